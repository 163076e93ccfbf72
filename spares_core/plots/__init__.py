"""The book's figures: one style, one kind of diagram and one slider."""

from spares_core.plots._diagram import diagram
from spares_core.plots._explore import Explorable, explore
from spares_core.plots._style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    use_book_style,
)

__all__ = [
    "BLUE",
    "GREEN",
    "GREY",
    "ORANGE",
    "PURPLE",
    "RED",
    "SKY",
    "Explorable",
    "diagram",
    "explore",
    "use_book_style",
]
