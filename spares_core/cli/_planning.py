"""``spares plan``, ``spares evaluate`` and ``spares redistribute``."""

import argparse
import re
from pathlib import Path
from typing import Any


def add_commands(subparsers: Any) -> None:
    """Register the commands."""
    plan = _command(subparsers, "plan", "choose the stock to buy, for a budget or a target")
    goal = plan.add_mutually_exclusive_group(required=True)
    goal.add_argument("--budget", metavar="B", type=_money, help="the most to spend, as in 50000")
    goal.add_argument(
        "--availability",
        metavar="A",
        type=_share,
        help="the fleet availability to reach, as in 0.95 or 95%%; needs the column fleet_size",
    )
    plan.add_argument(
        "--plot", metavar="FILE", type=Path, help="draw the curve as .png, .svg or .pdf"
    )

    evaluate = _command(subparsers, "evaluate", "give a stock's cost, backorders and availability")
    redistribute = _command(
        subparsers, "redistribute", "list the moves that make the best of a stock"
    )
    for parser in (evaluate, redistribute):
        parser.add_argument(
            "--stock",
            metavar="FILE",
            type=Path,
            required=True,
            help="columns item, site and stock; a saved plan will do",
        )
        parser.add_argument("--stock-sheet", metavar="NAME", help="the stock workbook's sheet")
    redistribute.add_argument(
        "--moves", metavar="FILE", type=Path, help="save the moves as .csv, .tsv, .xlsx or .json"
    )
    for parser in (plan, evaluate, redistribute):
        _add_shared_options(parser)


def _command(subparsers: Any, name: str, about: str) -> argparse.ArgumentParser:
    parser = subparsers.add_parser(name, help=about, description=about)
    parser.add_argument(
        "parts",
        metavar="PARTS",
        type=Path,
        help="a CSV, TSV or xlsx file with the columns item, base, demand_rate, "
        "base_repair_fraction, base_repair_time, order_ship_time, depot_repair_time and unit_cost",
    )
    parser.set_defaults(run=_run, command=name, stock=None, plot=None, moves=None)
    return parser


def _add_shared_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--model",
        type=str.lower,
        choices=("vari-metric", "metric"),
        default="vari-metric",
        help="default: vari-metric",
    )
    parser.add_argument(
        "--output", metavar="FILE", type=Path, help="save the result as .csv, .tsv, .xlsx or .json"
    )
    parser.add_argument("--json", action="store_true", help="print JSON instead of a summary")
    parser.add_argument("--sheet", metavar="NAME", help="the parts workbook's sheet")
    parser.add_argument(
        "--decimal",
        metavar="MARK",
        type=lambda mark: {"point": ".", "comma": ","}.get(mark, mark),
        choices=(".", ","),
        help="point or comma, where a file does not show which is its decimal mark",
    )
    parser.add_argument(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show progress bars (default: on a terminal, when a run is long)",
    )


def _money(text: str) -> float:
    # A comma groups thousands. 50.000 is refused, since many would mean fifty thousand by it.
    grouped = re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?", text)
    try:
        if not re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text):
            return float(text.replace(",", "") if grouped else text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"write an amount such as 50000 or 1234.56; got {text!r}")


def _share(text: str) -> float:
    try:
        digits = text.replace(",", ".").strip()
        share = float(f"{digits[:-1].strip()}e-2" if digits.endswith("%") else digits)
        if 0 <= share <= 1:
            return share
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"write a share such as 0.95 or 95%; got {text!r}")


def _run(arguments: argparse.Namespace) -> int:
    # pandas and scipy take a second to load, which --help should not wait for.
    from spares_core.cli._planning_run import run

    return run(arguments)
