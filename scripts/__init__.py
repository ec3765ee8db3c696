"""One script for each rule of the workflow: read inputs, call carp, write outputs."""
