"""Fitting, comparing, checking and forecasting."""
