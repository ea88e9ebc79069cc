"""One built-in model a module. The catalogue finds them here, so a new model is one new file."""
