"""The audit bundle: everything needed to recompute an estimate, with or without dasos."""

import hashlib
import platform
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd

from inventory.allometry.flags import Flag
from inventory.allometry.roots import TOOL_14, ipcc_rows
from inventory.base.language import speaking
from inventory.base.text import safe_name
from inventory.base.wording import TERMINAL, in_voice
from inventory.calibration.calibrate import weighed_table
from inventory.catalogue import wood
from inventory.catalogue.equations import ANY_SPECIES, COLUMNS, EquationSet
from inventory.catalogue.factors import carbon_fraction, group_root_ratio, root_ratio
from inventory.catalogue.species import Species
from inventory.change.change import Change
from inventory.estimation.options import Options, options_settings
from inventory.estimation.results import Estimate
from inventory.estimation.subject import Subject
from inventory.estimation.survey import Survey
from inventory.records.inventory import FAULTY, FILE, ROW
from inventory.version import __version__
from inventory.writers.files import json_bytes, zip_bytes
from inventory.writers.tables import csv_bytes, inventory_files

FORMAT = 2
MANIFEST, CHANGE, DATES = "manifest.json", "change.json", ("before.zip", "after.zip")
DECISIONS = "decisions.csv"
COEFFICIENT_COLUMNS = ("kind", "set", *COLUMNS)


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def make_bundle(subject: Subject, result: Estimate, survey: Survey) -> tuple[bytes, str]:
    """The archive and its fingerprint, which is the hash of its manifest. It has no clock in it, and no language."""
    with speaking("en"), in_voice(TERMINAL):
        files = {
            **_common_files(subject.options, result, "bundle.txt"),
            **inventory_files(subject.inventory),
            **result_files(result, survey),
            **{f"inputs/{name}": data for name, data in subject.originals().items()},
        }
    if subject.inventory.decisions:
        files[DECISIONS] = csv_bytes(pd.DataFrame(map(asdict, subject.inventory.decisions)))
    if subject.options.auxiliary is not None:
        files["auxiliary.csv"] = csv_bytes(subject.options.auxiliary.drop(columns=[FILE, ROW, FAULTY], errors="ignore"))
    return _sealed(files)


def make_change_bundle(
    dates: Sequence[bytes], options: Options, asked: Mapping[str, object], change: Change
) -> tuple[bytes, str]:
    """`dates` are the bundles of both, and `asked` has `paired` and `years` as they were given."""
    with speaking("en"), in_voice(TERMINAL):
        files = _common_files(options, change.result, "change_bundle.txt") | change_files(change)
    return _sealed(files | dict(zip(DATES, dates, strict=True)) | {CHANGE: json_bytes(asked)})


def _common_files(options: Options, result: Estimate, readme: str) -> dict[str, bytes]:
    versions = {"dasos": __version__, "python": platform.python_version()}
    return {
        "README.txt": (Path(__file__).parent / readme).read_bytes(),
        "options.json": json_bytes(options_settings(options)),
        **{f"weighed/{safe_name(one.name)}": csv_bytes(weighed_table(one)) for one in calibrated_sets(options)},
        "warnings.json": json_bytes([problem.to_dict() for problem in result.warnings]),
        "doubts.json": json_bytes([one.to_dict() for one in result.warnings if one.standing in ("open", "accepted")]),
        "versions.json": json_bytes(versions | {name: version(name) for name in ("numpy", "pandas", "scipy")}),
    }


def calibrated_sets(options: Options) -> list[EquationSet]:
    return [one for one in options.equations if isinstance(one, EquationSet) and one.weighed]


def _sealed(files: dict[str, bytes]) -> tuple[bytes, str]:
    manifest = json_bytes({"format": FORMAT, "sha256": {name: sha256(data) for name, data in files.items()}})
    return zip_bytes({MANIFEST: manifest, **files}), sha256(manifest)


def _figures(result: Estimate) -> bytes:
    return json_bytes({name: part for name, part in result.to_dict().items() if name not in ("warnings", "doubts")})


def change_files(change: Change) -> dict[str, bytes]:
    """What is computed of a change, with each date's plots as they were put on one basis."""
    tables = {
        f"plot_results_{name}.csv": csv_bytes(plot_results(own[1]))
        for name, own in (("before", change.before), ("after", change.after))
    }
    return tables | {"results.json": _figures(change.result)}


