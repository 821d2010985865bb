"""Delimited tables as people save them: the one place that reads and writes CSV for analysis."""

import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import IO

import attrs
import numpy as np
import pandas as pd

from altimetry.base.arrays import Floats, Times
from altimetry.base.errors import InputError
from altimetry.base.names import canonical, suggest
from altimetry.files.inputs import InputFile
from altimetry.files.tables.columns import Column, match_column
from altimetry.files.tables.dates import AmbiguousDateError, from_parts, parse_times
from altimetry.files.text import decode

MAX_BYTES = 2**28
TITLE_ROWS = 60

_MISSING = (
    "",
    "nan",
    "na",
    "n/a",
    "#n/a",
    "null",
    "none",
    "nat",
    "-",
    "--",
    "\u2013",
    "\u2014",
    "mm",
    "missing",
    "?",
    ".",
)
_FORMULA = r"^(?=\s*[=+\-@]|[\t\r])"


@attrs.frozen(eq=False)
class Table:
    """The recognised columns, as text. The frame's index is the line number."""

    file: InputFile
    frame: pd.DataFrame
    columns: Mapping[str, Column]
    units: Mapping[str, str]

    def __contains__(self, name: str) -> bool:
        return name in self.frame

    def __len__(self) -> int:
        return len(self.frame)

    def _refuse(self, name: str, bad: np.ndarray, what: str, remedy: str) -> None:
        if bad.any():
            line = self.frame.index[bad.argmax()]
            raise self.file.error(f"line {line}: the {name} '{self.frame.at[line, name][:60]}' {what}", remedy)

    def _absent(self, name: str) -> np.ndarray:
        return self.frame[name].str.lower().isin(_MISSING).to_numpy()

    def text(self, name: str, default: str = "") -> np.ndarray:
        """A column of text, without the apostrophe that keeps a spreadsheet from running it."""
        if name not in self:
            return np.full(len(self), default, dtype=object)
        values = self.frame[name].str.replace(r"^'(?=\s*[=+\-@])", "", regex=True)
        return values.where(values != "", default).to_numpy(object)

    def numbers(self, name: str) -> Floats:
        """A column of numbers, in our unit; all NaN if the table lacks it."""
        if name not in self:
            return np.full(len(self), np.nan)
        column, unit = self.columns[name], self.units[name]
        if (factor := column.factor(canonical(unit))) is None:
            raise self.file.error(
                f"the unit '{unit}' of its column {name} is unknown", suggest(unit, filter(None, column.units))
            )
        values = np.array(pd.to_numeric(self.frame[name], errors="coerce").to_numpy(float)) * factor
        if (odd := np.isnan(values) & ~self._absent(name)).any():
            text = self.frame[name][odd].str.slice(0, 64).str.replace("[\u2212\u2013]", "-", regex=True)
            parts = text.str.extract(r"^'?([+-]?)\s*(\d*[.,]?\d*(?:[eE][+-]?\d+)?)\s*°?\s*([A-Za-z/]*)$")
            factors = {
                own: column.factor(canonical(own)) if column.units else None for own in parts[2].dropna().unique()
            }
            scale = parts[2].map({**factors, "": factor}).to_numpy(float)
            values[odd] = (
                pd.to_numeric(parts[0] + parts[1].str.replace(",", "."), errors="coerce").to_numpy(float) * scale
            )
            self._refuse(name, odd & np.isnan(values), "is not a number", "Mend it, or leave the cell empty.")
        return np.where(np.isfinite(values), values, np.nan)

    def times(self, day_first: bool | None = None) -> Times:
        """UTC times, from one column, from a date and a clock, or from year to minute."""
        if "time" not in self and "date" not in self:
            year, month, day, hour = map(self.numbers, ("year", "month", "day", "hour"))
            time = from_parts(
                year, month, day, hour, self.numbers("minute") if "minute" in self else np.zeros(len(self))
            )
            self._refuse("day", np.isnat(time) & ~self._absent("day"), "makes no date with its row", "Mend it.")
            return time
        name = "time" if "time" in self else "date"
        text = self.frame[name]
        if "time" in self and "date" in self:
            clock_only = text.str.match(r"\d\d?:\d\d")
            text = text.where(
                ~clock_only, self.frame["date"].str.replace(r"[ T]0?0:00(:00)?$", "", regex=True) + " " + text
            )
        elif "hour" in self and name == "date":
            text = text + " " + self.frame["hour"] + ":" + (self.frame["minute"] if "minute" in self else "00")
        try:
            time = parse_times(text, day_first)
        except AmbiguousDateError as error:
            cause = f"line {error.row}: day and month cannot be told apart in '{text[error.row][:60]}'"
            raise self.file.error(cause, "Write dates as 2012-01-31, or pass --day-first or --month-first.") from None
        self._refuse(
            name, np.isnat(time) & ~self._absent(name), "is not a date and time", "Write it as 2012-01-31T12:00Z."
        )
        stated = text.str.contains(r"(?i):\d\d.*(?:Z|UTC|GMT|[+-]\d\d?(?::?\d\d)?)$").to_numpy(bool)
        return np.where(stated, time, time - self._zone(self.units[name]))

    def _zone(self, unit: str) -> np.timedelta64:
        """The offset that a header such as ``Time (UTC+2)`` gives."""
        if offset := re.search(r"(?i)(?:UTC|GMT)\s*([+-])\s*(\d\d?):?(\d\d)?", unit):
            return np.timedelta64(int(offset[1] + "1") * (int(offset[2]) * 60 + int(offset[3] or 0)), "m")
        if re.search(r"(?i:local)|\b(?!GMT)[A-Z]{2,3}T\b", unit):
            raise self.file.error(
                f"its times are in the zone '{unit}'", "Give the offset in the header, as in 'time (UTC+2)'."
            )
        return np.timedelta64(0, "m")


