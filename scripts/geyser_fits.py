"""Read the event log, or simulate the stand-in, and fit the paper's two models to it."""

import inspect
from pathlib import Path
from typing import Any

from carp.errors import InputError
from carp.events.read import read_events
from carp.paper.published import load
from carp.paper.stand_in import stand_in
from carp.run.addresses import whole
from carp.run.script import run
from carp.study.geyser import analyse

SET_ELSEWHERE = {"source", "more", "types", "covariates"}


def main(geyser: dict[str, Any], seed: int, fits: list[Path]) -> None:
    known = sorted(inspect.signature(read_events).parameters.keys() - SET_ELSEWHERE)
    if unknown := geyser["read"].keys() - known:
        raise InputError(f"geyser.read has no key {min(unknown)!r}. Use: {', '.join(known)}.")
    source: Any = [whole(log) for log in geyser["logs"]]
    if not source:
        paper = load()
        source = stand_in(paper, seed).round(6)
        geyser = geyser | {"types": geyser["types"] or paper["types"], "read": {}}
    try:
        options = {"types": geyser["types"], "covariates": geyser["covariates"], **geyser["read"]}
        events = read_events(source, **options)
        results = analyse(events, geyser["covariates"], centre=geyser["centre"])
    except InputError as error:
        if " --" not in str(error):
            raise
        raise InputError(
            f"{error}\nFor `carp reproduce`, options go in the file given to --config: types and "
            "covariates under `geyser:`, and the others under its `read:`, as in `day_first: true`."
        ) from None
    for path in fits:
        results[path.stem].save(path)
    print(events, *results["mln"].warnings, sep="\n")


if __name__ == "__main__":
    run(main)