def result_files(result: Estimate, survey: Survey) -> dict[str, bytes]:
    """What is computed, and so what `verify` computes again."""
    return {
        "results.json": _figures(result),
        **{name: csv_bytes(table) for name, table in result_tables(survey).items()},
    }


def result_tables(survey: Survey) -> dict[str, pd.DataFrame]:
    tables = {"plot_results.csv": plot_results(survey)}
    if survey.has_trees:
        tables["tree_results.csv"] = tree_results(survey)
    if survey.biomass:
        tables["coefficients.csv"] = coefficients(survey)
    return tables


def plot_results(survey: Survey) -> pd.DataFrame:
    frame = survey.frame
    keys = {
        "plot_id": frame.plots["plot_id"].to_numpy(),
        "stratum": np.array(frame.strata, dtype=object)[frame.stratum],
    }
    return pd.DataFrame(keys | {f"{name}_per_ha": values[:, 0] for name, values in survey.variables()})


def tree_results(survey: Survey) -> pd.DataFrame:
    """A row for each row of the trees."""
    keys = survey.trees[[name for name in ("plot_id", "tree_id", "stem_id", "species") if name in survey.trees]]
    table = keys.reset_index(drop=True).assign(live_stems_per_ha=survey.per_ha, basal_area_m2=survey.basal_area_m2())
    if volume := survey.volume:
        table = table.assign(volume_over_bark_dm3=volume.over_bark, volume_under_bark_dm3=volume.under_bark)
    return pd.concat([table, survey.biomass.to_frame()], axis=1) if survey.biomass else table


def coefficients(survey: Survey) -> pd.DataFrame:
    """Every coefficient that a tree took, as the catalogue has it."""
    rows: list[dict[str, str]] = []
    if (mass := survey.biomass) is None:
        return pd.DataFrame(columns=list(COEFFICIENT_COLUMNS))
    converted = set(np.unique(mass.route[mass.flags & int(Flag.DTOC_CONVERTED | Flag.DBH_CONVERTED) != 0]).tolist())
    for number, (species, route) in enumerate(mass.routes):
        equation = route.equation
        rows += [
            row | {"kind": "equation", "set": equation.set_name, "species": equation.taxon} for row in equation.rows
        ]
        factors = [
            ("dtoc from dn", route.conversion if number in converted else None),
            ("carbon fraction", carbon_fraction(species)),
        ]
        if "wd" in equation.variables:
            rows.append({"kind": "wood density", "species": ANY_SPECIES, "formula": "wd", "citation": wood.CITATION})
        if Flag.STAND_ROOT_RATIO in route.flags:
            rows += _stand_roots(species, survey.frame.options.root_zone)
        elif not equation.part("below") and (ratio := root_ratio(species)):
            factors += [
                ("root ratio", ratio),
                ("root ratio with no age", group_root_ratio(species) if ratio.formula.variables else None),
            ]
        rows += [
            {"kind": kind, "species": species.name, "formula": one.text, "citation": one.citation}
            for kind, one in factors
            if one
        ]
    table = pd.DataFrame(rows, columns=list(COEFFICIENT_COLUMNS)).fillna("").drop_duplicates()
    return table.sort_values(["kind", "set", "species", "model"], kind="stable", ignore_index=True)


def _stand_roots(species: Species, zone: str | None) -> list[dict[str, str]]:
    """B is the plot's biomass above ground, in t/ha."""
    tabled = [
        (f"{row['from_t_ha']} ≤ B" + f" < {row['under_t_ha']}" * bool(row["under_t_ha"]), row)
        for row in ipcc_rows(species, zone)
    ]
    found = [
        {
            "species": row["forest"].replace("any", ANY_SPECIES),
            "formula": f"{row['ratio']} ({span})",
            "citation": row["citation"],
        }
        for span, row in tabled
    ]
    if not tabled or tabled[0][1]["from_t_ha"] != "0":
        found.append({"species": ANY_SPECIES, "formula": TOOL_14.text, "citation": "ar-tool14"})
    return [{"kind": "root ratio"} | row for row in found]
