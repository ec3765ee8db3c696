"""The values that go with each event: its type, its duration and its covariates."""
