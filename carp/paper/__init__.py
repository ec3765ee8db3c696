"""The published paper: its numbers as data, its tables, and the audit."""
