"""A synthetic survey whose true district rates are known."""
