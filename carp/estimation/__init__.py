"""From intervals to estimates: the design, starts, Newton's method and stacks of fits."""
