"""The steps that derive results from stored sources."""
