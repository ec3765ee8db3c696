"""A job reruns when code that it runs has changed. `make lint` holds the layers."""

import json
import re
import subprocess
import sys

import pytest

from carp.resources import PACKAGE, ROOT
from carp.run.config import settings
from carp.run.digest import sources

RULES = "".join(path.read_text() for path in (ROOT / "workflow" / "rules").glob("*.smk"))
UNDRAWN = re.findall(r'code_digest\("(\w+)", drawing=False', RULES)


def printed_by(code, *words):
    command = [sys.executable, "-c", code, *map(str, words)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return set(done.stdout.splitlines()[-1].split())


def loaded_by(code):
    return printed_by(f"import sys; {code}; print(*sys.modules)")


def file_of(module):
    stem = ROOT.joinpath(*module.split("."))
    return stem / "__init__.py" if stem.is_dir() else stem.with_suffix(".py")


def test_every_script_of_a_rule_has_its_digest():
    run = set(re.findall(r"-m scripts\.(\w+)", RULES))
    assert run == set(re.findall(r'code_digest\("(\w+)"', RULES))


def test_a_fit_job_is_light_sees_no_published_value_and_its_digest_covers_its_code():
    modules = loaded_by("import scripts.fit_batch")
    assert not {"pandas", "matplotlib", "carp.paper", "carp.render", "carp.analysis"} & modules
    ours = {file_of(name) for name in modules if name.startswith("carp.")}
    ours = {path for path in ours if re.search(r"^(def|class) ", path.read_text(), re.MULTILINE)}
    assert PACKAGE / "model" / "likelihood.py" in ours
    assert ours <= set(sources("fit_batch"))


@pytest.mark.parametrize("script", ["fit_batch", *UNDRAWN])
def test_a_job_that_fits_depends_on_the_model_and_on_nothing_that_draws(script):
    files = sources(script, drawing=script not in UNDRAWN)
    assert PACKAGE / "model" / "likelihood.py" in files
    assert not [path for path in files if re.search("plots|canvas", path.name)]
    assert not [x for x in files if re.search(r"^(from|import) matplotlib", x.read_text(), re.M)]


def test_what_is_left_out_as_drawing_is_never_called_by_the_data_analysis(tmp_path):
    watch = """if True:
        import json, sys
        from pathlib import Path
        from scripts import geyser_batch
        from scripts.geyser_fits import main
        called, folder = set(), Path(sys.argv[2])
        def note(frame, event, _):
            if event == "call" and frame.f_code.co_flags & 1:  # a function, and not a module's body
                called.add(frame.f_globals.get("__name__", ""))
        chosen = json.loads(sys.argv[1])
        given = chosen | {"settings": chosen, "fits": [folder / "mln.json", folder / "copula.json"]}
        given["checked"] = [folder / "1-20.csv"]
        geyser_batch.main(chosen["seed"], 1, 20, *given["checked"])
        sys.setprofile(note)
        main(**{name: given[name] for name in main.__annotations__ if name != "return"})
        sys.setprofile(None)
        print(*called)
    """
    called = printed_by(watch, json.dumps(settings()), tmp_path)
    ours = {file_of(name) for name in called if name.startswith("carp.")}
    assert PACKAGE / "model" / "likelihood.py" in ours
    shows_progress = {PACKAGE / "render" / name for name in ("tally.py", "pulse.py")}
    assert ours - shows_progress <= set(sources("geyser_fits", drawing=False))


def test_what_the_snakefile_imports_loads_no_scientific_stack():
    imports = re.findall(r"^from carp.*", RULES, re.MULTILINE)
    assert imports
    assert not {"numpy", "scipy", "pandas", "matplotlib"} & loaded_by("; ".join(imports))
