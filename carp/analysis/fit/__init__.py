"""One model fitted to a log."""
