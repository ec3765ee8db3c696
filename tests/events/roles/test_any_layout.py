"""A simulated fleet, written in any layout under unfamiliar names, is read rightly or refused."""

import numpy as np
import pandas as pd
import pytest

from carp.events import read_events
from carp.events.questions import Question

NAMES = ["qa", "Zork", "blee", "FLUM", "wug_x", "dax", "Toma", "fep", "kiki", "Bouba", "nerp"]
LAYOUTS = ["status", "codes", "intervals", "gaps", "ends", "ticks", "split", "events"]


def simulate(rng, types):
    """A row for each event, with `kind` from 1, and a last row with 0 for each unit."""
    rows, scale = [], rng.choice([0.25, 0.6, 1.0])
    for unit in range(rng.choice([5, 8, 20, 45])):
        end = rng.uniform(2, 16)
        for kind in range(1, types + 1):
            times = np.cumsum(rng.lognormal(1 + 0.1 * kind, scale, 40))
            rows += [(unit, time, kind, end) for time in times[times < end - 0.001]]
        rows.append((unit, end, 0, end))
    fleet = pd.DataFrame(rows, columns=["unit", "time", "kind", "end"]).round(5)
    if rng.random() < 0.4:  # whole numbers, which also pass for labels and counts
        fleet[["time", "end"]] = np.ceil(fleet[["time", "end"]] * 300)
        fleet["end"] += 1
        fleet["time"] = fleet["time"].where(fleet["kind"] > 0, fleet["end"])
        fleet = fleet.drop_duplicates(["unit", "time"])
    return fleet.sort_values(["unit", "time"], ignore_index=True)


def write_out(fleet, layout, rng):
    def any_of(*choices):
        return choices[rng.integers(len(choices))]

    unit, time, kind = fleet["unit"], fleet["time"], fleet["kind"]
    event, several = kind > 0, kind.max() > 1
    words = kind.map(dict(enumerate(["", "seal", "belt", "fan"])))
    start = time.groupby(unit).shift(fill_value=0)
    labels = any_of(unit + 1, unit + 1001, unit.map("K-{:03}".format), unit * 7 + 5000)
    flag = event.map(
        dict(
            zip(
                (True, False),
                any_of((1, 0), (0, 1), (True, False), ("F", "S"), (2, 1)),
                strict=True,
            )
        )
    )
    codes = any_of(kind, kind.replace(0, 9), words.replace("", any_of("none", "EOS", "")))
    kinds = {"type": any_of(words, words.replace("", "seal"))} if several else {}
    table = pd.DataFrame({"unit": labels, "time": time})
    if layout == "status":
        table = table.assign(status=flag, **kinds)
    elif layout == "codes":
        table["type"] = codes
    elif layout == "intervals":
        table = table.assign(start=start, **any_of({"type": codes}, {"status": flag, **kinds}))
    elif layout == "gaps":
        table = table.assign(time=(time - start).round(5), type=codes)
    elif layout == "ticks":
        ticks = {f"tick {k}": (kind == k).astype(int) for k in range(1, kind.max() + 1)}
        table = table.assign(**ticks, **any_of({}, {"start": start}))
    elif layout == "split":
        middle = ((start + time) / 2).round(5).where(rng.random(len(time)) < 0.4)
        first = table.assign(start=start, time=middle, type=0).dropna()
        table = pd.concat([first, table.assign(start=middle.fillna(start), type=kind)])
        table = table.sort_index(kind="stable")
    else:
        table = table.assign(time=time.where(event), **({"type": words} if several else {}))
        if layout == "ends":
            table = table.assign(end=fleet["end"])[event | ~unit.duplicated(keep=False)]
        else:
            table = table[event]
    own = unit[table.index].to_numpy()
    extras = {
        "weight": rng.uniform(50, 90, 99).round(1)[own],
        "arm": np.array(["drug", "placebo"])[own % 2],
        "coated": own % 3 == 0,
        "number": pd.Series(own).groupby(own).cumcount().to_numpy() + 1,
        "load": rng.normal(0, 1, len(table)).round(2),
    }
    table = table.assign(**{name: x for name, x in extras.items() if rng.random() < 0.3})
    if layout != "gaps":
        table = any_of(
            table, table, table.sample(frac=1, random_state=1), table.sort_values("time")
        )
    table = table[rng.permutation(table.columns)]
    unfamiliar = dict(zip(table, rng.permutation(NAMES), strict=False))
    share = any_of(1, 1, 0.5)
    return table.rename(columns={x: str(y) for x, y in unfamiliar.items() if rng.random() < share})


def is_right(log, fleet, layout):
    events = fleet[fleet["kind"] > 0]
    if len(log) != len(events) or not np.allclose(log.time, events["time"], atol=1e-9):
        return False
    for found, true in ((log.kind, events["kind"]), (log.unit, events["unit"])):
        if (pd.factorize(found)[0] != pd.factorize(true)[0]).any():
            return False
    if layout == "events":
        return np.isnan(log.end).all() and np.isnan(log.time_zero).all()
    ends = fleet.groupby("unit")["end"].first()
    whole = len(log.end) == len(ends) and np.allclose(log.end, ends, atol=1e-9)
    return whole and (log.time_zero == 0).all()


def case(layout, seed):
    rng = np.random.default_rng([seed, LAYOUTS.index(layout)])
    fleet = simulate(rng, rng.integers(1, 4))
    return fleet, write_out(fleet, layout, rng)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_right_log_or_a_question_that_offers_it(layout, seed, write):
    fleet, table = case(layout, seed)
    path = write(table.to_csv(index=False))
    try:
        logs = [read_events(path)]
    except Question as question:
        logs = (read_events(path, **reading.options) for reading in question.readings)
    assert any(is_right(log, fleet, layout) for log in logs)
