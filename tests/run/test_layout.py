"""Which code may import which."""

import re
import subprocess
import sys

import pytest

from carp.resources import PACKAGE
from carp.run.digest import sources

MAY_IMPORT = {
    "model": set(),
    "events": set(),
    "inference": {"estimation", "model", "events", "render", "analysis"},
    "study": {"analysis", "estimation", "inference", "model", "events"},
}
HEAVY = {"numpy", "scipy", "pandas", "matplotlib"}


def loaded_by(code):
    command = [sys.executable, "-c", f"import sys; {code}; print(*sys.modules)"]
    return set(subprocess.run(command, check=True, capture_output=True, text=True).stdout.split())


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_imports_point_one_way(package):
    text = "".join(path.read_text() for path in (PACKAGE / package).rglob("*.py"))
    used = set(re.findall(r"(?:from|import) carp\.(\w+)", text)) - {"errors", "atomic", package}
    assert used <= MAY_IMPORT[package]


def test_a_fit_job_is_light_sees_no_published_value_and_its_digest_covers_its_code():
    modules = loaded_by("import scripts.fit_batch")
    assert not {"pandas", "matplotlib", "carp.paper", "carp.render"} & modules
    files = {PACKAGE.parent / f"{name.replace('.', '/')}.py" for name in modules}
    ours = {path for path in files if path.is_relative_to(PACKAGE) and path.is_file()}
    assert PACKAGE / "model" / "likelihood.py" in ours
    assert ours <= set(sources("fit_batch"))


def test_what_the_snakefile_imports_loads_no_scientific_stack():
    text = (PACKAGE.parent / "workflow" / "rules" / "common.smk").read_text()
    imports = re.findall(r"^from carp.*", text, re.MULTILINE)
    assert imports
    assert not HEAVY & loaded_by("; ".join(imports))
