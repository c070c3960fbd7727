"""An empty workbook for crews that use paper."""

import io
from collections.abc import Sequence
from datetime import datetime
from typing import Any

import xlsxwriter

from inventory.base.language import N_, _
from inventory.catalogue.species import all_species
from inventory.records.columns import FIELDS, Table
from inventory.records.labels import column_label

ROWS = 20_000
# Every header, in both languages, is one that the readers know. A test sees to it.
SHEETS: dict[Table, tuple[str, tuple[str, ...]]] = {
    "strata": (N_("Strata"), ("stratum", "area_ha", "age_years", "planted_per_ha")),
    "plots": (
        N_("Plots"),
        ("plot_id", "stratum", "plot_status", "radius_m", "area_m2", "slope_pct", "slope_corrected", "date", "crew"),
    ),
    "trees": (
        N_("Trees"),
        ("plot_id", "tree_id", "stem_id", "species", "status", "dtoc_cm", "dbh_cm", "height_m", "crown_diameter_m"),
    ),
}


def make_template(
    strata: Sequence[dict[str, Any]] = (), plots: Sequence[dict[str, Any]] = (), *, species: Sequence[str] = ()
) -> bytes:
    """With a design's strata and plots filled in, if given, and `species` first in their list."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})
        # Codes are formatted as text, so that 007 stays 007.
        formats = {"code": book.add_format({"num_format": "@"}), "date": book.add_format({"num_format": "yyyy-mm-dd"})}
        heading = book.add_format({"bold": True, "bg_color": "#e3efe8", "bottom": 1})
        names = list(dict.fromkeys([*species, *sorted(all_species())]))
        lists = {
            ("plots", "stratum"): f"='{_('Strata')}'!$A$2:$A${ROWS}",
            ("trees", "plot_id"): f"='{_('Plots')}'!$A$2:$A${ROWS}",
            ("trees", "species"): f"='{_('Lists')}'!$A$1:$A${len(names)}",
        }
        for table, (title, headers) in SHEETS.items():
            sheet, rows = book.add_worksheet(_(title)), {"strata": strata, "plots": plots}.get(table, ())
            known = [name for row in rows for name in row if name in FIELDS[table]]
            sheet.freeze_panes(1, 0)
            for column, name in enumerate(dict.fromkeys([*headers, *known])):
                field = FIELDS[table][name]
                sheet.set_column(column, column, 26 if name == "species" else 19, formats.get(field.kind))
                sheet.write_string(0, column, column_label(name) if name in headers else name, heading)
                for number, row in enumerate(rows, 1):
                    if isinstance(value := row.get(name), str):
                        sheet.write_string(number, column, _(value) if field.choices else value)
                    elif value is not None:
                        sheet.write_number(number, column, value)
                source = lists.get((table, name)) or [_(choice) for choice in dict.fromkeys(field.choices.values())]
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
        hidden.write_column(0, 0, names)
        hidden.hide()
    return buffer.getvalue()
