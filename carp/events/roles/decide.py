"""The one place that gives columns their roles: from the options, else from names and values.

Each step takes a reading if only one is left, and records why; if several are, it asks.
"""

from carp.events.columns.layout import Layout
from carp.events.ledger import Ledger
from carp.events.names import (
    DURATION_NAMES,
    TYPE_NAMES,
    find_name,
    is_unit_name,
    unit_named,
    usual,
)
from carp.events.options import Options
from carp.events.roles.choose_bounds import find_bounds
from carp.events.roles.choose_status import find_status
from carp.events.roles.choose_time import find_gaps, find_time
from carp.events.roles.choose_type import find_type, refuse_counts
from carp.events.roles.choose_unit import find_unit
from carp.events.roles.decision import BY_NAME, Decision
from carp.events.roles.evidence.survey import Survey
from carp.events.terms import logged


def decide_roles(survey: Survey, options: Options, ledger: Ledger, *, alone: bool) -> Layout:
    """`alone` says that this is the only table, so that it must tell the types apart itself."""
    case = Decision(survey, options, ledger, alone)
    _follow_options(case)
    find_time(case)
    find_unit(case)
    find_gaps(case)
    find_status(case)
    refuse_counts(case)
    find_type(case)
    find_bounds(case)
    return case.layout


def _follow_options(case: Decision) -> None:
    """The roles that options give, and those that a usual name leaves in no doubt."""
    options, layout, table = case.options, case.layout, case.table

    def column(name: str | None, flag: str, *, needed: bool = True) -> str | None:
        if not name or (name == "none" and name not in table.cells):
            return None
        return table.column(name, flag) if needed else find_name(name, table.cells)

    layout.unit = [x for name in options.unit or () if (x := column(name, "--unit"))]
    layout.status = column(options.status, "--status")
    layout.start = column(options.start_column, "--start-column")
    layout.terminal = column(options.terminal, "--terminal", needed=False)
    layout.gaps = bool(options.gaps)
    layout.duration = column(options.duration_column, "--duration-column", needed=case.alone)
    layout.event_end = column(options.end_column, "--end-column", needed=case.alone)
    layout.end, layout.time_zero = (
        find_name(x, table.cells) if isinstance(x, str) else None
        for x in (options.end, options.time_zero)
    )
    if not table.labelled:
        layout.kind = column(options.type_column, "--type-column")
    case.set_aside = {column(x, "--ignore", needed=case.alone) for x in options.ignore}
    if not (options.duration_column or options.end_column):
        timing = {find_name(x, table.cells) for x in [options.time_column] if x}
        if found := usual(set(case.free) - timing, DURATION_NAMES):
            case.take("duration", BY_NAME, duration=found)
    if case.seek_unit and (found := usual(case.free, ["unit"])):
        names = table.sample(found).unique()
        others = [x for x in case.free if is_unit_name(x) and x != found]
        if all(map(unit_named, names)) or (others and table.cells[found].nunique() == 1):
            case.set_aside.add(found)
        else:
            case.take("unit", BY_NAME, unit=[found])
            case.seek_unit = False
    if case.seek_type:
        marked = {x: find_name(x, case.free) for x in options.types or ()}
        found = usual(case.free, TYPE_NAMES)
        if marked and all(marked.values()) and not (found and case.has_types(found)):
            layout.indicators = {name: str(x) for name, x in marked.items()}
        elif found:
            case.take("type", BY_NAME, kind=found)
    if options.type_column == "none":
        case.set_aside.add(usual(case.free, TYPE_NAMES))
    named = (logged(x) or x for x in options.covariates or ())
    case.covariates = {find_name(x, table.cells) for x in named}
