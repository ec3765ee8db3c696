"""How often the reader misreads simulated tables: python -m benchmarks.tables

Each table holds a simulated fleet in one of ten layouts, with irrelevant columns added at random.
Its headers are all conventional, all meaningless, or half of each, except that a table of lifetimes
always has conventional ones. It is read with no options.
"""

import argparse
import re
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from carp.errors import InputError
from carp.events import EventLog, read_events

LAYOUTS = (
    "status",
    "codes",
    "intervals",
    "gaps",
    "ends",
    "ticks",
    "split",
    "events",
    "one event",
    "lifetimes",
)
MEANINGLESS = "qa Zork blee FLUM wug_x dax Toma fep kiki Bouba nerp glorp snib".split()  # noqa: SIM905
OUTCOMES = (
    "read rightly",
    "right reading offered first",
    "right reading offered later",
    "right reading not offered",
    "misread with a warning",
    "misread in silence",
)


def simulate(rng: np.random.Generator, layout: str) -> pd.DataFrame:
    """A row for each event, with `kind` from 1, and a row with 0 for each censored end."""
    single = layout in ("one event", "lifetimes")
    rows, scale = [], rng.choice([0.25, 0.6, 1.0])
    types = 1 if single else rng.integers(1, 4)
    for unit in range(rng.choice([30, 60] if single else [5, 8, 20, 45])):
        end = rng.uniform(2, 6 if single else 16)
        for kind in range(1, types + 1):
            times = np.cumsum(rng.lognormal(1 + 0.1 * kind, scale, 1 if single else 40))
            rows += [(unit, time, kind) for time in times[times < end - 0.001]]
        if not (single and times[0] < end - 0.001):
            rows.append((unit, end, 0))
    fleet = pd.DataFrame(rows, columns=["unit", "time", "kind"]).round(5)
    if rng.random() < 0.4:  # whole numbers, which also pass for labels and counts
        fleet["time"] = np.ceil(fleet["time"] * 300) + (fleet["kind"] == 0)
    fleet = fleet.drop_duplicates(["unit", "time"]).sort_values(["unit", "time"], ignore_index=True)
    return fleet.assign(end=fleet.groupby("unit")["time"].transform("max"))


def _any_of(rng: np.random.Generator, *choices: Any) -> Any:
    return choices[rng.integers(len(choices))]


def _in_layout(fleet: pd.DataFrame, layout: str, rng: np.random.Generator) -> pd.DataFrame:
    unit, time, kind = fleet["unit"], fleet["time"], fleet["kind"]
    event, start = kind > 0, time.groupby(unit).shift(fill_value=0)
    words = kind.map(dict(enumerate(["", "seal", "belt", "fan"])))
    yes, no = _any_of(rng, (1, 0), (1, 0), (True, False), ("F", "S"), ("failure", "censored"))
    status = event.map({True: yes, False: no})
    codes = _any_of(rng, kind, kind.replace(0, 9), words.replace("", _any_of(rng, "none", "EOS")))
    types = {"type": _any_of(rng, words, words.replace("", "seal"))} if kind.max() > 1 else {}
    labels = _any_of(rng, unit + 1, unit + 1001, unit.map("K-{:03}".format), unit * 7 + 5000)
    table = pd.DataFrame({"id": labels, "time": time})
    intervals = pd.DataFrame({"id": labels, "start": start, "stop": time})
    if layout in ("split", "one event"):
        middle = ((start + time) / 2).round(5).where(rng.random(len(time)) < 0.6)
        first = intervals.assign(stop=middle, status=no).dropna()
        second = intervals.assign(start=middle.fillna(start), status=status, **types)
        return pd.concat([first, second]).sort_index(kind="stable")
    ticks = {f"tick {k}": (kind == k).astype(int) for k in range(1, kind.max() + 1)}
    events = table.assign(time=time.where(event), **({"type": words} if types else {}))
    return {
        "status": table.assign(status=status, **types),
        "codes": table.assign(type=codes),
        "intervals": intervals.assign(**_any_of(rng, {"type": codes}, {"status": status, **types})),
        "gaps": table.assign(time=(time - start).round(5), type=codes),
        "ends": events.assign(end=fleet["end"])[event | ~unit.duplicated(keep=False)],
        "ticks": _any_of(rng, table, intervals).assign(**ticks),
        "events": events[event],
        "lifetimes": _any_of(rng, table, table[["time"]]).assign(status=status),
    }[layout]


