"""Why a log cannot be fitted, found before trying; and what to know about the log of any fit."""

import shlex

import numpy as np

from carp.errors import InputError
from carp.estimation.cutting import is_follow_up
from carp.estimation.design import Design
from carp.events.ledger import counted, quoted
from carp.events.log import EventLog
from carp.events.names import logged
from carp.events.questions import Question, Reading
from carp.inference.sandwich import dominant_unit
from carp.inference.uncertainty import spare_units
from carp.model.copulas import MOST_TYPES
from carp.model.intervals import CENSORED, Intervals, latest
from carp.model.jet import Array, Indices

SPARE_GAPS = 2  # beyond a type's own parameters, or a scale could shrink to zero
GAPS_PER_PARAMETER = 5  # below this, large-sample intervals are not to be trusted
MUCH_LOST = 0.2  # of the events
# With these mean numbers of gaps in a unit, a frailty as large as the scale gave the covariate a
# false effect of about 0.02 or less in simulations. With 10 gaps, that of recent-gaps was 0.6.
FEWEST_GAPS_FOR_FRAILTY = {"previous-gap": 10, "recent-gaps": 40}
MOST_BEFORE_ENTRY = 0.05  # events that a unit would be expected to have between time zero and entry
ONE_UNIT = (
    "compares units, and only one enters the likelihood. Leave it out, or name the column of units "
    "with --unit."
)


def require_log(events: EventLog) -> None:
    """Raise an error unless this is an event log with events, of at most six types.

    It is a TypeError for anything but an `EventLog`, and otherwise an InputError.
    """
    if not isinstance(events, EventLog):
        raise TypeError(f"Expected what carp.read_events returns, not a {type(events).__name__}.")
    if len(events.types) > MOST_TYPES:
        counts = events.counts()
        commonest = sorted(counts, key=lambda name: -counts[name])[:MOST_TYPES]
        raise Question(
            f"The model takes at most {MOST_TYPES} types, and the log has {len(counts)}. Merge "
            "some, or choose among them.",
            [Reading("the commonest will do", {"types": commonest})],
        )
    if not len(events):
        raise InputError("The log has no events. Check --from and --until.")


def require_estimable(events: EventLog, design: Design, intervals: Intervals) -> None:
    """Raise an InputError if the data cannot give the likelihood a unique maximum.

    The causes are too few events of a type, a gap of zero, gaps that are all equal, and covariates
    that are constant or collinear.
    """
    needed, used = _parameters(design) + SPARE_GAPS, intervals.event_counts
    if (used < needed).any():
        raise _too_few(events, design, used, needed)
    for j, name in enumerate(events.types):
        own = intervals.kind == j
        gaps = intervals.end_age[own, j]
        if gaps.min() <= 0:
            at = events.label_time(intervals.stop[own][gaps.argmin()])
            raise InputError(f"Two events of type {name!r} are both at {at}. Remove one.")
        if np.ptp(gaps) <= 1e-9 * gaps.max():
            raise InputError(
                f"Every gap of type {name!r} is {gaps[0]:.6g}: a schedule, with no randomness to "
                "model. Check that --time-column names the times of the events."
            )
    _require_informative(intervals.covariates, design.centres, design.labels(events.types))


def require_comparable_units(events: EventLog, design: Design, intervals: Intervals) -> None:
    """Raise an InputError if standard errors cannot be clustered by unit.

    That is so if there is only one unit, or if one unit holds nearly all the information about the
    gaps or about a covariate's effect.
    """
    if intervals.unit[0] == intervals.unit[-1]:
        raise InputError(f"--robust {ONE_UNIT}")
    if (found := dominant_unit(intervals)) is None:
        return
    unit, column = found
    about, remedy = "the gaps", "Leave out --robust"
    if column is not None:
        about = f"the effect of {design.labels(events.types)[column]!r}"
        remedy = (
            f"Leave {design.places[column][0].covariate!r} out of --covariates, or drop --robust"
        )
    raise InputError(
        f"--robust compares units, but nearly all that the log says about {about} rests on one "
        f"unit, {events.units[unit]!r}. Its standard error would be far too small. {remedy}."
    )


def require_frailty(events: EventLog, design: Design, intervals: Intervals) -> None:
    """Raise an InputError if the log cannot identify a frailty, or one would bias the estimates."""
    if reason := frailty_obstacle(events, intervals) or frailty_bias(events, design, intervals):
        raise InputError(reason)


def frailty_obstacle(events: EventLog, intervals: Intervals) -> str:
    """Why this log cannot identify a frailty, as a message; empty if it can."""
    if intervals.unit[0] == intervals.unit[-1]:
        return f"--frailty {ONE_UNIT}"
    if len(events.once) == len(events.types):
        return (
            "--frailty needs a type of event that recurs. With one gap of each type in a unit, it "
            "cannot be told from the scales and the copula. Leave it out."
        )
    if np.diff(intervals.unit).all():
        return (
            "--frailty needs units with several gaps, but no unit has more than one in the "
            "likelihood. Check with `carp inspect` how the log is read, or leave --frailty out."
        )
    if spare_units(intervals) < 1:
        return (
            "The covariates already give each unit its own mean gap, so nothing is left for "
            "--frailty. Leave it out, or use fewer --covariates."
        )
    return ""


