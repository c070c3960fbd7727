"""Angle counts (Bitterlich): each tree that is in adds the factor to the basal area, whatever its size."""

import numpy as np

from inventory.base.language import N_, _, short_number
from inventory.base.problems import Log
from inventory.records.inventory import coded, is_live, is_one_of, is_sound, numbers, place
from inventory.records.plot_kinds.kind import PlotKind, Tally
from sampling.arrays import Floats, Mask

# Factors in ft²/acre start here, and those in m²/ha seldom reach it.
_LARGE_FACTOR = 10


def limiting_distance_m(dbh_cm: float | Floats, baf: float | Floats) -> Floats:
    return np.asarray(dbh_cm / (2 * np.sqrt(baf)))


def _stands_for(tally: Tally) -> Floats:
    times = 1 + is_one_of(tally.trees, "walkthrough", "yes")
    factor = (numbers(tally.plots, "baf") / tally.level)[tally.plot_of]
    return np.asarray(times * factor / (np.pi * numbers(tally.trees, "dbh_cm") ** 2 / 40_000))


def _check(tally: Tally, own: Mask, log: Log) -> None:
    trees, baf = tally.trees, numbers(tally.plots, "baf")
    here, dbh = own[tally.plot_of] & ~tally.own_factor, numbers(trees, "dbh_cm")
    if (unknown := here & ~(dbh > 0) & is_live(trees) & is_sound(trees)).any():
        log.error("angle_without_dbh", place(trees, unknown, "dbh_cm"))
    if (beyond := here & (numbers(trees, "distance_m") > 1.005 * limiting_distance_m(dbh, baf[tally.plot_of]))).any():
        log.warn("beyond_radius", place(trees, beyond, "distance_m"))
    if (large := own & ~tally.expanded & (baf >= _LARGE_FACTOR)).any():
        log.doubt("large_factor", place(tally.plots, large, "baf"))
    if here.any() and not coded(trees, "walkthrough")[1]:
        log.warn("angle_edges")


ANGLE = PlotKind(
    N_("angle count"),
    needs=(("baf",),),
    stands_for=_stands_for,
    covers_m2=lambda tally: np.full(len(tally.plots), np.nan),
    formula=lambda tally, plot: f"{{times}}*{numbers(tally.plots, 'baf')[plot]}/(PI()*{{dbh_cm}}^2/40000*{{level}})",
    instructions=lambda plot: _(
        "Angle count with factor {baf}: record each tree within {metres} m, level, for each cm of its dn. It counts "
        "twice if the point as far again beyond it lies outside the stratum. Record none that is outside.",
        baf=short_number(plot.baf or 1),
        metres=short_number(float(limiting_distance_m(1, plot.baf or 1))),
    ),
    check=_check,
    needs_dn=lambda plot: True,
    by_tree=True,
    taped=True,
)
