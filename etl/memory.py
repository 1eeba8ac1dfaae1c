"""Keeps one step's freed memory from adding to the next step's peak."""

import pyarrow as pa


def return_freed_memory() -> None:
    """DuckDB and Polars have their own allocators, and cannot use what NumPy and Arrow free."""
    pa.default_memory_pool().release_unused()
