"""`carp diff`: say what differs between two runs."""

import json
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from carp.cli.output import show

LISTED = 5  # of each file's numbers; --json gives them all
JUDGED = {
    "claims.csv": "The paper's claims",
    "audit.csv": "Published numbers",
    "explanations.csv": "Our explanations",
    "tables/grid_claims.csv": "The claims at each point of the full grid",
    "tables/geyser_check.csv": "Published geyser numbers, against the range of simulated logs",
}

ON_VERDICTS = (
    "A verdict is borderline if it lies near its threshold in both runs, so that it may have "
    "changed by chance. Rows that one run could not check are counted above and listed by --json."
)
ON_NUMBERS = (
    "A change exceeds Monte Carlo error if it is over 3 standard errors of the difference, as "
    "about 3 in 1000 are by chance. Where both runs fitted the same simulated data sets, that "
    "standard error is 0, and any change is due to the settings or the code. The numbers of the "
    "geyser analysis have no stored Monte Carlo error, and are not judged."
)


@click.command("diff")
@click.argument("paths", metavar="RUN RUN", nargs=2)
@click.option("--json", "as_json", is_flag=True, help="Print every difference, as one JSON object.")
def command(paths: tuple[str, str], as_json: bool) -> None:
    """Say which settings, verdicts and numbers differ between two runs.

    Each RUN is a results folder of any release, or the word `reference` for the reference run that
    comes with carp. A changed number is held against the Monte Carlo error of the difference. The
    exit status is 0 whether or not the runs differ.
    """
    from carp.render.summary import Summary
    from carp.render.tables import Table, heads
    from carp.resources import REFERENCE
    from carp.run.difference import Run, difference

    first, second = (Run(REFERENCE if path == "reference" else Path(path)) for path in paths)
    warnings = tuple(dict.fromkeys([*first.cautions(), *second.cautions()]))
    found = difference(first, second)
    beyond = sum(bool(number["exceeds_mc_error"]) for number in found["numbers"])
    facts = (
        f"Settings that differ: {len(found['settings'])}.",
        f"Verdicts that differ: {len(found['verdicts'])}.",
        *_verdicts_by_kind(found),
        f"Numbers that changed: {len(found['numbers'])}. Beyond Monte Carlo error: {beyond}.",
    )
    title = f"{paths[0]} (carp {first.version}) against {paths[1]} (carp {second.version})"
    tables = tuple(
        Table("", "", caption, [heads(*header.split("|"))], rows, align, notes)
        for caption, header, rows, align, *notes in _tables(found)
        if rows
    )
    show(Summary(title, facts, tables, warnings), found, {"as_json": as_json, "latex": False})


def _verdicts_by_kind(found: dict[str, Any]) -> Iterator[str]:
    """Yield a line for each kind of verdict, which says how many changed and in which way."""
    compared = {table["file"]: table["rows"] for table in found["tables"]}
    for file, name in JUDGED.items():
        if compared.get(file):
            moves = Counter(
                (x["first"], x["second"]) for x in found["verdicts"] if x["file"] == file
            )
            ways = "".join(
                f"; {n} from {old!r} to {new!r}" for (old, new), n in moves.most_common()
            )
            yield f"- {name}: {moves.total()} of {compared[file]} changed{ways}."


def _tables(found: dict[str, Any]) -> Iterator[Any]:
    """Yield the caption, headings, rows, alignment and any note of each table of `carp diff`."""
    settings = [
        [x["key"], json.dumps(x["first"]), json.dumps(x["second"])] for x in found["settings"]
    ]
    yield "Settings", "Key|First|Second", settings, "lll"
    verdicts = [
        [x["first"], x["second"], "yes" if x["borderline"] else "no", x["statement"] or x["name"]]
        for x in found["verdicts"]
    ]
    checked = [row for row in verdicts if "not checkable" not in row]
    yield "Verdicts", "First|Second|Borderline|Cell or claim", checked, "llll", ON_VERDICTS

    counts, clearest = [], []
    for table in found["tables"]:
        changed = [x for x in found["numbers"] if x["file"] == table["file"]]
        beyond = sum(bool(x["exceeds_mc_error"]) for x in changed)
        alone = table["in_one_run_only"]
        if table["numbers"] or alone:
            counts.append([table["file"], table["numbers"], len(changed), beyond, len(alone)])
        notable = [x for x in changed if x["exceeds_mc_error"] is not False]
        notable.sort(key=lambda x: -abs(x["difference"]) / max(1e-9, x["mc_se"]))
        for x in notable[:LISTED]:
            values = "{first:#.5g} {second:#.5g} {mc_se:.2g}".format_map(x)
            place = Path(x["file"]).stem, x["name"], x["column"]
            clearest.append([*place, *values.replace("nan", "unknown").split()])
    header = "File|Compared|Changed|Beyond error|Rows in one run only"
    yield "Numbers", header, counts, "lrrrr", ON_NUMBERS
    caption = f"The clearest changes, at most {LISTED} from each file (--json lists all)"
    yield caption, "File|Row|Column|First|Second|SE of difference", clearest, "lllrrr"
