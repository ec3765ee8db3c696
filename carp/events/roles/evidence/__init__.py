"""Patterns in a table's names and values. Nothing here gives a column a role."""
