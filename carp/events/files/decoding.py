"""From bytes to text: by the byte-order mark, as UTF-8, or by a guess that the user is told of."""

import codecs
import re

import charset_normalizer

from carp.errors import InputError
from carp.events.ledger import Ledger

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it begins with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# What spreadsheets save, so that a few short names are not taken for some rare code page.
_PAGES = ["cp1251", "cp1252", "cp1253", "cp1255", "cp1256", "cp932", "cp949", "cp950", "gb18030"]
_SAMPLE_BYTES = 2**16
_STRAY_BYTES = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
}
# How the files begin that are most often mistaken for a table that carp reads.
_OTHER_FORMATS = {
    b"%PDF": "a PDF document",
    b"SQLite format 3": "an SQLite database",
    b"\x00\x01\x00\x00Standard": "an Access database",
    b"\x89HDF": "an HDF5 file",
    b"MATLAB 5": "a MATLAB file",
    b"MATLAB 7": "a MATLAB file",
    b"\x93NUMPY": "a NumPy array",
    b"\x80\x04\x95": "a Python pickle",
    b"\x80\x05\x95": "a Python pickle",
    b"**COMPRESSED**": "a SAS CPORT file",
    b"FEA1": "a Feather file of version 1",
    b"Obj\x01": "an Avro file",
    b"7z\xbc\xaf": "a 7z archive",
    b"Rar!\x1a": "a RAR archive",
    b"\x89PNG": "a PNG image",
    b"\xff\xd8\xff": "a JPEG image",
}


def decode(name: str, content: bytes, encoding: str | None, ledger: Ledger) -> str:
    """Decode a file's bytes, detecting the encoding if it is None, and warning of a guess.

    Raises InputError if the encoding is wrong, or if the file is binary, a web page, XML or JSON.
    """
    for opening, kind in _OTHER_FORMATS.items():
        if content.startswith(opening):
            raise _no_table(name, kind)
    encoding = encoding or _marked(content)
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError as error:
        raise InputError(f"--encoding {encoding!r} is unknown. Try utf-8 or cp1252.") from error
    except UnicodeError as error:
        if encoding:
            raise InputError(
                f"{name} is not {encoding} ({error}). Try another --encoding."
            ) from None
        _require_text(name, content[:_SAMPLE_BYTES].decode("latin-1"))
        encoding, text = _guess(content)
        example = re.search(r"\w{0,20}[^\x00-\x7f]+\w{0,20}", text[: 16 * _SAMPLE_BYTES])
        shown = f", which gives {example[0][:40]!r}" if example else ""
        ledger.warn(
            f"{name} is not UTF-8 and was read as {encoding}{shown}. If names look wrong, "
            "give --encoding."
        )
    _require_text(name, text[:_SAMPLE_BYTES])
    # Files joined with `cat` have a mark in the middle; fixed-width exports pad with NUL.
    return text.replace("\ufeff", "").replace("\x00", "")


def _marked(content: bytes) -> str | None:
    """The encoding that a byte-order mark or the zero bytes of UTF-16 show, if any."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    even, odd = content[:200:2], content[1:200:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.7 * len(high) and not low.count(0):
            return encoding
    return None


def _guess(content: bytes) -> tuple[str, str]:
    """The likeliest encoding of text that is not UTF-8, and the text in it."""
    text = content.decode("utf-8", "surrogateescape")
    foreign = re.findall(r"[^\x00-\x7f]", text[: 16 * _SAMPLE_BYTES])
    if sum(ord(letter) in _STRAY_BYTES for letter in foreign) < len(foreign) / 4:
        return "UTF-8 with stray cp1252 letters", text.translate(_STRAY_BYTES)
    encoding = "cp1252"
    # Accents among Latin letters are too little for a detector to go by; whole words are enough.
    # Japanese kana begin with 0x82 or 0x83.
    if re.search(rb"[\x80-\xff]{4}|([\x82\x83].){3}", content):
        lines = [line for line in content[: 16 * _SAMPLE_BYTES].splitlines() if not line.isascii()]
        best = charset_normalizer.from_bytes(b"\n".join(lines[:500]), cp_isolation=_PAGES).best()
        encoding = best.encoding if best else encoding
    return encoding, content.decode(encoding, "replace")


def _require_text(name: str, sample: str) -> None:
    """Refuse a file that is binary, or is a document and no table."""
    controls = len(re.findall(r"[\x01-\x08\x0e-\x19]", sample))
    if controls > len(sample) / 50 or sample.count("\x00") > 0.9 * len(sample):
        raise _no_table(name, "a binary file of an unknown format")
    if re.match(r"(?is)[\s\ufeff]*(?=<)(<!doctype|<\?xml|.{0,2000}(<html|</[a-z]))", sample):
        raise _no_table(name, "a web page (perhaps one for signing in) or an XML document")
    if re.match(r"\s*\[?\s*\{\s*\"", sample):
        raise _no_table(name, "JSON (only `carp forecast` and `carp simulate` take a saved fit)")


def _no_table(name: str, kind: str) -> InputError:
    """Return the error which says that a file is a `kind`, such as a PDF document, and no table."""
    return InputError(
        f"{name} is not a table that carp reads: it is {kind}. Give a CSV, Excel, Parquet, "
        "Feather, Stata, SAS, SPSS or R file."
    )
