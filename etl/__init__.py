"""Readers and transforms. Internal: the public interfaces are the commands and the mart."""
