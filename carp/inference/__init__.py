"""Numbers about a fit: intervals, tests, residuals and forecasts. No text and no pictures."""
