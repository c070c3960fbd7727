"""All that a crew takes to the field. The form, the entry page and the paper are made from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from inventory.records.asks import DIAMETERS, Ask, plot_asks, tree_asks
from inventory.records.designed import DesignedPlot
from inventory.records.earlier import EarlierVisit
from inventory.records.inventory import ALL_PLOTS
from inventory.records.plot_kinds import kind_of
from inventory.records.plot_kinds.angle import ANGLE
from inventory.records.protocol import Protocol


@dataclass(frozen=True)
class Fieldwork:
    """species: those to list first. done: the plots that have a record. earlier: each plot's last visit."""

    plots: Sequence[DesignedPlot]
    protocol: Protocol = field(default_factory=Protocol)
    species: Sequence[str] = ()
    done: frozenset[str] = frozenset()
    earlier: Mapping[str, EarlierVisit] = field(default_factory=dict)

    @cached_property
    def tree_asks(self) -> list[Ask]:
        return tree_asks(self.protocol, any(kind_of(plot).needs_dn(plot) for plot in self.plots), bool(self.factors))

    @cached_property
    def factors(self) -> list[float]:
        """Of its angle counts."""
        return sorted({plot.baf for plot in self.plots if plot.baf and kind_of(plot) is ANGLE})

    @property
    def plot_asks(self) -> list[Ask]:
        return plot_asks(self.protocol)

    @property
    def stem_asks(self) -> list[Ask]:
        """Of a tree's other stems, which need one of them."""
        return [one for one in self.tree_asks if one.name in DIAMETERS and self.protocol.stems]

    def label_of(self, plot: DesignedPlot) -> str:
        reserve = f" · R{plot.reserve_order or 0:g}".removesuffix("R0") if plot.plot_status == "reserve" else ""
        return plot.plot_id + f" · {plot.stratum}" * (plot.stratum != ALL_PLOTS) + reserve
