"""From rows of cells to a checked parts list or stock list."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from spares_core import catalogue
from spares_core._checks import choice
from spares_core._files import FilePath
from spares_core._progress import progress_bar
from spares_core.tables import _headers
from spares_core.tables._grids import Cell, read_grid
from spares_core.tables._headers import COUNTS, HOURS, NAMES, OPTIONAL, TIMES, Header, Layout
from spares_core.tables._names import doubts, read_names, respelt, unified
from spares_core.tables._numbers import Numbers

_ROWS_LISTED = 10


def read_parts(
    path: FilePath,
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Read a parts list.

    Parameters
    ----------
    path
        A CSV, TSV, xlsx or JSON file. Its content decides which, not its name.
    sheet
        The sheet to read, needed only if several have the columns.
    decimal
        ``"."`` or ``","``, needed only if the file does not show how to read ``1,234``.
    progress
        Whether to show a progress bar. None shows one on a terminal, if the file is long.

    Returns
    -------
    DataFrame
        Indexed by the file's row numbers, with times in the demand rate's unit of time.
        ``attrs["notes"]`` lists, as sentences, the units and whatever else was assumed.
    """
    source = _Source(Path(path), _headers.PARTS, sheet, decimal, progress)
    for column in ("item", "base"):
        source.table[column] = unified(source.table[column])
        source.faults |= {(row, column): doubt for row, doubt in doubts(source.table[column])}
    as_typed = source.table.copy()
    source.convert_times()

    def faults(parts: pd.DataFrame) -> list[catalogue.Fault]:
        if not (found := catalogue.parts_faults(parts)):
            return []
        # A message should quote the time in the file, not the converted one.
        return [
            fault for fault in catalogue.parts_faults(as_typed) if fault.column in TIMES
        ] + found

    parts = source.checked(faults)
    parts.attrs["notes"] += _remarks(parts)
    return parts


