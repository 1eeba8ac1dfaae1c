"""Programs that make the bundled data. The package does not need them."""
