"""Colours and defaults for figures and tables."""

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib import rcsetup

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
GREY = "#666666"


def use_book_style() -> None:
    """Set matplotlib, pandas and numpy to draw and print as the book does.

    Figures keep a white ground, so that they read in a dark theme too. Tables are never
    shortened, because a row that is not shown is not compared when the notebook is retested.
    """
    mpl.rcParams["axes.prop_cycle"] = rcsetup.cycler(
        color=[BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY]
    )
    mpl.rc("figure", figsize=(7.0, 3.8), dpi=110, facecolor="white")
    mpl.rc("figure.constrained_layout", use=True)
    mpl.rc("font", size=10.5)
    mpl.rc("axes", grid=True, axisbelow=True, titlesize=11, facecolor="white")
    mpl.rc("axes.spines", top=False, right=False)
    mpl.rc("grid", color="#e4e4e4")
    mpl.rc("lines", linewidth=1.8, markersize=5)
    mpl.rc("legend", frameon=False, fontsize=9.5)
    mpl.rc("image", cmap="cividis")
    for option in ("max_rows", "max_columns", "max_colwidth"):
        pd.set_option(f"display.{option}", None)
    pd.set_option("display.width", 200)
    np.set_printoptions(precision=4, suppress=True, legacy="1.25")
