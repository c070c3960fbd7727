"""An empty workbook for crews that use paper."""

import io
from collections.abc import Sequence
from datetime import datetime
from typing import Any

import xlsxwriter
from xlsxwriter.utility import xl_range_abs

from inventory.base.language import N_, _
from inventory.catalogue.species import all_species
from inventory.records.asks import Ask
from inventory.records.columns import FIELDS, Field, Table
from inventory.records.fieldwork import Fieldwork
from inventory.records.labels import column_label

ROWS = 20_000
# Every header, in both languages, is one that the readers know. A test sees to it.
SHEETS: dict[Table, tuple[str, tuple[str, ...]]] = {
    "strata": (N_("Strata"), ("stratum", "area_ha", "age_years", "planted_per_ha")),
    "plots": (
        N_("Plots"),
        ("plot_id", "stratum", "plot_status", "radius_m", "area_m2", "slope_pct", "slope_corrected", "date", "crew"),
    ),
    "trees": (N_("Trees"), ("plot_id", "tree_id", "stem_id", "species", "status")),
}


def make_template(strata: Sequence[dict[str, Any]], plots: Sequence[dict[str, Any]], work: Fieldwork) -> bytes:
    """With a design's strata and plots filled in, and a column for all that the protocol asks but photos."""
    asked = {"plots": work.plot_asks, "trees": work.tree_asks}
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})
        # Codes are formatted as text, so that 007 stays 007.
        formats = {"code": book.add_format({"num_format": "@"}), "date": book.add_format({"num_format": "yyyy-mm-dd"})}
        heading = book.add_format({"bold": True, "bg_color": "#e3efe8", "bottom": 1})
        names = list(
            dict.fromkeys([*work.species, *work.protocol.species, *work.protocol.aliases, *sorted(all_species())])
        )
        own: list[Sequence[str]] = [names]
        lists = {
            ("plots", "stratum"): f"='{_('Strata')}'!$A$2:$A${ROWS}",
            ("trees", "plot_id"): f"='{_('Plots')}'!$A$2:$A${ROWS}",
            ("trees", "species"): f"='{_('Lists')}'!$A$1:$A${len(names)}",
        }
        for table, (title, usual) in SHEETS.items():
            asks = {one.name: one for one in asked.get(table, ()) if one.kind != "photo"}
            headers = [*(name for name in usual if name != "stem_id" or work.stem_asks), *asks]
            sheet, rows = book.add_worksheet(_(title)), {"strata": strata, "plots": plots}.get(table, ())
            known = [name for row in rows for name in row if name in FIELDS[table]]
            sheet.freeze_panes(1, 0)
            for column, name in enumerate(dict.fromkeys([*headers, *known])):
                field = FIELDS[table].get(name) or _field_of(asks[name])
                sheet.set_column(column, column, 26 if name == "species" else 19, formats.get(field.kind))
                sheet.write_string(
                    0,
                    column,
                    asks[name].label if name in asks else column_label(name) if name in headers else name,
                    heading,
                )
                for number, row in enumerate(rows, 1):
                    if isinstance(value := row.get(name), str):
                        sheet.write_string(number, column, _(value) if field.choices else value)
                    elif value is not None:
                        sheet.write_number(number, column, value)
                source = lists.get((table, name)) or [_(choice) for choice in dict.fromkeys(field.choices.values())]
                if name in asks and (choices := asks[name].choices):
                    own.append(choices)
                    source = f"='{_('Lists')}'!{xl_range_abs(0, len(own) - 1, len(choices) - 1, len(own) - 1)}"
                if source:
                    sheet.data_validation(
                        1, column, ROWS, column, {"validate": "list", "source": source, "error_type": "warning"}
                    )
                elif field.kind == "number" and field.high < float("inf"):
                    sheet.data_validation(
                        1,
                        column,
                        ROWS,
                        column,
                        {"validate": "decimal", "criteria": "between", "minimum": field.low, "maximum": field.high},
                    )
        hidden = book.add_worksheet(_("Lists"))
        for column, texts in enumerate(own):
            for number, text in enumerate(texts):
                hidden.write_string(number, column, text)
        hidden.hide()
    return buffer.getvalue()


def _field_of(ask: Ask) -> Field:
    least, most = (far if end is None else end for end, far in ((ask.least, -1e30), (ask.most, 1e30)))
    return Field(ask.name, "number" if ask.kind == "number" else "code", low=least, high=most)
