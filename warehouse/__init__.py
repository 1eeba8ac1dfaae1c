"""The DuckDB file. Internal: the public interfaces are the commands and the mart."""
