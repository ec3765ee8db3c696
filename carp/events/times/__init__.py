"""Reading a table's columns of times, be they timestamps, dates with clock times, or numbers."""
