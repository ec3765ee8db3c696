"""Calling a rule's script from the command line that the rule builds."""

import argparse
import inspect
import json
import sys
from collections.abc import Callable
from typing import Any, get_args, get_origin

from carp.errors import InputError

BAD_INPUT = "Bad input: "


def run(main: Callable[..., None]) -> None:
    """Call `main` with a --flag for each argument. A dict is given as JSON, a list as words."""
    parser = argparse.ArgumentParser(description=sys.modules[main.__module__].__doc__)
    for name, parameter in inspect.signature(main).parameters.items():
        kind = parameter.annotation
        options: dict[str, Any] = {"type": json.loads if get_origin(kind) is dict else kind}
        if get_origin(kind) is list:
            options = {"type": get_args(kind)[0], "nargs": "*"}
        parser.add_argument(f"--{name}", required=True, **options)
    try:
        main(**vars(parser.parse_args()))
    except InputError as error:
        print(f"{BAD_INPUT}{error}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        sys.exit(str(error))
