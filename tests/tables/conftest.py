from pathlib import Path

import pytest


@pytest.fixture
def sample_text():
    return (Path(__file__).parents[2] / "book" / "data" / "parts.csv").read_text()


@pytest.fixture
def save(tmp_path):
    def write(text, name="parts.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(text.encode(encoding))
        return path

    return write
