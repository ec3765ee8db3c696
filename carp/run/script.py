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
from carp.resources import ROOT

BAD_INPUT = "Bad input: "
_PREFIX = "CARP_PREFIX"


@dataclass(frozen=True)
class Interpreter:
    """Shell words that start `python` on this copy of the code, ahead of the user's PYTHONPATH.

    Not a `str`, which Snakemake would record as a parameter: moving the environment must not rerun
    the fits. `prefix` is the results folder, where that is not the working directory.
    """

    python: str
    prefix: str = ""

    def __str__(self) -> str:
        path = f'PYTHONPATH={shlex.quote(str(ROOT))}"${{PYTHONPATH:+:$PYTHONPATH}}"'
        folder = f"{_PREFIX}={shlex.quote(self.prefix)}"
        return f"{path} PYTHONSAFEPATH=1 {folder} {shlex.quote(self.python)}"


def run(main: Callable[..., None]) -> None:
    """Call `main` with a --flag for each argument. A dict is given as JSON, a list as words.

    It runs in the results folder, and its paths are relative to that.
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
    try:
        os.chdir(prefix or ".")
        main(**vars(arguments))
    except InputError as error:
        print(f"{BAD_INPUT}{error}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        sys.exit(str(error))
