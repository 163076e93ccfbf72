"""What the planning commands do: check the outputs' names, read, solve, save and print."""

import argparse
import io
import os
import sys
from pathlib import Path

from spares_core import catalogue, tables
from spares_core.cli._summary import summary
from spares_core.tables._write import FORMATS, Result, as_json, check_target, write_whole

_PICTURES = (".png", ".svg", ".pdf")


def run(arguments: argparse.Namespace) -> int:
    """Run ``plan``, ``evaluate`` or ``redistribute``."""
    inputs = [path for path in (arguments.parts, arguments.stock) if path]
    for path in inputs:
        if not path.exists() or path.is_dir():
            raise ValueError(f"{path}: there is no such file; check its name and folder")
    wanted = (arguments.output, FORMATS), (arguments.moves, FORMATS), (arguments.plot, _PICTURES)
    outputs = [check_target(path, formats, inputs) for path, formats in wanted if path]
    if len({os.path.realpath(path) for path in outputs}) < len(outputs):
        raise ValueError(f"{outputs[0]} is named for two outputs; give each its own file")

    result, notes = _solve(arguments)

    if arguments.output:
        tables.write(result, arguments.output, inputs=inputs, notes=notes)
    if arguments.moves and isinstance(result, catalogue.Redistribution):
        tables.write_moves(result, arguments.moves, inputs=inputs)
    if arguments.plot and isinstance(result, catalogue.Plan):
        write_whole(arguments.plot, _picture(result, arguments.plot))
    if arguments.json:
        print(as_json(result, notes))
    else:
        text = "\n".join([summary(result), "", *notes, *(f"Wrote {path}." for path in outputs)])
        encoding = sys.stdout.encoding or "utf-8"  # A console may lack some names' letters.
        print(text.encode(encoding, "backslashreplace").decode(encoding))
    return 0


def _solve(arguments: argparse.Namespace) -> tuple[Result, list[str]]:
    model, decimal, progress = arguments.model, arguments.decimal, arguments.progress
    parts = tables.read_parts(
        arguments.parts, sheet=arguments.sheet, decimal=decimal, progress=progress
    )
    notes = parts.attrs["notes"]
    if arguments.command == "plan":
        goal = {"budget": arguments.budget, "availability": arguments.availability}
        return catalogue.plan(parts, **goal, model=model, progress=progress), notes
    stock = tables.read_stock(
        arguments.stock, parts, sheet=arguments.stock_sheet, decimal=decimal, progress=progress
    )
    notes = notes + [f"Stock file: {note}" for note in stock.attrs["notes"]]
    if arguments.command == "evaluate":
        return catalogue.evaluate(parts, stock, model=model), notes
    return catalogue.redistribute(parts, stock, model=model, progress=progress), notes


def _picture(plan: catalogue.Plan, path: Path) -> bytes:
    from matplotlib.figure import Figure

    from spares_core.plots._curve import cost_curve

    figure = Figure(figsize=(7.0, 4.2), layout="constrained")
    cost_curve(figure.subplots(), plan)
    content = io.BytesIO()
    figure.savefig(content, format=path.suffix[1:].lower(), dpi=150)
    return content.getvalue()
