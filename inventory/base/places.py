"""Where in the user's files a problem is."""

from dataclasses import dataclass

from inventory.base.language import _
from inventory.base.text import listing
from inventory.base.wording import name_column, name_term

ROWS_KEPT = 20
RECORD_LABEL = "record "


@dataclass(frozen=True)
class Place:
    """Where a problem is. `rows` are the first few, numbered as a spreadsheet shows them; `count` is all of them."""

    file: str | None = None
    rows: tuple[int, ...] = ()
    column: str | None = None
    count: int = 1
    plot_id: str | None = None
    tree_id: str | None = None

    @property
    def record(self) -> int | None:
        """The stored record that stands in place of a file, if any."""
        number = (self.file or "").removeprefix(RECORD_LABEL)
        return int(number) if number != self.file and number.isdecimal() else None

    def __str__(self) -> str:
        parts = [file] if (file := name_term("file", self.file or "")) else []
        if self.record:
            parts = [_("record {n}", n=self.record)]
        if shown := list(dict.fromkeys(self.rows))[:8]:
            rows = listing(shown) + ("…" if self.count > 8 else "")
            parts.append(_("row {row}", row=rows) if len(shown) == 1 else _("rows {rows}", rows=rows))
        if self.column:
            parts.append(_("column {column}", column=name_column(self.column)))
        if self.plot_id:
            parts.append(_("plot {plot}", plot=self.plot_id))
        if self.tree_id:
            parts.append(_("tree {tree}", tree=self.tree_id))
        return ", ".join(parts)


NOWHERE = Place()
