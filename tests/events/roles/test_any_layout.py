"""Simulated fleets in many layouts, with irrelevant columns and meaningless headers."""

import pytest

from benchmarks.tables import LAYOUTS, outcome


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_table_is_never_misread_in_silence_and_a_question_offers_the_right_reading(layout):
    assert outcome(layout, 0) not in ("misread in silence", "right reading not offered")
