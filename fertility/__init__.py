"""The Python interface of fertility-warehouse."""
