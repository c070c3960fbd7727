"""Two dates on one basis, so that what only the bookkeeping changed is not taken for growth."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from inventory.allometry.flags import Flag
from inventory.base.answers import answer
from inventory.base.language import N_
from inventory.base.places import NOWHERE
from inventory.base.problems import Log
from inventory.base.text import listing
from inventory.estimation.survey import Survey
from inventory.records.columns import FIELDS, SIZES
from inventory.records.inventory import Inventory, is_live, is_one_of, numbers, plot_numbers, positions, texts
from inventory.records.plot_kinds.angle import ANGLE
from inventory.records.plot_kinds.positions import POSITIONS
from sampling.arrays import Ints, Mask

_OF_THE_SIZE = (
    "baf", "area_m2", "radius_m", "length_m", "width_m", "slope_pct", "slope_corrected", "inside_fraction",
    "ring_inside_fractions", "nested", "planted_per_ha",
)  # fmt: skip
_SAME = 1e-4
_OTHER_SHARE = 0.02


@dataclass(frozen=True, eq=False)
class Pairs:
    """The plots measured both times, as rows of each survey's frame."""

    old: Survey
    first: Ints
    new: Survey
    second: Ints

    def column(self, name: str) -> tuple[list[str], list[str]]:
        return texts(self.old.frame.plots.iloc[self.first], name), texts(self.new.frame.plots.iloc[self.second], name)


def in_earlier_strata(
    before: Inventory, after: Inventory, pairs: Pairs, log: Log
) -> tuple[Inventory, dict[str, float]]:
    """The later inventory with each plot in the stratum that it was drawn in, over the area that both dates have.

    Also gives the hectares that each stratum has lost, and that are to be counted as a loss.
    """
    (was, now), codes = pairs.column("stratum"), pairs.column("plot_id")[1]
    earlier, later = (_by_stratum(one, "area_ha") for one in (before, after))
    moved = [code for code, one, other in zip(codes, was, now, strict=True) if one != other]
    burnt = [_by_stratum(one, "lost_ha") for one in (before, after)]
    recorded = {
        name: max(np.nan_to_num(burnt[1].get(name, 0)) - np.nan_to_num(burnt[0][name]), 0.0) for name in earlier
    }
    if not moved and not any(recorded.values()) and pd.Series(earlier).equals(pd.Series(later)):
        return after, {}
    if moved:
        log.warn("strata_changed:plots", plots=listing(moved, 20))
    theirs = _as_earlier(later, earlier, was, now)
    if moved and math.isclose(sum(theirs.values()) + sum(recorded.values()), sum(earlier.values()), rel_tol=_SAME):
        theirs = {name: area - recorded[name] for name, area in earlier.items()}  # only the limits between them moved
    kept = {name: float(np.fmin(area - recorded[name], theirs[name])) for name, area in earlier.items()}
    gone = {name: area - kept[name] for name, area in earlier.items() if area - kept[name] > _SAME * area}
    if (added := sum(later.values()) - sum(kept.values())) > _SAME * sum(kept.values()):
        log.warn("strata_changed:added", ha=f"{added:g}")
    if not pairs.new.frame.options.count_lost_area:
        if unsaid := {name: ha - recorded[name] for name, ha in gone.items() if ha - recorded[name] > _SAME * ha}:
            given = answer(N_("What stood on it is lost"), ("count_lost_area", ""))
            log.doubt(
                "strata_changed", NOWHERE, given, areas=listing(f"{name}: {ha:g} ha" for name, ha in unsaid.items())
            )
        gone = {name: ha for name, ha in recorded.items() if ha}
    strata = pd.DataFrame([(name, area) for name, area in kept.items() if area != 0], columns=["stratum", "area_ha"])
    drawn = dict(zip(codes, was, strict=True))
    plots = after.plots.assign(
        stratum=[
            drawn.get(code, own)
            for code, own in zip(texts(after.plots, "plot_id"), texts(after.plots, "stratum"), strict=True)
        ],
        **{name: plot_numbers(after, name) for name in ("age_years", "planted_per_ha") if name in after.strata},
    )
    plots = plots[positions(plots, "stratum", texts(strata, "stratum")) >= 0].reset_index(drop=True)
    trees = (
        after.trees[positions(after.trees, "plot_id", texts(plots, "plot_id")) >= 0]
        if len(after.trees)
        else after.trees
    )
    return replace(after, strata=strata, plots=plots, trees=trees), gone


def _by_stratum(inventory: Inventory, column: str) -> dict[str, float]:
    return dict(zip(texts(inventory.strata, "stratum"), numbers(inventory.strata, column).tolist(), strict=True))


