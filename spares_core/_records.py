"""How inputs and results show themselves in a notebook."""

import dataclasses
from typing import Any

import numpy as np

_MOST_ENTRIES = 24


class Record:
    """Base of the package's dataclasses: a notebook shows one rounded field a line.

    A field declared with ``repr=False`` is left out.
    """

    def __init_subclass__(cls: Any) -> None:
        # IPython prefers a class's own __repr__, which every dataclass has, to an inherited hook.
        if "_repr_pretty_" not in vars(cls):
            cls._repr_pretty_ = cls._repr_pretty_

    def _repr_pretty_(self: Any, printer: Any, cycle: bool) -> None:
        names = [field.name for field in dataclasses.fields(self) if field.repr]
        width = max(map(len, names))
        lines = [f"  {name:<{width}}  {_rounded(getattr(self, name))}" for name in names]
        printer.text("\n".join([type(self).__name__, *lines]))


def _rounded(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, np.ndarray):
        if value.ndim > 1 or value.size > _MOST_ENTRIES:
            return f"array of shape {value.shape}"
        return _rounded(value.tolist())
    if isinstance(value, tuple | list):
        if len(value) > _MOST_ENTRIES:
            return f"{len(value)} entries"
        return f"[{', '.join(map(_rounded, value))}]"
    return str(value)
