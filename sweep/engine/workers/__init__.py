"""The child processes that run jobs, with or without Ray."""