def _as_earlier(later: dict[str, float], earlier: dict[str, float], was: list[str], now: list[str]) -> dict[str, float]:
    """The later areas under the earlier names. A new stratum with old plots was carved from theirs, in proportion."""
    areas, totals = {name: later.get(name, 0.0) for name in earlier}, Counter(now)
    for (source, name), n in Counter(zip(was, now, strict=True)).items():
        if name not in earlier:
            areas[source] += later[name] * n / totals[name]
    return areas


def with_earlier_sizes(after: Inventory, pairs: Pairs, log: Log) -> Inventory:
    """The same if it was asked for, and otherwise a doubt where a plot's trees stand for more or fewer than before."""
    if not (resized := _resized(pairs)).any():
        return after
    codes = np.array(pairs.column("plot_id")[1])[resized].tolist()
    if not pairs.new.frame.options.earlier_plot_sizes:
        given = answer(N_("They are the same ground, as it was recorded the first time"), ("earlier_plot_sizes", ""))
        log.doubt("plots_resized", NOWHERE, given, plots=listing(codes, 20))
        return after
    earlier = pairs.old.expansion.tally.plots.iloc[pairs.first[resized]]
    row = positions(after.plots, "plot_id", codes)
    changed = {}
    for name in (name for name in _OF_THE_SIZE if name in earlier or name in after.plots):
        was, now = (
            own[name].to_numpy(dtype=object) if name in own else np.full(len(own), None)
            for own in (earlier, after.plots)
        )
        values = pd.Series(np.where(row >= 0, was[row], now), after.plots.index)
        changed[name] = values.astype(float if FIELDS["plots"][name].kind == "number" else "category")
    return replace(after, plots=after.plots.assign(**changed))


def _resized(pairs: Pairs) -> Mask:
    sides = []
    for survey, rows in ((pairs.old, pairs.first), (pairs.new, pairs.second)):
        tally = survey.expansion.tally
        planted = np.where(survey.expansion.is_of(POSITIONS), survey.planted_per_ha, 1)
        factor = np.where(survey.expansion.is_of(ANGLE), numbers(tally.plots, "baf"), 1)
        rings = np.char.add(texts(tally.plots, "nested"), texts(tally.plots, "ring_inside_fractions"))
        sides.append(
            (
                (np.nan_to_num(tally.area_m2, nan=1) * tally.ground / planted / factor)[rows],
                rings[rows],
                survey.expansion.kind[rows],
            )
        )
    (size, rings, kind), (later_size, later_rings, later_kind) = sides
    return np.asarray((np.abs(size / later_size - 1) > _SAME) | (rings != later_rings) | (kind != later_kind))


def with_common_measurements(
    before: Inventory, after: Inventory, old: Survey, new: Survey, log: Log
) -> tuple[Inventory, Inventory]:
    """Trees that take another equation the second time, as when heights are skipped, seem to have grown or shrunk."""
    both, (earlier, later) = [before, after], map(_routes_taken, (old, new))
    for species in sorted(earlier.keys() & later.keys()):
        was, now = earlier[species], later[species]
        if all(abs(was[one] / was.total() - now[one] / now.total()) <= _OTHER_SHARE for one in was | now):
            continue
        own = [is_one_of(one.trees, "species", species) for one in both]
        shares = [
            {name: np.mean(numbers(one.trees, name)[rows & is_live(one.trees)] > 0) for name in SIZES}
            for one, rows in zip(both, own, strict=True)
        ]
        uneven = [name for name in SIZES if abs(shares[0][name] - shares[1][name]) > _OTHER_SHARE]
        if uneven and new.frame.options.common_measurements:
            both = [
                replace(
                    one,
                    trees=one.trees.assign(
                        **{name: one.trees[name].mask(rows) for name in uneven if name in one.trees}
                    ),
                )
                for one, rows in zip(both, own, strict=True)
            ]
            continue
        given = [answer(N_("With only the sizes that were measured both times"), ("common_measurements", ""))]
        before_said, after_said = (listing(f"{name} ({n})" for name, n in tally.items()) for tally in (was, now))
        log.caution("equations_changed", uneven, NOWHERE, *given, species=species, before=before_said, after=after_said)
    return both[0], both[1]


def _routes_taken(survey: Survey) -> dict[str, Counter[str]]:
    """By species, the trees that took each equation, with its diameter as measured or converted."""
    found: dict[str, Counter[str]] = defaultdict(Counter)
    if mass := survey.biomass:
        converted = mass.flags & int(Flag.DTOC_CONVERTED | Flag.DBH_CONVERTED) != 0
        counts = np.bincount(2 * (mass.route.astype(np.intp) + 1) + converted, minlength=2 * len(mass.routes) + 2)
        for (species, route), (plain, other) in zip(mass.routes, counts[2:].reshape(-1, 2).tolist(), strict=True):
            found[species.name] += Counter(
                {
                    route.equation.id: plain,
                    f"{route.equation.id} ({'dn' if route.derives == 'dtoc' else 'dtoc'} → {route.derives})": other,
                }
            )
    return found
