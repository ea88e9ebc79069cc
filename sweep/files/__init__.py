"""Graphs and clusters from users' files and objects."""
