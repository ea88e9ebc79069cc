"""What a model is, and the built-in models that draw planted instances."""
