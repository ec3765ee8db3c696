"""The paper's numbered tables and figures, redone: their numbers, layout and plots."""
