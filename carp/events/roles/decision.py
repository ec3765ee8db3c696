"""What is known of a table's roles so far, which each step of `decide` adds to."""

from collections.abc import Sequence
from typing import Any

from carp.events.columns.layout import Layout
from carp.events.ledger import Ledger
from carp.events.names import (
    folded,
)
from carp.events.options import Options
from carp.events.questions import Question, Reading
from carp.events.roles.evidence import endings
from carp.events.roles.evidence.survey import Codes, Rows, Series, Survey, crossed

BY_NAME = "by its name"


class Decision:
    def __init__(self, survey: Survey, options: Options, ledger: Ledger, alone: bool) -> None:
        self.survey, self.table, self.options = survey, survey.table, options
        self.ledger, self.alone = ledger, alone
        self.layout = Layout(decimal=survey.decimal)
        self.set_aside: set[str | None] = set()
        self.covariates: set[str | None] = set()
        self.seek_unit = options.unit is None
        self.seek_type = not (self.table.labelled or options.type_column)
        # Doubt about rows without an event waits, to be asked together with the time zero.
        self.doubt: Question | None = None

    @property
    def free(self) -> list[str]:
        taken = self.layout.taken | self.set_aside
        return [column for column in self.table.cells if column not in taken]

    @property
    def series(self) -> Series:
        unit = self.survey.units(self.layout.unit)
        if self.layout.gaps:
            return self.survey.in_file_order(unit)
        return Series(unit, self.survey.values(*self.layout.time))

    @property
    def kinds(self) -> Codes:
        """The rows' types, as far as they are known so far."""
        layout = self.layout
        marks = [endings.ticked(self.survey, x) for x in layout.indicators.values()]
        return crossed(self.survey.units([layout.kind] if layout.kind else []), *marks)

    @property
    def numeric(self) -> bool:
        time = self.layout.time
        plain = self.options.time_format in (None, "number")
        return plain and len(time) == 1 and self.survey.holds(time[0]) in ("number", "elapsed")

    def take(self, role: str, reason: str, **fields: Any) -> None:
        vars(self.layout).update(fields)
        self.layout.reasons[role] = reason

    def question(self, text: str, *readings: Reading) -> Question:
        return Question(f"{self.table.name}: {text}", readings)

    def ignoring(self, meaning: str, *columns: str) -> Reading:
        return Reading(meaning, {"ignore": [*self.options.ignore, *columns]})

    def has_types(self, column: str) -> bool:
        names = self.survey.labels(column).among() if self.survey.is_discrete(column) else []
        return not set(map(folded, self.options.types or ())).isdisjoint(map(folded, names))

    def indicators(self, columns: Sequence[str], rows: Rows) -> tuple[list[str], float]:
        survey, within = self.survey, self.series
        columns = [x for x in columns if survey.is_discrete(x) and x not in self.covariates]
        varying = [x for x in columns if not within.fixes(survey.labels(x).codes)]
        return endings.find_indicators(survey, varying, rows)
