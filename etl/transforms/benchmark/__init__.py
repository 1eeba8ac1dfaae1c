"""The method `benchmarked`: estimates scaled to another dataset's TFR for each state."""