def text_of(file: InputFile) -> str:
    if file.size > MAX_BYTES:
        raise file.error(f"it has {file.size:,} bytes, more than a table's limit of {MAX_BYTES:,}", "Split it.")
    if file.head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise file.error("it is a workbook or a zip archive", "Save the sheet as CSV, or unpack it.")
    return decode(file.read_bytes()).replace("\0", "")


def _lacking(found: Iterable[str], required: Iterable[str]) -> list[str]:
    keys = set(found)
    if "date" in keys or keys >= {"year", "month", "day", "hour"}:
        keys.add("time")
    return [name for name in required if name not in keys]


def _rows(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _find_header(
    file: InputFile, lines: list[str], columns: Mapping[str, Column], required: list[str]
) -> tuple[int, str, list[str]]:
    nearest: tuple[list[str], list[str]] = (required, [])
    for (number, line), delimiter in itertools.product(enumerate(lines[:TITLE_ROWS]), ",;\t| "):
        cells = next(_rows([line[:20_000].rstrip("\n")], delimiter), [])[:500]
        lacking = _lacking((match[0] for cell in cells if (match := match_column(cell, columns))), required)
        if not lacking:
            return number, delimiter, cells
        if len(lacking) < len(nearest[0]):
            nearest = (lacking, cells)
    lacking, cells = nearest
    if not cells:
        raise file.error(
            "it has no header row that we recognise", f"Give a table with the columns {', '.join(required)}."
        )
    seen = ", ".join(cell.strip()[:30] for cell in cells[:20] if cell.strip())
    raise file.error(
        f"it has no column for {' or '.join(lacking)}; its header holds: {seen}", f"Name that column '{lacking[0]}'."
    )


def _places(file: InputFile, header: list[str], columns: Mapping[str, Column]) -> dict[str, tuple[int, str]]:
    """For each known column, its place in the row and its unit."""
    claims = sorted((match, place) for place, cell in enumerate(header) if (match := match_column(cell, columns)))
    for ((key, rank, _), place), ((other, other_rank, _), rival) in itertools.pairwise(claims):
        if (key, rank) == (other, other_rank):
            raise file.error(
                f"its columns '{header[place]}' and '{header[rival]}' could both be the {key}", "Rename one."
            )
    return {key: (place, unit) for (key, _, unit), place in reversed(claims)}


def read_table(file: InputFile, columns: Mapping[str, Column], required: Iterable[str]) -> Table:
    """Find the header under any title rows, and keep the rows of data."""
    lines = io.StringIO(text_of(file)).readlines()
    try:
        start, delimiter, header = _find_header(file, lines, columns, list(required))
        rows = list(_rows(lines[start + 1 :], delimiter))
    except csv.Error as error:
        raise file.error(f"it is not a table: {error}", "Look for a quote that is never closed.") from None
    places = _places(file, header, columns)
    sizes = np.fromiter(map(len, rows), dtype=int, count=len(rows))
    if sizes.max(initial=0) > 2 * len(header) + 50:
        raise _too_many(file, start + 2 + int(sizes.argmax()))
    cells = {place: column[1:] for place, column in enumerate(itertools.zip_longest(header, *rows, fillvalue=""))}
    frame = pd.DataFrame(cells, index=np.arange(len(rows)) + start + 2, dtype=str)
    frame = frame.apply(lambda column: column.str.strip()) if len(frame) else frame
    if frame.apply(lambda column: column.str.count("\n")).to_numpy().max(initial=0) > 2:
        raise file.error("one of its cells runs over many lines", "Look for a quote that is never closed.")
    filled = (frame != "").to_numpy(bool)
    wanted = frame[[place for place, _ in places.values()]].set_axis(list(places), axis=1)
    no_data = (wanted == [header[place].strip() for place, _ in places.values()]).all(axis=1)
    summary = frame[0].str.fullmatch(r"(?i)(grand )?total|sum|mean|average") & (np.arange(len(frame)) >= len(frame) - 5)
    no_data |= summary | wanted.apply(lambda column: column.str.lower().isin(_MISSING)).all(axis=1)
    note = (filled.sum(axis=1) <= 1) | (frame[0].str.startswith("#") & ~frame[0].str.match(r"#\d")) | no_data
    if (beyond := filled[:, len(header) :].any(axis=1) & ~note).any():
        raise _too_many(file, beyond.idxmax())
    wanted, units = wanted[~note], {key: unit for key, (_, unit) in places.items()}
    if len(wanted) and _holds_units(wanted.iloc[0], columns):
        units = {key: unit or wanted.iloc[0][key].strip("()[]") for key, unit in units.items()}
        wanted = wanted.iloc[1:]
    return Table(file, wanted, columns, units)


def _too_many(file: InputFile, line: int) -> InputError:
    remedy = "With decimal commas, separate the columns by semicolons; put text that holds the separator in quotes."
    return file.error(f"line {line} has more cells than the header", remedy)


def _holds_units(row: pd.Series, columns: Mapping[str, Column]) -> bool:
    measured = [cell for key, cell in row.items() if columns[key].units and cell.lower() not in _MISSING]
    return bool(measured) and not any(re.match(r"\W*\d", cell) for cell in measured)


def write_csv(frame: pd.DataFrame, stream: IO[str], *, header: bool = True) -> None:
    """Write ISO times, and text that a spreadsheet will not run as a formula."""
    changed = {}
    for name, column in frame.items():
        if column.dtype.kind == "M":
            changed[name] = np.datetime_as_string(column.to_numpy("M8[ms]"), timezone="UTC")
        elif column.dtype.kind == "O":
            changed[name] = column.astype(str).str.replace(_FORMULA, "'", regex=True)
    # Quoted, so that a spreadsheet that splits at semicolons or tabs finds no formula inside a name either.
    risky = any(pd.Series(column).str.contains("[;\t]").any() for column in changed.values())
    quoting = csv.QUOTE_NONNUMERIC if risky else csv.QUOTE_MINIMAL
    frame.assign(**changed).round(6).to_csv(stream, header=header, index=False, lineterminator="\n", quoting=quoting)
