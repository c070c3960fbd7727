"""Wood densities, forms and missing equations that differ between two dates, and would pass for growth."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from inventory.base.answers import answer
from inventory.base.language import N_
from inventory.base.places import NOWHERE
from inventory.base.problems import Log
from inventory.base.text import listing
from inventory.estimation.results import Estimate
from inventory.estimation.sections import LeftOut
from inventory.estimation.survey import Survey
from inventory.records.inventory import Inventory, numbers, texts

_OTHER_DENSITY, _OTHER_FORMS, _OTHER_PCT = 0.02, 0.1, 1.0


def with_common_inputs(
    before: Inventory, after: Inventory, old: Survey, new: Survey, log: Log
) -> tuple[Inventory, Inventory]:
    """Under `common_measurements`, a species has one density at both dates, and no tree has a form of its own."""
    common, both = new.frame.options.common_measurements, [before, after]
    if uneven := _other_densities(old, new):
        if common:
            given = pd.concat(_by_species(one.trees, numbers(one.trees, "wood_density")) for one in both)
            means = given.groupby(level=0).mean().reindex(uneven).dropna()
            both = [_with_densities(one, means) for one in both]
        else:
            same = answer(N_("With one density for each species at both dates"), ("common_measurements", ""))
            log.doubt("densities_changed", NOWHERE, same, species=listing(uneven))
    if _has_other_forms(old, new):
        if common:
            both = [replace(one, trees=one.trees.drop(columns="form", errors="ignore")) for one in both]
        else:
            same = answer(N_("With the default form at both dates"), ("common_measurements", ""))
            log.doubt("forms_changed", NOWHERE, same, variable="volume_m3")
    return both[0], both[1]


def _by_species(trees: pd.DataFrame, values: np.ndarray) -> "pd.Series[float]":
    return pd.Series(values, texts(trees, "species"))


def _with_densities(inventory: Inventory, means: "pd.Series[float]") -> Inventory:
    own = means.reindex(texts(inventory.trees, "species")).to_numpy()
    values = np.where(np.isnan(own), numbers(inventory.trees, "wood_density"), own)
    return replace(inventory, trees=inventory.trees.assign(wood_density=values))


def _other_densities(*both: Survey) -> list[str]:
    """The species, of those with any density from a column."""
    used = [(one.trees, one.biomass.densities) for one in both if one.biomass and one.biomass.densities]
    if len(used) < 2:
        return []
    was, now = (_by_species(trees, own.g_cm3).groupby(level=0).mean() for trees, own in used)
    stated = {name for trees, own in used for name in texts(trees[own.level == 0], "species")}
    return sorted(stated.intersection((gaps := (now / was - 1).abs()).index[gaps > _OTHER_DENSITY]))


def _has_other_forms(*both: Survey) -> bool:
    """Whether over a tenth of the trees seem to have moved to another form."""
    tallies = []
    for volume in (one.volume for one in both if one.volume):
        tallies.append(tally := Counter[str]())
        for (_species, row), n in zip(volume.equations, np.bincount(volume.equation + 1)[1:].tolist(), strict=False):
            tally[row["form"]] += n
    if len(tallies) < 2 or not all(tallies):
        return False
    was, now = tallies
    return any(abs(was[form] / was.total() - now[form] / now.total()) > _OTHER_FORMS for form in was | now)


def left_out_of(before: Estimate, after: Estimate, log: Log) -> list[LeftOut]:
    """At each date. A share that moves may be trees that only changed their name."""
    both = [one.sections.get("left_out", []) for one in (before, after)]
    for of in ("biomass", "volume"):
        was, now = (sum(one["stems_pct"] or 0 for one in own if one["of"] == of) for own in both)
        if abs(was - now) > _OTHER_PCT:
            log.doubt("left_out_changed", before=f"{was:.1f}", after=f"{now:.1f}")
    return both[0] + [one for one in both[1] if one not in both[0]]
