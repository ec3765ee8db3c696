"""The results that users hold, such as fits and forecasts, each with its tables and plots."""
