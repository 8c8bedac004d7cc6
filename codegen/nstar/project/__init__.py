"""What users type: nstar.toml, and values for a model's inputs."""
