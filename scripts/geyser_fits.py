"""Fit the paper's two models to the event log, or to a typical simulated log in its place."""

import inspect
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from carp.errors import InputError
from carp.events.log import EventLog
from carp.events.questions import Question
from carp.events.read import read_events
from carp.paper.geyser_check.quantities import read_logs, typical_log
from carp.paper.published import load
from carp.paper.stand_in import stand_in
from carp.run.addresses import whole
from carp.run.script import run
from carp.study.geyser import Fits, analyse

OF_THE_MODEL = ("centre", "marginals", "effects", "frailty", "robust")
BESIDE_READ = ("types", "covariates")  # reading options that a config holds under `geyser` itself


def main(geyser: dict[str, Any], seed: int, checked: list[Path], fits: list[Path]) -> None:
    known = inspect.signature(read_events).parameters.keys() - {"source", "more", *BESIDE_READ}
    if unknown := geyser["read"].keys() - known:
        listed = ", ".join(sorted(known))
        raise InputError(f"geyser.read has no key {min(unknown)!r}. Use: {listed}.")
    source: Any = [whole(log) for log in geyser["logs"]]
    if not source:
        paper = load()
        number = typical_log(paper, read_logs(checked))
        source = stand_in(paper, seed, number).round(6)
        geyser = geyser | {"types": geyser["types"] or paper["types"], "read": {}}
    options = {key: geyser[key] for key in BESIDE_READ} | geyser["read"]
    try:
        events = read_events(source, **options)
        results = _fitted(events, geyser)
    except Question as question:
        question.spell = lambda further: _as_config(geyser, {**options, **further})
        question.text += "\nPut the line that fits in a file, and give that to --config."
        raise
    except InputError as error:
        if " --" not in str(error):
            raise
        raise InputError(
            f"{error}\nFor `carp reproduce`, options go in the file given to --config: "
            f"{', '.join(BESIDE_READ + OF_THE_MODEL)} under `geyser:`, and the others under its "
            "`read:`, as in `day_first: true`."
        ) from None
    for path in fits:
        results[path.stem].save(path)
    print(events, *results["mln"].warnings, sep="\n")


def _fitted(events: EventLog, geyser: Mapping[str, Any]) -> Fits:
    """A refusal names the log and repeats the reader's warnings, which may hold its cause."""
    try:
        return analyse(events, geyser["covariates"], **{x: geyser[x] for x in OF_THE_MODEL})
    except InputError as error:
        names = ", ".join(geyser["logs"]) or "the simulated log"
        warnings = "".join(f"\nWarning: {text}" for text in events.warnings)
        raise InputError(f"Cannot fit {names}. {error}{warnings}") from None


def _as_config(geyser: Mapping[str, Any], options: Mapping[str, Any]) -> str:
    """The whole `geyser` section with these reading options, as a line of YAML."""
    read = {key: value for key, value in options.items() if value is not None}
    beside = {key: read.pop(key, None) for key in BESIDE_READ}
    return f"geyser: {json.dumps({**geyser, **beside, 'read': read}, ensure_ascii=False)}"


if __name__ == "__main__":
    run(main)
