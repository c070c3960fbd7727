"""The parts of a result that are there on request, each with its charts."""

import numpy as np
import shapely
from matplotlib.axes import Axes

from inventory.base.language import _
from inventory.base.problems import Log
from inventory.base.wording import name_term
from inventory.estimation.auxiliary import labels_of
from inventory.estimation.options import Options
from inventory.estimation.results import Estimate
from inventory.estimation.small_areas import SYNTHETIC
from inventory.estimation.variables import find_column, numeric_column
from inventory.records.labels import column_label, variable_label
from inventory.reports import further
from inventory.reports.blocks import Block
from inventory.reports.charts import MOST_BARS, bars_chart, label_axes
from inventory.reports.drawing import COLOURS, GREY, draw, label
from inventory.reports.maps import value_map

Chart = tuple[str, str]


def further_parts(result: Estimate, options: Options) -> list[tuple[Block, list[Chart]]]:
    """The blocks of `further_blocks`, in their order."""
    charts = {0: _budget(result), 1: _areas(result, options), 4: _classes(result)}
    return [(block, charts.get(number, [])) for number, block in enumerate(further.further_blocks(result)) if block]


def _budget(result: Estimate) -> list[Chart]:
    if not (own := result.sections.get("uncertainty")) or not (mean := result.headline.mean):
        return []
    bars = [
        (_(further.TERMS[name][0]) + f" ({_('unknown')})" * (se is None), 100 * (se or 0) / abs(mean))
        for name, se in further.budget_terms(own).items()
    ]
    return [(bars_chart(bars, _("% of the mean")), _("The standard error of each term."))]


def _areas(result: Estimate, options: Options) -> list[Chart]:
    """A map where the auxiliary rows have coordinates, and otherwise bars."""
    areas = {one["area"]: one for one in result.sections.get("small_areas", ()) if one["mean"] is not None}
    if not areas:
        return []
    title, table = f"{variable_label(result.headline.variable)} / ha", options.auxiliary
    names = {area: area + f" ({_(SYNTHETIC)})" * (one["estimator"] == SYNTHETIC) for area, one in areas.items()}
    pair = next((own for own in (("x", "y"), ("lon", "lat")) if table is not None and set(own) <= set(table)), None)
    if table is not None and pair:
        labels = labels_of(table, str(find_column(table, str(options.small_areas))))
        xy = np.column_stack([numeric_column(table, name, Log()) for name in pair])
        if (shown := np.isin(labels, list(areas)) & np.isfinite(xy).all(axis=1)).any():
            values = np.array([areas[one]["mean"] for one in labels[shown]], dtype=float)
            named = [area for area in areas if len(areas) <= MOST_BARS and (shown & (labels == area)).any()]
            texts = {names[area]: np.median(xy[shown & (labels == area)], axis=0) for area in named}
            return [(value_map(shapely.points(xy[shown]), values, title, ", ".join(pair), texts), title)]
    bars = [(names[area], one["mean"] or 0) for area, one in areas.items()]
    return [(bars_chart(bars, title), title)] if len(bars) <= MOST_BARS else []


def _classes(result: Estimate) -> list[Chart]:
    rows = [row for row in result.sections.get("stand_table", ()) if row["variable"] == "stems" and not row["stratum"]]
    classes = list(dict.fromkeys(row["diameter_class_cm"] for row in rows))
    stems: dict[str | None, list[float]] = {}
    for row in rows:
        stems.setdefault(row["species"], []).append(row["mean"] or 0)
    if not (every := stems.pop(None, None)):
        return []
    main = sorted(stems, key=lambda name: -sum(stems[name]))[: len(COLOURS)]

    def paint(axes: Axes) -> None:
        below, places = np.zeros(len(classes)), range(len(classes))
        axes.bar(places, every, 0.85, color=GREY, label=_("Others") if len(main) < len(stems) else None)
        for name, colour in zip(main, COLOURS, strict=False):
            axes.bar(places, stems[name], 0.85, below, color=colour, label=label(name_term("species", str(name))))
            below += stems[name]
        label_axes(axes, column_label(result.method["stand_diameter"]), _("Stems/ha"))
        axes.set_xticks(places, list(map(further.class_label, classes)))
        if main:
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1))

    return [(draw(paint, 7, 2.8), _("Live stems by diameter class and species."))]
