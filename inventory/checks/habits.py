"""Signs that figures were not measured as they should be: copied plots, and rounding."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from inventory.base.places import Place
from inventory.base.problems import Log
from inventory.records.columns import SIZES
from inventory.records.inventory import coded, numbers, place
from sampling.arrays import Ints

RUN = 3
COPIED_SHARE = 0.6
_BY_CHANCE = 0.01
_FEW_PLOTS = 20  # too few to tell how common a size is
LEAST_VALUES = 30
ROUND_SHARE = 0.4


def check_copies(trees: pd.DataFrame, plot_of: Ints, codes: list[str], log: Log) -> None:
    """Plots with the same trees in any order, or with most of their trees the same and in the same order."""
    columns = [name for name in SIZES if name in trees]
    sized = np.flatnonzero(trees[columns].notna().any(axis=1).to_numpy() & (plot_of >= 0))
    if not len(sized):
        return
    sized = sized[np.argsort(plot_of[sized], kind="stable")]
    columns += ["count"] * ("count" in trees)
    marks, plot = pd.util.hash_pandas_object(trees[columns].iloc[sized], index=False).to_numpy(), plot_of[sized]
    rows = pd.DataFrame({"plot": plot, "mark": marks})
    whole = rows.groupby("plot")["mark"].agg(["sum", "size", "nunique"])
    # Coarse sizes, such as diameter classes, agree by chance. Keep the plots whose own would hardly recur among these.
    surprise = -np.log(rows.groupby("mark")["mark"].transform("size") / len(rows)).groupby(plot).sum()
    likely = (whole["size"] + 1).map(math.lgamma) - surprise + np.log(len(whole)) > np.log(_BY_CHANCE)
    whole = whole[(whole["nunique"] >= RUN) & (~likely | (len(whole) < _FEW_PLOTS))]
    firsts = whole.reset_index().groupby(["sum", "size"])["plot"].transform("first").to_numpy()
    pairs = {(int(one), int(other)) for one, other in zip(firsts, whole.index, strict=True) if one != other}
    a, b, c = marks[:-2], marks[1:-1], marks[2:]
    within = (plot[:-2] == plot[2:]) & (a != b) & (b != c)
    runs = pd.DataFrame(
        {"plot": plot[:-2][within], "run": (a * np.uint64(31) + b * np.uint64(1009) + c)[within]}
    ).drop_duplicates()
    runs["first"] = runs.groupby("run")["plot"].transform("first")
    shared = runs[runs["first"] != runs["plot"]].groupby(["first", "plot"]).size().rename("n").reset_index()
    enough = shared["n"] >= np.maximum(
        COPIED_SHARE * np.bincount(runs["plot"], minlength=len(codes))[shared["plot"]], 4
    )
    pairs |= set(zip(shared["first"][enough], shared["plot"][enough], strict=True))
    for one, other in sorted(pairs)[:500]:
        for own, twin in ((one, other), (other, one)):
            at = place(trees, sized[np.searchsorted(plot, own) : np.searchsorted(plot, own, "right")])
            log.warn("copied_plot", replace(at, plot_id=codes[own]), twin=codes[twin])


def check_digits(trees: pd.DataFrame, plot_of: Ints, plots: pd.DataFrame, log: Log) -> None:
    """One value in five should end in 0 or 5. If nearly all do for everyone, that is the protocol and no fault."""
    codes, names = coded(plots, "crew")
    crews = np.append(codes, -1)[plot_of]
    for column in ("dtoc_cm", "dbh_cm", "height_m"):
        values = numbers(trees, column)
        if (known := values > 0).sum() < LEAST_VALUES:
            continue
        hundredths = np.round(values[known] * 100).astype(np.int64)
        step = next((step for step in (1, 10) if np.mean(hundredths % (10 * step) != 0) > 0.05), 100)
        rounded = hundredths % (5 * step) == 0
        for crew in np.unique(crews[known]) if rounded.mean() < 0.98 else ():
            own = rounded[crews[known] == crew]
            if len(own) >= LEAST_VALUES and own.mean() > ROUND_SHARE and _chance_of(int(own.sum()), len(own)) < 0.001:
                log.warn(
                    "digit_preference",
                    Place(column=column),
                    pct=round(100 * own.mean()),
                    n=len(own),
                    crew=names[crew] if crew >= 0 else "–",
                )


def _chance_of(rounded: int, n: int) -> float:
    """That so many values or more end in 0 or 5, if no digit is preferred. Past 40 %, the terms fall quickly."""
    return sum(
        math.exp(
            math.lgamma(n + 1)
            - math.lgamma(k + 1)
            - math.lgamma(n - k + 1)
            + k * math.log(0.2)
            + (n - k) * math.log(0.8)
        )
        for k in range(rounded, min(rounded + 40, n + 1))
    )
