"""What crews take on paper: a sheet for each plot, and the tape distances on a slope."""

from collections.abc import Sequence

import pandas as pd

from inventory.planning.protocol import instructions, plot_kind, taped_lengths
from inventory.planning.tape import tape_table
from inventory.records.inventory import records_of
from inventory.reports.pages import render
from sampling.slope import tape_length


def tape_page(lengths_m: Sequence[float]) -> bytes:
    return render("tape.html", lengths=lengths_m, tape=tape_table(lengths_m))


def field_sheets(plots: pd.DataFrame, map_svg: str | None) -> bytes:
    """An index with the map and the tape table, then a page for each plot."""
    rows = records_of(plots)
    lengths = sorted({length for plot in rows for length in taped_lengths(plot)})[:8]
    sheets = [
        {"plot": plot, "how": instructions(plot), "kind": plot_kind(plot), "lengths": taped_lengths(plot)}
        for plot in rows
    ]
    return render(
        "field_sheets.html",
        sheets=sheets,
        map=map_svg,
        lengths=lengths,
        tape=tape_table(lengths),
        tape_length=tape_length,
    )
