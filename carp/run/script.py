"""Calling a rule's script: the command that starts it, and the arguments that it is given."""

import argparse
import inspect
import json
import os
import shlex
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, get_args, get_origin

from carp.errors import InputError
from carp.memory import reuse_freed_arrays
from carp.resources import ROOT

BAD_INPUT = "Bad input: "
_PREFIX = "CARP_PREFIX"


@dataclass(frozen=True)
class Interpreter:
    """The start of a shell command that runs `python` on this copy of carp's code.

    It is not a `str`, because Snakemake would record that as a parameter, and moving the
    environment would then rerun every fit. `prefix` is the results folder, if that is not the
    working directory.
    """

    python: str
    prefix: str = ""

    def __str__(self) -> str:
        """The shell words that set the environment and start Python."""
        path = f'PYTHONPATH={shlex.quote(str(ROOT))}"${{PYTHONPATH:+:$PYTHONPATH}}"'
        folder = f"{_PREFIX}={shlex.quote(self.prefix)}"
        return f"{path} PYTHONSAFEPATH=1 {folder} {shlex.quote(self.python)}"


def run(main: Callable[..., None]) -> None:
    """Call a script's `main` function with the arguments on the command line.

    Each parameter of `main` becomes a --flag. A dict is given as JSON, and a list as separate
    words. `main` runs in the results folder, and its paths are relative to that.

    An InputError is printed and exits with status 2. An OSError does so with status 1.
    """
    parser = argparse.ArgumentParser(description=sys.modules[main.__module__].__doc__)
    for name, parameter in inspect.signature(main).parameters.items():
        kind = parameter.annotation
        options: dict[str, Any] = {"type": json.loads if get_origin(kind) is dict else kind}
        if get_origin(kind) is list:
            options = {"type": get_args(kind)[0], "nargs": "*"}
        parser.add_argument(f"--{name}", required=True, **options)
    prefix = os.environ.pop(_PREFIX, "")
    arguments = parser.parse_args([word.removeprefix(prefix) for word in sys.argv[1:]])
    reuse_freed_arrays()
    try:
        os.chdir(prefix or ".")
        main(**vars(arguments))
    except InputError as error:
        print(f"{BAD_INPUT}{error}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        sys.exit(str(error))
