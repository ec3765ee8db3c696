"""Record the run's provenance."""

import json
from pathlib import Path
from typing import Any

from carp.run.manifest import describe_run, write_manifest
from carp.run.script import run
from carp.study.scenarios import Study


def main(settings: dict[str, Any], fit: Path, outputs: list[str], manifest: Path) -> None:
    sources = (
        json.loads(fit.read_bytes())["events"]["sources"] if settings["geyser"]["logs"] else []
    )
    logs = {source["name"]: source["sha256"] for source in sources}
    # The batches are worked out here, since ten thousand names would not fit on a command line.
    batches = [batch.path for batch in Study(settings).batches()]
    pdf = ["report.pdf"] if settings["pdf"] and Path("report.pdf").exists() else []
    write_manifest(describe_run(Path(), settings, logs, [*outputs, *pdf, *batches]), manifest)


if __name__ == "__main__":
    run(main)
