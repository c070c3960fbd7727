"""The parts of a report that let someone go back to the forest: its design, and where each plot is."""

from collections import Counter

import numpy as np

from inventory.base.language import N_, _, number, short_number
from inventory.base.text import listing
from inventory.base.wording import name_term
from inventory.estimation.results import Estimate
from inventory.estimation.subject import Subject
from inventory.estimation.survey import Survey
from inventory.records.inventory import is_one_of, numbers, texts
from inventory.records.labels import column_label, variable_decimals, variable_label
from inventory.reports.blocks import Block

MOST_PLOTS = 2000
_LAYOUTS = {
    "grid": N_("Plots on a square grid with a random origin, drawn with the seed {seed}."),
    "random": N_("Plots at random, drawn with the seed {seed}."),
    "balanced": N_("Plots spread by the local pivotal method, drawn with the seed {seed}."),
    "transect": N_("Plants along the rows from each point of a grid, drawn with the seed {seed}."),
    "nearest": N_("The plants nearest to each point of a grid, drawn with the seed {seed}."),
}
_SIZES = ("radius_m", "length_m", "width_m", "area_m2", "baf", "plants")
_DECIMALS = {"x": 1, "y": 1, "lon": 6, "lat": 6}


def design_block(subject: Subject, survey: Survey) -> Block:
    """The sizes are those of the measured plots; the rest is known only of a design that dasos drew."""
    design, plots, said = subject.design or {}, survey.frame.plots, []
    if layout := _LAYOUTS.get(design.get("options", {}).get("layout")):
        said.append(_(layout, seed=design["seed"]))
    if spaced := [row for row in design.get("strata", ()) if row.get("spacing_m")]:
        each = (f"{name_term('stratum', row['stratum'])}, {number(row['spacing_m'], 1)}" for row in spaced)
        said.append(_("Spacing between plots, in metres: {spacings}.", spacings="; ".join(each)))
    for name in _SIZES:
        if sizes := Counter(numbers(plots, name)[numbers(plots, name) > 0].tolist()):
            said.append(f"{column_label(name)}: {_sizes(sizes)}.")
    if rings := sorted({*texts(plots, "nested"), subject.options.nested or ""} - {""}):
        said.append(f"{column_label('nested')}: {listing(rings)}.")
    return Block(_("Sampling design"), notes=said)


def _sizes(sizes: Counter[float]) -> str:
    shown = {size: short_number(size, 2) for size in sorted(sizes)}
    if len(sizes) > 5:
        return f"{shown[min(sizes)]} – {shown[max(sizes)]}"
    return "; ".join(_("{size} (plots: {n})", size=text, n=sizes[size]) for size, text in shown.items())


def plots_block(subject: Subject, result: Estimate, survey: Survey) -> Block:
    """Every plot but the unused reserves, with its value if it counts."""
    every, main = subject.inventory.plots, result.headline
    every = every[~is_one_of(every, "plot_status", "reserve")]
    plots, (frame, values) = every[:MOST_PLOTS], survey.plot_values(main.variable)
    value_of = dict(zip(texts(frame.plots, "plot_id"), values.tolist(), strict=True))
    named = {column_label(name): texts(plots, name) for name in ("plot_id", "stratum", "epsg")}
    named[column_label("stratum")] = [name_term("stratum", name) for name in texts(plots, "stratum")]
    columns = {header: own for header, own in named.items() if any(own)}
    n_texts, decimals = len(columns), variable_decimals(main.variable, main.mean)
    for name, places in _DECIMALS.items():
        if not np.isnan(own := numbers(plots, name)).all():
            columns[column_label(name)] = [number(None if np.isnan(one) else one, places) for one in own.tolist()]
    columns[f"{variable_label(main.variable)} / ha"] = [
        number(value_of[code], decimals) if code in value_of else _(status)
        for code, status in zip(texts(plots, "plot_id"), texts(plots, "plot_status"), strict=True)
    ]
    more = _("The first {shown} of {n} are shown. The bundle has them all.", shown=len(plots), n=len(every))
    rows = list(zip(*columns.values(), strict=True))
    return Block(_("Annex: the plots"), list(columns), rows, n_texts, [more] * (len(every) > len(plots)))
