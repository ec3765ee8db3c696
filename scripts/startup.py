"""Starting a job cheaply. A run has about thirty, and some spend more on imports than on work."""

import atexit
import gc
import importlib.util
import sys

# SciPy's import touches every attribute of NumPy, which loads these though a fit job uses none.
UNUSED = ("f2py", "testing", "polynomial", "ctypeslib", "fft", "ma")


def start_cheaply() -> None:
    # Imports make many objects and no garbage, and the last collection frees what is about to go.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)

    import numpy as np

    for name in UNUSED:
        spec = None if f"numpy.{name}" in sys.modules else importlib.util.find_spec(f"numpy.{name}")
        if spec and spec.loader:
            spec.loader = importlib.util.LazyLoader(spec.loader)
            module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(np, name, module)
