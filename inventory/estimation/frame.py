"""The measured plots as a sample: their strata, areas, clusters and neighbours."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from inventory.base.problems import Log
from inventory.base.text import listing, natural_key
from inventory.estimation.options import Options
from inventory.estimation.variances import VARIANCE_RULES
from inventory.records.inventory import (
    ALL_PLOTS,
    Inventory,
    coded,
    is_one_of,
    is_sound,
    numbers,
    place,
    positions,
    texts,
)
from sampling.arrays import Floats, Ints, Mask, group_sums
from sampling.estimators import Sample


@dataclass(frozen=True)
class Frame:
    """plots: the measured ones. stratum: each one's index into `strata` and `areas_ha`, which is NaN if unknown.

    drawn_in: each plot's stratum before any were merged, as an index into `drawn_areas_ha`.
    """

    plots: pd.DataFrame
    stratum: Ints
    strata: list[str]
    areas_ha: Floats
    sampled_m2: Floats
    options: Options
    drawn_in: Ints
    drawn_areas_ha: Floats

    @property
    def area_ha(self) -> float:
        return float(self.areas_ha.sum())

    @property
    def weights(self) -> Floats:
        return np.ones(1) if len(self.strata) == 1 else self.areas_ha / self.area_ha

    @cached_property
    def shares(self) -> Floats:
        """Each plot's weight within its stratum: 1, unless strata that were sampled unequally were merged."""
        if not self.options.merge_strata:
            return np.ones(len(self.stratum))
        stands_for = self.drawn_areas_ha[self.drawn_in] / np.bincount(self.drawn_in)[self.drawn_in]
        return (
            stands_for * np.bincount(self.stratum)[self.stratum] / np.bincount(self.stratum, stands_for)[self.stratum]
        )

    @cached_property
    def plot_weights(self) -> Floats:
        """Each plot's share of the project's mean. They fall short of 1 if a stratum has no plot."""
        return (self.weights / np.maximum(self.sample.units, 1))[self.stratum] * self.shares

    def take(self, kept: Mask | Ints) -> "Frame":
        return replace(
            self,
            plots=self.plots.iloc[kept],
            stratum=self.stratum[kept],
            sampled_m2=self.sampled_m2[kept],
            drawn_in=self.drawn_in[kept],
        )

    @cached_property
    def sample(self) -> Sample:
        clusters = coded(self.plots, "cluster")[0].astype(np.intp)
        sample = Sample(self.stratum, self.weights, shares=self.shares if self.options.merge_strata else None)
        if (clusters >= 0).any():
            # A plot with no cluster is a cluster of one.
            sample = replace(
                sample, clusters=pd.factorize(np.where(clusters >= 0, clusters, -1 - np.arange(len(clusters))))[0]
            )
        if self.options.fpc:
            sample = replace(sample, fractions=self.sampled_fractions())
        return VARIANCE_RULES[self.options.variance].applied(sample, self.plots)

    def sampled_fractions(self) -> Floats:
        return group_sums(self.sampled_m2, self.stratum, len(self.strata)) / 10_000 / self.areas_ha


def measured_plots(plots: pd.DataFrame, log: Log) -> Mask:
    if (pending := is_one_of(plots, "plot_status", "pending")).any():
        log.warn(
            "plots_pending",
            replace(place(plots, pending), plot_id=None),
            plots=listing(texts(plots[pending], "plot_id"), 20),
        )
    measured, strata = (
        ~is_one_of(plots, "plot_status", "pending", "inaccessible", "reserve"),
        coded(plots, "stratum")[0] + 1,
    )
    inaccessible, in_their_place = (
        is_one_of(plots, "plot_status", "inaccessible"),
        measured & (numbers(plots, "reserve_order") > 0),
    )
    if (
        inaccessible := inaccessible & (np.bincount(strata, inaccessible) > np.bincount(strata, in_their_place))[strata]
    ).any():
        log.warn(
            "plots_inaccessible",
            replace(place(plots, inaccessible), plot_id=None),
            plots=listing(texts(plots[inaccessible], "plot_id"), 20),
        )
    return measured


def build_frame(inventory: Inventory, plots: pd.DataFrame, sampled_m2: Floats, options: Options, log: Log) -> Frame:
    names, areas = texts(inventory.strata, "stratum"), numbers(inventory.strata, "area_ha")
    if len(names) > 1 and (unknown := np.isnan(areas) & is_sound(inventory.strata)).any():
        log.error("stratum_without_area", strata=listing(np.array(names)[unknown]))
    merged = dict(zip(names, names, strict=True))
    for group in options.merge_strata:
        if len(set(group)) < 2 or any(merged.get(name) != name for name in group):
            log.error("bad_merge", group=listing(group), strata=listing(names, 20))
        merged |= {name: "+".join(group) for name in group if name in merged}
    strata = sorted(set(merged.values()), key=lambda name: (natural_key(name), name))
    index = {name: number for number, name in enumerate(strata)}
    renumbered = np.array([index[merged[name]] for name in names], dtype=np.intp)
    drawn_in = np.maximum(positions(plots, "stratum", names), 0)
    if bare := [name for n, name in enumerate(names) if merged[name] != name and n not in drawn_in]:
        log.doubt("stratum_borrowed", strata=listing(bare))
    stratum = np.append(renumbered, 0)[drawn_in]
    return Frame(
        plots, stratum, strata, group_sums(areas, renumbered, len(strata)), sampled_m2, options, drawn_in, areas
    )


def check_frame(frame: Frame, log: Log) -> None:
    """Say what keeps a figure from being computed."""
    draws, strata = frame.sample.draws, np.array(frame.strata)
    pair = ",".join(strata[np.argsort(draws)[[0, -1]]])
    if (draws == 0).any():
        log.warn("stratum_not_measured", strata=listing(strata[draws == 0]))
    if (draws == 1).any() and len(strata) > 1:
        log.warn("single_plot_stratum", strata=listing(strata[draws == 1]), pair=pair)
    elif (draws == 1).any():
        log.warn("single_plot", strata=texts(frame.plots, "plot_id")[0] if strata[0] == ALL_PLOTS else strata[0])
    if np.isnan(frame.area_ha):
        log.warn("no_area")
    fractions = frame.sampled_fractions()
    if frame.options.fpc and not (fractions < 1).all():
        log.error("fpc_impossible")
    elif (fractions > 1).any():
        log.warn("plots_exceed_stratum", strata=listing(strata[fractions > 1]))
