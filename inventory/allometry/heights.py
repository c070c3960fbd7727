"""Height-diameter curves, fitted to fill in the heights that were not measured."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from inventory.allometry.sizes import Sizes
from inventory.base.choices import HEIGHT_CURVES
from inventory.base.problems import Log
from inventory.catalogue.formula import Formula, parse_formula
from sampling.arrays import Floats, Ints

MIN_TREES, MIN_TREES_FOR_THREE = 5, 15
# A curve that is fitted by iteration must beat the others by this share, as its last digits depend on the library.
_LEAST_GAIN = 0.01
_FORMS = {
    "power": "{a!r}*d^{b!r}",
    "log1": "exp({a!r}+{b!r}*ln(d)+{s!r}^2/2)",
    "log2": "exp({a!r}+{b!r}*ln(d)+{c!r}*ln(d)^2+{s!r}^2/2)",
    "michaelis": "{a!r}*d/({b!r}+d)",
    "weibull": "{a!r}*(1-exp(-(d/{b!r})^{c!r}))",
}
_ITERATED: dict[str, Callable[..., Floats]] = {
    "michaelis": lambda d, a, b: a * d / (b + d),
    "weibull": lambda d, a, b, c: a * (1 - np.exp(-((d / b) ** c))),
}


@dataclass(frozen=True)
class HeightCurve:
    """Of the named diameter, `dn` or `dtoc`. `s` is the SD of the residuals on logarithms.

    rse_m: the residual standard error, by which forms are compared. compared: that of each one that was tried.
    """

    species: str
    diameter: str
    a: float
    b: float
    n_trees: int
    rmse_m: float = 0.0
    form: str = "power"
    c: float | None = None
    s: float | None = None
    rse_m: float = 0.0
    compared: dict[str, float] = field(default_factory=dict)

    @property
    def formula(self) -> Formula:
        return parse_formula(_FORMS[self.form].format(**vars(self)).replace("+-", "-"), ("d",))

    def to_dict(self) -> dict[str, Any]:
        usual = ("species", "diameter", "a", "b", "n_trees", "rmse_m")
        return dict(vars(self)) if self.compared else {name: getattr(self, name) for name in usual}


@dataclass(frozen=True, eq=False)
class Heights:
    """`curve` indexes `curves` where a tree's height in `sizes` was imputed, and is -1 elsewhere."""

    sizes: Sizes
    curve: Ints
    curves: list[HeightCurve]


def fit_curve(species: str, diameter: str, d: Floats, h: Floats, form: str = "power") -> HeightCurve | None:
    """None unless its heights rise over all the diameters given, with a height or not."""
    known, every = (d > 0) & (h > 0), np.unique(d[d > 0])
    d, h, n_terms = d[known], h[known], 3 if form in ("log2", "weibull") else 2
    if len(d) < (MIN_TREES if n_terms == 2 else MIN_TREES_FOR_THREE) or len(np.unique(d)) < n_terms:
        return None
    if not (terms := _iterated(form, d, h) if form in _ITERATED else _on_logarithms(form, d, h)):
        return None
    curve = HeightCurve(species, diameter, n_trees=len(d), form=form, **terms)
    if form != "power" and not (np.diff(curve.formula({"d": every})) >= 0).all():
        return None
    squares = float(((h - curve.formula({"d": d})) ** 2).sum())
    return replace(curve, rmse_m=(squares / len(d)) ** 0.5, rse_m=(squares / (len(d) - n_terms)) ** 0.5)


def _on_logarithms(form: str, d: Floats, h: Floats) -> dict[str, Any]:
    """The power curve is scaled so that its heights add up to the measured ones."""
    if form == "power":
        x = np.log(d) - np.log(d).mean()
        b = float(x @ np.log(h) / (x @ x))
        return {"a": float(h.sum() / (d**b).sum()), "b": b} if 0 < b < 3 else {}
    powers = np.vander(np.log(d), 3 if form == "log2" else 2, increasing=True)
    terms = np.linalg.lstsq(powers, np.log(h))[0]
    s = float(np.sqrt(((np.log(h) - powers @ terms) ** 2).sum() / (len(d) - len(terms))))
    return dict(zip("abc", terms.tolist(), strict=False)) | {"s": s}


def _iterated(form: str, d: Floats, h: Floats) -> dict[str, Any]:
    from scipy.optimize import curve_fit

    start = [1.2 * h.max(), float(np.median(d)), 1.0][: 3 if form == "weibull" else 2]
    try:
        with warnings.catch_warnings(action="ignore"):
            terms = curve_fit(_ITERATED[form], d, h, start, ftol=1e-15, xtol=1e-15, maxfev=3000)[0]
    except RuntimeError:
        return {}
    return {name: float(f"{term:.5g}") for name, term in zip("abc", terms, strict=False)} if (terms > 0).all() else {}


def chosen_curve(species: str, diameter: str, d: Floats, h: Floats, form: str | None) -> HeightCurve | None:
    """With no `form`, the power curve alone. Otherwise all are compared, and `best` takes the one that errs least."""
    if form is None:
        return fit_curve(species, diameter, d, h)
    curves = {
        name: own for name in HEIGHT_CURVES if name != "best" and (own := fit_curve(species, diameter, d, h, name))
    }
    best = min(curves.values(), key=lambda one: one.rse_m * (1 + _LEAST_GAIN * (one.form in _ITERATED)), default=None)
    curve = best if form == "best" else curves.get(form)
    return curve and replace(curve, compared={name: round(one.rse_m, 4) for name, one in curves.items()})


def impute_heights(
    sizes: Sizes, members: dict[str, Ints], measured: Floats, form: str | None, log: Log
) -> tuple[Floats, list[HeightCurve], Ints]:
    """All heights with the gaps filled, the curves used, and each row's curve (-1 for none).

    `measured` holds only the heights written on each row, without those that stems take from their tree.
    """
    heights, curve_of = np.array(sizes.h), np.full(len(sizes.h), -1)
    curves: list[HeightCurve] = []
    for species, index in members.items():
        for name, diameters in (("dn", sizes.dn[index]), ("dtoc", sizes.dtoc[index])):
            gaps = np.isnan(heights[index]) & (diameters > 0)
            if gaps.any() and (curve := chosen_curve(species, name, diameters, measured[index], form)):
                heights[index[gaps]] = curve.formula({"d": diameters[gaps]})
                curve_of[index[gaps]] = len(curves)
                curves.append(curve)
        if (np.isnan(heights[index]) & ((sizes.dn[index] > 0) | (sizes.dtoc[index] > 0))).any():
            log.warn("no_height_curve", species=species, least=MIN_TREES)
    return heights, curves, curve_of
