"""The card that a table's cell opens in HTML. It needs no JavaScript."""

import html
from collections.abc import Sequence
from typing import NamedTuple

from carp.render.markup import inline_html

# The histogram's drawing area, in the units of its SVG.
WIDTH, MARGIN, TOP, BASE = 320, 30, 32, 92


class Histogram(NamedTuple):
    """Equal bins from `least` to `greatest`, with a labelled line at each of two `marks`."""

    counts: Sequence[int]
    least: float
    greatest: float
    marks: dict[str, float]
    label: str


class Card(NamedTuple):
    """A title, a histogram, some paragraphs, and a command to copy."""

    title: str
    histogram: Histogram
    paragraphs: Sequence[str]
    command: str


def card_html(cell: str, card: Card) -> str:
    """The HTML of a table cell that unfolds, when clicked, into a panel with the card's details.

    `cell` is the HTML that shows while it is closed.
    """
    paragraphs = "".join(f"<p>{inline_html(text)}</p>" for text in card.paragraphs)
    return (
        f'<details class="cell" name="cell"><summary>{cell}</summary><div class="card">'
        f'<p class="title">{inline_html(card.title)}</p>{_histogram_svg(card.histogram)}'
        f"{paragraphs}<pre><code>{html.escape(card.command)}</code></pre></div></details>"
    )


def _histogram_svg(histogram: Histogram) -> str:
    """Draw the histogram as a small inline SVG picture."""
    counts, least, greatest, marks, label = histogram
    low, high = min(least, *marks.values()), max(greatest, *marks.values())

    def x(value: float) -> float:
        """The horizontal position of a value in the picture."""
        return round(MARGIN + (WIDTH - 2 * MARGIN) * (value - low) / (high - low or 1), 1)

    step = (x(greatest) - x(least)) / len(counts)
    outline = "".join(f"V{BASE - (BASE - TOP) * n / max(counts):.0f}h{step:.2f}" for n in counts)
    parts = [f'<path class="bars" d="M{x(least)} {BASE}{outline}V{BASE}z"/>']
    for k, (name, value) in enumerate(marks.items()):
        top = 11 + 14 * k  # each label has its own line, since the marks may coincide
        side = 'text-anchor="end" dx="-4"' if value == min(marks.values()) else 'dx="4"'
        parts.append(
            f'<g class="mark{k}"><path d="M{x(value)} {top - 9}V{BASE}"/>'
            f'<text x="{x(value)}" y="{top}" {side}>{html.escape(name)}</text></g>'
        )
    for place, text in ((low, f"{low:.0f}"), ((low + high) / 2, label), (high, f"{high:.0f}")):
        parts.append(
            f'<text class="axis" x="{x(place)}" y="{BASE + 14}">{html.escape(text)}</text>'
        )
    described = f'role="img" aria-label="Histogram: {html.escape(label)}"'
    return f'<svg viewBox="0 0 {WIDTH} {BASE + 18}" {described}>{"".join(parts)}</svg>'
