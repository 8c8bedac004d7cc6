"""Finds where the final expressions can lose their digits, and what the C does about it."""
