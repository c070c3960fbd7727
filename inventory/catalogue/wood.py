"""Wood densities by species, genus and family (Zanne et al. 2009). The table is read when it is first needed."""

from collections import defaultdict
from difflib import get_close_matches
from functools import cache

from inventory.base.text import fold
from inventory.catalogue.files import rows

CITATION = "zanne-2009"
_UNNAMED = {"sp", "spp", "indet", "cf", "aff"}


@cache
def _table() -> dict[str, dict[str, float]]:
    found: dict[str, dict[str, float]] = defaultdict(dict)
    for row in rows("wood_density"):
        if (taxon := fold(row["taxon"])).rpartition("_")[2] not in _UNNAMED:  # one sample, and not its genus's mean
            found[row["level"]][taxon] = float(row["g_cm3"])
    return found


def wood_density(name: str, family: str = "") -> tuple[float, str] | None:
    """In g/cm³, with the level that it is the mean of. A name may itself be a family's."""
    words = [word for word in fold(name).split("_") if word != "x"] or [""]
    tried = (("species", "_".join(words[:2])), ("genus", words[0]), ("family", words[0]), ("family", fold(family)))
    return next(((_table()[level][key], level) for level, key in tried if key in _table()[level]), None)


def near_miss(name: str) -> str | None:
    """A name of the table that this one differs from by a letter or two."""
    genus, epithet, *_rest = [*fold(name).split("_"), ""]
    species, genera = _table()["species"], _table()["genus"]
    if f"{genus}_{epithet}" in species or genus in _UNNAMED or genus in _table()["family"]:
        return None
    meant = genus if genus in genera else next(iter(get_close_matches(genus, genera, 1, 0.86)), "")
    siblings = [key.partition("_")[2] for key in species if key.startswith(f"{meant}_")]
    close = next(iter(get_close_matches(epithet, siblings, 1, 0.88)), epithet)
    return f"{meant.capitalize()} {close}".strip() if meant and (meant, close) != (genus, epithet) else None
