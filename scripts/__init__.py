"""One script for each rule of the workflow: read inputs, call carp, write outputs."""

from scripts.startup import start_cheaply

start_cheaply()
