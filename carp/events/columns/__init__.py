"""The values of each role: times, types, durations and covariates."""
