"""Opening compressed files, known by their first bytes, without ever exceeding the size limit."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import Any

import pyarrow as pa

from carp.errors import InputError
from carp.events.limits import check_size, read_stream

_OPENERS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
    b"\x28\xb5\x2f\xfd": lambda stream: pa.CompressedInputStream(stream, "zstd"),
}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}


def unpack(name: str, content: bytes) -> dict[str, bytes]:
    """Return the files in an archive, by name. A plain file or a workbook is returned alone."""
    try:
        for magic, opener in _OPENERS.items():
            if content.startswith(magic):
                content = read_stream(name, opener(io.BytesIO(content)))
        if content.startswith(b"PK\x03\x04"):
            return _unzip(name, content)
        if content[257:262] == b"ustar":
            return _untar(name, content)
    except InputError:
        raise
    except Exception as error:  # each format has classes of error of its own
        raise InputError(
            f"{name} cannot be unpacked ({error}). It is damaged or cut short: fetch it again."
        ) from error
    return {name: content}


def _unzip(name: str, content: bytes) -> dict[str, bytes]:
    """The data files in a zip archive; or the archive itself, if it is a workbook."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        check_size(name, bytes=sum(member.file_size for member in members))
        if _WORKBOOK_PARTS & set(archive.namelist()):
            return {name: content}
        return {
            f"{name}/{member.filename}": archive.read(member)
            for member in members
            if not member.is_dir() and _holds_data(member.filename)
        }


def _untar(name: str, content: bytes) -> dict[str, bytes]:
    """The data files in a tar archive."""
    with tarfile.open(fileobj=io.BytesIO(content), mode="r:") as archive:
        members = [member for member in archive if member.isfile() and _holds_data(member.name)]
        check_size(name, bytes=sum(member.size for member in members))
        return {f"{name}/{x.name}": read_stream(name, archive.extractfile(x)) for x in members}


def _holds_data(member: str) -> bool:
    """Whether a file in an archive may be a table: it is not hidden, a README or a licence."""
    return not PurePosixPath(member).name.lower().startswith((".", "readme", "licen"))