def frailty_bias(events: EventLog, design: Design, intervals: Intervals) -> str:
    """Return a message on why a frailty would bias the estimates, or "" if it would not.

    The likelihood takes a unit's frailty as standard normal when its follow-up begins. That fails
    if earlier gaps are covariates and units have few gaps, or if units enter long after time zero.
    """
    units = np.unique(intervals.unit)
    for history, j, _ in design.histories(events):
        needed = FEWEST_GAPS_FOR_FRAILTY.get(logged(history.name) or history.name, 0)
        if (gaps := intervals.event_counts[j] / len(units)) < needed:
            return (
                f"--frailty cannot be told apart from {history.name!r} in this log, since a unit's "
                f"past gaps also measure its frailty. That takes about {needed} gaps in each unit, "
                f"and type {events.types[j]!r} has {gaps:.1f}. Keep --frailty and leave "
                f"{history.name!r} out of --covariates."
            )
    if events.spells is not None:
        entry = events.spells.start[np.searchsorted(events.spells.unit, units)]
        rate = intervals.n_events / (intervals.stop - intervals.start).sum()
        if rate * np.nansum(entry - events.time_zero[units]) > MOST_BEFORE_ENTRY * len(units):
            return (
                "--frailty does not allow for late entry. Units that lasted until their entry "
                "without an event are the less frail, which would bias the estimates. Leave it "
                "out, and use --robust to allow for units that differ."
            )
    return ""


def log_warnings(events: EventLog, design: Design, history: Intervals) -> list[str]:
    """Return warnings of unused events or units, ties, few gaps, and groups without events.

    They hold whichever distributions are fitted. `history` has all the intervals between events,
    including those that the likelihood leaves out for an unknown age or covariate.
    """
    intervals, warnings = history.known(), []
    if len(events) - intervals.n_events > MUCH_LOST * len(events):
        warnings.append(_much_lost(events, design, history, intervals.n_events))
    elif hidden := _hidden_units(events, design, history):
        warnings.append(hidden)
    if events.ties:
        warnings.append(
            f"Ties between types: {events.ties:,}. Events at one instant are taken in the order "
            f"of the types ({', '.join(events.types)})."
        )
    awaited = _awaited(events).sum(axis=0)
    for j, (gaps, parameters) in enumerate(
        zip(intervals.event_counts, _parameters(design), strict=True)
    ):
        name = events.types[j]
        if gaps < GAPS_PER_PARAMETER * parameters:
            warnings.append(
                f"Only {gaps} gaps of type {name!r} for its {parameters} parameters: standard "
                f"errors and tests are rough.{_cost_of_waiting(awaited[j])}"
            )
    return warnings + _groups_without_events(events, design, intervals)


def _parameters(design: Design) -> Indices:
    """Count each type's own parameters: its location, its scale and its covariate effects."""
    return 2 + np.sum(design.effects or np.ones((design.types, len(design.columns)), int), axis=1)


def _unseen(events: EventLog) -> Array:
    """Mark, in an (events, types) array, the types whose age is unknown just before each event.

    The age is the time since the type's last event. It is unknown until the type first occurs in
    the unit, unless the unit has a time zero.
    """
    after = np.isnan(latest(events.time, events.kind, events.unit, len(events.types)))
    opens_unit = np.append(True, np.diff(events.unit) != 0)
    before = np.roll(after, 1, axis=0) | opens_unit[:, None]
    return before & np.isnan(events.time_zero[events.unit, None])


def _awaited(events: EventLog) -> Array:
    """Mark, in an (events, types) array, the other types whose age is unknown at each event.

    Such a type has yet to occur in a unit with no time zero, so the likelihood omits the event.
    """
    return _unseen(events) & (events.kind[:, None] != np.arange(len(events.types)))


def _cost_of_waiting(lost: int) -> str:
    """Say that `lost` events of other types were unusable before a type's first; "" for none."""
    return f" Waiting for its first lost {counted(lost, 'event')} of other types." * bool(lost)


def _common_types(events: EventLog, needed: int, share: float = 0.0) -> list[str]:
    """Drop the rarest types until the rest have enough usable events, and return their names.

    An event is usable once the time since the last event of every kept type is known. Each kept
    type must have `needed` such events, and they must be at least `share` of the kept types'
    events. The list is empty if no choice will do.
    """
    unseen, counts = _unseen(events), np.bincount(events.kind, minlength=len(events.types))
    for rare in range(len(counts)):
        kept = np.sort(np.argsort(counts, kind="stable")[rare:])
        used = np.bincount(events.kind[~unseen[:, kept].any(axis=1)], minlength=len(counts))[kept]
        if used.min() >= needed and used.sum() >= share * counts[kept].sum():
            return [events.types[j] for j in kept]
    return []