def generate(layout: str, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A fleet, and the table in which it is written."""
    rng = np.random.default_rng([seed, LAYOUTS.index(layout)])
    fleet = simulate(rng, layout)
    table = _in_layout(fleet, layout, rng)
    own, size = fleet["unit"][table.index].to_numpy(), len(table)
    irrelevant = {
        "weight": rng.uniform(50, 90, 99).round(1)[own],
        "arm": np.array(["drug", "placebo"])[own % 2],
        "coated": own % 3 == 0,
        "number": pd.Series(own).groupby(own).cumcount().to_numpy() + 1,
        "load": rng.normal(0, 1, size).round(2),
        "weather": rng.choice(["wet", "dry"], size),
        "severity": rng.choice([1, 1, 2, 3], size),
        "night": rng.integers(0, 2, size),
    }
    table = table.assign(**{name: x for name, x in irrelevant.items() if rng.random() < 0.25})
    if layout not in ("gaps", "lifetimes"):
        by_time = table.sort_values("time" if "time" in table else "stop")
        table = _any_of(rng, table, table, table.sample(frac=1, random_state=1), by_time)
    table = table[rng.permutation(table.columns)].reset_index(drop=True)
    share, names = _any_of(rng, 0, 0.5, 1), zip(table, rng.permutation(MEANINGLESS), strict=False)
    if layout == "lifetimes":  # without names, nothing tells a lifetime from a weight
        return fleet, table
    return fleet, table.rename(columns={x: str(y) for x, y in names if rng.random() < share})


def is_right(log: EventLog, fleet: pd.DataFrame, layout: str) -> bool:
    """Whether a log has the fleet's events, types, units, time zeros and ends."""
    events = fleet[fleet["kind"] > 0]
    if len(log) != len(events) or not np.allclose(log.time, events["time"], atol=1e-9):
        return False
    for found, true in ((log.kind, events["kind"]), (log.unit, events["unit"])):
        if (pd.factorize(found)[0] != pd.factorize(true)[0]).any():
            return False
    if layout == "events":
        return bool(np.isnan(log.end).all() and np.isnan(log.time_zero).all())
    ends = fleet.groupby("unit")["end"].first()
    whole = len(log.end) == len(ends) and np.allclose(log.end, ends, atol=1e-9)
    return bool(whole and (log.time_zero == 0).all())


def outcome(layout: str, seed: int) -> str:
    """Which of the OUTCOMES comes of reading one table."""
    fleet, table = generate(layout, seed)
    try:
        log = read_events(table)
    except InputError as error:
        for number, reading in enumerate(getattr(error, "readings", ())):
            if is_right(read_events(table, **reading.options), fleet, layout):
                return OUTCOMES[2 if number else 1]
        return OUTCOMES[3]
    if is_right(log, fleet, layout):
        return OUTCOMES[0]
    # Only a warning that names an option for a role tells the user of a misreading.
    role = r"--(unit|status|censored|gaps)|(unit|status|censored|gaps)=|(type|time|start).column"
    return OUTCOMES[4 if re.search(role, " ".join(log.warnings)) else 5]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--each", type=int, default=50, help="tables in each layout")
    parser.add_argument("--first-seed", type=int, default=3000)
    chosen = parser.parse_args()
    seeds = range(chosen.first_seed, chosen.first_seed + chosen.each)
    counts = Counter(outcome(layout, seed) for layout in LAYOUTS for seed in seeds)
    print("| Outcome | Tables |\n|---|--:|")
    for name in OUTCOMES:
        print(f"| {name.capitalize()} | {counts[name]} |")
    questions = sum(counts[name] for name in OUTCOMES[1:4])
    print(f"\nThe right reading came first in {counts[OUTCOMES[1]] / questions:.1%} of questions.")


if __name__ == "__main__":
    main()
