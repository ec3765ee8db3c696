"""Verdicts on the paper: on its numbers, on its claims, and on its agreement with itself."""
