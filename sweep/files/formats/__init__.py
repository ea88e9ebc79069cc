"""One module for each format, with `matches` and `read`, and what they share. See `registry.py`."""
