"""A tally with a column for each readout, each stress or each lot, as qualification reports print it."""

from collections.abc import Mapping, Sequence

from gpalt.errors import InputError
from gpalt.files.cells import is_missing, listed, option
from gpalt.files.fractions import holds_fractions
from gpalt.files.grid import Column, Stacked
from gpalt.files.headers import LOT_WORDS, parse_header, readout_in, side_of, stress_level
from gpalt.files.tallies import CHOICE, part_of
from gpalt.files.wide import stress_columns


def refuse_untold(columns: Sequence[Column], chosen: Mapping[str, Column]) -> None:
    """Columns headed by times are readouts if no other column gives the time, and likewise for stresses."""
    kind, found = _results(columns)
    role = "time" if kind == "readout" else "stress"
    is_given = role in chosen or any(column.header.role == role for column in columns if column not in found)
    if found and (any(map(holds_fractions, found)) or not is_given):
        or_wide = f". If they hold times, choose the layout 'wide' {option('layout')}" if kind == "stress" else ""
        raise InputError(f"the columns {listed(found)} seem to give numbers of failures; {CHOICE}{or_wide}")


def stack(columns: Sequence[Column], chosen: Mapping[str, Column]) -> Stacked | None:
    """A row for each filled cell of such columns, or nothing if there are none."""
    kind, found = _results(columns)
    if not found or (kind == "readout" and "time" in chosen):
        return None
    rows = {column: [row for row, cell in enumerate(column.cells) if not is_missing(cell)] for column in found}
    every_row, lengths = [row for taken in rows.values() for row in taken], [*map(len, rows.values())]
    if not every_row:
        raise InputError(f"the columns {listed(found)} are empty")
    kept = {column: Column.joined(column.header, [(column, every_row)]) for column in columns if column not in found}
    results = Column.joined(found[0].header, rows.items())
    # An option that names one of the columns holds for them all.
    roles = {role: kept.get(column, results) for role, column in chosen.items()}
    others = [new for old, new in kept.items() if old not in chosen.values()]
    if results not in roles.values():
        others.append(results if holds_fractions(results) else _headed_by_part(results))
    labels = [column.header.text for column, length in zip(found, lengths, strict=True) for _ in range(length)]
    if kind == "readout":
        roles["time"] = Column(parse_header("readout"), [readout_in(label) or label for label in labels])
    elif kind == "stress":
        roles |= stress_columns([stress_level(column.header.text, needs_unit=False) for column in found], lengths)
    else:
        others.append(Column(parse_header("lot"), labels))
    return Stacked(f"a column for each {kind}: {listed(found)}", roles, dict(rows), others)


def _results(columns: Sequence[Column]) -> tuple[str, list[Column]]:
    filled = [column for column in columns if holds_fractions(column) or column.has_numbers or column.is_empty]
    kinds = {
        "readout": [column for column in filled if readout_in(column.header.text)],
        "stress": [column for column in filled if stress_level(column.header.text, needs_unit=True)],
        "lot": [column for column in filled if column.header.words & LOT_WORDS and holds_fractions(column)],
    }
    # Bare numbers are the readouts or the stresses, whichever no other column gives.
    if bare := [column for column in filled if column.header.text.isdigit() and not column.has_numbers]:
        kinds["stress" if any(column.header.role == "time" for column in columns) else "readout"] += bare
    return next(((kind, found) for kind, found in kinds.items() if len(found) > 1), ("", []))


def _headed_by_part(results: Column) -> Column:
    """Plain numbers under ``500 h`` are failures, unless the header says otherwise."""
    words = " ".join(word for word in sorted(results.header.words) if side_of(frozenset([word])) or "cum" in word)
    said = part_of(Column(parse_header(words), results.cells)) if words else None
    return Column(parse_header(said or "failures"), results.cells, results.merged)
