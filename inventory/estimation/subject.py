"""What a command or page works on: an inventory with its options, from files or from the store."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from inventory.base.problems import Log
from inventory.estimation.estimate import estimate_in_full
from inventory.estimation.options import Options
from inventory.estimation.results import Estimate
from inventory.estimation.survey import Survey
from inventory.records.inventory import Inventory
from inventory.records.particulars import Particulars
from inventory.records.protocol import Protocol


@dataclass(frozen=True, eq=False)
class Closing:
    """How a campaign was closed: with this mean of its headline variable, and this bundle."""

    at: str
    who: str
    fingerprint: str
    mean: float
    se: float | None
    bundle: Callable[[], bytes]


@dataclass(frozen=True, eq=False)
class Subject:
    """originals: gives the files or submissions that it was read from, by name.

    outlines: the strata's, as WKB. forecast: the stands of a saved one. previous: gives the campaign before this one.
    closing: of a closed campaign, unless other options or tables were given for it. design: its record.
    """

    inventory: Inventory
    options: Options
    title: str = ""
    originals: Callable[[], dict[str, bytes]] = dict
    outlines: dict[str, bytes] = field(default_factory=dict)
    forecast: list[dict[str, Any]] | None = None
    simulated: bool = False
    previous: Callable[[], Inventory | None] = lambda: None
    closing: Closing | None = None
    particulars: Particulars = field(default_factory=Particulars)
    design: dict[str, Any] | None = None
    protocol: Protocol = field(default_factory=Protocol)

    def estimate(self) -> tuple[Estimate, Survey]:
        """A closed result can move only if a later release corrects something, and that is then a doubt."""
        result, survey = estimate_in_full(self.inventory, self.options)
        if self.closing and not math.isclose(self.closing.mean, result.headline.mean or 0, rel_tol=1e-9):
            (log := Log()).doubt(
                "closed_result_differs", was=f"{self.closing.mean:.6g}", now=f"{result.headline.mean or 0:.6g}"
            )
            result = replace(result, warnings=(*log.problems, *result.warnings))
        return result, survey
