"""The manual prints the conventions that the code has."""

from pathlib import Path

from carp.events.conventions import HEADER_WORDS, HEADERS, VALUES


def printed():
    kinds = {"A header for the": HEADERS, "A word in a header for a": HEADER_WORDS}
    rows = [
        f"| {kind} {meaning} | {', '.join(names.split())} |".replace("a end", "an end")
        for kind, table in kinds.items()
        for meaning, names in table.items()
    ]
    rows += [f"| A value for *{word}* | {', '.join(x.split())} |" for word, x in VALUES.items()]
    return "\n".join(["| What | Names |", "|---|---|", *rows])


def test_the_manual_has_the_table_of_conventions():
    page = (Path(__file__).parents[2] / "docs/input.md").read_text(encoding="utf-8")
    assert f"\n\n{printed()}\n\n" in page
