"""The tables that can be asked for by name: the papers' own, and the views of the mart."""
