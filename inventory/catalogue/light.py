"""How shade changes the diameter and height of plants under a canopy. Under 20 % cover it changes nothing."""

from inventory.base.problems import Log, refusal
from inventory.catalogue.files import Row, rows
from inventory.catalogue.species import Species


def light_classes(species: Species) -> list[Row]:
    """From the lightest shade to the deepest; empty for a species that has no factors."""
    return [row for row in rows("light_factors") if row["species"] in species.lineage]


def light_factor(
    species: Species, cover_pct: float, own_fd: float | None, log: Log, diameter: bool = True, height: bool = True
) -> float:
    """Fd² · Fh, with those that exist and apply. `own_fd` stands in for the one factor that the source lost."""
    row = next((row for row in reversed(light_classes(species)) if cover_pct >= float(row["cover_from_pct"])), None)
    if row is None:
        return 1.0
    if diameter and row["fd"] == "lost" and not own_fd:
        raise refusal("lost_light_factor", species=species.name)
    if diameter and row["evidence"] == "inferred":
        log.warn("inferred_coefficient:light", species=species.name)
    fd = float(own_fd or 1 if row["fd"] == "lost" else row["fd"] or 1)
    return (fd**2 if diameter else 1.0) * (float(row["fh"] or 1) if height else 1.0)
