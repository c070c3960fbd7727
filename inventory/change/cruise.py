"""A check cruise: a second crew remeasures some plots without seeing the first one's figures."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from inventory.base.numbers import finite
from inventory.base.problems import Log, refusal
from inventory.base.text import natural_key
from inventory.change.matching import match_tags, numbered, paired_rows, shared_plots
from inventory.estimation.estimate import estimate_in_full
from inventory.estimation.frame import measured_plots
from inventory.estimation.options import Options
from inventory.estimation.survey import Survey
from inventory.records.columns import SIZES
from inventory.records.designed import DESIGN_COLUMNS
from inventory.records.inventory import Inventory, numbers, texts
from sampling.arrays import Floats, Ints
from sampling.estimators import Sample, estimate_mean
from sampling.student import t_quantile

LEAST_PLOTS = 2


def draw_cruise(inventory: Inventory, n_plots: int | None, share_pct: float, seed: int) -> pd.DataFrame:
    """Measured plots drawn with equal chances. The draw depends on the seed and the codes, not on the order of rows."""
    Log(inventory.problems).stop_on_errors()
    plots = inventory.plots[measured_plots(inventory.plots, Log())]
    n = n_plots or max(math.ceil(len(plots) * share_pct / 100), LEAST_PLOTS)
    if n > len(plots):
        raise refusal("cruise_too_large", measured=len(plots), n=n)
    codes = texts(plots, "plot_id")
    order = np.array(sorted(range(len(codes)), key=lambda row: (natural_key(codes[row]), codes[row])))
    drawn = plots.iloc[order[np.sort(np.random.default_rng(seed).permutation(len(order))[:n])]]
    return drawn[[name for name in DESIGN_COLUMNS if name in drawn]].assign(plot_status="pending")


def compare_cruise(original: Inventory, check: Inventory, options: Options, log: Log) -> dict[str, Any]:
    """Every difference is the original less the check, so a positive bias means that the original is too high."""
    options = replace(options, rule=None, fpc=False, variance="simple")
    (result, first), (again_result, second) = (estimate_in_full(inventory, options) for inventory in (original, check))
    log.extend(result.doubts + again_result.doubts)
    if "remeasured" in check.trees:
        log.doubt("cruise_not_blind")
    rows, again = shared_plots(first.frame.plots, second.frame.plots)
    if not len(rows):
        raise refusal("no_shared_plots:cruise")
    if len(again) < len(second.frame.plots):
        log.warn("cruise_plots_unmatched", n=len(second.frame.plots) - len(again))
    plots = (
        numbered(rows, len(first.frame.plots))[first.plot_of],
        numbered(again, len(second.frame.plots))[second.plot_of],
    )
    tags = match_tags(first.trees, plots[0], second.trees, plots[1], by_stem=True)
    ours, theirs = paired_rows(tags)
    if any((tag[plot >= 0] < 0).any() for tag, plot in zip((tags.first, tags.second), plots, strict=True)):
        log.warn("trees_not_tagged:cruise")
    renamed = np.array(texts(first.trees, "species"))[ours] != np.array(texts(second.trees, "species"))[theirs]
    return {
        "confidence": options.confidence,
        "n_plots": len(rows),
        "trees": {
            "matched": len(ours),
            "only_original": int((tags.first >= 0).sum()) - len(ours),
            "only_check": int((tags.second >= 0).sum()) - len(ours),
            "other_species": int((renamed & first.live[ours] & second.live[theirs]).sum()),
            "other_status": int((first.live[ours] != second.live[theirs]).sum()),
        },
        "measurements": list(_measurements(first, ours, second, theirs, options.confidence)),
        "effects": list(_effects(first, rows, second, again, options.confidence)),
        "headline": result.headline.variable,
    }


def _summary(differences: Floats, reference: Floats, clusters: Ints | None, confidence: float) -> dict[str, Any]:
    sample = Sample(np.zeros(len(differences), dtype=np.intp), np.ones(1), clusters)
    means = estimate_mean(differences, sample)
    bias, half = float(means.mean[0]), float(t_quantile(confidence, sample.df) * means.se[0])
    scale = 100 / float(reference.mean()) if reference.mean() else math.nan
    values = {"bias": bias, "se": float(means.se[0]), "ci_low": bias - half, "ci_high": bias + half}
    values |= {f"{name}_pct": values[name] * scale for name in ("bias", "ci_low", "ci_high")}
    spread = float(differences.std(ddof=1)) if len(differences) > 1 else math.nan
    return {"n": len(differences), "sd": finite(spread), **{name: finite(value) for name, value in values.items()}}


def _measurements(
    first: Survey, ours: Ints, second: Survey, theirs: Ints, confidence: float
) -> Iterator[dict[str, Any]]:
    """The trees of a plot share their crew's habits, so plots are the independent units of the interval."""
    plot = first.plot_of[ours]
    crews = np.array(texts(first.frame.plots, "crew"))[plot]
    for column in SIZES:
        original, checked = numbers(first.trees, column)[ours], numbers(second.trees, column)[theirs]
        for crew in (None, *sorted(set(crews.tolist()) - {""})):
            if (own := (original > 0) & (checked > 0) & ((crews == crew) | (crew is None))).any():
                yield {
                    "variable": column,
                    "crew": crew,
                    **_summary((original - checked)[own], checked[own], pd.factorize(plot[own])[0], confidence),
                }


def _effects(first: Survey, rows: Ints, second: Survey, again: Ints, confidence: float) -> Iterator[dict[str, Any]]:
    """On the project's mean per hectare: each plot weighs as it does in the estimate."""
    frame = first.frame
    weights = frame.plot_weights[rows]
    weights, checked = weights / weights.mean(), dict(second.variables())
    for name, values in first.variables():
        if name in checked and not np.isnan(gap := values[rows, 0] - checked[name][again, 0]).any():
            summary = _summary(gap * weights, checked[name][again, 0] * weights, None, confidence)
            yield {"variable": name, **summary, "total": finite((summary["bias"] or 0) * frame.area_ha)}
