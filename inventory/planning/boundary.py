"""A project's boundary: strata that do not overlap, in metres."""

from dataclasses import dataclass

from inventory.base.problems import refusal
from inventory.records.inventory import ALL_PLOTS
from sampling.frames import Region, split_edge


@dataclass(frozen=True)
class Boundary:
    strata: dict[str, Region]
    epsg: int

    def with_edge(self, width_m: float) -> "Boundary":
        """Each stratum split into its interior and its edge rows."""
        strata: dict[str, Region] = {}
        pieces = split_edge([region.geometry for region in self.strata.values()], width_m)
        for name, (interior, edge) in zip(self.strata, pieces, strict=True):
            names = ("interior", "edge") if name == ALL_PLOTS else (name, f"{name}-edge")
            if names[1] in self.strata:
                raise refusal("edge_name_taken", name=names[1])
            strata |= {own: Region(part) for own, part in zip(names, (interior, edge), strict=True) if part.area > 1}
        return Boundary(strata, self.epsg)
