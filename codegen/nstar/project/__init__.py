"""What users type: nstar.toml, values and their units."""
