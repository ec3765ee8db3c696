"""Which column plays which role: `decide` runs the `choose_` steps, which weigh the `evidence`."""
