"""Project files: lists of loads and combinations, from which a warehouse is built."""
