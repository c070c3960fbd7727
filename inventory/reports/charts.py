"""The charts of the reports and pages, as SVG."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from inventory.base.language import _
from inventory.base.wording import name_term
from inventory.estimation.results import Estimate
from inventory.estimation.survey import Survey
from inventory.records.inventory import coded, diameter_column, is_live, numbers
from inventory.records.labels import column_label, variable_label
from inventory.reports.drawing import COLOURS, GREEN, GREY, draw, label, plain_numbers
from inventory.reports.summaries import part_label
from sampling.arrays import Floats

MOST_POINTS = 2500
MOST_BARS = 40


def strata_chart(result: Estimate) -> str | None:
    variable = result.headline.variable
    own = [f for f in result.estimates if f.variable == variable and f.species is None and f.mean is not None]
    if not 2 < len(own) <= MOST_BARS:
        return None

    def paint(axes: Axes) -> None:
        means = [f.mean or 0 for f in own]
        errors = [(f.ci_high or 0) - (f.mean or 0) if f.se is not None else np.nan for f in own]
        axes.barh(
            range(len(own)),
            means,
            0.6,
            xerr=errors,
            color=[GREEN] + ["#8fc1a5"] * (len(own) - 1),
            error_kw={"elinewidth": 1, "capsize": 2},
        )
        axes.set_yticks(range(len(own)), [label(part_label(f)) for f in own])
        axes.invert_yaxis()
        label_axes(axes, f"{variable_label(variable)} / ha", None)

    return draw(paint, 7, 0.8 + 0.24 * len(own))


def height_chart(trees: pd.DataFrame, others: pd.DataFrame | None = None) -> str | None:
    """Height against diameter by species; `others` are drawn in grey behind, for comparison."""
    name = column_label(column := diameter_column(trees))

    def points(table: pd.DataFrame) -> pd.DataFrame:
        known = table[is_live(table) & (numbers(table, column) > 0) & (numbers(table, "height_m") > 0)]
        return known[:: len(known) // MOST_POINTS + 1]

    if not len(shown := points(trees)):
        return None

    def paint(axes: Axes) -> None:
        if others is not None and len(behind := points(others)):
            axes.plot(behind[column], behind["height_m"], ".", color="#d1d5db", markersize=3, label=_("Other plots"))
        codes, names = coded(shown, "species")
        common = pd.Series(codes).value_counts().index
        for rank, (code, colour) in enumerate(zip(common, [*COLOURS, *[GREY] * len(common)], strict=False)):
            own = shown[codes == code]
            text = label(name_term("species", names[code])) if code >= 0 and rank < len(COLOURS) else None
            axes.plot(
                own[column],
                own["height_m"],
                "o",
                color=colour,
                markersize=2.2 if len(shown) > 200 else 5,
                alpha=0.7,
                markeredgewidth=0,
                label=text,
            )
        axes.set(xlim=(0, None), ylim=(0, None))
        label_axes(axes, name, _("Height (m)"))
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), markerscale=2 if len(shown) > 200 else 1)

    return draw(paint)


def diameter_chart(survey: Survey) -> str | None:
    """Live stems per hectare of the project, by diameter class."""
    name = column_label(column := diameter_column(survey.trees))
    frame, diameters = survey.frame, numbers(survey.trees, column)
    if not (known := (diameters > 0) & (survey.per_ha > 0)).any() or not frame.sample.units.all():
        return None
    weights = survey.per_ha * frame.plot_weights[survey.plot_of]
    width = next(step for step in (0.5, 1, 2, 5, 10, 50) if diameters[known].max() / step <= 30)
    stems = np.bincount((diameters[known] // width).astype(int), weights[known])

    def paint(axes: Axes) -> None:
        axes.bar(np.arange(len(stems)) * width, stems, width * 0.92, align="edge", color=GREEN)
        label_axes(axes, name, _("Stems/ha"))

    return draw(paint, 7, 2.4)


def lines_chart(series: Mapping[str, tuple[Sequence[float], Sequence[float]]], x_label: str, y_label: str) -> str:
    def paint(axes: Axes) -> None:
        for (name, (x, y)), colour, style in zip(series.items(), cycle(COLOURS), cycle(("-", "--", ":")), strict=False):
            axes.plot(x, y, style, color=colour, linewidth=2, label=label(name))
        axes.set(xlim=(0, None), ylim=(0, None))
        axes.grid(color="#e5e7eb", linewidth=0.5)
        label_axes(axes, x_label, y_label)
        if 1 < len(series) <= 12:
            axes.legend()

    return draw(paint, 7, 3.4)


def bars_chart(values: Sequence[tuple[str, float]], x_label: str) -> str:
    """Gains in green and losses in orange."""

    def paint(axes: Axes) -> None:
        axes.barh(
            range(len(values)),
            [value for _, value in values],
            0.6,
            color=[GREEN if value >= 0 else COLOURS[5] for _, value in values],
        )
        axes.set_yticks(range(len(values)), [label(name) for name, _ in values])
        axes.invert_yaxis()
        axes.axvline(0, color="#111111", linewidth=0.8)
        label_axes(axes, x_label, None)

    return draw(paint, 7, 0.8 + 0.24 * len(values))


def points_chart(x: Floats, y: Floats, x_label: str, y_label: str) -> str:
    """About a line at zero."""

    def paint(axes: Axes) -> None:
        axes.axhline(0, color="#111111", linewidth=0.8)
        axes.plot(x, y, "o", color=GREEN, markersize=4, alpha=0.7, markeredgewidth=0)
        label_axes(axes, x_label, y_label)

    return draw(paint, 7, 2.8)


def label_axes(axes: Axes, x_label: str, y_label: str | None) -> None:
    axes.set_xlabel(x_label)
    axes.xaxis.set_major_formatter(plain_numbers())
    if y_label:
        axes.set_ylabel(y_label)
        axes.yaxis.set_major_formatter(plain_numbers())
