"""A log itself: its pictures, and simulated ones."""
