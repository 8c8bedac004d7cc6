"""A model for people to read: `nstar show` and the HTML report."""
