"""Which column plays which role, and the values of each."""
