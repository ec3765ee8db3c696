"""The public names: their docstrings, their examples and their types."""

import doctest
import inspect
import re
import subprocess
import sys
from functools import cached_property
from pathlib import Path
from typing import get_args

import pytest

import carp
from carp.choices import TimeUnit
from carp.events.names import SECONDS
from carp.model.copulas import COPULAS
from carp.model.marginals import NAMED


def public_objects():
    for name in carp.__all__:
        if inspect.isfunction(value := getattr(carp, name)):
            yield name, value
        elif inspect.isclass(value):
            yield name, value
            for member, content in vars(value).items():
                kinds = property, cached_property, classmethod
                is_code = inspect.isfunction(content) or isinstance(content, kinds)
                if is_code and not member.startswith("_"):
                    yield f"{name}.{member}", getattr(value, member)


# An EventLog's other methods serve carp itself, and the reference leaves them out.
OF_A_LOG = ("from_arrays", "counts", "ties", "to_frame")
PUBLIC = {
    name: value
    for name, value in public_objects()
    if not name.startswith("EventLog.") or name.endswith(OF_A_LOG)
}
WITH_EXAMPLES = [name for name, value in PUBLIC.items() if ">>>" in (value.__doc__ or "")]


def run_examples(name, docstring, variables):
    test = doctest.DocTestParser().get_doctest(docstring, variables, name, None, 0)
    assert doctest.DocTestRunner().run(test, clear_globs=False).failed == 0
    return test.globs


@pytest.fixture(scope="module")
def fleet():
    return run_examples("carp", carp.__doc__, {})


@pytest.mark.xdist_group("examples")
@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_example_gives_what_it_shows(name, fleet):
    run_examples(name, PUBLIC[name].__doc__, fleet)


def test_each_has_a_docstring_with_its_parameters_its_result_and_an_example():
    lacking = []
    for name, value in PUBLIC.items():
        text, wanted = inspect.getdoc(value) or "", [r"\w"]
        if callable(value) and not name.endswith(".summary"):  # Summary has the example
            wanted.append(">>>")
        if inspect.isfunction(value) or inspect.ismethod(value):
            signature = inspect.signature(value)
            wanted += [rf"\b{x}\b[^:\n]*:" for x in signature.parameters if x != "self"]
            if signature.return_annotation not in (None, "None"):
                wanted.append("Return")
        lacking += [(name, pattern) for pattern in wanted if not re.search(pattern, text)]
    assert lacking == []


def test_the_literal_types_name_every_family_and_unit():
    assert get_args(TimeUnit) == tuple(SECONDS)
    assert get_args(carp.CopulaName) == tuple(COPULAS)
    assert set(get_args(carp.MarginalName)) == set(NAMED)


def test_an_editor_sees_the_same_names_as_python():
    source = Path(carp.__file__).read_text(encoding="utf-8")
    assert {*re.findall(r"from carp\S+ import \w+ as (\w+)", source)} == {
        *carp.__all__,
        "__version__",
    }
    assert Path(carp.__file__).with_name("py.typed").is_file()


HOST = """
import ctypes, gc, logging, os, signal, sys, warnings
import matplotlib, numpy as np, pandas as pd, pyarrow.compute, scipy.optimize, scipy.stats

def maps_a_large_array():
    # glibc gives a large block pages of its own, unless its threshold has been raised.
    class Counts(ctypes.Structure):
        _fields_ = [("values", ctypes.c_size_t * 10)]
    counts = getattr(ctypes.CDLL(None), "mallinfo2", None)
    if counts is None:
        return None
    counts.restype = Counts
    before = counts().values[3]
    kept.append(np.empty(20 << 20, np.uint8))
    return counts().values[3] > before

def state():
    return {
        "malloc": maps_a_large_array(),
        "environment": dict(os.environ),
        "collector": (gc.isenabled(), gc.get_threshold(), gc.get_freeze_count()),
        "warnings": list(warnings.filters),
        "logging": (logging.root.level, list(logging.root.handlers)),
        "signals": [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)],
        "python": (list(sys.path), sys.getrecursionlimit(), sys.excepthook),
        "numpy": (np.geterr(), np.get_printoptions(), np.random.get_state()[1].tolist()),
        "matplotlib": dict.copy(matplotlib.rcParams),
    }

kept = []
before = state()
from carp import *
print([key for key, value in state().items() if value != before[key]])
"""


@pytest.mark.slow
def test_importing_carp_changes_nothing_in_the_host_process():
    assert subprocess.check_output([sys.executable, "-c", HOST], text=True) == "[]\n"
