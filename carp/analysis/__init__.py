"""What users hold, each beside its own tables and plots."""
