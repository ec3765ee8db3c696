"""Spelling an option as its reader would type it: as a flag in a shell, as a keyword in Python.

Every error and warning is written once, with flags such as `--time-zero 0`. Outside the `carp`
command, `for_caller` turns that into `time_zero=0`. Options that carp itself has worked out are
written by `as_typed`.
"""

import re
import shlex
from collections.abc import Mapping
from contextvars import ContextVar
from typing import Any

IN_COMMAND = ContextVar("in_command", default=False)

# The flags whose keyword has the same name, with underscores for hyphens.
SAME_NAME = re.compile(
    r"at|censored|copula|cores|count|covariates|decimal|effects|encoding|end|holdout|horizon|ignore"
    r"|level|marginals|max-gap|merge|missing|once|separator|sheet|status|terminal|timezone|types"
    r"|unit|unit-table|until|wide|time-(format|unit|zero)|duration-unit"
    r"|(date|duration|end|start|time|type)-column"
)
SWITCH = re.compile(
    r"centre|day-first|frailty|gaps|plug-in|refresh|robust|skip-unreadable|split-outages|wald"
)
NEGATIONS = {"month-first": "day_first", "no-gaps": "gaps"}
RENAMED = {
    "age": "ages",
    "bootstrap": "replicates",
    "events": "n_events",
    "for-unit": "unit",
    "from": "start",
    "given": "covariates",
    "seed": "rng",
    "units": "n_units",
}

_QUOTED = r"""'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*\""""
# The word after a flag is its value, and not the rest of the sentence, if it is one of carp's own
# names, a list with commas, or has a hyphen or brackets as `previous-gap` and `cycle(day)` do.
_WORD = (
    r"[\w.()-]+(?:,[\w.()-]*[\w)])+|\w+\([\w.-]+\)|[a-z]+-[a-z]+|[.,](?= |$)"
    r"|(?:none|own|row|elapsed|independence|gaussian|gumbel|frank|clayton|lognormal|weibull"
    r"|loglogistic|gamma|spline\d*|number|unix|excel|seconds|minutes|hours|days|years)\b"
)
# Quoted text is the user's own, and text in backticks is a whole command. Both are matched first,
# so that a flag inside them is left alone.
_FLAG = re.compile(
    rf"(?<!\w)(?:{_QUOTED})|`[^`\n]*`|(?<![^\s(])--(?P<flag>[a-z][a-z-]*)(?!\.?[\w-])"
    rf"(?P<value> (?:(?P<literal>{_QUOTED}|-?\d+(?:\.\d+)?(?![-:,]?\w))|(?P<word>{_WORD})))?"
    r"(?=(?P<another> --[a-z])?)"
)


def as_keywords(options: Mapping[str, Any]) -> str:
    """Write options as the keywords of a call in Python."""
    return ", ".join(f"{key}={value!r}" for key, value in options.items())


def as_typed(options: Mapping[str, Any]) -> str:
    """Format options for a message: as flags on the command line, else as Python keywords."""
    if not IN_COMMAND.get():
        return as_keywords(options)
    words = []
    for key, value in options.items():
        flag = key.replace("_", "-")
        if isinstance(value, bool):
            words.append(f"--{flag}" if value else f"--no-{flag}")
        else:
            items = value if isinstance(value, list) else ()
            text = ",".join(f'"{x}"' if "," in x else x for x in items)
            words += [f"--{flag}", text if items else str(value)]
    return shlex.join(words)


def as_call(sources: str, given: Mapping[str, str], further: Mapping[str, Any]) -> str:
    """Write the call of `read_events` as Python code, with `further` keywords over `given` ones."""
    kept = [f"{key}={text}" for key, text in given.items() if key not in further]
    added = [f"{key}={value!r}" for key, value in further.items() if value is not None]
    return f"carp.read_events({', '.join([sources, *kept, *added])})"


def for_caller(message: str) -> str:
    """Rewrite a message's flags as Python keywords, such as `--time-zero 0` as `time_zero=0`.

    The message is returned unchanged while the `carp` command is running.
    """
    return message if IN_COMMAND.get() else _FLAG.sub(_as_keyword, message)


def _as_keyword(found: re.Match[str]) -> str:
    """Rewrite one matched flag and its value as a Python keyword argument.

    Quoted text, and a flag that has no keyword, are returned unchanged.
    """
    flag, following = found["flag"] or "", found["value"] or ""
    keyword = RENAMED.get(flag, flag.replace("-", "_"))
    if flag in NEGATIONS:
        spelt = f"{NEGATIONS[flag]}=False{following}"
    elif SWITCH.fullmatch(flag):
        spelt = f"{keyword}=True{following}"
    elif flag not in RENAMED and not SAME_NAME.fullmatch(flag):
        return found[0]
    elif word := found["word"]:
        spelt = f"{keyword}={word.split(',') if ',' in word[1:] else word!r}"
    else:
        spelt = f"{keyword}={found['literal']}" if following else f"`{keyword}`"
    return f"{spelt}," if found["another"] else spelt
