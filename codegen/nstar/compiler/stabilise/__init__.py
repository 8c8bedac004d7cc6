"""Finds forms that keep their digits in float."""
