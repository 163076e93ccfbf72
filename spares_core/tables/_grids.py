"""From a file's bytes to a header and rows of cells."""

import codecs
import csv
import io
import json
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any, TypeAlias

from spares_core._checks import MOST_ROWS
from spares_core._progress import progress_bar
from spares_core.tables._headers import OPTIONAL, Layout, find_columns

Cell: TypeAlias = str | float  # a blank is ""

_MOST_BYTES = 1_000_000_000
_TITLE_ROWS = 100
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


@dataclass
class Grid:
    """The cells under a header. Rows are numbered from 1, as a spreadsheet shows them."""

    header: list[str]
    header_row: int
    rows: Iterable[Sequence[Cell]]
    delimiter: str = ""
    sheet: str = ""
    notes: list[str] = field(default_factory=list)


def read_grid(path: Path, layout: Layout, sheet: str | None, progress: bool | None) -> Grid:
    """Read a file of whatever kind its content shows. A ``ValueError`` omits the file's name."""
    if path.stat().st_size > _MOST_BYTES:
        raise ValueError("the file is larger than the limit of 1 GB; remove unused columns")
    content = path.read_bytes()
    if content.startswith(b"PK\x03\x04"):
        return _workbook(content, layout, sheet, progress)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("this is an old or password-protected workbook; save it as xlsx or CSV")
    if sheet is not None:
        raise ValueError(f"this is not a workbook, so it has no sheet {sheet!r}; leave that out")
    text, notes = _decode(content)
    if not text.strip():
        raise ValueError("the file is empty; it needs a header and rows")
    is_json = re.match(r'\s*(\{\s*"|\[\s*[{\]])', text)
    grid = _records(text, layout) if is_json else _delimited(text, layout)
    grid.notes += notes
    return grid


def as_text(cell: Cell) -> str:
    """A cell as a spreadsheet shows it: the number 7 is "7"."""
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def _decode(content: bytes) -> tuple[str, list[str]]:
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    even, odd = content[:200:2].count(0), content[1:200:2].count(0)
    if not marked and even + odd > 10:
        marked = "utf-16-le" if odd > even else "utf-16-be"
    notes = []
    try:
        text = content.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        text = content.decode("cp1252", "replace")
        if marked or "\ufffd" in text or not _looks_western(content):
            line = content.count(b"\n", 0, error.start) + 1
            raise ValueError(
                f"line {line} has text that is not UTF-8, UTF-16 or Windows-1252, or the file "
                "mixes them; check that line, and save the file as CSV UTF-8 or xlsx"
            ) from None
        notes = ["The text is not UTF-8, so it was read as Windows-1252; check any accents."]
    # Old tools end a file with Ctrl-Z, and joining files repeats the mark.
    return text.rstrip("\x1a\0").replace("\ufeff", ""), notes


def _looks_western(content: bytes) -> bool:
    """False for damaged UTF-8, and for the code pages of other scripts, whose bytes run high."""
    as_utf8 = content.decode("utf-8", "replace")
    damaged = as_utf8.count("\ufffd")
    sound = len(as_utf8) - len(as_utf8.encode("ascii", "ignore")) - damaged
    return sound < damaged and not re.search(rb"[\x80-\xff]{4}", content)


def _best_header(rows: Iterable[Sequence[Cell]], layout: Layout) -> tuple[int, int]:
    """How many needed columns the best of the first rows names, and which row that is."""
    best, needed = (0, 0), set(layout) - set(OPTIONAL)
    for at, row in enumerate(islice(rows, _TITLE_ROWS)):
        named = len(needed & set(find_columns([as_text(cell) for cell in row], layout)))
        if named > best[0]:
            best = named, at
        if named == len(needed):
            break
    return best


def _delimited(text: str, layout: Layout) -> Grid:
    lines = max(text.count("\n"), text.count("\r"))
    if lines > MOST_ROWS + _TITLE_ROWS:
        raise ValueError(f"it has {lines:,} lines, and the limit is {MOST_ROWS:,} rows; split it")
    opening = text[:100_000]  # within the csv module's limit on a field, whatever the quotes
    found = {
        delimiter: _best_header(_split(opening, delimiter, strict=False), layout)
        for delimiter in ",;\t|"
    }
    delimiter = max(found, key=lambda delimiter: found[delimiter][0])
    at = found[delimiter][1]
    rows = _split(text, delimiter, strict=True)
    return Grid(next(islice(rows, at, None)), at + 1, rows, delimiter)


