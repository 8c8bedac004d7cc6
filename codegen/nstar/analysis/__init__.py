"""Answers on the host: solve, sweep, margins and uncertainty."""
