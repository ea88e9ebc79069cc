"""The graph type, the planted models and the file readers."""
