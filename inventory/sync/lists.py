"""The form's lists: the plots as crews see them, what the form itself needs of each, and the earlier trees."""

import csv
import io
from datetime import date

from inventory.base.language import Both, _, in_both
from inventory.records.asks import SHRINKING
from inventory.records.designed import DesignedPlot
from inventory.records.earlier import EarlierTree
from inventory.records.fieldwork import Fieldwork
from inventory.records.plot_kinds import kind_of
from inventory.sync.species import species_choices, species_value
from inventory.sync.tree_rows import LANGUAGE_NAMES, Row


def geometry(plot: DesignedPlot) -> str:
    return f"{plot.lat:.7f} {plot.lon:.7f} 0 0" if plot.lat is not None and plot.lon is not None else ""


def day_number(day: date) -> int:
    """As XPath and JavaScript count them."""
    return (day - date(1970, 1, 1)).days


def plot_list(work: Fieldwork) -> bytes:
    """Collect shows any column but the first four on a plot's card, so all else is in `layouts`."""
    return _csv(
        [
            {
                "name": plot.plot_id,
                "label": "✓ " * (done := plot.plot_id in work.done) + work.label_of(plot),
                "geometry": geometry(plot),
                "marker-color": "#3465a4" if done else "#999999" if plot.plot_status == "reserve" else "#1f6b45",
                "stratum": plot.stratum,
            }
            for plot in work.plots
        ]
    )


def layouts(work: Fieldwork, instructions_of: list[int]) -> list[Row]:
    rows = []
    for plot, instructions in zip(work.plots, instructions_of, strict=True):
        row = {"list_name": "layouts", "name": plot.plot_id, "how": str(instructions)}
        row |= {f"label::{language}": "-" for language in LANGUAGE_NAMES}
        row |= {"plants": f"{plot.plants:g}" if plot.plants is not None else "", "edge": "yes" * plot.crosses_limit}
        row |= {f"level_{n}": f"{length:g}" for n, length in enumerate(kind_of(plot).lengths(plot), 1)}
        row |= {"baf": f"{plot.baf:g}" if plot.baf else ""} if work.factors else {}
        if work.earlier:
            visit = work.earlier.get(plot.plot_id)
            tags = [tree.tag for tree in visit.trees] if visit else []
            numbers = [int(tag) for tag in tags if tag.isascii() and tag.isdigit() and len(tag) < 10]
            row |= {"earlier": str(len(tags)), "day": str(day_number(visit.day)) if visit else ""}
            row |= {
                "tags": "".join(f"{tag}|" for tag in dict.fromkeys([*tags, *map(str, numbers)])),
                "last_tag": str(max(numbers, default=0)),
            }
        rows.append(row)
    return rows


def card(tree: EarlierTree, labels: dict[str, Both]) -> Both:
    """All that the crew is told of an earlier tree."""
    about = in_both(lambda: _("Last time: {sizes}", sizes=tree.sizes or "–"))
    parts = zip(labels.get(species_value(tree.species), ("", "")), in_both(lambda: tree.position), about, strict=True)
    es, en = (" · ".join(filter(None, own)) for own in parts)
    return es, en


def earlier_rows(work: Fieldwork) -> dict[str, list[Row]]:
    """By plot."""
    labels = species_choices(work)

    def row(tree: EarlierTree) -> Row:
        numbers = {name: tree.row.get(name) for name in ("distance_m", "azimuth_deg")} | {
            "extra_stems": len(tree.stems) or None
        }
        for name in SHRINKING:
            numbers |= {name: tree.size(name), f"least_{name}": tree.least(name)}
        texts = {"tag": tree.tag, "status": tree.status, "species": species_value(tree.species)}
        texts |= dict(zip(("es", "en"), card(tree, labels), strict=True))
        return texts | {name: "" if value is None else f"{value:g}" for name, value in numbers.items()}

    return {code: list(map(row, visit.trees)) for code, visit in work.earlier.items()}


def earlier_list(work: Fieldwork) -> bytes:
    rows = earlier_rows(work).items()
    return _csv(
        [{"name": f"{code}|{n}", "label": one["tag"], **one} for code, own in rows for n, one in enumerate(own, 1)]
    )


def _csv(rows: list[Row]) -> bytes:
    writer = csv.DictWriter(text := io.StringIO(), list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode()
