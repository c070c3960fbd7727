"""What two carbon standards deduct for sampling uncertainty. We show the arithmetic and do not claim compliance."""

import math
from dataclasses import replace

import numpy as np

from inventory.base.choices import RULE_NAMES
from inventory.base.numbers import finite
from inventory.base.problems import Log, refusal
from inventory.estimation.frame import Frame
from inventory.estimation.sections import Deduction, MorePlots
from sampling.arrays import Floats
from sampling.errors import SamplingError
from sampling.estimators import Sample, estimate_mean
from sampling.student import t_quantile

CONFIDENCE = 0.90
THRESHOLD_PCT = 10.0
# AR-TOOL14: the share of the half-width that is taken, up to and including each uncertainty.
CDM_SHARES = ((10, 0.0), (15, 0.25), (20, 0.5), (30, 0.75), (math.inf, 1.0))
# Floating point must not push an uncertainty of exactly 15 % into the next class.
DECIMALS = 9


def plain_sample(frame: Frame) -> Sample:
    """Both rules take the simple-random variance and no finite-population correction, whatever the options say."""
    sample = frame.sample
    return replace(sample, fractions=None, neighbours=None, nearest=None)


def half_width(se: float, df: int) -> tuple[float, str]:
    t = float(t_quantile(CONFIDENCE, df))
    return t * se, f"t(90 %, {df}) · SE = {t:.4f} · {se:.6g} = {t * se:.6g}"


def deduction(
    rule: str, variable: str, mean: float, half: tuple[float, str], area_ha: float, baseline: bool, log: Log
) -> Deduction:
    """`half` is the half-width at 90 % with its arithmetic. The arithmetic is per hectare, and in symbols only."""
    if baseline and rule != "cdm-ar-tool14":
        raise refusal("baseline_needs_cdm")
    width, steps = half[0], [f"E = {half[1]}"]
    uncertainty = round(100 * width / abs(mean), DECIMALS) if mean else math.nan
    taken = conservative = math.nan
    if math.isnan(uncertainty):
        log.warn("no_deduction")
        steps = []
    elif rule == "cdm-ar-tool14":
        share = next(share for limit, share in CDM_SHARES if uncertainty <= limit)
        taken, conservative = share * uncertainty, mean + (1 if baseline else -1) * share * width
        steps += [
            f"u = {width:.6g} / {abs(mean):.6g} = {uncertainty:.2f} % → {share:.0%} · E",
            f"{mean:.6g} {'+' if baseline else '−'} {share:g} · {width:.6g} = {conservative:.6g}",
        ]
    elif mean < 0:  # a loss is no removal, and shrinking it would not be conservative
        taken, conservative = 0.0, mean
        steps += [f"u = {width:.6g} / {-mean:.6g} = {uncertainty:.2f} %"]
        log.warn("no_removal")
    else:
        taken = 100.0 if uncertainty > 100 else max(uncertainty - THRESHOLD_PCT, 0.0)
        conservative = mean * (1 - taken / 100)
        unc = "u > 100 % → UNC = 100 %" if uncertainty > 100 else f"UNC = max(0, u − 10 %) = {taken:.2f} %"
        steps += [
            f"u = {width:.6g} / {mean:.6g} = {uncertainty:.2f} %",
            unc,
            f"{mean:.6g} · (1 − {taken / 100:.4f}) = {conservative:.6g}",
        ]
    if uncertainty > 100:
        log.warn("error_exceeds_estimate")
    return {
        "rule": rule,
        "name": RULE_NAMES[rule],
        "variable": variable,
        "confidence": CONFIDENCE,
        "baseline": baseline,
        "uncertainty_pct": finite(uncertainty),
        "deducted_pct": finite(taken),
        "conservative_mean": finite(conservative),
        "conservative_total": finite(conservative * area_ha),
        "conservative_co2_t": finite(conservative * area_ha) if variable == "co2_t" else None,
        "arithmetic": steps,
        "more_plots": None,
    }


def deduction_of(variable: str, frame: Frame, values: Floats, log: Log) -> Deduction:
    """From one value for each plot: a stock, or its change on a permanent plot."""
    options, sample = frame.options, plain_sample(frame)
    means = estimate_mean(values, sample)
    result = deduction(
        str(options.rule),
        variable,
        float(means.mean[0]),
        half_width(float(means.se[0]), sample.df),
        frame.area_ha,
        options.baseline,
        log,
    )
    return result | {"more_plots": plots_still_needed(frame, values, THRESHOLD_PCT, CONFIDENCE)}


def plots_still_needed(frame: Frame, values: Floats, target_pct: float, confidence: float) -> MorePlots | None:
    """The fewest further plots (or clusters), and their strata, that would meet a target if the spreads hold."""
    from sampling.size import LEAST_PER_STRATUM, Population, smallest_sample  # it loads SciPy

    sample = plain_sample(frame)
    means = estimate_mean(values, sample)
    if not (np.isfinite(means.se[0]) and means.mean[0]):
        return None
    population = Population(
        frame.weights, means.stratum_se[:, 0] * np.sqrt(sample.draws), np.ones(len(frame.strata)), float(means.mean[0])
    )
    try:
        more = (
            smallest_sample(
                population,
                target_pct / 100 * (1 + 1e-10),
                confidence,
                least=np.maximum(sample.draws, LEAST_PER_STRATUM),
            )
            - sample.draws
        )
    except SamplingError:
        return None
    return {
        "target_pct": target_pct,
        "n_plots": int(more.sum()),
        "strata": {name: int(n) for name, n in zip(frame.strata, more, strict=True) if n},
    }
