"""Batch files: plain CSV whose every row ends in a format version, the seed and a checksum."""

import zlib
from collections.abc import Iterable
from pathlib import Path

from carp.atomic import write_text
from carp.errors import InputError
from carp.study.columns import COLUMNS, Record
from carp.study.scenarios import Batch

FORMAT = 1
HEADER = ",".join([*COLUMNS, "seed", "format", "crc32"])


def write_batch(path: Path, records: Iterable[Record], seed: int) -> None:
    """Write the results of a batch's fits, with a row for each replicate and model."""
    lines = [HEADER]
    for record in records:
        values = (record.get(column, "") for column in COLUMNS)
        cells = [f"{value:.12g}" if isinstance(value, float) else str(value) for value in values]
        line = f"{','.join(cells)},{seed},{FORMAT}"
        lines.append(f"{line},{zlib.crc32(line.encode()):08x}")
    write_text(path, "\n".join(lines) + "\n")


def checked_rows(folder: Path, batch: Batch, seed: int) -> list[bytes]:
    """Read a batch file's rows as bytes, checking that they are intact and belong to this batch.

    The header is left out. A file that is missing, damaged or of another batch raises InputError.
    """
    path = (folder / batch.path).absolute()

    def damaged(cause: str) -> InputError:
        """The error for a batch file that cannot be used, with its remedy."""
        return InputError(
            f"The batch file {path} {cause}, so it was not used. "
            "Delete it and repeat the `carp reproduce` command, which will compute it again."
        )

    try:
        header, *lines = path.read_bytes().splitlines() or [b""]
    except FileNotFoundError:
        raise InputError(
            f"The batch file {path} is missing. Repeat the `carp reproduce` command to compute it."
        ) from None
    if header != HEADER.encode():
        raise damaged("has a damaged header (line 1)")
    expected = [(replicate, model) for replicate in batch.replicates for model in batch.models]
    ending = f",{seed},{FORMAT}".encode()
    for number, (line, (replicate, model)) in enumerate(
        zip(lines, expected, strict=False), start=2
    ):
        content, _, checksum = line.rpartition(b",")
        if checksum != b"%08x" % zlib.crc32(content):
            raise damaged(f"is damaged at line {number}, which fails its checksum")
        start = f"{batch.scenario.name},{replicate},{model},".encode()
        if not (content.startswith(start) and content.endswith(ending)):
            raise damaged(
                f"should hold replicate {replicate}, {model}, seed {seed} at line {number}"
            )
    if len(lines) != len(expected):
        raise damaged(f"has {len(lines)} rows where {len(expected)} belong")
    return lines
