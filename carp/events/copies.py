"""Rows that stand for more than themselves: for like units, or for two events at one time."""

import pandas as pd

from carp.errors import InputError
from carp.events.ledger import Ledger, counted, place_of
from carp.events.limits import check_size
from carp.events.options import Options


def with_like_units(rows: pd.DataFrame, options: Options, ledger: Ledger) -> pd.DataFrame:
    """Repeat each row that `--count` says stands for several identical units.

    The copies of unit "7" are named "7 (2)", "7 (3)" and so on. Raises InputError if such a row is
    not its unit's only one, or is an event without `--unit row`.
    """
    if options.count is None:
        return rows
    if rows["count"].isna().all():
        raise InputError(
            f"--count names the column {options.count!r}, which is absent or empty in every table. "
            "Give the header of the column of counts."
        )
    count = rows["count"].fillna(1)
    is_whole_unit = ~rows["unit"].duplicated(keep=False)
    is_whole_unit &= ~rows["event"] | (options.unit == ["row"])
    if len(wrong := rows[(count != 1) & ~is_whole_unit]):
        raise InputError(
            f"{place_of(wrong)}: --count is not 1, but "
            "only a unit's one row, with no event, can stand for several units. If each row is a "
            "lifetime, give --unit row."
        )
    check_size("The log", rows=int(count.sum()))
    ledger.rows_read += int((count - 1)[rows["event"]].sum())
    rows = rows.loc[rows.index.repeat(count.astype(int))]
    number = rows.groupby(level=0).cumcount() + 1
    suffix = (" (" + number.astype(str) + ")").where(number > 1, "")
    return rows.assign(unit=rows["unit"] + suffix.to_numpy()).reset_index(drop=True)


def with_terminal_events(rows: pd.DataFrame, name: str | None, ledger: Ledger) -> pd.DataFrame:
    """Add a row of the terminal type `name` for each row that has both it and another event.

    With `name` None the rows are unchanged. Raises InputError if no row has the terminal event, or
    if a unit has it at two times.
    """
    if name is None:
        return rows
    second = rows[rows["also_terminal"].eq(True)].assign(type=name)
    if not (rows["event"] & (rows["type"] == name)).any():
        if second.empty:
            raise InputError(
                f"No row has the terminal event {name!r}. --terminal takes a value of the type or "
                "status column, or a column of 0 and 1 that marks rows of events. It cannot be "
                "a column of the --unit-table. If that table says who died, give each such unit a "
                "row in the table of events, with the time of death and this name as its type. Add "
                "a column called type if there is none."
            )
        ledger.warn(
            f"Each of the {counted(len(second), 'row')} with {name!r} also has another event, and "
            "both were counted. If the status only repeats the terminal event there, make it 0."
        )
    ledger.rows_read += len(second)
    rows = pd.concat([rows, second], ignore_index=True)
    # This is checked before --until can hide the later rows.
    ends = rows[rows["event"] & (rows["type"] == name)].drop_duplicates(["unit", "time"])
    if len(again := ends[ends["unit"].duplicated()]):
        raise InputError(
            f"{place_of(again)} has {name!r}, as its unit does at another time. A terminal event "
            "can happen only once, so mark only the row that has its time. If the rows belong to "
            "different units, name the column that tells them apart with --unit."
        )
    return rows
