"""Running the workflow: its config, its jobs, and the record of a run."""
