"""Compiles the bundled lists of districts and their parents."""
