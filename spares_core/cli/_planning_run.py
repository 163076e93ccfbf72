"""What the planning commands do: check the outputs' names, read, solve, save and print."""

import argparse
import os
import sys

from spares_core import catalogue, tables
from spares_core._files import check_output, write_whole
from spares_core.cli._summary import summary

_PICTURES = (".png", ".svg", ".pdf")


def run(arguments: argparse.Namespace) -> int:
    """Run ``plan``, ``evaluate`` or ``redistribute``."""
    inputs = [path for path in (arguments.parts, arguments.stock) if path]
    for path in inputs:
        if not path.exists() or path.is_dir():
            raise ValueError(f"{path}: there is no such file; check its name and folder")
    saved = (arguments.output, arguments.moves)
    outputs = [check_output(path, inputs=inputs) for path in saved if path]
    if arguments.plot:
        outputs.append(check_output(arguments.plot, inputs=inputs, formats=_PICTURES))
    if len({os.path.realpath(path) for path in outputs}) < len(outputs):
        raise ValueError(f"{outputs[0]} is named for two outputs; give each its own file")

    result, notes = _solve(arguments)

    if arguments.output:
        tables.write(result, arguments.output, inputs=inputs, notes=notes)
    if arguments.moves and isinstance(result, catalogue.Redistribution):
        tables.write_moves(result, arguments.moves, inputs=inputs)
    if arguments.plot and isinstance(result, catalogue.Plan):
        from spares_core.cli._picture import picture  # matplotlib is slow to load

        write_whole(arguments.plot, picture(result, arguments.plot.suffix[1:].lower()))
    if arguments.json:
        print(tables.as_json(result, notes=notes))
    else:
        text = "\n".join([summary(result), "", *notes, *(f"Wrote {path}." for path in outputs)])
        encoding = sys.stdout.encoding or "utf-8"  # A console may lack some names' letters.
        print(text.encode(encoding, "backslashreplace").decode(encoding))
    return 0


def _solve(
    arguments: argparse.Namespace,
) -> tuple[catalogue.Evaluation | catalogue.Redistribution, list[str]]:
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
