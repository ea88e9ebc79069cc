"""Specs, grids and seeds. One trial goes in, and one row comes out."""
