"""From population by age and sex to the inputs and results of the census methods."""