def read_stock(
    path: FilePath,
    parts: pd.DataFrame,
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Read a stock list, such as a saved plan, and check its names against ``parts``.

    The other arguments and the result are as for :func:`read_parts`.
    """
    source = _Source(Path(path), _headers.STOCK, sheet, decimal, progress)
    for column, known in (("item", parts["item"]), ("site", parts["base"])):
        spellings = [str(name).strip() for name in known.unique()]
        source.table[column] = respelt(source.table[column], spellings)
    return source.checked(partial(catalogue.stock_faults, parts=parts))


class _Source:
    """A file on its way to ``table``, and the faults met so far, by row and column."""

    def __init__(
        self,
        path: Path,
        layout: Layout,
        sheet: str | None,
        decimal: str | None,
        progress: bool | None,
    ) -> None:
        choice("decimal", decimal, (None, ".", ","))
        self.name = str(path)
        self.faults: dict[tuple[int, str], str] = {}
        self.headers: dict[str, Header] = {}
        self.units: dict[str, str] = {}
        try:
            self.grid = read_grid(path, layout, sheet, progress)
            if self.grid.sheet:
                self.name += f", sheet {self.grid.sheet!r}"
            self.notes = self.grid.notes
            self._read_header(layout)
            rows, cells = self._read_rows(progress)
        except ValueError as error:
            raise ValueError(f"{self.name}: {error}") from None
        self.table = pd.DataFrame(index=pd.Index(rows, name="row", dtype=np.int64))

        numbers = {column: Numbers(cells[column]) for column in cells if column not in NAMES}
        marks = set().union(*(column.marks for column in numbers.values()))
        if not marks and self.grid.delimiter == ",":
            marks = {"."}
        decimal = decimal or (marks.pop() if len(marks) == 1 else None)
        for column in cells:
            if column in NAMES:
                self.table[column] = read_names(cells[column], bool(self.grid.delimiter))
            else:
                self._read_numbers(column, numbers[column], decimal)

    def _read_header(self, layout: Layout) -> None:
        row = self.grid.header_row
        found = _headers.find_columns(self.grid.header, layout)
        if missing := [name for name in layout if name not in found and name not in OPTIONAL]:
            where = f"the header in row {row}" if found and row else "the file"
            raise ValueError(
                f"{where} has no column {', '.join(missing)}; add or rename "
                f"{'it' if len(missing) == 1 else 'them'}"
            )
        for column in filter(found.__contains__, layout):
            header, *rivals = found[column]
            self.headers[column] = header
            try:
                self.units[column] = _headers.unit_of(column, header.suffix)
            except ValueError as error:
                self.faults[row, column] = str(error)
            if rivals:
                self.faults[row, column] = f"{rivals[0].text!r} is the same column; delete one"
        used = {header.position for header in self.headers.values()}
        texts = (text.strip() for at, text in enumerate(self.grid.header) if at not in used)
        if ignored := [repr(text) for text in texts if text]:
            self.notes.append(f"Columns not used: {', '.join(ignored)}.")

    def _read_rows(self, progress: bool | None) -> tuple[list[int], dict[str, np.ndarray]]:
        """The number of each row that holds something, and each column's cells."""
        grid, width = self.grid, len(self.grid.header)
        first = self.headers["item"].position
        numbers, lengths, cells = [], [], list[Cell]()
        overflowing = set()
        with progress_bar("Rows", None, progress) as bar:
            for number, row in enumerate(grid.rows, start=grid.header_row + 1):
                length = len(row)
                if length != width:
                    if not _blank(row[width:]):
                        overflowing.add(number)
                    row = [*row[:width], *[""] * (width - length)]
                if row == grid.header or (not str(row[first]).strip() and self._unused(row)):
                    continue
                numbers.append(number)
                lengths.append(length)
                cells += row
                if not number % 10_000:
                    bar.update(10_000)
        if grid.delimiter and lengths:
            # A stray delimiter shifts every later cell, and the values could still look right.
            usual = max(width, min(lengths))
            for number, length in zip(numbers, lengths, strict=True):
                if length > usual or number in overflowing:
                    self.faults[number, ""] = (
                        f"it has {length} cells and the header has {width}; put quotation marks "
                        f"round any value that contains {grid.delimiter!r}, or extend the header"
                    )
        table = np.array(cells, dtype=object).reshape(-1, width)
        return numbers, {name: table[:, header.position] for name, header in self.headers.items()}

    def _unused(self, row: Sequence[Cell]) -> bool:
        return _blank(row[header.position] for header in self.headers.values())

    def _read_numbers(self, column: str, numbers: Numbers, mark: str | None) -> None:
        values, problems = numbers.values(mark, whole=column in COUNTS)
        symbols = numbers.symbols
        marked = np.flatnonzero(symbols != "").tolist()
        prices = [symbols[at] for at in marked if symbols[at] != "%"]
        for at in marked:
            if column != ("base_repair_fraction" if symbols[at] == "%" else "unit_cost"):
                problems[at] = f"the sign {symbols[at]} does not belong here; enter a plain number"
            elif symbols[at] != "%" and _currency(symbols[at]) != _currency(prices[0]):
                problems[at] = f"this price is in {symbols[at]}, others in {prices[0]}; use one"
        if self.units.get(column) == "%":
            bare = symbols == ""
            if 0 < np.nanmax(values[bare], initial=0) <= 1:
                self.faults[self.grid.header_row, column] = (
                    "the header says % but no value is above 1, so they may be fractions; "
                    "take % out of the header, and put it after each value that is a percentage"
                )
            values[bare] /= 100
        for at, problem in problems.items():
            self.faults[self.table.index[at], column] = problem
            values[at] = np.nan
        self.table[column] = values

    def convert_times(self) -> None:
        """Put the times in the demand rate's unit, and note which unit that is."""
        units = {name: self.units[name] for name in ("demand_rate", *TIMES) if name in self.units}
        bare = [name for name, unit in units.items() if not unit]
        if len(bare) == len(units):
            self.notes.insert(
                0, "The headers give no units, so one unit of time is assumed throughout."
            )
            return
        for name in bare:
            example = "(per year)" if name == "demand_rate" else "(days)"
            self.faults[self.grid.header_row, name] = (
                f"other headers give a unit of time and this one does not; add one, as in {example}"
            )
        if not bare and len(units) == 1 + len(TIMES):
            for name in TIMES:
                if units[name] != units["demand_rate"]:
                    self.table[name] *= HOURS[units[name]]
                    self.table[name] /= HOURS[units["demand_rate"]]
            times = " and ".join(dict.fromkeys(f"{units[name]}s" for name in TIMES))
            note = f"Demand is per {units['demand_rate']} and times are in {times}"
            self.notes.insert(0, f"{note}; a year is 365 days.")

    def checked(self, inspect: Callable[[pd.DataFrame], list[catalogue.Fault]]) -> pd.DataFrame:
        """The table, unless the reading or ``inspect`` found a fault."""
        try:
            found = inspect(self.table)
        except ValueError as error:
            raise ValueError(f"{self.name}: {error}") from None
        for fault in found:
            row = int(str(fault.row))
            if (row, "") not in self.faults:
                self.faults.setdefault((row, fault.column), fault.message)
        if self.faults:
            raise ValueError(self._report())
        self.table.attrs["notes"] = self.notes
        return self.table

    def _report(self) -> str:
        """One line a fault. A fault that recurs in a column often is one line, with its rows."""
        rows_of: dict[tuple[str, str], list[int]] = {}
        for (row, column), message in sorted(self.faults.items(), key=lambda fault: fault[0][0]):
            rows_of.setdefault((column, message), []).append(row)
        lines = []
        for (column, message), rows in rows_of.items():
            where = f", column {self.headers[column].text.strip()!r}" if column else ""
            groups = [_spans(rows)] if len(rows) > _ROWS_LISTED else [f"row {row}" for row in rows]
            for row, group in zip(rows, groups, strict=False):
                lines.append((row, f"{self.name}, {group}{where}: {message}"))
        count = f"{len(self.faults):,} {'fault' if len(self.faults) == 1 else 'faults'} to mend"
        return "\n".join([count, *(line for _, line in sorted(lines, key=lambda line: line[0]))])


def _blank(cells: Iterable[Cell]) -> bool:
    return all(isinstance(cell, str) and not cell.strip() for cell in cells)


def _currency(symbol: str) -> str:
    return {"USD": "$", "US$": "$", "EUR": "€", "GBP": "£"}.get(symbol, symbol)


def _spans(rows: list[int]) -> str:
    runs = np.split(np.array(rows), np.flatnonzero(np.diff(rows) > 1) + 1)
    return "rows " + ", ".join(f"{r[0]}-{r[-1]}" if len(r) > 1 else f"{r[0]}" for r in runs)


def _remarks(parts: pd.DataFrame) -> list[str]:
    """What is allowed but is often a slip."""
    notes = []
    for column in ("quantity_per_system", "variance_to_mean"):
        if column in parts and parts[column].isna().any():
            notes.append(f"Blanks in {column} are taken as 1.")
    if len(free := parts["item"][parts.unit_cost == 0].unique()):
        which = repr(free[0]) + (f" and {len(free) - 1:,} more" if len(free) > 1 else "")
        notes.append(f"A price of 0 is taken to mean free, for {which}.")
    return notes
