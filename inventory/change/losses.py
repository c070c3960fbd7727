"""What stood on an area that has left the project, counted against the change on the rest."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from inventory.base.language import N_
from inventory.estimation.results import Figure, make_figure
from inventory.estimation.survey import Survey
from inventory.records.inventory import Inventory, texts
from inventory.records.lost_areas import LostArea, lost_areas
from sampling.arrays import Floats, Ints
from sampling.student import t_quantile

LOST_AREA = N_("lost area")
_SLACK_HA = 1e-5


@dataclass(frozen=True, eq=False)
class Loss:
    """An area of one stratum. `inside` are the earlier plots that lay in it or, if none did, all the stratum's;
    `is_known` says which.
    """

    stratum: str
    area_ha: float
    every: Ints
    inside: Ints
    is_known: bool

    def of(self, values: Floats) -> tuple[float, float]:
        """Its total and that total's variance, with the spread of the whole stratum."""
        spread = values[self.every].var(ddof=1) if len(self.every) > 1 else math.nan
        mean = values[self.inside].mean() if len(self.inside) else math.nan
        return float(self.area_ha * mean), float(self.area_ha**2 * spread / max(len(self.inside), 1))


@dataclass(frozen=True, eq=False)
class Losses:
    before: Survey
    parts: list[Loss]

    @staticmethod
    def of(before: Survey, dates: tuple[Inventory, Inventory], areas: dict[str, float]) -> "Losses":
        """Where nothing says which plots lay in an area, they are taken to be those that the later date lacks."""
        codes, strata = (np.array(texts(before.frame.plots, name)) for name in ("plot_id", "stratum"))
        was, now = (
            dict(zip(texts(one.strata, "stratum"), texts(one.strata, "lost_plots"), strict=True)) for one in dates
        )
        parts = []
        for name, area in areas.items():
            every, own = np.flatnonzero(strata == name), lost_areas(now.get(name, ""))
            own = _without(own, lost_areas(was.get(name, "")))
            if (rest := area - sum(ha for ha, _plots in own)) < -_SLACK_HA:  # lost_ha has been mended since
                own, rest = [], area
            if rest > _SLACK_HA:
                placed = {*texts(dates[1].plots, "plot_id")}.union(*(plots for _ha, plots in own))
                own.append((rest, [code for code in codes[every] if code not in placed]))
            each = [(ha, every[np.isin(codes[every], plots)]) for ha, plots in own]
            parts += [Loss(name, ha, every, inside, True) for ha, inside in each if len(inside)]
            if unsampled := sum(ha for ha, inside in each if not len(inside)):
                parts.append(Loss(name, unsampled, every, every, False))
        return Losses(before, parts)

    @cached_property
    def _values(self) -> dict[str, Floats]:
        return dict(self.before.variables()) if self.parts else {}

    def total(self, variable: str, stratum: str | None = None, species: str | None = None) -> tuple[float, float]:
        """With its standard error. `stratum` is a name in the frame, which may be that of several merged."""
        frame, names = self.before.frame, [None, *self.before.species]
        if variable not in self._values or species not in names[: self._values[variable].shape[1]]:
            return 0.0, 0.0
        own = [
            one
            for one in self.parts
            if stratum is None or stratum in [frame.strata[n] for n in frame.stratum[one.every[:1]]]
        ]
        each = [one.of(self._values[variable][:, names.index(species)]) for one in own]
        return sum(total for total, _variance in each), math.sqrt(sum(variance for _total, variance in each))

    def taken_from(self, figure: Figure, area_ha: float, confidence: float, years: float = 1.0) -> Figure:
        """A change over `area_ha`, less the loss. Their errors are taken as independent."""
        total = self.total(figure.variable, figure.stratum, figure.species)
        if not total[0] or figure.mean is None:
            return figure
        lost, error = (own / years / area_ha for own in total)
        se, df = math.hypot(math.nan if figure.se is None else figure.se, error), figure.df or 0
        keys = figure.variable, figure.stratum, figure.species, figure.n_plots
        return make_figure(*keys, figure.mean - lost, se, df, float(t_quantile(confidence, df)), area_ha)

    def alone(self, figure: Figure, area_ha: float, confidence: float) -> Figure:
        """As one more component beside this one."""
        nothing = make_figure(figure.variable, None, None, figure.n_plots, 0.0, 0.0, figure.df or 0, 0.0, area_ha)
        return self.taken_from(nothing, area_ha, confidence)


def _without(areas: list[LostArea], earlier: list[LostArea]) -> list[LostArea]:
    left = list(areas)
    for one in earlier:
        if one in left:
            left.remove(one)
    return left
