"""The simulation study: scenarios, replicates and performance measures."""
