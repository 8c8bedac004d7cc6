"""Expressions as typed nodes, in which grouping is the order of evaluation."""