def _too_few(events: EventLog, design: Design, used: Indices, needed: Indices) -> InputError:
    """Return the error for the rarest type with fewer usable events than it needs, with remedies.

    `used` and `needed` have a count for each type.
    """
    counts = np.array(list(events.counts().values()))
    j = min(np.flatnonzero(used < needed), key=counts.__getitem__)
    remedies = ["Give a longer log"]
    if np.isnan(events.time_zero).all() and len(events.units) > 1:
        remedies.append("say with --time-zero when the units were new")
    if design.columns:
        remedies.append("use fewer --covariates")
    text = (
        f"Too few events of type {events.types[j]!r}: of its {counts[j]}, {used[j]} can be used, "
        f"and this model needs at least {needed[j]}. An event is used once every age and covariate "
        f"of its unit is known.{_cost_of_waiting(_awaited(events)[:, j].sum())} "
        f"{', or '.join(remedies)}."
    )
    if 0 < len(common := _common_types(events, needed.max())) < len(counts):
        return Question(text, [Reading("the rare types may be left out", {"types": common})])
    return InputError(text)


def _much_lost(events: EventLog, design: Design, history: Intervals, used: int) -> str:
    """Write a warning of how many events the likelihood leaves out, with each cause and remedy."""
    total = len(events)
    ended = history[(history.kind != CENSORED) & np.isfinite(history.start_age).all(axis=1)]
    unknown, early = np.isnan(ended.covariates), int(_unseen(events).any(axis=1).sum())
    parts = [
        f"{total - used:,} of the {total:,} events ({1 - used / total:.0%}) do not enter the "
        "likelihood."
    ]
    if early:
        awaited = _awaited(events).sum(axis=0)
        slowest = f", {awaited.max():,} of them waiting for {events.types[awaited.argmax()]!r}"
        parts.append(
            f"{early:,} come before the age of every type is known in their unit"
            f"{slowest * bool(awaited.any())}. If each unit was new at a known time, give that "
            "with --time-zero."
        )
        common = _common_types(events, int(_parameters(design).max()) + SPARE_GAPS, 1 - MUCH_LOST)
        if 0 < len(common) < len(events.types):
            kept = shlex.quote(",".join(common))
            parts.append(f"Or leave out the rare types with --types {kept}.")
    if lost := int(unknown.any(axis=1).sum()):
        gaps = [name for name, columns in design.groups().items() if unknown[:, columns].any()]
        rest = ",".join(name for name in design.covariates if name not in gaps) or "none"
        parts.append(
            f"{lost:,} come while a covariate is unknown ({quoted(gaps)}); --covariates "
            f"{shlex.quote(rest)} keeps them."
        )
    if (outside := total - used - early - lost) > 0:
        parts.append(
            f"{outside:,} fall at a time zero or outside the rows' intervals, and only restart "
            "their type's age. If the units were followed up before, give an earlier start."
        )
    return " ".join(parts)


def _hidden_units(events: EventLog, design: Design, history: Intervals) -> str:
    """Return a warning if an unknown covariate excluded units without events, or else "".

    Leaving such units out makes events look more frequent than they are.
    """
    eventless = np.bincount(events.unit, minlength=len(events.units)) == 0
    unknown = np.isnan(history.covariates[:, design.external]).any(axis=1)
    lost = len(np.unique(history.unit[unknown & eventless[history.unit]]))
    if not lost or not is_follow_up(events):
        return ""
    return (
        f"Left out for an unknown covariate: {counted(lost, 'unit')} without events. If values are "
        "missing mostly for such units, the fitted gaps are too short. Fill them in."
    )


def _groups_without_events(events: EventLog, design: Design, intervals: Intervals) -> list[str]:
    """Return a warning for each two-valued covariate with no events of a type at one value.

    Its effect then has no finite estimate. Covariates that events record are not examined.
    """
    warnings, labels = [], design.labels(events.types)
    for k in np.flatnonzero(design.external):
        x = intervals.covariates[:, k]
        if ((x == x.min()) | (x == x.max())).all():
            warnings += [
                f"Every event of type {name!r} has the same value of {labels[k]!r}, so that effect "
                "has no finite estimate. Merge the group with another, or leave the covariate out."
                for j, name in enumerate(events.types)
                if np.ptp(x[intervals.kind == j]) == 0
            ]
    return warnings


def _require_informative(x: Array, centres: Array, labels: list[str]) -> None:
    """Raise an InputError if a covariate is constant, or if some are collinear."""
    for column, centre, label in zip(x.T, centres, labels, strict=True):
        if np.ptp(column) <= 1e-14 * np.abs(column + centre).max():
            raise InputError(
                f"The covariate {label!r} is constant (always {column[0] + centre:.6g}), so its "
                "effect cannot be estimated. Leave it out of --covariates, or give "
                "--covariates none."
            )
    if len(labels) > 1:
        values, vectors = np.linalg.eigh(np.corrcoef(x.T))
        if values[0] < 1e-10:
            involved = [repr(labels[k]) for k in np.flatnonzero(np.abs(vectors[:, 0]) > 1e-3)]
            raise InputError(
                f"The covariates {' and '.join(involved)} are collinear: one follows from the "
                "rest, so their effects cannot be told apart. Leave one out of --covariates."
            )
