"""Rules for the book's sources, checked without running or building them."""

import importlib
import re
from pathlib import Path

import nbformat
import pytest

ROOT = Path(__file__).parents[1]
NOTEBOOKS = sorted((ROOT / "book").glob("*.ipynb"))
CHAPTERS = [path for path in NOTEBOOKS if path.stem != "ledger"]


def cells(path, kind):
    return [cell for cell in nbformat.read(path, as_version=4).cells if cell.cell_type == kind]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebook_is_listed_plain_and_fully_shown(path):
    assert f"file: book/{path.stem}\n" in (ROOT / "_toc.yml").read_text()
    for cell in cells(path, "markdown"):
        assert not re.search(r"(```|:::)\{|\{[a-z:]+\}`", cell.source), "MyST is raw in JupyterLab"
        if cell.source.startswith("#### Solution"):
            assert cell.source == "#### Solution" and cell.metadata["jp-MarkdownHeadingCollapsed"]
    for cell in cells(path, "code"):
        assert cell.execution_count is not None
        assert "nbval" not in f"{cell.source}{cell.metadata}".lower()
        for output in cell.outputs:
            assert output.output_type != "error" and output.get("name") != "stderr"
            assert "<td>...</td>" not in output.get("data", {}).get("text/html", "")


def test_every_exercise_has_a_solution_that_runs():
    total = 0
    for path in CHAPTERS:
        notebook = nbformat.read(path, as_version=4)
        text = "\n".join(
            c.source if c.cell_type == "markdown" else "<code>" for c in notebook.cells
        )
        exercises = re.split(r"^### Exercise ", text, flags=re.MULTILINE)[1:]
        assert len(exercises) >= 4
        for number, exercise in enumerate(exercises, 1):
            assert exercise.startswith(f"{number}: ")
            assert "<code>" in exercise.partition("#### Solution")[2], (path.stem, number)
        total += len(exercises)
    assert total >= 32
    assert f"{total} exercises" in (ROOT / "README.md").read_text(encoding="utf-8")


def test_api_pages_cover_every_public_module():
    documented = "".join(path.read_text() for path in (ROOT / "book" / "api").glob("*.md"))
    for path in (ROOT / "spares_core").iterdir():
        if not path.name.startswith("_") and path.stem not in ("cli", "py"):
            assert f"automodule:: spares_core.{path.stem}\n" in documented
            module = importlib.import_module(f"spares_core.{path.stem}")
            assert all(getattr(module, name).__doc__ for name in module.__all__)
