"""The models that draw planted instances."""