def _split(text: str, delimiter: str, strict: bool) -> Iterator[list[str]]:
    """The rows. If ``strict``, a quotation mark may not swallow the rest of the file."""
    ended = False

    def lines() -> Iterator[str]:
        nonlocal ended
        yield from io.StringIO(text, newline="")
        ended = True

    count = 0
    try:
        for row in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True):
            if ended and strict:
                raise csv.Error
            count += 1
            yield row
    except csv.Error:
        raise ValueError(
            f"row {count + 1} opens a quotation mark that is never closed; close or delete it"
        ) from None


def _records(text: str, layout: Layout) -> Grid:
    try:
        document = json.loads(text, parse_int=str, parse_constant=str)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"this is not valid JSON ({error}); save it again") from None
    key = "stock" if "stock" in layout else "parts"
    records = document.get(key) if isinstance(document, dict) else document
    if not isinstance(records, list) or not all(isinstance(one, dict) for one in records):
        raise ValueError(f"JSON must be a list of objects, or have one under the key {key!r}")
    header = list(dict.fromkeys(name for record in records for name in record))
    return Grid(header, 0, ([_cell(record.get(name)) for name in header] for record in records))


def _cell(value: Any) -> Cell:
    if value is None:
        return ""
    return value if isinstance(value, float) and abs(value) < float("inf") else str(value)


def _workbook(content: bytes, layout: Layout, sheet: str | None, progress: bool | None) -> Grid:
    import openpyxl

    try:
        unpacked = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(content)).filelist)
        if unpacked > _MOST_BYTES:
            raise _Refusal("the workbook unpacks to more than the limit of 1 GB; save it as CSV")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and drawings that openpyxl skips
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            chosen, at = _choose_sheet(book.worksheets, layout, sheet)
            rows = []
            with progress_bar("Workbook rows", None, progress) as bar:
                for row in islice(_sheet_rows(chosen), at, None):
                    rows.append(row)
                    bar.update()
    except _Refusal:
        raise
    except Exception as error:  # A damaged archive can make the library raise almost anything.
        raise ValueError(
            f"this is not a readable xlsx workbook ({error}); save it again as xlsx or CSV"
        ) from None
    header = [as_text(cell) for cell in rows[0]] if rows else []
    return Grid(header, at + 1, rows[1:], sheet=chosen.title)


class _Refusal(ValueError):
    """Our own objection to a workbook, as opposed to the library's."""


def _choose_sheet(sheets: list[Any], layout: Layout, name: str | None) -> tuple[Any, int]:
    """The sheet that holds the table, and how many rows lie above its header."""
    if name is not None:
        titles = [sheet.title for sheet in sheets]
        if name not in titles:
            raise _Refusal(f"there is no sheet {name!r}; choose one of {titles}")
        sheets = [sheets[titles.index(name)]]
    headers = [_best_header(_sheet_rows(sheet), layout) for sheet in sheets]
    merit = [(headers[k][0], sheet.sheet_state == "visible") for k, sheet in enumerate(sheets)]
    best = [k for k in range(len(sheets)) if merit[k] == max(merit)]
    if len(best) > 1 and max(merit)[0] == len(set(layout) - set(OPTIONAL)):
        option = "--stock-sheet" if "stock" in layout else "--sheet"
        titles = [sheets[k].title for k in best]
        raise _Refusal(f"the sheets {titles} all have these columns; choose one with {option}")
    return sheets[best[0]], headers[best[0]][1]


def _sheet_rows(sheet: Any) -> Iterator[list[Cell]]:
    sheet.reset_dimensions()  # Some programs store a wrong size.
    return ([_shown(cell) for cell in row] for row in sheet.iter_rows())


def _shown(cell: Any) -> Cell:
    """A cell's value, with the part of its format that carries meaning: 007 and 25%."""
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return _cell(value)
    style = cell.number_format
    if style != "General":
        if "%" in re.sub(r'"[^"]*"|\\.', "", style):
            # Written with no point, which would pass for the typist's choice of decimal mark.
            digits, power = f"{value:.14e}".replace(".", "").split("e")
            return f"{digits}e{int(power) - 12}%"
        if re.fullmatch("00+", style) and value == int(value):
            return str(int(value)).zfill(len(style))
    return str(value) if isinstance(value, int) else _cell(value)
