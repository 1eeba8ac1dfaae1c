"""Boundary files."""
