"""A file as a grid of text cells under headings, and the reading of those cells as numbers."""

import math
import os
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice, zip_longest
from pathlib import Path
from typing import TYPE_CHECKING

from railcalc.errors import InputError, suggest
from railcalc.reader import delimited, layout
from railcalc.reader.numerals import Stored, canonical, proven_mark
from railcalc.reader.size_limits import LIMITS, check_size

if TYPE_CHECKING:
    from railcalc.maths.checks import Array

_NOT_PLAIN = re.compile(r"[^0-9.eE+\n-]")
_LISTED = 50


def fold(text: str) -> str:
    """Return a heading's letters and digits, so that case, spaces and punctuation do not count.

    >>> fold(" Stress range (N/mm²) ")
    'stressrangenmm2'
    """
    text = re.sub(r"</?su[bp]>", "", unicodedata.normalize("NFKC", text).casefold())
    return re.sub(r"[\W_]+", "", text)


def letter(column: int) -> str:
    """Return a spreadsheet's name for the column at an index: A, B, ..., AA."""
    return (letter(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def refuse(problems: Sequence[str]) -> None:
    """Raise one error that lists the problems, if there are any."""
    if problems:
        more = [f"There are {len(problems) - _LISTED:,} more."] if len(problems) > _LISTED else []
        raise InputError("\n".join([*problems[:_LISTED], *more]))


@dataclass
class Grid:
    """A table of text. Methods take a row as an index from 0, and a column by index or heading.

    Attributes
    ----------
    name
        The file's name, without its folder.
    headings
        As written. A column that has cells but no heading has ``""``.
    columns
        The stripped cells under each heading. Empty rows are left out.
    row_numbers
        Each row's number as a spreadsheet shows it.
    title
        The text above the headings.
    delimiter
        Empty for a workbook.
    warnings
        What the user should be told about how the file was read.
    """

    name: str
    headings: list[str]
    columns: list[list[str]]
    row_numbers: list[int]
    title: str = ""
    delimiter: str = ""
    warnings: list[str] = field(default_factory=list)
    _marks: dict[int, str] = field(default_factory=dict, repr=False)

    def __len__(self) -> int:
        return len(self.row_numbers)

    def __contains__(self, heading: str) -> bool:
        return fold(heading) in map(fold, self.headings)

    def index(self, column: int | str) -> int:
        """Return a heading's index, whatever its case and spacing; refuse none or several."""
        if isinstance(column, int):
            return column
        found = [at for at, heading in enumerate(self.headings) if heading == column] or [
            at for at, heading in enumerate(self.headings) if fold(heading) == fold(column)
        ]
        if not found:
            hint = suggest(column, filter(None, self.headings))
            raise InputError(f"{self.name} has no column {column!r}. {hint}")
        if len(found) > 1:
            raise InputError(
                f"{self.name}: columns {' and '.join(map(letter, found))} are both headed "
                f"{column!r}; rename or delete one."
            )
        return found[0]

    def text(self, column: int | str) -> list[str]:
        """Return a column's cells as text."""
        return self.columns[self.index(column)]

    def where(self, row: int, column: int | str | None = None) -> str:
        """Return the place of a row or a cell, to start a message with."""
        place = f"{self.name}, row {self.row_numbers[row]}"
        if column is None:
            return place
        at = self.index(column)
        heading = " ".join(self.headings[at].split())
        return f"{place}, column {letter(at)}" + (f" ({heading})" if heading else "")

    def number_text(self, row: int, column: int | str, *, whole: bool = False) -> str:
        """Return a number with its printed digits, a decimal point and no thousands separators.

        A workbook's number has the digits that its format shows. ``whole`` says that the column
        holds counts, which settles ``301,846`` where nothing else in the file does.
        """
        at = self.index(column)
        cell = self.columns[at][row]
        return cell.printed if isinstance(cell, Stored) else self._read(row, at, whole)

    def number(self, row: int, column: int | str, *, whole: bool = False) -> float:
        """Return a cell as a finite number, or raise an error that gives its place."""
        at = self.index(column)
        cell = self.columns[at][row]
        value = float(cell if isinstance(cell, Stored) else self._read(row, at, whole))
        if math.isinf(value):
            raise InputError(f"{self.where(row, at)}: {cell} is too large; check the number.")
        return value

    def numbers(
        self, column: int | str, problems: list[str] | None = None, *, whole: bool = False
    ) -> "Array":
        """Return a column as numbers, or refuse all its bad cells at once.

        Given a list of ``problems``, add to that instead, and leave NaN in the bad cells' places.
        """
        import numpy as np

        at = self.index(column)
        cells = self.columns[at]
        joined = "\n".join(cells)
        if self._mark(at) == "," and "." not in joined:
            joined = joined.replace(",", ".")
        elif "." in joined and self._mark(at) != "." and set(map(type, cells)) != {Stored}:
            joined = "?"
        if not _NOT_PLAIN.search(joined):
            with suppress(ValueError):
                values = np.array(joined.split("\n"), dtype=float)
                if len(values) == len(cells) and np.isfinite(values).all():
                    return values
        values = np.full(len(cells), np.nan)
        found = [] if problems is None else problems
        for row in range(len(cells)):
            try:
                values[row] = self.number(row, at, whole=whole)
            except InputError as error:
                found.append(str(error))
        if problems is None:
            refuse(found)
        return values

    def replace(self, column: int, cells: list[str]) -> None:
        """Put other text in a column, such as its numbers without the marks beside them."""
        self.columns[column] = cells
        self._marks.clear()

    def _mark(self, column: int) -> str:
        """The decimal mark that a column's own numbers prove, if they prove one."""
        if column not in self._marks:
            self._marks[column] = proven_mark(self.columns[column])
        return self._marks[column]

    def _read(self, row: int, column: int, whole: bool) -> str:
        cell = self.columns[column][row]
        mark = self._mark(column)
        if mark and (text := canonical(cell, mark)):
            return text
        point, comma = canonical(cell, "."), canonical(cell, ",")
        if point and point == comma:
            return point
        if point and comma:
            if mark := self._likely_mark(column, cell, whole):
                return point if mark == "." else comma
            cause = (
                f"{cell} could be {point} or {comma}; write it with no thousands separator, or "
                "with one more decimal"
            )
        elif text := point or comma:
            if not mark:
                return text
            word = "point" if mark == "." else "comma"
            cause = f"{cell} does not fit this column's decimal {word}; write its numbers one way"
        elif not cell:
            cause = "the cell is empty; fill it in, or delete the row"
        elif cell.startswith("="):
            cause = f"the formula {cell[:40]} has no stored value; paste its value in its place"
        elif cell.endswith("%"):
            cause = f"{cell[:40]} is a percentage; write it as a plain number in the column's unit"
        else:
            cause = f"{cell[:40]!r} is not a number; correct it, or delete the row"
        raise InputError(f"{self.where(row, column)}: {cause}.")

    def _likely_mark(self, column: int, cell: str, whole: bool) -> str:
        """Settle a number such as 1,234 or 1.234 that its own column leaves open."""
        marks = {self._mark(at) for at in range(len(self.columns))} - {""}
        if marks:
            return marks.pop() if len(marks) == 1 else ""
        if re.search("[가-힣]", "".join(self.headings)):
            return "."
        if whole:
            return "." if "," in cell else "," if self.delimiter == ";" else ""
        if "," in cell or self.delimiter == ";":
            return ""
        if self.delimiter != ",":
            warning = (
                f"{self.name}, column {letter(column)}: the point is taken as a decimal point, "
                "not as a thousands separator."
            )
            if warning not in self.warnings:
                self.warnings.append(warning)
        return "."


def read_grid(
    path: str | os.PathLike[str],
    expected: Iterable[str] | layout.Recogniser = (),
    *,
    max_rows: int | None = None,
) -> Grid:
    """Read a CSV or xlsx file as text.

    ``expected`` lists headings that the file may have, or is a function that recognises one. It
    helps to find the heading row, the delimiter and the sheet; none of them has to be there.
    """
    file = Path(path)
    data = _bytes(file)
    if callable(expected):
        expects = expected
    else:
        known = set(map(fold, expected))

        def expects(cell: str) -> bool:
            return fold(cell) in known

    if data.startswith(b"PK\x03\x04"):
        return _from_workbook(file.name, data, expects, max_rows)
    return _from_text(file.name, data, expects, max_rows)


def _bytes(file: Path) -> bytes:
    try:
        if file.is_dir():
            raise InputError(f"{file} is a folder; name a CSV or xlsx file.")
        check_size(file.name, "bytes", file.stat().st_size)
        with file.open("rb") as stream:
            data = stream.read(LIMITS["bytes"] + 1)
    except FileNotFoundError:
        raise InputError(f"There is no file {file}; check its name and folder.") from None
    except OSError as error:
        raise InputError(f"{file} cannot be read: {error.strerror}.") from None
    check_size(file.name, "bytes", len(data))
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{file.name} is an old (xls) or password-protected workbook; "
            "save it as xlsx with no password, or as CSV UTF-8."
        )
    return data


def _from_text(name: str, data: bytes, expects: layout.Recogniser, max_rows: int | None) -> Grid:
    text, warnings = delimited.decode(name, data)
    check_size(name, "rows", max(text.count("\n"), text.count("\r")) - 1)
    start = text[:1_000_000]
    layouts = {}
    for delimiter in delimited.DELIMITERS:
        if delimiter in start or delimiter == "\0":
            rows = layout.sample(_until_error(delimited.split(name, start, delimiter)))
            if found := layout.find_layout(rows, expects):
                layouts[delimiter] = found
    if not layouts:
        raise _no_table(name, empty=not text.strip(" \t\r\n,;"))
    delimiter = max(layouts, key=lambda key: layouts[key].merit)
    split = delimited.split(name, text, delimiter)
    grid = _collect(name, split, layouts[delimiter].heading_row, delimiter, max_rows)
    grid.warnings += warnings
    return grid


def _until_error(rows: Iterator[list[str]]) -> Iterator[list[str]]:
    with suppress(InputError):
        yield from rows


def _from_workbook(
    name: str, data: bytes, expects: layout.Recogniser, max_rows: int | None
) -> Grid:
    from railcalc.reader import workbook

    with workbook.quietly():
        book = workbook.Workbook(name, data)
        samples = {title: layout.sample(book.rows(title)) for title in book.titles}
        layouts = {
            title: found
            for title, rows in samples.items()
            if (found := layout.find_layout(rows, expects))
        }
        if not layouts:
            raise _no_table(name, empty=not any(samples.values()))
        title = max(layouts, key=lambda key: layouts[key].matches)
        grid = _collect(name, book.rows(title), layouts[title].heading_row, "", max_rows)
    best = layouts.pop(title).matches
    if rivals := [key for key, found in layouts.items() if found.matches >= min(best, 1)]:
        grid.warnings.append(
            f"{name}: the sheet {title!r} was read, and not {', '.join(map(repr, rivals))}. "
            "To use another, save it as a file of its own."
        )
    return grid


def _no_table(name: str, *, empty: bool) -> InputError:
    if empty:
        return InputError(f"{name} is empty; give a row of headings with the data below it.")
    return InputError(f"{name} has no row of headings; add one above the data.")


def _collect(
    name: str, rows: Iterator[list[str]], heading_row: int, delimiter: str, max_rows: int | None
) -> Grid:
    """Turn rows into columns, a block at a time so that memory holds the cells only once."""
    title = " ".join(cell for row in islice(rows, heading_row - 1) for cell in row if cell)
    headings = next(rows)
    check_size(name, "columns", sum(map(bool, headings)))
    columns: list[list[str]] = []
    numbers: list[int] = []
    numbered = enumerate(rows, heading_row + 1)
    while block := list(islice(numbered, 500)):
        check_size(name, "rows", block[-1][0] - 1)
        filled = [row for _, row in block if any(row)]
        before = len(numbers)
        numbers += [number for number, row in block if any(row)]
        check_size(name, "rows", len(numbers), max_rows)
        for at, cells in enumerate(zip_longest(*filled, fillvalue="")):
            if any(cells):
                check_size(name, "columns", at + 1)
                check_size(name, "cells", (at + 1) * len(numbers))
                columns += [[] for _ in range(at + 1 - len(columns))]
                columns[at] += [""] * (before - len(columns[at]))
                columns[at] += cells
    width = max(len(columns), *(at + 1 for at, heading in enumerate(headings) if heading))
    check_size(name, "cells", width * len(numbers))
    columns += [[] for _ in range(width - len(columns))]
    for column in columns:
        column += [""] * (len(numbers) - len(column))
    grid = Grid(name, (headings + [""] * width)[:width], columns, numbers, title, delimiter)
    if delimiter == "," and width > len(headings):
        refuse(
            [
                f"{grid.where(row)}: there are more cells than headings; put quotes around a "
                "cell that holds a comma, or add the missing heading."
                for row, extra in enumerate(zip(*columns[len(headings) :], strict=True))
                if any(extra)
            ]
        )
    return grid
