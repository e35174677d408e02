"""Decide which column is the time, which the stress, and so on. Where two readings are possible, refuse."""

import re
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise

from gpalt.errors import InputError
from gpalt.files.cells import is_missing, listed, option, quoted, tidy
from gpalt.files.grid import Column
from gpalt.files.headers import vocabulary
from gpalt.files.status import holds_status_codes

ROLES = {
    "time": "the time",
    "time_upper": "the end of the interval",
    "status": "the status",
    "stress": "the stress",
    "stress2": "the second stress",
    "count": "the count of units",
    "removed": "the number of units removed",
    "failures": "the number of new failures",
    "cumulative": "the number of failures so far",
    "survivors": "the number of units that passed",
}
_EQUIPMENT = {
    *(vocabulary(f"oven {word}") for word in vocabulary("id no nr num number slot position shelf")),
    *(
        vocabulary(f"{name} {word}")
        for name in ("load board", "load frame", "power supply")
        for word in ("", "id", "no")
    ),
}
_MOST_OVENS = 20


def column_named(columns: Sequence[Column], name: str, role: str) -> Column:
    """The column with this header, which may be given in any letter case and without its unit."""
    wanted = tidy(name)
    matches = (
        [column for column in columns if column.header.text == wanted]
        or [column for column in columns if column.header.text.casefold() == wanted.casefold()]
        or [column for column in columns if column.header.name.casefold() == wanted.casefold()]
    )
    if not matches:
        raise InputError(f"there is no column {quoted(name)} {option(role)}; the columns are {listed(columns, 30)}")
    if len(matches) > 1:
        raise InputError(f"{quoted(name)} could mean any of {listed(matches)} {option(role)}")
    return matches[0]


def named_roles(columns: Sequence[Column], named: Mapping[str, str], ignored: Collection[Column]) -> dict[str, Column]:
    chosen = {role: column_named(columns, name, role) for role, name in named.items()}
    for role, column in chosen.items():
        if column in ignored or list(chosen.values()).count(column) > 1:
            raise InputError(f"the column {column} is named in two options; give it one part {option(role)}")
    return chosen


def assign_roles(columns: Sequence[Column], named: Mapping[str, Column]) -> dict[str, Column]:
    """The parts of the long layout."""
    chosen = assign_axes(columns, named)
    if "status" not in chosen:
        _choose(chosen, "status", _statuses(_candidates(columns, chosen, "status")))
    for role in ("count", "removed"):
        if role not in chosen:
            _choose(chosen, role, _tallies(role, _candidates(columns, chosen, role), chosen))
    return {role: chosen[role] for role in ROLES if role in chosen}


def assign_axes(columns: Sequence[Column], named: Mapping[str, Column]) -> dict[str, Column]:
    """The times and the stresses, which every layout has, added to the parts that were named."""
    chosen = {**_interval([column for column in columns if column not in named.values()], named), **named}
    for role in ("time", "time_upper", "stress2"):
        found = _numeric_first(_candidates(columns, chosen, role))
        _choose(chosen, role, [column for column in found if column.header.certain] or found)
    if "stress" not in chosen:
        found = _numeric_first(_candidates(columns, chosen, "stress"))
        if not any(column.has_numbers for column in found):
            found = [c for c in columns if c not in chosen.values() and _has_stress_units(c)] or found
        chosen.update(zip(("stress", "stress2"), _stresses(found, room=1 if "stress2" in chosen else 2), strict=False))
    for role in ("time", "stress"):
        if role not in chosen:
            raise InputError(
                f"no header says which column is {ROLES[role]}; name one of {listed(columns, 30)} {option(role)}"
            )
    return chosen


def _candidates(columns: Sequence[Column], chosen: Mapping[str, Column], role: str) -> list[Column]:
    return [column for column in columns if column.header.role == role and column not in chosen.values()]


def _choose(chosen: dict[str, Column], role: str, found: Sequence[Column]) -> None:
    if role not in chosen and found:
        if len(found) > 1:
            raise rivals(role, found)
        chosen[role] = found[0]


def _interval(columns: Sequence[Column], named: Mapping[str, Column]) -> dict[str, Column]:
    """The ends of an interval, where two headers make a pair and no other could be the time."""
    if "time" in named:
        return {}
    timed = [c for c in columns if (c.header.end or c.header.role == "time") and (c.has_numbers or c.is_empty)]
    timed += [named["time_upper"]] if "time_upper" in named else []
    if len(timed) != 2:
        return {}
    for start, end in (timed, timed[::-1]):
        is_pair = start.header.end in ("start", "seen") and (end.header.end == "end" or end is named.get("time_upper"))
        # R's names for them.
        is_pair |= start.header.words in ({"time"}, {"time", "1"}) and end.header.words == {"time", "2"}
        if (
            is_pair
            and start is not named.get("time_upper")
            and ("time_upper" in named or not _could_be_clock(start, end))
        ):
            return {"time": start, "time_upper": end}
    return {}


def _could_be_clock(start: Column, end: Column) -> bool:
    """Start and End may be when a unit went on test and came off. Intervals share their ends, or leave some open."""
    has_open_ends = any(is_missing(cell) or cell.strip().lower() in ("-1", "inf") for cell in start.values + end.values)
    return "start" in start.header.words and not has_open_ends and not set(start.values) & set(end.values)


