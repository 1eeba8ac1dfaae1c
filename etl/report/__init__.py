"""The HTML report and its figures, drawn from the mart alone."""
