"""The one reader of users' delimited tables."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np

from dcmcore.errors import InputError, listing, suggest
from dcmcore.io.numbers import MISSING, decimal_mark, looks_numeric, tidy, to_number
from dcmcore.io.tables import original_text
from dcmcore.io.text import check_file, decode_file
from dcmcore.signals.arrays import Array

LARGEST_BYTES = 200 * 2**20
_DELIMITERS = ("\t", ";", ",", "|", " ")
_UNIT = re.compile(r"[\[(]?([µμumn]?V|m?s|sec|seconds|a\.?u\.?|%|-|)[\])]?", re.IGNORECASE)

Row = tuple[int, list[str]]  # line number and cells


@dataclass(frozen=True)
class Delimited:
    """A table's cells as text. Columns without a header are named "1", "2", and so on."""

    path: Path
    names: list[str]  # may repeat
    units: list[str]  # from a row under the header, else empty strings
    rows: list[list[str]]
    lines: list[int]  # each row's line in the file
    decimal: str
    encoding_assumed: bool

    def find(self, *names: str) -> int | None:
        """The first column with one of these names, whatever the case."""
        own = [name.lower() for name in self.names]
        return next((own.index(name.lower()) for name in names if name.lower() in own), None)

    def text(self, column: int | str) -> list[str]:
        index = self._index(column)
        return [row[index].strip() for row in self.rows]

    def numbers(self, column: int | str, *, allow_missing: bool = False) -> Array:
        """The column's values. A cell that is not a number is an error that names its line."""
        index = self._index(column)
        values = np.empty(len(self.rows))
        for position, row in enumerate(self.rows):
            value = to_number(row[index], self.decimal)
            if value is None:
                value = to_number(tidy(row[index]), self.decimal)
            if value is None or not (allow_missing or np.isfinite(value)):
                problem = (
                    f"{row[index]!r} is not a number" if value is None else "the value is missing"
                )
                raise InputError(
                    f"{self.path}, line {self.lines[position]}, column {self.names[index]!r}: "
                    f"{problem}. Correct it, or remove the row or the column."
                )
            values[position] = value
        return values

    def _index(self, column: int | str) -> int:
        if isinstance(column, int):
            return column
        if self.names.count(column) > 1:
            raise InputError(f"{self.path} has several columns named {column!r}. Rename them.")
        index = self.names.index(column) if column in self.names else self.find(column)
        if index is None:
            raise InputError(f"{self.path} has no column {column!r}. {suggest(column, self.names)}")
        return index


def read_delimited(path: Path, required: Sequence[str] = ()) -> Delimited:
    """Read a table in any common encoding, with any common delimiter and decimal mark.

    Titles, comments, empty rows, empty columns and an unnamed column of row numbers are passed
    over. The header is the row that holds the `required` names, or else the row above the numbers.
    """
    check_file(path)
    if path.stat().st_size > LARGEST_BYTES:
        raise InputError(
            f"{path} is larger than the {LARGEST_BYTES // 2**20} MB allowed for text. "
            "Shorten it, or save it in a binary format."
        )
    text, assumed = decode_file(path)
    lines = text.split("\n")
    declared = re.fullmatch(r'"?sep=(.)"?[,;\t]*', lines[0], re.IGNORECASE)
    lines[0] = "" if declared else lines[0]
    delimiter = declared[1] if declared else max(_DELIMITERS, key=lambda d: _fitness(lines, d))
    try:
        rows = _split(lines, delimiter)
    except csv.Error as error:
        raise InputError(
            f"{path} cannot be split into cells ({error}). Check its quotes."
        ) from None
    if not rows:
        raise InputError(f"{path} holds no table.")
    above, body = _at_names(path, rows, required) if required else _at_numbers(path, rows)
    names, units = _header(path, above, body)
    width = max(len(names), _usual_width(body) if body else 0)
    if len(names) == width - 1 and names and _counts_rows(body):
        names, units = ["", *names], ["", *units]  # R leaves out the name of its row numbers
    if not names and delimiter == "," and width == 2 and all(_one_number(row) for row in body):
        raise InputError(
            f"{path}, line {body[0][0]}: {','.join(body[0][1])!r} could be one number or two. "
            "Write decimals with a point, or give each column a name."
        )
    _check_widths(path, body, len(names) or width)
    for _, cells in body:
        cells += [""] * (width - len(cells))
    kept = [
        index
        for index in range(width)
        if (names and names[index])
        or (any(cells[index] for _, cells in body) and not _is_index(names, index, body))
    ]
    table = [[cells[index] for index in kept] for _, cells in body]
    usual = {";": ",", ",": "."}.get(delimiter, ".")
    decimal = decimal_mark(map(tidy, chain.from_iterable(table)), usual)
    if decimal is None:
        raise InputError(
            f"In {path} it is unclear whether numbers like 1,234 or 1.234 have decimals or "
            "thousands. Save it with commas between the columns and a decimal point."
        )
    return Delimited(
        path,
        [(names and names[index]) or str(place + 1) for place, index in enumerate(kept)],
        [units[index] if index < len(units) else "" for index in kept],
        table,
        [line for line, _ in body],
        decimal,
        assumed,
    )


