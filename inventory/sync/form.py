"""The phone form, fitted to one project's plots and species."""

import csv
import hashlib
import io
import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from functools import lru_cache
from importlib.metadata import version as installed

import xlsxwriter

from inventory.base.addresses import PLOT_LIST
from inventory.base.language import speaking
from inventory.base.resources import resource
from inventory.base.text import fold
from inventory.catalogue.species import all_species
from inventory.records.designed import DesignedPlot
from inventory.records.plot_kinds import kind_of
from inventory.records.plot_kinds.concentric import parse_rings
from inventory.records.plot_kinds.nearest import NEAREST
from inventory.store.values import Setup
from sampling.slope import CORRECT_FROM_PCT

Row = dict[str, str]
_MOST_PROTOCOLS = 20
# The values that instructions quote. Of an area or a density, they depend only on there being one.
_SHAPE = ("nested", "radius_m", "length_m", "width_m", "bearing_deg", "plants", "plant_rows", "last_tree_distance_m")
_LABELS = ("label::Español (es)", "label::English (en)")


@dataclass(frozen=True)
class Form:
    """The version changes whenever the form or its list of plots does, and never goes back to an earlier one."""

    id: str
    title: str
    version: str
    xlsform: bytes
    xform: bytes
    plot_list: bytes

    @property
    def files(self) -> dict[str, bytes]:
        return {"form.xlsx": self.xlsform, "form.xml": self.xform, PLOT_LIST: self.plot_list}


def project_form(setup: Setup, version_of: Callable[[str], str]) -> Form:
    """`version_of` gives the version for a digest of the content."""
    project, planted = setup.project, {row["stratum"]: row.get("planted_per_ha") for row in setup.strata}
    nested = project.settings.options.nested
    plots = [
        replace(plot, planted_per_ha=plot.planted_per_ha or planted[plot.stratum], nested=nested or plot.nested)
        for plot in map(DesignedPlot.from_row, setup.plots)
    ]
    protocols, protocol_of = _protocols(plots)
    species = project.settings.species or []
    sheets = {"survey": list(_survey(plots, protocols, species)), "choices": _sheet("choices") + _species(species)}
    # A dollar sign would start a reference to a field.
    text, title = json.dumps(sheets), project.name.replace("${", "$ {")
    plot_list = _plot_list(plots, protocol_of, setup.campaign.number)
    version = version_of(hashlib.sha256(f"{text}{title}{installed('pyxform')}".encode() + plot_list).hexdigest())
    return Form(project.form_id, title, version, *_compile(text, project.form_id, title, version), plot_list)


