"""The full grid: where the paper's claims hold away from its own scenarios."""
