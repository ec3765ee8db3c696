"""From the text of one cell to a number, a time or a duration."""
