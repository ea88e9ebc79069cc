"""The graph type, and the limits on its size."""
