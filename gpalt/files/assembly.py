"""From the chosen columns to `LifeData`."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from gpalt.errors import InputError, RowError
from gpalt.files import ends, overlooked, units
from gpalt.files.cells import listed, option, quoted, tidy
from gpalt.files.grid import Column
from gpalt.files.numerals import Numbers, numbers_in
from gpalt.files.outline import Outline, is_whole
from gpalt.files.status import Kind, kinds_in
from gpalt.kernels.types import Array
from gpalt.model.data import LifeData, Source
from gpalt.tables import plural


def read_numbers(roles: Mapping[str, Column], unused: Sequence[Column], mark: str) -> dict[str, Numbers]:
    numbers = {role: numbers_in(column, role, mark) for role, column in roles.items()}
    time_units = {numbers[role].unit for role in ("time", "time_upper") if role in numbers} - {None}
    if len(time_units) > 1:
        raise InputError(f"{roles['time']} and {roles['time_upper']} differ in their unit; use one unit")
    numbers["time"] = replace(numbers["time"], unit=next(iter(time_units), None))
    for column in unused:
        _refuse_mixed_units(column)
    return numbers


def _refuse_mixed_units(column: Column) -> None:
    """A column of units beside the numbers may say that they are not all on one scale."""
    if column.header.words & {"unit", "units", "uom", "scale"} and len(column.values) < 20:
        written = {tidy(cell) for cell in column.values} - {""}
        found = {units.time_unit(text) or units.stress_unit(text) for text in written}
        if len(found) > 1 and None not in found:
            raise InputError(
                f"the column {column} gives more than one unit, {listed(map(quoted, sorted(written)))}; "
                f"convert the numbers to one, or leave the column out {option('ignore')}"
            )


def find_kinds(
    roles: Mapping[str, Column],
    numbers: Mapping[str, Numbers],
    rows: Outline,
    unused: Sequence[Column],
    told: Mapping[str, Collection[str]],
    notes: list[str],
) -> Array:
    """Each row's `Kind`. `told` has the status values that were given as ``failed`` and ``left_censored``."""
    if "status" in roles:
        return kinds_in(roles["status"], told["failed"], told["left_censored"], rows, notes)
    for name, values in told.items():
        if values:
            raise InputError(f"a failure's value is given {option(name)}, but no status column {option('status')}")
    marked = ends.marks(numbers)
    if (marked < 0).any():
        notes.append("A time marked < is that of a failure that came before it (left-censored).")
    if not (marked > 0).any():
        overlooked.refuse_status(unused)
    if rows.has_upper and not (marked > 0).any():
        return ends.kinds_by_ends(roles, rows, marked, notes)
    if (marked > 0).any():
        notes.append("A time marked + or > is a survivor's, and every other time is a failure's.")
    else:
        notes.append("There is no status column and no time is marked +, so every row is a failure.")
    return np.where(marked > 0, Kind.SURVIVED, Kind.FAILED)


def unit_rows(
    roles: Mapping[str, Column], numbers: Mapping[str, Numbers], rows: Outline, kinds: Array, notes: list[str]
) -> tuple[dict[str, Array], Array]:
    """Drop the rows that stand for no unit and add a row for each removal. Also gives the row that each came from."""
    for role in ("count", "removed"):
        if role in roles and roles[role].merged:
            raise InputError(
                f"{roles[role]} has merged cells, which could be totals; give each row its own number, "
                f"or leave the column out {option('ignore')}"
            )
    columns = ends.place_ends(roles, rows, kinds, ends.marks(numbers), notes) | {"count": rows.count}
    removed = numbers["removed"].values if "removed" in numbers else np.zeros(len(kinds))
    ends.refuse_first(~is_whole(removed), "the number removed must be a whole number, 0 or more")
    kept, withdrawals = np.flatnonzero(rows.count != 0), np.flatnonzero(removed)
    if len(unitless := np.flatnonzero((rows.count == 0) & (removed == 0))):
        notes.append(f"Skipped {plural(len(unitless), 'row')} (a count of 0): row {listed(unitless + 1, most=5)}.")
    origin = np.concatenate([kept, withdrawals])
    columns = {name: values[origin] for name, values in columns.items()}
    if len(withdrawals):
        added = slice(len(kept), None)
        columns["failed"][added], columns["count"][added] = False, removed[withdrawals]
        # Units leave at the inspection that ends the interval.
        uppers = columns["time_upper"][added]
        columns["time"][added] = np.where(np.isfinite(uppers), uppers, columns["time"][added])
        uppers[:] = np.nan
        notes.append("The units removed are survivors at the time of their row, or at the end of its interval.")
    return columns, origin


def life_data(
    roles: Mapping[str, Column],
    numbers: Mapping[str, Numbers],
    columns: Mapping[str, Array],
    origin: Array,
    notes: list[str],
) -> LifeData:
    stresses = {role: numbers[role].values[origin] for role in ("stress", "stress2") if role in roles}
    names, stress_units = zip(*((roles[role].header.name, numbers[role].unit) for role in stresses), strict=True)
    try:
        return LifeData(**columns, **stresses, source=Source(tuple(notes), numbers["time"].unit, names, stress_units))
    except RowError as error:
        raise RowError(int(origin[error.index]), error.problem) from None
