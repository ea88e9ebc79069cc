"""Proofs that planted cliques are or are not recovered, the search for them, and their checker."""
