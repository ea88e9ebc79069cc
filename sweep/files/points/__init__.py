"""Points from a table as people save it: one point a row."""
