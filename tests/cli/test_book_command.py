from spares_core.cli import main


def test_a_second_copy_keeps_edits_and_restores_what_is_missing(tmp_path, capsys):
    folder = tmp_path / "my course"
    assert main(["book", str(folder)]) == 0
    edited, lost = folder / "book" / "guo.ipynb", folder / "_toc.yml"
    original = lost.read_bytes()
    edited.write_text("my own notes")
    lost.unlink()
    capsys.readouterr()

    assert main(["book", str(folder)]) == 0
    assert edited.read_text() == "my own notes"
    assert lost.read_bytes() == original
    said = capsys.readouterr().out
    assert said.count("Kept your") == 1 and "guo.ipynb" in said
    assert not list(folder.rglob("*.pyc"))


def test_a_file_in_the_way_is_named(tmp_path, capsys):
    (tmp_path / "notes").write_text("mine")
    assert main(["book", str(tmp_path / "notes")]) == 2
    assert "is a file" in capsys.readouterr().err
    assert (tmp_path / "notes").read_text() == "mine"
