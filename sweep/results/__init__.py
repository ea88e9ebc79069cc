"""The Parquet store, its schema, and SQL over it."""
