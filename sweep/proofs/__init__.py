"""Evidence, proof files and the checkers: all that a user has to trust."""
