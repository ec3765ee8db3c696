"""The one place that gives columns their roles: from the options, else from names and values.

Each step takes a reading if only one is left, and records why; if several are, it asks.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from carp.errors import InputError
from carp.events.columns.layout import Layout
from carp.events.ledger import Ledger, counted, quoted
from carp.events.log import MOST_TYPES
from carp.events.names import (
    CENSOR_WORDS,
    DURATION_NAMES,
    STATUS_NAMES,
    TIME_NAMES,
    TYPE_NAMES,
    YES_WORDS,
    find_name,
    folded,
    is_count_name,
    is_end_name,
    is_gap_name,
    is_unit_name,
    stem,
    unit_named,
    usual,
)
from carp.events.options import Options
from carp.events.questions import Question, Reading
from carp.events.roles import endings, series
from carp.events.roles.intervals import Pair, find_pairs
from carp.events.roles.survey import Codes, Rows, Series, Survey, crossed
from carp.events.roles.time_columns import likely_times, named_time
from carp.events.terms import logged

_BY_NAME = "by its name"
_DEFAULT_CENSORED = ("0", "false", "no", "censored")


def decide_roles(survey: Survey, options: Options, ledger: Ledger, *, alone: bool) -> Layout:
    """`alone` says that this is the only table, so that it must tell the types apart itself."""
    decision = _Decision(survey, options, ledger, alone)
    decision.follow_options()
    decision.find_time()
    decision.find_unit()
    decision.find_gaps()
    decision.find_status()
    decision.refuse_counts()
    decision.find_type()
    decision.find_bounds()
    return decision.layout


class _Decision:
    def __init__(self, survey: Survey, options: Options, ledger: Ledger, alone: bool) -> None:
        self.survey, self.table, self.options = survey, survey.table, options
        self.ledger, self.alone = ledger, alone
        self.layout = Layout(decimal=survey.decimal)
        self.set_aside: set[str | None] = set()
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

    def follow_options(self) -> None:
        options, layout, table = self.options, self.layout, self.table

        def column(name: str | None, flag: str, *, needed: bool = True) -> str | None:
            if not name or (name == "none" and name not in table.cells):
                return None
            return table.column(name, flag) if needed else find_name(name, table.cells)

        layout.unit = [x for name in options.unit or () if (x := column(name, "--unit"))]
        layout.status = column(options.status, "--status")
        layout.start = column(options.start_column, "--start-column")
        layout.gaps = bool(options.gaps)
        layout.duration = column(options.duration_column, "--duration-column", needed=self.alone)
        layout.event_end = column(options.end_column, "--end-column", needed=self.alone)
        layout.end, layout.time_zero = (
            find_name(x, table.cells) if isinstance(x, str) else None
            for x in (options.end, options.time_zero)
        )
        if not table.labelled:
            layout.kind = column(options.type_column, "--type-column")
        self.set_aside = {column(x, "--ignore", needed=self.alone) for x in options.ignore}
        if not (options.duration_column or options.end_column):
            timing = {find_name(x, table.cells) for x in [options.time_column] if x}
            if found := usual(set(self.free) - timing, DURATION_NAMES):
                self.take("duration", _BY_NAME, duration=found)
        if self.seek_unit and (found := usual(self.free, ["unit"])):
            if all(map(unit_named, table.sample(found).unique())):
                self.set_aside.add(found)
            else:
                self.take("unit", _BY_NAME, unit=[found])
                self.seek_unit = False
        if self.seek_type:
            marked = {x: find_name(x, self.free) for x in options.types or ()}
            found = usual(self.free, TYPE_NAMES)
            if marked and all(marked.values()) and not (found and self._has_types(found)):
                layout.indicators = {name: str(x) for name, x in marked.items()}
            elif found:
                self.take("type", _BY_NAME, kind=found)
        named = (logged(x) or x for x in options.covariates or ())
        self.covariates = {find_name(x, table.cells) for x in named}

    def find_time(self) -> None:
        """The time of each row, and the other end of its interval if it has one."""
        options, layout, survey = self.options, self.layout, self.survey
        told = bool(options.time_column or options.date_column)
        time = named_time(self.table, self.free, options)
        pair = None if layout.gaps or len(time) > 1 or layout.event_end else self._pair(time, told)
        if pair and self._settle(pair, time, told):
            return
        if not time:
            raise self._which_time("no column is clearly the time of the events.", self.free)
        layout.time = time
        if not told:
            by_name = len(time) > 1 or stem(time[0]) in TIME_NAMES
            layout.reasons["time"] = _BY_NAME if by_name else "the only column of times"
        if layout.start in time:
            raise InputError("--start-column and --time-column must name different columns.")
        if not told and layout.unit and self.free and self.series.fixes(survey.values(*time)):
            raise self._which_time(f"{time[0]!r} never changes within a unit.", self.free)

    def _which_time(self, problem: str, columns: Sequence[str]) -> InputError:
        times = likely_times(self.table, columns)
        if not times:
            return InputError(
                f"{self.table.name}: {problem} The model needs a time for each event. If one of "
                f"{quoted(self.table.cells)} holds it, name that with --time-column."
            )
        readings = [Reading(f"{x!r} holds the times", {"time_column": x}) for x in times[:3]]
        if 1 < len(times) == self.table.cells.shape[1] <= MOST_TYPES:
            readings.insert(0, Reading("each type has a column of times", {"types": times}))
        return self.question(problem, *readings)

    def _pair(self, time: list[str], told: bool) -> Pair | None:
        layout, survey = self.layout, self.survey
        columns = [x for x in self.free if x not in self.covariates] + layout.roles.get("start", [])
        if sum(map(survey.is_measure, columns)) < 2:
            return None
        units = [tuple(layout.unit)]
        if self.seek_unit:
            units += series.candidates(survey, self.free)
        for pair in find_pairs(survey, columns, units):
            usable = layout.start in (None, pair.start) and (not told or time[0] in pair[:2])
            named = is_end_name(pair.stop) and pair.start in (time or [pair.start])
            of_times = time == [pair.start] or (not time and survey.is_dated(pair.start))
            if usable and (
                layout.start or pair.follow_on or named or (of_times and pair.unit is not None)
            ):
                within = Series(survey.units(pair.unit or layout.unit), survey.values(pair.start))
                # The end of a unit's watch recurs in its rows, as the ends of events do not.
                starts, stops = (len(np.unique(survey.values(x))) for x in pair[:2])
                own = layout.start or pair.follow_on or stops >= 0.9 * starts
                if own and not any(within.fixes(survey.values(x)) for x in pair[:2]):
                    return pair
        return None

    def _settle(self, pair: Pair, time: list[str], told: bool) -> bool:
        """Take a pair as intervals of watching or as events with an end; False if as neither."""
        layout, survey, (start, stop) = self.layout, self.survey, pair[:2]
        unit = list(pair.unit or layout.unit)
        within = Series(survey.units(unit), survey.values(stop))
        others = [x for x in (*self.free, layout.kind) if x and x not in (start, stop, *unit)]
        flags = [x for x in others if endings.is_flag(survey, x)]
        marked = bool(layout.status or self.options.censored or usual(flags, STATUS_NAMES))
        marked |= bool(layout.indicators)
        marked |= any(x.share >= 0.5 for x in endings.find_markers(survey, others, within))
        watched = Reading(
            f"each row is a stretch of watching from {start!r} to any event at {stop!r}",
            {"start_column": start, "time_column": stop},
        )
        lasting = Reading(
            f"each row is an event at {start!r} that lasts until {stop!r}",
            {"time_column": start, "end_column": stop},
        )
        at_start = told and time == [start]
        if layout.start or (pair.follow_on and not at_start):
            rival = bool(time) and survey.is_dated(time[0]) != survey.is_dated(stop)
            if rival and not layout.start:
                other = Reading(f"{time[0]!r} holds the times", {"time_column": time[0]})
                raise self.question("two columns could hold the times.", other, watched)
            if not (layout.start or marked or told):
                raise self.question(f"{start!r} and {stop!r} form intervals.", watched, lasting)
            reason = "each row stops where the next starts" if pair.links else "the end of each row"
            if not layout.start:
                layout.reasons["start"] = f"it forms intervals with {stop!r}"
            layout.time, layout.start = [stop], start
            if not told:
                layout.reasons["time"] = reason
            if self.seek_unit and pair.unit is not None:
                self.take("unit", "its rows' intervals follow one another", unit=unit)
                self.seek_unit = False
            if layout.duration and not self.options.duration_column:
                lengths = survey.values(stop) - survey.values(start)
                if _proportional(survey.values(layout.duration), lengths):
                    layout.duration = None  # it would give away when the interval ends
            return True
        if told and not at_start:
            return False
        if not told and marked and not layout.indicators and pair.unit is not None:
            raise self.question(f"{start!r} and {stop!r} form intervals.", watched, lasting)
        if not time and not is_end_name(stop):
            raise self.question(f"{start!r} and {stop!r} form intervals.", lasting, watched)
        if self.options.duration_column or (layout.duration and not is_end_name(stop)):
            return False
        if is_end_name(stop):
            self.take("event_end", _BY_NAME, event_end=stop, time=[start])
            if not told:
                layout.reasons["time"] = f"the start of what {stop!r} ends"
            return True
        if survey.is_dated(stop):
            self.ledger.warn(
                f"{self.table.name}: if {stop!r} is when each event ended, --end-column {stop!r} "
                "gives their durations."
            )
        return False

    def find_unit(self) -> None:
        layout, survey = self.layout, self.survey
        free = [x for x in self.free if x not in self.covariates]
        groups = series.candidates(survey, free)
        layout.pooled = [x[0] for x in groups if not x[1:] and _names_things(survey, x[0])]
        if not self.seek_unit:
            return
        if (closed := self._unit_with_endings(groups)) is not None:
            return self.take("unit", "a status marks the last row of each", unit=closed)

        signs = {}
        for group in groups:
            named = all(map(is_unit_name, group))
            if len(group) == 1 or named:
                time, gappy = survey.values(*layout.time), self.numeric
                shown = series.signs_of_series(survey, group, time, self.kinds, may_be_gaps=gappy)
                if shown and not self._is_plainly_type(group, shown):
                    signs[group] = shown
        # First events, second events and so on also run side by side.
        apart = [Series(survey.units(x), survey.values(*layout.time)) for x in groups[:4]]
        signs = {
            group: shown
            for group, shown in signs.items()
            if _BY_NAME in shown or not any(endings.is_counter(survey, group[0], x) for x in apart)
        }
        if named_only := {x: shown for x, shown in signs.items() if _BY_NAME in shown}:
            signs = {x: y for x, y in named_only.items() if x[1:]} or named_only
        flagged = layout.status or usual(free, STATUS_NAMES)
        if not signs and flagged and (layout.status or endings.is_flag(survey, flagged)):
            single = (x for x in free if is_unit_name(x) and survey.levels(x) == survey.size)
            signs = {(x,): ["each row has its own"] for x in single}
        if not signs:
            for column in (x for x in free if is_unit_name(x) and _recurs(survey, x)):
                self.ledger.warn(
                    f"{self.table.name}: all rows were read as one series. If each {column!r} is a "
                    f"series of its own, give --unit {column!r}."
                )
            return None
        ranked = sorted(signs, key=lambda x: (-len(x), -len(signs[x])))
        best, shown = ranked[0], signs[ranked[0]]
        typed = layout.kind or layout.indicators or not self.alone or not self.seek_type
        if len(named_only) == 1 and shown[1:] and (typed or survey.levels(best[0]) > 6):
            return self.take("unit", f"{_BY_NAME}, and {shown[0]}", unit=list(best))
        raise self.question(
            f"{quoted(best)} may tell independent series apart ({'; '.join(shown)}).",
            *(
                Reading(f"each {' and '.join(map(repr, x))} is a series", {"unit": list(x)})
                for x in ranked[:3]
            ),
            Reading("all rows are one series", {"unit": ["none"]}),
        )

    def _unit_with_endings(self, groups: Sequence[tuple[str, ...]]) -> list[str] | None:
        """The grouping in which the most units end in a row of a kind found nowhere else."""
        layout, survey = self.layout, self.survey
        best, most = None, 1
        for group in groups:
            unit = survey.units(group)
            columns = [x for x in (layout.status, layout.kind, *self.free) if x and x not in group]
            orders = [Series(unit, survey.values(*layout.time))]
            orders += [survey.in_file_order(unit)] if self.numeric else []
            for marker in (x for y in orders for x in endings.find_markers(survey, columns, y)):
                if marker.share >= (0.9 if group[1:] else 0.5) and marker.units > most:
                    best, most = list(group), marker.units
                    break
        return best

    def _is_plainly_type(self, group: Sequence[str], signs: Sequence[str]) -> bool:
        """Types also run side by side, so the only few words in a table are taken as those."""
        layout, survey = self.layout, self.survey
        if layout.kind or layout.indicators or not (self.seek_type and self.alone) or group[1:]:
            return False
        if self.options.types:
            return self._has_types(group[0])
        most = 2 if _BY_NAME in signs or "times start again with each" in signs else MOST_TYPES
        words = [x for x in self.free if survey.holds(x) == "text" and _recurs(survey, x)]
        return words == [group[0]] and survey.levels(group[0]) <= most

    def _has_types(self, column: str) -> bool:
        names = self.survey.labels(column).among() if self.survey.is_discrete(column) else []
        return not set(map(folded, self.options.types or ())).isdisjoint(map(folded, names))

    def find_gaps(self) -> None:
        layout, survey = self.layout, self.survey
        if self.options.gaps is not None or layout.start or layout.event_end or not self.numeric:
            return
        by_time = self.series
        by_row = survey.in_file_order(by_time.unit)
        columns = [x for x in (layout.status, layout.kind, *self.free) if x]
        timed, filed = (
            max((x.units for x in endings.find_markers(survey, columns, y)), default=0)
            for y in (by_time, by_row)
        )
        if filed > max(timed, 2) and (by_row.last & ~by_time.last).sum() > filed / 5:
            return self.take("time", "gaps: a unit's last row often has no latest time", gaps=True)
        if timed >= 3:
            return None
        counted = any(endings.is_counter(survey, x, by_row) for x in self.free)
        time = layout.time[0]
        if is_gap_name(time) or series.look_like_gaps(
            survey, by_time.unit, self.kinds, by_time.time, counted=counted
        ):
            raise self.question(
                f"{time!r} may hold gaps rather than times.",
                Reading(f"{time!r} is the time since the previous row", {"gaps": True}),
                Reading(f"{time!r} is when each event happened", {"gaps": False}),
            )
        return None

    def find_status(self) -> None:
        """Which rows have no event."""
        layout, survey, options = self.layout, self.survey, self.options
        if layout.status or options.censored:
            return self._check_status()
        free = [x for x in self.free if x not in self.covariates]
        columns = [x for x in (layout.kind, *free) if x and survey.is_discrete(x)]
        if not layout.unit and not layout.start and not layout.indicators:
            # In one series only a word or a name can tell, which spares a plain log the search.
            columns = [x for x in columns if survey.levels(x) <= 12 and _censor_words(survey, x)]
        if not columns and not layout.indicators:
            return None
        within = self.series
        markers = endings.find_markers(survey, columns, within)
        # Empty cells in a column of measurements say least, and a usual name most.
        markers.sort(key=lambda x: (not x.worded, not _is_status_name(x.column, layout)))
        markers = [
            x
            for x in markers
            if not set(x.values) & set(options.types or ())
            and (x.share >= 0.15 or _is_status_name(x.column, layout))
        ]
        marker = markers[0] if markers else None
        if marker and (marker.worded or marker.share >= 0.5) and not marker.doubtful:
            named = _is_status_name(marker.column, layout)
            if (marker.worded or named) and (marker.units >= 3 or (named and marker.worded)):
                return self._censor(marker.column, marker.values, "only last rows have it")
        if self._find_unticked_ends(within):
            return None

        choices = [(x.column, x.values) for x in markers[:2]]
        steady = bool(layout.start) or series.grid_shares(within) >= 0.9
        for column in columns if not choices else ():
            if survey.levels(column) > 12 or within.fixes(survey.labels(column).codes):
                continue
            words = [x for x in _censor_words(survey, column) if x not in (options.types or ())]
            flag, named = endings.is_flag(survey, column), bool(usual([column], STATUS_NAMES))
            ending = endings.usual_ending(survey, column, within)
            if flag and named and layout.start and ending in (None, *words) and words:
                return self._censor(column, words, _BY_NAME)
            if ending is not None and not endings.is_counter(survey, column, within):
                choices.insert(0, (column, [ending]))
            elif words and (
                (flag and (steady or named))
                or (steady and (named or column == layout.kind))
                or any(x.casefold().startswith("cens") for x in words)
            ):
                choices.append((column, words))
        if choices:
            readings = [self._censoring(*choice) for choice in choices[:3]]
            column, values = choices[0]
            rare = marker.doubtful if marker else []
            if rare and survey.labels(column).rows(rare).sum() >= 5:
                readings.append(self._censoring(column, [x for x in values if x not in rare]))
            if column == layout.kind:
                types = sorted(set(survey.labels(column).names) - {""})
                readings.append(Reading("every row is an event", {"types": types}))
            elif not (marker and marker.worded):
                readings.append(self.ignoring("every row is an event", *(x for x, _ in choices)))
            text = f"rows with {quoted(values)} in {column!r} may be no events"
            text += ": only the last row of a unit has such a value." if markers else "."
            self.doubt = self.question(text, *readings)
            self._censor(column, values, "")
        return None

    def _censoring(self, column: str, values: list[str]) -> Reading:
        options: dict[str, Any] = {"status": column, "censored": values}
        if self._holds_types(column, values):
            options = {"type_column": column, "censored": values}
        return Reading(f"{quoted(values)} in {column!r} means no event", options)

    def _holds_types(self, column: str, censored: list[str]) -> bool:
        """Whether this is the column of types, and says more than that there was an event."""
        events = {x.casefold() for x in self.survey.labels(column).among() if x not in censored}
        flag = len(events) == 1 and events <= YES_WORDS | {"0"}
        return column == self.layout.kind and not flag

    def _censor(self, column: str, values: list[str], reason: str) -> None:
        layout = self.layout
        layout.censored = values
        said = f"{quoted(values)} means no event" + (f": {reason}" if reason else "")
        if self._holds_types(column, values):
            layout.reasons["type"] = said
        else:
            self.take("status", said, status=column)
            if layout.kind == column:
                layout.kind = None

    def _check_status(self) -> None:
        """Find the values that the options call censored, and any that they seem to forget."""
        layout, survey, options = self.layout, self.survey, self.options
        wanted = set(map(folded, options.censored or _DEFAULT_CENSORED))

        def present(column: str) -> list[str]:
            names = survey.labels(column).names if survey.is_discrete(column) else []
            return [name for name in names if folded(name) in wanted]

        column = layout.status or layout.kind
        if not layout.status and not (column and present(column)):
            holding = [x for x in self.free if present(x)]
            marking = [x.column for x in endings.find_markers(survey, holding, self.series)]
            column = next(iter(marking or (holding if len(holding) == 1 else ())), column)
        if column is None:
            raise InputError(
                f"{self.table.name}: name the column that --censored is about with --status; the "
                f"columns are {quoted(self.table.cells)}."
            )
        values, names = present(column), survey.labels(column).names
        if options.censored and not values and self.alone:
            raise InputError(
                f"{self.table.name}: no row has {quoted(options.censored)} in {column!r}. "
                f"--censored can be {quoted(sorted(names))}."
            )
        layout.censored = values
        if layout.status and layout.kind == layout.status:
            layout.kind = None
        elif not layout.status:
            self._censor(column, values, "")
        for marker in endings.find_markers(survey, [column], self.series):
            if forgotten := [x for x in marker.values if x not in (*values, *marker.doubtful)]:
                text = f"{quoted(forgotten)} in {column!r} occurs only in the last row of a unit"
                if not options.censored:
                    raise self.question(
                        f"{text}, as a death or the end of watching does.",
                        self._censoring(column, marker.values),
                    )
                self.ledger.warn(
                    f"{self.table.name}: {text}, yet was read as an event. If it is a death or the "
                    "end of watching, add it to --censored."
                )

    def _find_unticked_ends(self, within: Series) -> bool:
        """Whether types are ticked in columns of their own, and last rows in none of them."""
        layout, survey = self.layout, self.survey
        if layout.kind or not (layout.indicators or (self.seek_type and self.alone)):
            return False
        columns = [*layout.indicators.values(), *self.free]
        found, covered = self._indicators(columns, ~within.last)
        found = found if covered >= 0.95 else list(layout.indicators.values())
        if not found:
            return False
        unticked = ~np.any([endings.ticked(survey, x) for x in found], axis=0)
        closing = (unticked & within.last).sum() >= max(3, 0.9 * unticked.sum())
        if closing and not layout.indicators and not self.options.types:
            marked = {column: column for column in found}
            self.take("type", "every row but a unit's last ticks one of them", indicators=marked)
        told = self.options.time_zero is not None or bool(layout.start)
        layout.unticked_ends = bool(layout.indicators) and bool(closing or told)
        return layout.unticked_ends

    def _indicators(self, columns: Sequence[str], rows: Rows) -> tuple[list[str], float]:
        survey, within = self.survey, self.series
        columns = [x for x in columns if survey.is_discrete(x) and x not in self.covariates]
        varying = [x for x in columns if not within.fixes(survey.labels(x).codes)]
        return endings.find_indicators(survey, varying, rows)

    def refuse_counts(self) -> None:
        survey = self.survey
        for column in self.free:
            if column in self.covariates or survey.holds(column) != "number":
                continue
            if not survey.is_discrete(column) or (
                self.layout.censored and not is_count_name(column)
            ):
                continue
            within, kinds = self.series, self.kinds
            if not self.layout.kind:
                words = [
                    x for x in self.free if survey.holds(x) == "text" and survey.levels(x) <= 12
                ]
                kinds = crossed(kinds, survey.units(words))
            by_type = Series(crossed(within.unit, kinds), survey.values(*self.layout.time))
            if not series.counts_events(survey, column, by_type):
                continue
            counts = survey.values(column)
            running = np.mean(counts[within.steps[1]] >= counts[within.steps[0]]) > 0.98
            if running or within.fixes(counts) or endings.is_counter(survey, column, by_type):
                continue
            total, rows = int(np.nansum(counts)), int((counts > 0).sum())
            raise InputError(
                f"{self.table.name}: {column!r} seems to count events, but the model needs a time "
                f"for each event: {total - rows:,} of the {counted(total, 'event')} would be lost. "
                f"Give each a row and a time of its own, or use a model for counts. If {column!r} "
                "counts no events, name it in --covariates or --ignore."
            )

    def find_type(self) -> None:
        layout, survey, options = self.layout, self.survey, self.options
        if not self.seek_type or layout.indicators:
            return
        if layout.kind:
            codes = survey.labels(layout.kind).codes
            if not layout.unit or options.types or (layout.censored and not layout.status):
                return
            arm = layout.status and self.series.fixes(codes)
            if not (arm or endings.is_counter(survey, layout.kind, self.series)):
                return
            self.set_aside.add(layout.kind)  # it describes units or numbers their rows
            layout.kind = None
        events = np.ones(survey.size, bool)
        if layout.status:
            events = ~survey.labels(layout.status).rows(layout.censored)
        free = [x for x in self.free if x not in self.covariates and survey.is_discrete(x)]
        if not self.alone or not free:
            return
        if holding := [x for x in free if self._has_types(x)]:
            return self.take("type", "it holds the --types", kind=holding[0])
        if layout.status and len(survey.labels(layout.status).among(events)) > 1:
            return

        single = Reading("all events are of one type", {"type_column": "none"})
        ticks, covered = self._indicators(free, events)
        if covered >= 0.95 or (ticks and layout.start and not layout.status):
            meaning = f"{quoted(ticks)} each mark a type"
            text = f"the types may be marked in the columns {quoted(ticks)}."
            raise self.question(text, Reading(meaning, {"types": ticks}), single)
        found = [x for x in free if self._may_hold_types(x, events)]
        if not found:
            return
        # A type means nothing in a row without an event, whereas a covariate still varies there.
        idle = [x for x in found if len(survey.labels(x).among(~events)) <= 1]
        words = [x for x in idle if survey.holds(x) == "text" and not endings.is_flag(survey, x)]
        sure = words if len(words) == 1 and (not layout.status or len(idle) == 1) else []
        if (sure and not layout.start) or (sure and layout.status):
            return self.take("type", "the only column of a few words that recur", kind=sure[0])
        if layout.status and (layout.start or usual([layout.status], TYPE_NAMES)):
            settled = options.status or usual([layout.status], TYPE_NAMES)
            found = (
                idle
                if settled
                else [x for x in found if x in idle or not endings.is_flag(survey, x)]
            )
        if found:
            readings = [Reading(f"{x!r} holds the types", {"type_column": x}) for x in found[:3]]
            raise self.question(f"{quoted(found)} may hold the types of event.", *readings, single)
        return None

    def _may_hold_types(self, column: str, events: Rows) -> bool:
        survey, labels = self.survey, self.survey.labels(column)
        names = labels.among(events)
        if len(names) < 2 or not _recurs(survey, column):
            return False
        if labels.filled[labels.codes][events].mean() < 0.5:
            return False
        if survey.holds(column) == "number":
            # Codes are few, and either run from 0 or 1 or are too far apart to be measurements.
            codes = np.unique(survey.values(column)[events & labels.filled[labels.codes]])
            dense = codes[0] in (0, 1) and codes[-1] - codes[0] < len(codes)
            few = len(codes) <= 3 or codes[0] >= 10
            if len(codes) > MOST_TYPES or not (dense or few):
                return False
        within = self.series
        counter = endings.is_counter(survey, column, within)
        return not counter and not (self.layout.unit and within.fixes(labels.codes))

    def find_bounds(self) -> None:
        """When each unit began and ended, which a table of its events may hold or leave open."""
        layout, survey, options = self.layout, self.survey, self.options
        free = [x for x in self.free if x not in self.covariates and survey.is_measure(x)]
        dated = not self.numeric and (len(layout.time) > 1 or survey.is_dated(layout.time[0]))
        doubt = self.doubt

        def bounds(side: int) -> list[str]:
            if not free or layout.gaps:
                return []
            return endings.find_bounds(survey, free, self.series, dated=dated, side=side)

        if not layout.tells_ends and options.end is None and (ends := bounds(1)):
            doubt = self.question(
                f"{ends[0]!r} has one value for each unit, later than its events.",
                *(Reading(f"{x!r} is when watching ended", {"end": x}) for x in ends[:2]),
                self.ignoring("watching ended at each unit's last event", *ends),
            )
        zeros = []
        if options.time_zero is None and not (layout.start or layout.gaps):
            zeros = [Reading(f"units were new at {x!r}", {"time_zero": x}) for x in bounds(-1)[:2]]
            told = options.status or options.censored or options.end is not None
            if zeros and dated and (told or not (doubt or layout.tells_ends)):
                self.ledger.warn(
                    f"{self.table.name}: if {zeros[0].meaning}, --time-zero "
                    f"{zeros[0].options['time_zero']!r} brings first events into the fit."
                )
            if self.numeric and (doubt or layout.tells_ends) and np.nanmin(self.series.time) >= 0:
                zeros.append(Reading("units were new at time 0", {"time_zero": 0}))
            if zeros and not doubt and not told and layout.tells_ends:
                text = "this is a follow-up table, but it does not say when its units were new."
                known = Reading("unticked rows have no event", {"types": list(layout.indicators)})
                if column := layout.status or layout.kind:
                    known = self._censoring(column, layout.censored)
                doubt = None if options.types and not column else self.question(text, known)
        if doubt and zeros:
            unknown = Reading("their ages at the start are unknown", {})
            doubt.readings = [
                y
                for x in doubt.readings
                for y in ([x] if "ignore" in x.options else map(x.then, [*zeros, unknown]))
            ]
        if doubt:
            raise doubt


def _is_status_name(column: str, layout: Layout) -> bool:
    return column == layout.kind or bool(usual([column], STATUS_NAMES))


def _censor_words(survey: Survey, column: str) -> list[str]:
    return [name for name in survey.labels(column).names if name.casefold() in CENSOR_WORDS]


def _recurs(survey: Survey, column: str) -> bool:
    return 1 < survey.levels(column) <= max(survey.size / 2, 2)


def _names_things(survey: Survey, column: str) -> bool:
    return is_unit_name(column) or (survey.holds(column) == "text" and _recurs(survey, column))


def _proportional(first: np.ndarray, second: np.ndarray) -> bool:
    ratio = first[second > 0] / second[second > 0]
    return bool(len(ratio)) and bool(np.mean(abs(ratio / np.nanmedian(ratio) - 1) < 0.02) > 0.8)
