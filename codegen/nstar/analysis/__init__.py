"""Answers at the desk: solve, sweep and margins."""
