"""What each equation's source allows to be said of its error."""

import math
from dataclasses import dataclass
from functools import cache

from inventory.catalogue.equations import BUILT_IN, Equation
from inventory.catalogue.files import Row, rows
from inventory.catalogue.formula import Formula, parse_formula

ERROR_COLUMNS = ("a", "b", "se_ln_a", "se_b", "correlation", "residual_sd", "site_sd")


@dataclass(frozen=True)
class ModelError:
    """For W = a·X^b. What is unknown is NaN or None. Equations with one `key` were fitted together, and err together.

    residual_sd: of one tree, in kg, from its mass `w`. site_sd: between sites, as a share of the mass.
    note: what had to be assumed of the parameters or the residuals. site_from: the set whose site error it takes.
    """

    key: tuple[str, ...]
    a: float
    b: float
    se_ln_a: float
    se_b: float
    correlation: float
    residual_sd: Formula | None
    site_sd: float
    note: str
    site_from: str


@cache
def _published() -> dict[tuple[str, str, str], Row]:
    return {(row["set"], name, row["model"]): row for row in rows("errors") for name in row["species"].split("|")}


def error_of(equation: Equation) -> ModelError:
    """A set with no site error of its own borrows Chave's, the only published one. A user's has what it states."""
    name, row, site_from = equation.set_name, equation.rows[0], ""
    if name in BUILT_IN:
        sites = {one["set"]: one["sd"] for one in rows("site_errors")}
        site_from = name if name in sites else "chave-2014"
        row = _published().get((name, equation.taxon, equation.model), {}) | {"site_sd": sites[site_from]}
    a, b, se_ln_a, se_b, correlation, site = (
        float(row.get(one) or math.nan) for one in ERROR_COLUMNS if one != "residual_sd"
    )
    residual = parse_formula(row["residual_sd"], ("w",)) if row.get("residual_sd") else None
    key = name, row.get("species", equation.taxon), equation.model
    return ModelError(key, a, b, se_ln_a, se_b, correlation, residual, site, row.get("note", ""), site_from)
