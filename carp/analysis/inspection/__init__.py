"""How a table was read, shown before anything is fitted."""
