"""What tables of measurements have around their data: units rows, row numbers, notes, totals."""

import re
from collections.abc import Callable

from railcalc.reader.grid import Grid, fold, refuse
from railcalc.reader.numerals import is_number

_SUMMARY = re.compile(
    r"^\W*(?:(?:sub|grand )?totals?|sum|mean|average|avg|std|sd"
    r"|합\s?계|총계|소계|계|평균|표준편차)\W*$",
    re.IGNORECASE | re.MULTILINE,
)


def tidy(grid: Grid, is_unit: Callable[[str], bool]) -> None:
    """Leave only headings and measurements in the grid, with a warning for what is in doubt."""
    _join_units_row(grid, is_unit)
    _drop_footnotes(grid)
    _align_headings(grid)
    refuse(
        [
            f"{grid.where(row, at)}: {cell!r} marks a summary, not a measurement; delete the row."
            for at, cells in enumerate(grid.columns)
            if _SUMMARY.search("\n".join(cells))
            for row, cell in enumerate(cells)
            if _SUMMARY.fullmatch(cell)
        ]
    )


def _row(grid: Grid, row: int) -> list[str]:
    return [cells[row] for cells in grid.columns]


def _drop(grid: Grid, row: int) -> None:
    for cells in (*grid.columns, grid.row_numbers):
        del cells[row]


def _join_units_row(grid: Grid, is_unit: Callable[[str], bool]) -> None:
    row = _row(grid, 0) if len(grid) else []
    below = [cell for cell, heading in zip(row, grid.headings, strict=False) if cell != heading]
    if row and not any(map(is_number, row)) and (any(map(is_unit, below)) or not any(below)):
        grid.headings = [
            f"{heading} ({cell.strip('()[]')})" if fold(cell) and cell != heading else heading
            for heading, cell in zip(grid.headings, row, strict=True)
        ]
        _drop(grid, 0)


def _drop_footnotes(grid: Grid) -> None:
    """A last row with one cell that starts with a word is a note, not a measurement."""
    notes = []
    while len(grid) > 1:
        filled = [cell for cell in _row(grid, -1) if cell]
        if len(filled) > 1 or not re.match(r"[\s*#※(]*[^\W\d]+[\W_]+\w", filled[0]):
            break
        notes.append(grid.row_numbers[-1])
        _drop(grid, -1)
    if notes:
        rows = f"rows {notes[-1]} to {notes[0]} are" if notes[1:] else f"row {notes[0]} is"
        grid.warnings.append(f"{grid.name}: {rows} taken as a note, and left out.")


def _align_headings(grid: Grid) -> None:
    """Move headings one place right where a column of row numbers has pushed the data there."""
    if len(grid) < 3 or grid.headings[-1] or not all(grid.headings[:-1]):
        return
    numbered = all(cell.lstrip("#") == str(row) for row, cell in enumerate(grid.columns[0], 1))
    if numbered and all(grid.columns[-1]) and any(map(is_number, grid.columns[-1])):
        grid.headings = ["", *grid.headings[:-1]]
        grid.warnings.append(
            f"{grid.name}: the first column counts the rows and the last has no heading, so each "
            "heading is taken to belong one column to its right."
        )
