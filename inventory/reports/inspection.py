"""How a source was understood, in words."""

from collections.abc import Iterator, Sequence

from inventory.base.language import _
from inventory.base.problems import Problem
from inventory.base.text import listing
from inventory.readers.columns.typed import ColumnNote
from inventory.reports.blocks import Block


def inspection_blocks(
    columns: Sequence[ColumnNote], unread: Sequence[str], rows: dict[str, int], needs: Sequence[Problem]
) -> Iterator[Block]:
    """Sheets with the same columns, such as one for each plot, are shown once."""
    tables = {"strata": _("Strata"), "plots": _("Plots"), "trees": _("Trees")}
    by_file: dict[str, list[ColumnNote]] = {}
    for note in columns:
        by_file.setdefault(note.file, []).extend([note] if note.header else [])
    alike: dict[object, list[str]] = {}
    for file, own in by_file.items():
        alike.setdefault(tuple((note.header, note.name) for note in own), []).append(file)
    for first, *others in alike.values():
        if own := by_file[first]:
            yield Block(
                f"{first}: {tables[own[0].table]}" if own[0].table in tables else first,
                [_("In the file"), _("Read as"), _("Unit"), _("Values")],
                [[one.header, one.name or _("Not used"), _unit(one), one.span] for one in own],
                4,
                [_("Read in the same way: {files}.", files=listing(others, 20))] * bool(others),
            )
    said = [_("Strata: {strata}. Plots: {plots}. Rows of trees: {trees}.", **rows)] if rows else []
    said += [_("Not used: {files}.", files=listing(unread, 40))] * bool(unread)
    yield Block(_("Summary"), notes=said)
    yield Block(_("An estimate would still need"), notes=[problem.message for problem in needs[:20]])


def _unit(note: ColumnNote) -> str:
    return _("{unit}, assumed", unit=note.unit) if note.assumed else note.unit
