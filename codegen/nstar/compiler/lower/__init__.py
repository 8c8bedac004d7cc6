"""From expression graphs to a small typed IR of lets, branches and loops."""
