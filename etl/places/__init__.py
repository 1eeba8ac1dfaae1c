"""Decides when two names are the same place."""
