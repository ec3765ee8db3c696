"""The mathematics of the model: no files, no tables, no published value."""
