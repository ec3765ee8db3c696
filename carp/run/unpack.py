"""Opening and checking an archive. It may come from anyone, so nothing in it is run or trusted."""

import json
import zipfile
from pathlib import Path
from urllib.parse import unquote

from carp.errors import InputError
from carp.run.archive import FORMAT, other_source
from carp.run.config import settings
from carp.run.digest import file_digest
from carp.run.manifest import is_inside, read_manifest

METADATA = "ro-crate-metadata.json"
GREATEST_EXPANSION = 50  # an archive of carp's unpacks to about 3 times its size


def unpack(archive: Path, folder: Path) -> list[str]:
    """Unpack an archive into an empty folder, and list what is wrong with its files.

    The list names files that are missing, altered or added, and source that did not make the run.
    An InputError is raised if the archive is damaged or is not one of carp's.
    """
    try:
        _extract(archive, folder)
        graph = json.loads((folder / METADATA).read_bytes())["@graph"]
        listed = {unquote(x["@id"]): x["sha256"] for x in graph if "sha256" in x}
        manifest = read_manifest(folder)
        if manifest["archive_format"] > FORMAT:
            raise ValueError("a newer carp made it, so upgrade yours")
        settings(manifest["config"])
        files = {x.relative_to(folder).as_posix(): x for x in folder.rglob("*") if x.is_file()}
        undeclared = set(other_source(manifest, files)) - set(manifest["other_source"])
    except Exception as error:  # zipfile and malformed JSON can raise nearly anything
        raise InputError(
            f"{archive} is damaged, or was not made by `carp archive`. Fetch it again. "
            f"The cause was {type(error).__name__}: {error}"
        ) from None
    problems = [f"{name} is missing" for name in listed if name not in files]
    for name, path in files.items():
        if name != METADATA and listed.get(name) != file_digest(path):
            problems.append(f"{name} is altered" if name in listed else f"{name} was added")
    return problems + [f"source/{name} is not what made the run" for name in sorted(undeclared)]


def _extract(archive: Path, folder: Path) -> None:
    """Extract a zip file, or raise a ValueError if it is unsafe to do so.

    It is unsafe if a name is repeated or leads out of the folder, or if it expands too much.
    zipfile itself makes no links, and stops each file at its stated size.
    """
    with zipfile.ZipFile(archive) as opened:
        names = opened.namelist()
        if len(set(map(Path, filter(is_inside, names)))) < len(names):
            raise ValueError("a file's name is used twice, or leads out of the archive")
        size = sum(member.file_size for member in opened.infolist())
        if size > GREATEST_EXPANSION * archive.stat().st_size:
            raise ValueError(f"it would unpack to {size:,} bytes")
        opened.extractall(folder)
