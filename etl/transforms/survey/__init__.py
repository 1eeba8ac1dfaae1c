"""From women to sums by cluster, and from those to estimates with standard errors."""
