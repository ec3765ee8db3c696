r"""The rule that keeps users' text from becoming markup: a plain `str` is always literal.

Only a `Markdown` is interpreted, and `escape` is the way to put a name into one.
"""

import re
import unicodedata

_ACTIVE = re.compile(r"[!#$&*+\-.:<=>\[\\\]_`|~)]")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ufffe\uffff]")

_TEX = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\textquotedbl{}",
    "`": r"\textasciigrave{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "\N{NO-BREAK SPACE}": "~",
    "\N{MINUS SIGN}": "$-$",
    "\N{LESS-THAN OR EQUAL TO}": r"$\le$",
    "\N{GREATER-THAN OR EQUAL TO}": r"$\ge$",
}
# Beyond Latin-1, what pdfLaTeX can set with its standard fonts. Its gaps are in _NOT_IN_T1.
_PUNCTUATION = "\u2013\u2014\u2018\u2019\u201c\u201d\u2020\u2021\u2022\u2026\u20ac"
_NOT_IN_T1 = "\u0126\u0127\u0138\u013f\u0140\u0149\u0166\u0167\u017f"
OTHER_SCRIPT = r"\glyph{"


class Markdown(str):
    """Text with emphasis, links and $mathematics$."""


def printable(text: object) -> str:
    """Return the text on one line, with a space in place of each control character."""
    return _CONTROL.sub(" ", unicodedata.normalize("NFC", str(text)))


def escape(text: object) -> Markdown:
    """Escape text so that Markdown shows it literally. A `Markdown` is returned unchanged."""
    if isinstance(text, Markdown):
        return text
    return Markdown(_ACTIVE.sub(r"\\\g<0>", printable(text)))


def tex_escape(text: object) -> str:
    """LaTeX that shows exactly this text. A very long word may break anywhere."""
    words = printable(text).split(" ")
    joined = " ".join(
        (r"\allowbreak{}" if len(word) > 34 else "").join(map(_tex_character, word))
        for word in words
    )
    return re.sub(r"([-',])(?=\1)", r"\1\\kern0pt{}", joined)  # or TeX would join the pair


def _tex_character(character: str) -> str:
    """One character in LaTeX. One that pdfLaTeX cannot set is given by its code point."""
    if character in _TEX:
        return _TEX[character]
    if character in _PUNCTUATION or (ord(character) < 0x180 and character not in _NOT_IN_T1):
        return character
    return f"{OTHER_SCRIPT}{ord(character):04X}}}"
