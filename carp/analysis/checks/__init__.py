"""Whether a model fits its log."""