def rivals(role: str, columns: Sequence[Column]) -> InputError:
    also = {
        "time": f", or both ends of an interval {option('time_upper')}",
        "stress": f", and any second stress {option('stress2')}",
        "failures": ", or add a column with their sum and name that",
    }
    if role == "time" and len({re.sub(r" \(column \d+\)$|\.\d+$", "", c.header.text) for c in columns}) == 1:
        return InputError(
            f"{listed(columns)} could each be the time. If they belong to blocks of units that stand side by side, "
            f"put the blocks one below another, since only one column is read; if not, name the one to use "
            f"{option(role)}{also[role]}"
        )
    return InputError(
        f"{listed(columns)} could each be {ROLES[role]}; name the one to use {option(role)}{also.get(role, '')}"
    )


def _numeric_first(columns: list[Column]) -> list[Column]:
    """A column without numbers is no rival. On its own it stays, so that its first cell is reported."""
    return [column for column in columns if column.has_numbers] or columns


def _has_stress_units(column: Column) -> bool:
    """Under a header such as ``Condition``, cells such as ``125 °C`` speak for themselves. A lot ``12A`` does not."""
    return all(re.search(r"\d ?(?:°|deg|k?V\b)", tidy(cell)) for cell in column.values)


def _statuses(columns: list[Column]) -> list[Column]:
    certain = [column for column in columns if column.header.certain]
    plainly_named = [column for column in certain if column.header.words == {"status"}]
    return [column for column in certain if column in plainly_named or holds_status_codes(column)] or certain


def _stresses(columns: list[Column], room: int) -> list[Column]:
    columns = [column for column in columns if not _names_equipment(column)] or columns
    # A condition that never changes cannot be fitted, and does no harm when left out.
    varied = [column for column in columns if len(column.values) > 1 or column.header.words == {"stress"}] or columns
    quantities = {column.header.quantity for column in varied if column.header.certain} - {None}
    if len(varied) > 1 and not len(varied) == len(quantities) == room:
        raise rivals("stress", varied)
    return varied


def _names_equipment(column: Column) -> bool:
    """``Oven ID`` and ``Load board`` are no stresses, and nor is an ``Oven`` that is 1, 2 or 3."""
    header = column.header
    if header.unit or not all(cell.strip().isdecimal() for cell in column.values):
        return False
    if header.words == {"oven"}:
        return max(map(float, column.values)) <= _MOST_OVENS
    return header.words in _EQUIPMENT


def _tallies(role: str, columns: list[Column], chosen: Mapping[str, Column]) -> list[Column]:
    found = [
        c for c in columns if c.has_numbers or (c.header.text.lower() == role and not all(map(is_missing, c.values)))
    ]
    certain = [column for column in found if column.header.certain]
    certain = certain or [column for column in found if _is_frequency(column, chosen)]
    for column in found:
        values = {tidy(value).removesuffix(".0") for value in column.values}
        if column not in certain:
            changes_nothing = values == {"1" if role == "count" else "0"}
            if not (changes_nothing or _numbers_the_rows(column) or _has_fractions(values)):
                if certain:
                    raise rivals(role, [*certain, column])
                raise InputError(
                    f"the column {column} could be {ROLES[role]}; "
                    f"say so {option(role)} or leave it out {option('ignore')}. If the table gives how many units "
                    f"were tested and how many failed, choose the layout 'groups' or 'readouts' {option('layout')}"
                )
        elif column.header.words in ({"removed"}, {"withdrawn"}) and values == {"0", "1"}:
            raise InputError(
                f"the column {column} holds only 0 and 1, so it could count the units removed at each failure "
                f"{option('removed')} or mark the rows that did not fail {option('status')}; name it as one of these"
            )
    return certain


def _is_frequency(column: Column, chosen: Mapping[str, Column]) -> bool:
    """Minitab and JMP call a count a frequency. That of a vibration or a supply is a stress, and is seldom 1."""
    if not column.header.words <= {"freq", "frequency"} or column.header.unit or _has_fractions(column.values):
        return False
    if sum(cell.strip() in ("1", "1.0") for cell in column.cells) > 0.6 * len(column.cells):
        return True
    # Counts leave no interval listed twice, and differ within a stress.
    are_grouped = len({*zip(*(other.cells for other in chosen.values()), strict=True)}) == len(column.cells)
    do_vary = len({*zip(chosen["stress"].cells, column.cells, strict=True)}) > len(chosen["stress"].values)
    return "time_upper" in chosen and are_grouped and do_vary


def _numbers_the_rows(column: Column) -> bool:
    """Whether the column counts 1, 2, 3, ..., perhaps afresh at each stress, or is a "No." that never repeats."""
    if column.header.words <= {"no"} and len(column.values) == len(column.cells):
        return True
    labels = [cell.strip() for cell in column.cells]
    starts = [row for row, label in enumerate(labels) if label == "1"]
    runs = [labels[start:end] for start, end in pairwise([0, *starts[1:], len(labels)])]
    return all(len(run) > 3 and run == [*map(str, range(1, len(run) + 1))] for run in runs)


def _has_fractions(values: Collection[str]) -> bool:
    return any(re.fullmatch(r"-?\d*[.,](?!\d{3}$)\d*[1-9]\d*", value) for value in values)
