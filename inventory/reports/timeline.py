"""A project through the years: its campaigns, and its forecast."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from inventory.base.language import _, small_number
from inventory.forecast.timeline import Measurement, StandRow, by_year, placed
from inventory.records.labels import variable_label
from inventory.reports.blocks import Block
from inventory.reports.drawing import GREEN, ORANGE, draw, label, plain_numbers
from inventory.reports.models import NOT_REACHED
from inventory.reports.summaries import figure_cells, figure_headers, total


def campaigns_block(measured: Sequence[Measurement]) -> Block:
    rows = [[one.name, _("provisional") * one.is_provisional, *figure_cells(one.figure)] for one in measured]
    note = _("The change has an error of its own, which on permanent plots is less than these suggest.")
    return Block(_("Over time"), [_("Campaign"), "", *figure_headers()], rows, 2, [note])


def campaigns_chart(measured: Sequence[Measurement]) -> str:
    """By date or, where a campaign has none, in their order."""
    dated = not any(math.isnan(one.year) for one in measured)
    places = [one.year if dated else n for n, one in enumerate(measured)]

    def paint(axes: Axes) -> None:
        _mark(axes, places, measured, "o-")
        axes.set_xticks(places, [label(one.name) for one in measured])
        _finish(axes, _("Campaign"), measured[-1].figure.variable)

    return draw(paint, 7, 2.8)


def forecast_chart(stands: Sequence[StandRow], measured: Sequence[Measurement]) -> str:
    rows, known = (
        by_year(stands),
        [one for one in measured if one.figure.variable == "co2_t" and not math.isnan(placed(one, stands))],
    )

    def paint(axes: Axes) -> None:
        curve = [math.nan if row["co2_t_ha"] is None else row["co2_t_ha"] for row in rows]
        axes.plot([row["year"] or row["age"] for row in rows], curve, color=GREEN, linewidth=2, label=_("Forecast"))
        if known:
            _mark(axes, [placed(one, stands) for one in known], known, "o")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.ticklabel_format(axis="x", useOffset=False)
        _finish(axes, _("Year") if rows and rows[0]["year"] else _("Age"), "co2_t")
        axes.legend()

    return draw(paint, 7, 3.4)


def years_block(stands: Sequence[StandRow], measured: Sequence[Measurement]) -> Block:
    found = {
        round(at): one.figure
        for one in measured
        if one.figure.variable == "co2_t" and not math.isnan(at := placed(one, stands))
    }
    rows, before = list[list[object]](), math.nan
    for row in by_year(stands):
        mean, whole, figure = row["co2_t_ha"], row["co2_t"], found.get(row["year"] or row["age"])
        gain = math.nan if whole is None else whole - before
        forecast = _(NOT_REACHED) if mean is None else small_number(mean)
        rows.append(
            [
                row["year"],
                row["age"],
                forecast,
                _tonnes(whole),
                _tonnes(gain),
                small_number(figure.mean) if figure else "",
            ]
        )
        before = math.nan if whole is None else whole
    headers = [_("Year"), _("Age"), "t CO₂/ha", "t CO₂", _("In the year, t CO₂"), _("Measured, t CO₂/ha")]
    unplaced = [one.name for one in measured if math.isnan(placed(one, stands))]
    note = _("Not shown, as their plots have no date or age: {campaigns}.", campaigns=", ".join(unplaced))
    return Block(_("By year"), headers, rows, 0, [note] * bool(unplaced))


def _tonnes(value: float | None) -> str:
    return small_number(value) if value and abs(value) < 1 else total(value)


def _mark(axes: Axes, places: Sequence[float], measured: Sequence[Measurement], style: str) -> None:
    means = [one.figure.mean or 0 for one in measured]
    halves = [
        math.nan if one.figure.ci_high is None else one.figure.ci_high - mean
        for one, mean in zip(measured, means, strict=True)
    ]
    axes.errorbar(places, means, halves, fmt=style, color=ORANGE, capsize=3, label=_("Measured, with its interval"))


def _finish(axes: Axes, x_label: str, variable: str) -> None:
    axes.set(xlabel=x_label, ylabel=f"{variable_label(variable)} / ha", ylim=(0, None))
    axes.yaxis.set_major_formatter(plain_numbers())
    axes.grid(color="#e5e7eb", linewidth=0.5)
