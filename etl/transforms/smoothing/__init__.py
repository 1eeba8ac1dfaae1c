"""The small-area model behind the method `smoothed`."""
