"""What builds the manual: the Sphinx extensions that docs/conf.py names, and their parts."""
