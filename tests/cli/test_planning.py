import json
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from spares_core.cli import main

DATA = Path(__file__).parents[2] / "book" / "data"


@pytest.fixture
def spares(tmp_path, monkeypatch, capsys):
    shutil.copytree(DATA, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def run(command):
        try:
            code = main(command.split())
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return run


def test_plan_as_json(spares):
    code, out, _ = spares("plan parts.csv --budget 50,000 --model metric --json")
    plan = json.loads(out)
    assert code == 0 and plan["cost"] == 50_000
    assert (plan["backorders"], plan["lower_bound"]) == pytest.approx([0.886783] * 2, abs=5e-7)
    assert list(plan["stock"][0].items())[:2] == [("item", "Fuel pump"), ("site", "depot")]
    assert "one unit of time" in plan["notes"][0]


def test_the_summary_gives_totals_stock_and_units(spares):
    _, out, _ = spares("plan parts.csv --budget 20000 --model metric")
    for words in ("2.331534 (the plan is optimal)", "Radar receiver", "Island", "one unit of time"):
        assert words in out


def test_plan_save_draw_and_evaluate(spares):
    _, out, _ = spares("plan fleet.xlsx --availability 95% --output p.xlsx --plot c.png --json")
    plan, again = (
        json.loads(out),
        json.loads(spares("evaluate fleet.xlsx --stock p.xlsx --json")[1]),
    )
    assert again["availability"] == pytest.approx(plan["availability"])
    assert again["availability"] >= 0.95 and again["stock"] == plan["stock"]
    assert Path("c.png").read_bytes().startswith(b"\x89PNG")


def test_redistribute_lists_and_saves_the_moves(spares):
    Path("held.csv").write_text("item,site,stock\nRadar receiver,Island,1\n")
    _, out, _ = spares("redistribute parts.csv --stock held.csv --moves m.csv --output new.json")
    assert "Gain" in out and "Radar receiver  Island  depot" in out
    assert pd.read_csv("m.csv").to_numpy().tolist() == [["Radar receiver", "Island", "depot", 1]]
    assert "already in its best place" in spares("redistribute parts.csv --stock new.json")[1]


def test_a_long_list_is_cut_short_and_shows_progress(spares):
    rows = pd.read_csv("parts.csv").iloc[[0] * 60]
    rows.assign(item=range(60), base=[*range(10)] * 6).to_csv("long.csv", index=False)
    _, out, err = spares("plan long.csv --budget 1e5 --progress")
    assert "the 40 items with most backorders, of 60" in out and "Item curves" in err


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("plan absent.csv --budget 1", "absent.csv: there is no such file"),
        ("plan parts.csv --budget -5", "at least 0"),
        ("plan parts.csv --budget 50.000", "such as 50000"),
        ("plan parts.csv --availability 95", "such as 0.95"),
        ("plan parts.csv --availability 100%", "cannot be reached"),
        ("plan parts.csv --budget 1 --output ./parts.csv", "is an input"),
        ("plan parts.csv --budget 1 --output p.csv --plot c.bmp", "must end in"),
        ("evaluate parts.csv --stock fleet.xlsx", "not in the parts list"),
        ("evaluate parts.csv --stock fleet.xlsx --output fleet.xlsx", "is an input"),
        ("redistribute parts.csv --stock fleet.xlsx --output a.csv --moves a.csv", "two outputs"),
    ],
)
def test_a_refusal_changes_no_file(spares, tmp_path, command, message):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    code, out, err = spares(command)
    assert (code, out) == (2, "") and message in err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_planning_from_text_loads_no_plotting_or_workbook_library():
    script = (
        "import sys; from spares_core.cli import main; assert 'pandas' not in sys.modules; "
        "main(['plan', sys.argv[1], '--budget', '1']); "
        "assert not {'matplotlib', 'openpyxl'} & set(sys.modules)"
    )
    run = subprocess.run([sys.executable, "-c", script, DATA / "parts.csv"], capture_output=True)
    assert run.returncode == 0, run.stderr
