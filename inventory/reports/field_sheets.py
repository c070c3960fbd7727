"""What crews take on paper: a sheet for each plot, and the tape distances on a slope."""

from collections.abc import Sequence

from inventory.base.language import _, number, short_number
from inventory.base.wording import in_voice
from inventory.planning.tape import tape_table
from inventory.records.fieldwork import Fieldwork
from inventory.records.plot_kinds import kind_of
from inventory.records.plot_kinds.angle import limiting_distance_m
from inventory.records.plot_kinds.nearest import NEAREST
from inventory.reports.blocks import Block
from inventory.reports.pages import PRINTED, render
from sampling.slope import tape_length


def tape_page(lengths_m: Sequence[float]) -> bytes:
    return render("tape.html", lengths=lengths_m, tape=tape_table(lengths_m))


def limits_block(baf: float) -> Block:
    rows = [
        [tens, *(number(float(limiting_distance_m(tens + unit, baf))) for unit in range(10))]
        for tens in range(0, 100, 10)
    ]
    note = _(
        "In level metres, to the middle of the stem. On a slope, tape level or lengthen it as for a plot's radius."
    )
    return Block(
        _("Limiting distances for factor {baf}", baf=short_number(baf)),
        ["dn (cm)", *(f"+{unit}" for unit in range(10))],
        rows,
        0,
        [note],
    )


@in_voice(PRINTED)
def field_sheets(work: Fieldwork, map_svg: str | None, title: str = "") -> bytes:
    """An index with the map and the tape table, then a page for each plot, with its earlier trees."""
    laid_out = [(plot, kind_of(plot)) for plot in work.plots]
    sheets = [
        {"plot": plot, "how": kind.instructions(plot), "nearest": kind is NEAREST, "lengths": kind.lengths(plot)}
        for plot, kind in laid_out
    ]
    lengths = sorted({length for plot, kind in laid_out for length in kind.lengths(plot)})[:8]
    return render(
        "field_sheets.html",
        title=title,
        sheets=sheets,
        work=work,
        limits=[limits_block(factor) for factor in work.factors[:4]],
        map=map_svg,
        lengths=lengths,
        tape=tape_table(lengths),
        tape_length=tape_length,
    )
