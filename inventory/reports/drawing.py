"""Matplotlib set up for byte-stable SVG in which users' text stays text."""

import io
import threading
import warnings
from collections.abc import Callable
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from inventory.base.language import short_number

GREEN, ORANGE, GREY = "#1f6b45", "#c25e00", "#6b7280"
# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#009e73", "#e69f00", "#0072b2", "#cc79a7", "#56b4e9", "#d55e00", "#999933", "#882255")
_STYLE: dict[Any, Any] = {
    "svg.hashsalt": "dasos",
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 9,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
}
_ONE_AT_A_TIME = threading.Lock()  # the style is global, and the server draws from several threads


def draw(paint: Callable[[Axes], object], width_in: float = 7.0, height_in: float = 3.2) -> str:
    with _ONE_AT_A_TIME, mpl.rc_context(_STYLE), warnings.catch_warnings(action="ignore"):
        figure = Figure(figsize=(width_in, height_in), layout="constrained")
        paint(figure.add_subplot())
        svg = io.StringIO()
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None, "Format": None, "Type": None})
    return svg.getvalue()


def plain_numbers() -> FuncFormatter:
    """Axis figures as the language writes them, with no exponent or offset."""
    return FuncFormatter(lambda value, _: short_number(value, 6))


def label(text: object) -> str:
    """A user's text made fit for a chart: short, printable, and not hidden from the legend by a leading underscore."""
    plain = "".join(c if c.isprintable() else " " for c in str(text))
    return (" " if plain.startswith("_") else "") + (plain if len(plain) <= 32 else plain[:31] + "…")
