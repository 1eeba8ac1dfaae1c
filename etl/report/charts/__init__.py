"""The report's figures, one file per topic. `elements` has what they share."""
