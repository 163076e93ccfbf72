"""Results as CSV, TSV, xlsx or JSON. A file is written whole or not at all."""

import csv
import io
import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from spares_core._files import FilePath, check_output, write_whole
from spares_core.catalogue import Evaluation, Redistribution

Result: TypeAlias = Evaluation | Redistribution

# What a spreadsheet would run as a formula, and the same behind the apostrophes that prevent it.
FORMULA = re.compile(r"'*[=+\-@]")
_SHEET_ROWS = 1_048_576


def write(
    result: Result, path: FilePath, *, inputs: Iterable[FilePath] = (), notes: Sequence[str] = ()
) -> None:
    """Save a plan, an evaluation or a redistribution, so that it reads back as a stock list.

    Parameters
    ----------
    result
        What :mod:`spares_core.catalogue` returned. A redistribution saves its new stock.
    path
        The name ends in ``.csv`` or ``.tsv`` for the stock list alone, or in ``.xlsx`` or
        ``.json`` for the totals and every table. An existing file is replaced.
    inputs
        Files that must not be replaced.
    notes
        Sentences to keep with the totals, such as those of :func:`read_parts`.
    """
    target = check_output(path, inputs=inputs)
    write_whole(target, _encode(target, _totals(result), _tables(result), notes))


def write_moves(result: Redistribution, path: FilePath, *, inputs: Iterable[FilePath] = ()) -> None:
    """Save only a redistribution's moves. The arguments are those of :func:`write`."""
    target = check_output(path, inputs=inputs)
    write_whole(target, _encode(target, _totals(result), {"moves": result.moves}, ()))


def as_json(result: Result, *, notes: Sequence[str] = ()) -> str:
    """The text that :func:`write` puts in a JSON file."""
    return _json(_totals(result), _tables(result), notes)


def _totals(result: Result) -> dict[str, Any]:
    values = {field.name: getattr(result, field.name) for field in fields(result) if field.repr}
    if isinstance(result, Evaluation):
        return values
    before = {
        f"{name}_before": getattr(result.before, name) for name in ("backorders", "availability")
    }
    return _totals(result.after) | before | values


def _tables(result: Result) -> dict[str, pd.DataFrame]:
    if isinstance(result, Redistribution):
        return _tables(result.after) | {"moves": result.moves}
    return {"stock": result.stock, "by_item": result.by_item, "by_base": result.by_base}


def _encode(
    target: Path, totals: dict[str, Any], tables: dict[str, pd.DataFrame], notes: Sequence[str]
) -> bytes:
    kind = target.suffix.lower()
    if kind == ".json":
        return f"{_json(totals, tables, notes)}\n".encode()
    if kind == ".xlsx":
        summary = [*totals.items(), *(("note", note) for note in notes)]
        sheets = tables | {"summary": pd.DataFrame(summary, columns=["quantity", "value"])}
        return _workbook(target, sheets)
    text = io.StringIO()
    writer = csv.writer(text, delimiter="," if kind == ".csv" else "\t")
    for row in _rows(next(iter(tables.values()))):
        writer.writerow([f"'{x}" if isinstance(x, str) and FORMULA.match(x) else x for x in row])
    # Excel needs the mark to show accents, and plain text is better off without it.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def _rows(table: pd.DataFrame) -> list[tuple[Any, ...]]:
    return [tuple(table), *zip(*(table[column].tolist() for column in table), strict=True)]


def _json(totals: dict[str, Any], tables: dict[str, pd.DataFrame], notes: Sequence[str]) -> str:
    records = {name: table.to_dict("records") for name, table in tables.items()}
    return json.dumps(totals | {"notes": list(notes)} | records, allow_nan=False)


def _workbook(target: Path, sheets: dict[str, pd.DataFrame]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    rows = {name: _rows(table) for name, table in sheets.items()}
    if max(map(len, rows.values())) > _SHEET_ROWS:
        raise ValueError(f"{target}: a sheet holds only {_SHEET_ROWS:,} rows; save as CSV instead")
    for value in {value for table in rows.values() for row in table for value in row}:
        if isinstance(value, str) and ILLEGAL_CHARACTERS_RE.search(value):
            raise ValueError(f"{target}: a workbook cannot hold {value!r}; save as CSV instead")

    def text_stays_text(sheet: Any, value: Any) -> Any:
        if not (isinstance(value, str) and value.startswith(("=", "#"))):  # "#N/A" is an error
            return value
        cell = WriteOnlyCell(sheet, value)
        cell.data_type, cell.quotePrefix = "s", True
        return cell

    book = Workbook(write_only=True)
    for name, table in rows.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for letter, _ in zip("ABCDEF", table[0], strict=False):
            sheet.column_dimensions[letter].width = 28 if letter == "A" else 15
        for row in table:
            sheet.append([text_stays_text(sheet, value) for value in row])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
