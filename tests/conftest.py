import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder beside the checkout that holds the paper's source and the real event logs."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        reason = (
            "needs the paper's source and the real logs in ../shared, which are not ours to ship"
        )
        (pytest.fail if os.environ.get("CARP_REQUIRE_SHARED") else pytest.skip)(reason)
    return folder
