"""Equations of a stem's volume in dm³: the third national inventory's for a province, or a user's own."""

from dataclasses import dataclass
from functools import cache

from inventory.base.problems import refusal
from inventory.catalogue.files import Row, rows

IFN3 = "ifn3"
VOLUME_COLUMNS = ("species", "form", "formula", "under_bark", "citation")
# dn in cm and height in m; under bark also `v`, the volume over bark.
OVER_BARK, UNDER_BARK = ("dn", "h"), ("dn", "h", "v")
# The national inventory measures no thinner tree, and gives it no volume.
LEAST_DBH_CM = 7.5


@dataclass(frozen=True, eq=False)
class VolumeTable:
    """A row's `species` is a name, `*` or, in the national inventory's, a code. A blank `form` is any."""

    name: str
    rows: tuple[Row, ...]


@cache
def ifn3_table(province: int | None) -> VolumeTable:
    if not (own := [row for row in rows("ifn3_volume") if row["province"] == str(province)]):
        raise refusal("which_province")
    return VolumeTable(IFN3, tuple(_as_formulas(row) | {"form": form} for row in own for form in row["forms"].split()))


def _as_formulas(row: Row) -> Row:
    """The ministry's take the diameter in mm."""
    over = "{p}*(10*dn)^{q}*h^{r}" if row["model"] == "11" else "{a}+{b}*(10*dn)^2*h"
    under = "{under_bark_a}+{under_bark_b}*v+{under_bark_c}*v^2" if row["under_bark_b"] else ""
    formula, under_bark = (text.format(**row).replace("+-", "-") for text in (over, under))
    return {
        "species": row["species_code"],
        "formula": formula,
        "under_bark": under_bark,
        "suspect": row["suspect"],
        "citation": "ifn3-volume",
    }
