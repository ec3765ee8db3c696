"""One script for each rule of the workflow: read inputs, call carp, write outputs."""

import sys
from pathlib import Path

from scripts.startup import start_cheaply

# A conda environment holds the libraries but not carp, which in a wheel is two folders up.
if (_here := Path(__file__).parent).parent.name == "bundle":
    sys.path.append(str(_here.parents[2]))

start_cheaply()
