"""The pipeline from a model to its C, with one folder for each stage."""
