"""Checks of the events as a whole: their period, repeats and outages."""