def _split(lines: list[str], delimiter: str) -> list[Row]:
    """The rows that hold anything, without their empty cells at the end."""
    if delimiter == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t")
    rows: list[Row] = []
    for cells in reader:
        while cells and not cells[-1].strip():
            cells.pop()
        is_comment = cells and rows and re.match(r"# ", cells[0]) and _has_number(rows[-1][1])
        if cells and not is_comment:
            rows.append((reader.line_num, cells))
    return rows


def _has_number(cells: list[str]) -> bool:
    return any(looks_numeric(tidy(cell)) for cell in cells)


def _usual_width(rows: list[Row]) -> int:
    return Counter(len(cells) for _, cells in rows[-200:]).most_common(1)[0][0]


def _fitness(lines: list[str], delimiter: str) -> tuple[bool, float, int]:
    """Whether the delimiter splits the rows, and how few cells still hold several numbers."""
    try:
        rows = _split([line for line in lines[-300:] if line.strip()][-50:], delimiter)
    except csv.Error:
        return False, 0, 0
    cells = [tidy(cell) for _, row in rows[len(rows) // 2 :] for cell in row]
    if not cells:
        return False, 0, 0
    mixed = sum(not looks_numeric(c) and bool(re.search(r"\d[ ,;\t|]+[-+]?\d", c)) for c in cells)
    return _usual_width(rows) > 1, -round(mixed / len(cells), 1), -_DELIMITERS.index(delimiter)


def _at_names(path: Path, rows: list[Row], required: Sequence[str]) -> tuple[list[Row], list[Row]]:
    for place, (_, cells) in enumerate(rows):
        if {name.lower() for name in required} <= {cell.strip().lower() for cell in cells}:
            return [rows[place]], rows[place + 1 :]
    raise InputError(f"{path} needs a header row with the columns {listing(required)}.")


def _at_numbers(path: Path, rows: list[Row]) -> tuple[list[Row], list[Row]]:
    tail = [[tidy(cell) for cell in cells] for _, cells in rows[len(rows) // 2 :][-50:]]
    numeric = [
        index
        for index in range(_usual_width(rows))
        if 2 * sum(looks_numeric(cells[index]) for cells in tail if index < len(cells)) >= len(tail)
    ]
    for place, (_, cells) in enumerate(rows):
        values = [tidy(cells[index]) for index in numeric if index < len(cells)]
        if any(values) and all(looks_numeric(v) or v.lower() in MISSING for v in values):
            is_numbering = place == 0 and _numbers_the_columns(values, tail)
            return rows[: place + is_numbering], rows[place + is_numbering :]
    raise InputError(f"{path} holds no rows of numbers.")


def _numbers_the_columns(first: list[str], tail: list[list[str]]) -> bool:
    """A first row of 0, 1, 2... or 1, 2, 3... above values with decimals is a header."""
    filled = [cell for cell in first if cell]
    counts = [[str(start + index) for index in range(len(filled))] for start in (0, 1)]
    has_decimals = all(any(mark in "".join(cells) for mark in ".,") for cells in tail)
    return len(filled) > 1 and filled in counts and has_decimals


def _header(path: Path, above: list[Row], body: list[Row]) -> tuple[list[str], list[str]]:
    """Names and units; both empty if the rows above the numbers are only titles."""
    units: list[str] = []
    if (
        len(above) > 1
        and len(above[-2][1]) > 1
        and all(_UNIT.fullmatch(c.strip()) for c in above[-1][1])
    ):
        units, above = [cell.strip(" []()-") for cell in above[-1][1]], above[:-1]
    if not above:
        return [], []
    for line, cells in above[:-1]:
        if len(cells) > 2 and 2 * sum(looks_numeric(tidy(cell)) for cell in cells) > len(cells):
            raise InputError(
                f"{path}, line {line}, has numbers above the table. Correct or remove it."
            )
    line, cells = above[-1]
    if cells[0].strip() == "#" and body and len(cells) > _usual_width(body):
        cells = cells[1:]
    names = [original_text(cell.replace("\xa0", " ").strip()) for cell in cells]
    if body and _usual_width(body) > 1 and len(names) == 1:
        return [], []
    if any(re.fullmatch(r"[+-]?\d*[.,]\d+(e[+-]?\d+)?", name) for name in names):
        raise InputError(
            f"{path}, line {line}, mixes text and numbers. Correct or remove the line."
        )
    return [names[0].removeprefix("# "), *names[1:]], units


def _check_widths(path: Path, body: list[Row], width: int) -> None:
    for line, cells in body:
        if len(cells) > width:
            raise InputError(
                f"{path}, line {line}, has {len(cells)} cells, but the table has {width} columns. "
                "Name every column; if commas mark decimals, separate the columns by semicolons."
            )


def _one_number(row: Row) -> bool:
    return bool(re.fullmatch(r"[+-]?\d+(,\d+(e[+-]?\d+)?)?", ",".join(row[1]), re.IGNORECASE))


def _counts_rows(body: list[Row]) -> bool:
    first = [cells[0].strip() for _, cells in body]
    return any(first == [str(start + n) for n in range(len(body))] for start in (0, 1))


def _is_index(names: list[str], index: int, body: list[Row]) -> bool:
    return bool(names) and index == 0 and _counts_rows(body)