def _sheet(name: str) -> list[Row]:
    with (resource("form_definitions") / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _protocols(plots: list[DesignedPlot]) -> tuple[list[tuple[str, str]], list[int]]:
    """The distinct instructions in both languages, and the number of each plot's."""
    shapes = [
        DesignedPlot(
            **{key: getattr(plot, key) for key in _SHAPE},
            area_m2=plot.area_m2 and 1.0,
            planted_per_ha=plot.planted_per_ha and 1.0,
        )
        for plot in plots
    ]
    if len(set(shapes)) > _MOST_PROTOCOLS:
        shapes = [DesignedPlot()] * len(plots)
    numbers = {shape: number for number, shape in enumerate(dict.fromkeys(shapes), 1)}
    texts = []
    for language in ("es", "en"):
        with speaking(language):
            texts.append([kind_of(shape).instructions(shape) for shape in numbers])
    return list(zip(*texts, strict=True)), [numbers[shape] for shape in shapes]


def _survey(plots: list[DesignedPlot], protocols: list[tuple[str, str]], species: list[str]) -> Iterator[Row]:
    kinds = set(map(kind_of, plots))
    taped = any(kind.taped for kind in kinds)
    rings = {plot.nested for plot in plots if plot.nested}
    located = [bool(_geometry(plot)) for plot in plots]
    copies: dict[str, list[Row]] = {
        "": [{}],
        "located": [{}] * any(located),
        "taped": [{}] * taped,
        "counted": [{}] * any(plot.plants is not None for plot in plots),
        "nearest": [{}] * (NEAREST in kinds),
        "each_protocol": [{"N": str(n), "HOW_ES": es, "HOW_EN": en} for n, (es, en) in enumerate(protocols, 1)],
        "each_length": [{"N": str(n + 1)} for n in range(max(len(kind_of(plot).lengths(plot)) for plot in plots))],
    }
    words = {
        "PLOT": "instance('plots')/root/item[name=${plot_id}]",
        # A plot with no coordinates would vanish from a map without a word.
        "PLOT_APPEARANCE": "map" if all(located) else "autocomplete",
        "TAPED": "${plot_status} = 'measured'" if taped else "",
        "NEEDS_DN": "${status} = 'live'" if any(parse_rings(text).dbh_from_cm[0] for text in rings) else "",
        "SLOPE_FROM": f"{CORRECT_FROM_PCT:g}",
        "FIRST_SPECIES": _choice_name(species[0]) if species else "",
    }
    for row in _sheet("survey"):
        for own in copies[row.pop("only")]:
            yield {column: _filled(cell, words | own) for column, cell in row.items()}


def _filled(cell: str, words: Row) -> str:
    return re.sub(r"@([A-Z][A-Z_]*)", lambda found: words[found[1]], cell)


def _choice_name(species: str) -> str:
    return fold(species).capitalize()


def _species(first: list[str]) -> list[Row]:
    rows = []
    for name in dict.fromkeys([*first, *sorted(all_species())]):
        species = all_species()[name]
        labels = [f"{name} ({common[0]})" if common else name for common in (species.names_es, species.names_en)]
        rows.append({"list_name": "species", "name": _choice_name(name), **dict(zip(_LABELS, labels, strict=True))})
    return rows


def _geometry(plot: DesignedPlot) -> str:
    return f"{plot.lat:.7f} {plot.lon:.7f} 0 0" if plot.lat is not None and plot.lon is not None else ""


def _plot_list(plots: list[DesignedPlot], protocol_of: list[int], campaign: int) -> bytes:
    """The same plots give the same bytes, so that phones fetch the list only when it changes."""
    n_lengths = max(len(kind_of(plot).lengths(plot)) for plot in plots)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(
        [
            "name",
            "label",
            "geometry",
            "marker-color",
            "stratum",
            "campaign",
            "protocol",
            "plants",
            "edge",
            *(f"level_{n + 1}" for n in range(n_lengths)),
        ]
    )
    for plot, protocol in zip(plots, protocol_of, strict=True):
        lengths = [f"{length:g}" for length in kind_of(plot).lengths(plot)]
        reserve = plot.plot_status == "reserve"
        writer.writerow(
            [
                plot.plot_id,
                f"{plot.plot_id} · {plot.stratum}"
                + (f" · R{plot.reserve_order or 0:g}".removesuffix("R0") if reserve else ""),
                _geometry(plot),
                "#999999" if reserve else "#1f6b45",
                plot.stratum,
                campaign,
                protocol,
                f"{plot.plants:g}" if plot.plants is not None else "",
                "yes" if plot.crosses_limit else "no",
                *lengths,
                *[""] * (n_lengths - len(lengths)),
            ]
        )
    return text.getvalue().encode()


@lru_cache(maxsize=32)
def _compile(sheets_json: str, form_id: str, title: str, version: str) -> tuple[bytes, bytes]:
    from pyxform.xls2xform import convert

    settings = {
        "form_id": form_id,
        "form_title": title,
        "version": version,
        "default_language": "Español (es)",
        "instance_name": "concat(${plot_id}, ' ', ${date})",
        "client_editable": "true",
    }
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})
        for name, rows in (json.loads(sheets_json) | {"settings": [settings]}).items():
            sheet = book.add_worksheet(name)
            sheet.set_column(0, len(rows[0]), 24)
            for r, row in enumerate([list(rows[0]), *(row.values() for row in rows)]):
                for c, cell in enumerate(row):
                    if cell:
                        sheet.write_string(r, c, cell)
    return buffer.getvalue(), convert(buffer.getvalue(), file_type=".xlsx").xform.encode()
