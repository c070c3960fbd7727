"""What a command or page works on: an inventory with its options, from files or from the store."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from inventory.estimation.options import Options
from inventory.records.inventory import Inventory


@dataclass(frozen=True, eq=False)
class Subject:
    """originals: gives the files or submissions that it was read from, by name.

    outlines: the strata's, as WKB. forecast: the stands of a saved one. previous: gives the campaign before this one.
    """

    inventory: Inventory
    options: Options
    title: str = ""
    originals: Callable[[], dict[str, bytes]] = dict
    outlines: dict[str, bytes] = field(default_factory=dict)
    forecast: list[dict[str, Any]] | None = None
    simulated: bool = False
    previous: Callable[[], Inventory | None] = lambda: None
