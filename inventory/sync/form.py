"""The phone form, fitted to one project's plots and protocol."""

import csv
import hashlib
import io
import json
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import lru_cache, partial
from importlib.metadata import version as installed

import xlsxwriter

from inventory.base.addresses import EARLIER_LIST, PLOT_LIST
from inventory.base.language import Both, in_both
from inventory.base.resources import resource
from inventory.records.asks import IT_IS_RIGHT
from inventory.records.designed import DesignedPlot
from inventory.records.fieldwork import Fieldwork
from inventory.records.plot_kinds import kind_of
from inventory.records.plot_kinds.nearest import NEAREST
from inventory.store.values import Setup
from inventory.sync.lists import earlier_list, geometry, layouts, plot_list
from inventory.sync.species import own_species, species_choices
from inventory.sync.tree_rows import LANGUAGE_NAMES, PLOT, Row, as_written, earlier_trees, new_trees, plot_questions
from sampling.slope import CORRECT_FROM_PCT

_MOST_INSTRUCTIONS = 20
# The values that instructions quote. Of an area or a density, they depend only on there being one.
_SHAPE = (
    "nested",
    "baf",
    "radius_m",
    "length_m",
    "width_m",
    "bearing_deg",
    "plants",
    "plant_rows",
    "last_tree_distance_m",
)


@dataclass(frozen=True)
class Form:
    """The version changes with the form or its lists, but for which plots are done, and never goes back."""

    id: str
    title: str
    version: str
    xlsform: bytes
    xform: bytes
    lists: dict[str, bytes]

    @property
    def files(self) -> dict[str, bytes]:
        return {"form.xlsx": self.xlsform, "form.xml": self.xform, **self.lists}


def project_form(setup: Setup, work: Fieldwork, version_of: Callable[[str], str]) -> Form:
    """`version_of` gives the version for a digest of the content."""
    instructions, numbers = _instructions(work.plots)
    sheets = {
        "survey": list(_survey(work, instructions, setup.campaign.number)),
        "choices": [*_sheet("choices"), *_choices(work), *layouts(work, numbers)],
    }
    text, title, form_id = json.dumps(sheets), as_written(setup.project.name), setup.project.form_id
    earlier = {EARLIER_LIST: earlier_list(work)} if work.earlier else {}
    content = [
        f"{text}{title}{installed('pyxform')}".encode(),
        plot_list(replace(work, done=frozenset())),
        *earlier.values(),
    ]
    version = version_of(hashlib.sha256(b"".join(content)).hexdigest())
    return Form(
        form_id, title, version, *_compile(text, form_id, title, version), {PLOT_LIST: plot_list(work)} | earlier
    )


def _sheet(name: str) -> list[Row]:
    with (resource("form_definitions") / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _instructions(plots: Sequence[DesignedPlot]) -> tuple[list[Both], list[int]]:
    """The distinct instructions in both languages, and the number of each plot's."""
    shapes = [
        DesignedPlot(
            **{key: getattr(plot, key) for key in _SHAPE},
            area_m2=plot.area_m2 and 1.0,
            planted_per_ha=plot.planted_per_ha and 1.0,
        )
        for plot in plots
    ]
    if len(set(shapes)) > _MOST_INSTRUCTIONS:
        shapes = [DesignedPlot()] * len(plots)
    numbers = {shape: number for number, shape in enumerate(dict.fromkeys(shapes), 1)}
    return [in_both(partial(kind_of(shape).instructions, shape)) for shape in numbers], [numbers[one] for one in shapes]


def _survey(work: Fieldwork, instructions: list[Both], campaign: int) -> Iterator[Row]:
    plots, kinds = work.plots, set(map(kind_of, work.plots))
    taped = any(kind.taped for kind in kinds)
    located = [bool(geometry(plot)) for plot in plots]
    copies: dict[str, list[Row]] = {
        "": [{}],
        "located": [{}] * any(located),
        "taped": [{}] * taped,
        "counted": [{}] * any(plot.plants is not None for plot in plots),
        "nearest": [{}] * (NEAREST in kinds),
        "each_way": [{"N": str(n), "HOW_ES": es, "HOW_EN": en} for n, (es, en) in enumerate(instructions, 1)],
        "each_length": [{"N": str(n + 1)} for n in range(max(len(kind_of(plot).lengths(plot)) for plot in plots))],
    }
    made = {"trees": [*earlier_trees(work), *new_trees(work)], "questions": list(plot_questions(work))}
    words = {
        "PLOT": PLOT,
        "LISTED": "instance('plots')/root/item[name=${plot_id}]",
        "CAMPAIGN": str(campaign),
        # A plot with no coordinates would vanish from a map without a word.
        "PLOT_APPEARANCE": "map" if all(located) else "autocomplete",
        "TAPED": "${plot_status} = 'measured'" if taped else "",
        "SLOPE_FROM": f"{CORRECT_FROM_PCT:g}",
        "TREES": "count(${trees})" + f" + number(coalesce({PLOT}/earlier, 0))" * bool(work.earlier),
    }
    for row in _sheet("survey"):
        yield from made.get(only := row.pop("only"), ())
        for own in copies.get(only, ()):
            yield {column: _filled(cell, words | own) for column, cell in row.items()}


def _filled(cell: str, words: Row) -> str:
    return re.sub(r"@([A-Z][A-Z_]*)", lambda found: words[found[1]], cell)


def _choices(work: Fieldwork) -> Iterator[Row]:
    lists = {"species": species_choices(work), "confirmed": {"yes": in_both(IT_IS_RIGHT)}}
    lists |= {ask.name: {one: (one, one) for one in ask.choices} for ask in (*work.plot_asks, *work.tree_asks)}
    own = own_species(work)
    for list_name, choices in lists.items():
        for name, labels in choices.items():
            texts = {
                f"label::{language}": as_written(label) for language, label in zip(LANGUAGE_NAMES, labels, strict=True)
            }
            yield {
                "list_name": list_name,
                "name": name,
                **texts,
                "own": "yes" * (list_name == "species" and name in own),
            }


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
            columns = list(dict.fromkeys(column for row in rows for column in row))
            sheet.set_column(0, len(columns), 24)
            for r, row in enumerate([columns, *([row.get(column) for column in columns] for row in rows)]):
                for c, cell in enumerate(row):
                    if cell:
                        sheet.write_string(r, c, cell)
    return buffer.getvalue(), convert(buffer.getvalue(), file_type=".xlsx").xform.encode()
