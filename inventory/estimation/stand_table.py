"""The stand table, and what else is said of the trees behind a result."""

from collections.abc import Callable

import numpy as np

from inventory.allometry.flags import Flag
from inventory.base.answers import answer
from inventory.base.language import N_
from inventory.base.numbers import finite
from inventory.base.problems import Log
from inventory.base.text import listing
from inventory.estimation.results import Figure
from inventory.estimation.sections import ClassRow, LeftOut
from inventory.estimation.stand import diameter_classes, main_diameter
from inventory.estimation.survey import Survey
from inventory.records.inventory import numbers, place, texts
from sampling.arrays import Floats, Ints


def stand_table(survey: Survey, figures: Callable[[str, Floats], list[Figure]], log: Log) -> list[ClassRow]:
    """Each class is a domain, with zeros where it is absent. Trees with no diameter are in a class of None."""
    assert survey.heights
    counted, sizes = survey.per_ha > 0, survey.heights.sizes
    if (lacking := counted & np.isnan(sizes.h)).any() and (sizes.h > 0).any():
        curve = [answer(N_("With heights from a curve fitted to the others"), ("fit_heights", ""))]
        answers = curve * (not survey.frame.options.fits_heights)
        log.doubt(
            "stand_heights_missing", place(survey.trees, lacking), *answers, variable="mean_height_m,dominant_height_m"
        )
    classes = np.nan_to_num(diameter_classes(main_diameter(sizes)[1]), nan=-1)
    each = {"stems": np.ones(len(classes)), "basal_area_m2": survey.basal_area_m2()}
    each |= {"volume_m3": survey.volume.over_bark / 1000} if survey.volume else {}
    return [
        {**figure.to_row(), "diameter_class_cm": int(middle) if middle >= 0 else None}
        for name, values in each.items()
        if np.isfinite(values[counted]).any()
        for middle in np.unique(classes[counted])
        for figure in figures(name, survey.sum_of(np.where(classes == middle, values, 0.0)))
    ]


def left_out(survey: Survey, log: Log) -> list[LeftOut]:
    """The trees that have no equation, for the biomass and for the volume."""
    rows: dict[str, Ints] = {}
    if survey.biomass:
        rows["biomass"] = np.flatnonzero(survey.biomass.flags & int(Flag.LEFT_OUT))
    if survey.volume:
        rows["volume"] = survey.volume.left_out
    found: list[LeftOut] = []
    for of, index in rows.items():
        if len(index):
            stems = survey.per_ha * survey.frame.plot_weights[survey.plot_of]
            stem_pct, basal_pct = (
                _share_pct(own, index) for own in (stems, np.nan_to_num(stems * survey.basal_area_m2()))
            )
            species = sorted(set(texts(survey.trees.iloc[index], "species")))
            n_trees = int(numbers(survey.trees, "count", 1.0)[index].sum())
            found.append(
                {"of": of, "species": species, "n_trees": n_trees, "stems_pct": stem_pct, "basal_area_pct": basal_pct}
            )
            log.warn("left_out", place(survey.trees, index), species=listing(species))
    return found


def _share_pct(values: Floats, index: Ints) -> float | None:
    return finite(100 * values[index].sum() / values.sum()) if values.sum() else None
