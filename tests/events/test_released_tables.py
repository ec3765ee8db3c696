"""The text files that the tests of releases 0.1.0 and 0.2.0 read, with the logs that they got."""

import gzip
import json
from pathlib import Path

import numpy as np
import pytest

from carp.events import read_events


@pytest.mark.slow
def test_each_table_is_read_as_its_release_read_it(write):
    recorded = gzip.decompress(Path(__file__).with_name("released_tables.json.gz").read_bytes())
    for case in json.loads(recorded):
        paths = [write(text, name) for name, text in case["files"].items()]
        log = read_events(paths, **case["options"])
        names = {key: getattr(log, key) for key in case["names"]}
        assert json.loads(json.dumps(names)) == case["names"], case["files"]
        for key, values in case["numbers"].items():
            np.testing.assert_allclose(getattr(log, key), np.array(values, float), rtol=1e-12)
