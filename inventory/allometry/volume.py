"""The volume of each tree's stem, over and under bark."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from inventory.allometry.routes import BREAST_HEIGHT_M
from inventory.allometry.sizes import Sizes
from inventory.base.answers import answer
from inventory.base.language import N_
from inventory.base.problems import Log
from inventory.base.text import fold, listing
from inventory.catalogue.equations import ANY_SPECIES
from inventory.catalogue.files import Row
from inventory.catalogue.formula import parse_formula
from inventory.catalogue.species import Species, all_species
from inventory.catalogue.volumes import IFN3, LEAST_DBH_CM, OVER_BARK, UNDER_BARK, VolumeTable
from inventory.records.inventory import coded, is_live, is_sound, place
from sampling.arrays import Floats, Ints

# In the national inventory, the usual tree with one stem that is timber all the way up.
USUAL_FORM = "2"


@dataclass(frozen=True, eq=False)
class TreeVolume:
    """In dm³, for each row. `equation` indexes `equations`, each with the species that took it, or is -1."""

    over_bark: Floats
    under_bark: Floats
    equation: Ints
    equations: list[tuple[str, Row]]
    left_out: Ints


def tree_volume(
    trees: pd.DataFrame, sizes: Sizes, table: VolumeTable, default_form: str | None, allow_none: bool, log: Log
) -> TreeVolume:
    live = is_live(trees) & is_sound(trees)
    thin = live & (
        (sizes.dn < LEAST_DBH_CM * (table.name == IFN3)) | (np.isnan(sizes.dn) & (sizes.h < BREAST_HEIGHT_M))
    )
    if thin.any():
        log.warn("too_thin_for_volume", place(trees, thin))
    over, under, taken = np.zeros(len(trees)), np.zeros(len(trees)), np.full(len(trees), -1)
    by_taxon: dict[str, dict[str, Row]] = defaultdict(dict)
    for one in table.rows:
        by_taxon[fold(one["species"]) or ANY_SPECIES].setdefault(one["form"], one)
    equations: list[tuple[str, Row]] = []
    assumed, left_out, offered = np.zeros(len(trees), dtype=bool), np.zeros(len(trees), dtype=bool), set[str]()
    for (name, code, form), index in _groups(trees, np.flatnonzero(live & ~thin)).items():
        forms = next((by_taxon[key] for key in _taxa(name, code, table) if key in by_taxon), {})
        if not form and forms and "" not in forms:
            assumed[index], offered = True, offered | set(forms)
            form = next(one for one in (default_form, USUAL_FORM, min(forms)) if one in forms) or ""
        row, at = forms.get(form) or forms.get(""), place(trees, index)
        if row and not row.get("suspect"):
            over[index], under[index] = _volumes(row, sizes.take(index))
            if (name, row) not in equations:
                equations.append((name, row))
            taken[index] = equations.index((name, row))
        elif allow_none:
            left_out[index] = True
        else:
            leave = answer(N_("Leave them out of the volume"), ("allow_no_equation", ""))
            about = {"species": name or "–", "form": form or "–", "forms": listing(sorted(forms)) or "–"}
            if row:
                log.error("suspect_volume_equation", at, leave, species=about["species"], form=about["form"])
            else:
                log.error("no_volume_equation", at, leave, **about)
    if (lacking := ~np.isfinite(over)).any():
        log.error("volume_needs_sizes", place(trees, lacking))
    if (zero := (over == 0) & (taken >= 0)).any():
        log.warn("zero_volume", place(trees, zero))
    if assumed.any():
        others = [] if default_form else sorted(offered - {USUAL_FORM})
        answers = [answer(N_("Form {form}"), ("default_form", one), form=one) for one in others]
        said = {"form": default_form or USUAL_FORM, "variable": "volume_m3"}
        log.caution("form_assumed", not default_form, place(trees, assumed, "form"), *answers, **said)
    return TreeVolume(over, under, taken, equations, np.flatnonzero(left_out))


def _groups(trees: pd.DataFrame, index: Ints) -> dict[tuple[str, str, str], Ints]:
    """By species, code as it was recorded, and form."""
    columns = [coded(trees, name) for name in ("species", "recorded_as", "form")]
    keys = pd.DataFrame({n: codes[index] for n, (codes, _labels) in enumerate(columns)})
    found = {}
    for rows in keys.groupby([0, 1, 2]).indices.values():
        first = index[rows[0]]
        name, code, form = (str([*labels, ""][codes[first]]).removesuffix(".0") for codes, labels in columns)
        found[name, code, form] = index[rows]
    return dict(sorted(found.items(), key=lambda item: item[0]))


def _taxa(name: str, code: str, table: VolumeTable) -> list[str]:
    species = all_species().get(name) or Species(name or "?")
    if table.name != IFN3:
        return [*map(fold, (*species.lineage, *species.group_taxa)), ANY_SPECIES]
    # A variant of a species, such as a tapped pine, has its last two digits.
    is_variant = code.isdigit() and species.ifn_code and int(code) % 100 == species.ifn_code % 100
    return [code] * bool(is_variant) + [str(species.ifn_code)]


def _volumes(row: Row, sizes: Sizes) -> tuple[Floats, Floats]:
    values = {"dn": sizes.dn, "h": sizes.h}
    over = np.maximum(parse_formula(row["formula"], OVER_BARK)(values), 0)
    if not row["under_bark"]:
        return over, np.full(len(over), np.nan)
    under = parse_formula(row["under_bark"], UNDER_BARK)(values | {"v": over})
    return over, np.where((under > 0) & (under < over), under, over)
