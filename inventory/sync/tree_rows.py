"""The rows of the XLSForm that follow from a protocol: new trees, earlier ones, and the project's own questions."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from inventory.base.language import N_, Both, _, in_both
from inventory.readers.exports.own_form import AGAIN, EARLIER_STEMS, EARLIER_TREES, SHOWN
from inventory.records.asks import (
    MOST_EXTRA_STEMS,
    ODD_COLLAR,
    ODD_GROWTH,
    ODD_HEIGHT,
    SHRINKING,
    TAG_TAKEN,
    USUAL_HEIGHTS,
    WITHIN,
    YEARLY_GROWTH,
    Ask,
)
from inventory.records.fieldwork import Fieldwork
from inventory.records.labels import column_label
from inventory.sync.species import own_species, species_value

Row = dict[str, str]
LANGUAGE_NAMES = ("Español (es)", "English (en)")
PLOT = "instance('layouts')/root/item[name=${plot_id}]"
_MEASURED = "${plot_status} = 'measured'"
_POSITION = ("distance_m", "azimuth_deg")
_EARLIER = f"number(coalesce({PLOT}/earlier, 0))"
_TYPES = {"number": "decimal", "whole": "integer", "text": "text", "photo": "image", "yes_no": "select_one yes_no"}
_STEM_HINTS = {"dtoc_cm": N_("Only if it leaves the ground on its own.")}


def as_written(text: str) -> str:
    """Someone's text in a label, where these would start a reference to a field or a list."""
    return text.replace("${", "$ {").replace("instance(", "instance (")


def row(kind: str, name: str = "", **cells: str | Both) -> Row:
    """A pair of texts goes in a column for each language."""
    found = {"type": kind, "name": name}
    for column, cell in cells.items():
        own = [f"{column}::{language}" for language in LANGUAGE_NAMES]
        found |= {column: cell} if isinstance(cell, str) else dict(zip(own, cell, strict=True))
    return found


def ask_row(ask: Ask, prefix: str = "", **cells: str | Both) -> Row:
    ends = [
        f". {sign} {end:f}".rstrip("0").rstrip(".")
        for sign, end in ((">=", ask.least), ("<=", ask.most))
        if end is not None
    ]
    usual: dict[str, str | Both] = {
        "label": in_both(lambda: as_written(ask.label)),
        "hint": in_both(ask.hint),
        "constraint": " and ".join(ends),
        "constraint_message": in_both(lambda: ask.limits),
        "appearance": "" if not ask.choices else "columns-pack" if len(ask.choices) < 7 else "minimal autocomplete",
        "parameters": "max-pixels=1600" * (ask.kind == "photo"),
    }
    return row(_TYPES.get(ask.kind, f"select_one {ask.name}"), prefix + ask.name, **usual | cells)


def plot_questions(work: Fieldwork) -> Iterator[Row]:
    for ask in work.plot_asks:
        yield ask_row(ask, relevant="${plot_status} != 'inaccessible'", required="yes" * ask.required)


def _warning(name: str, text: str, relevant: str) -> Row:
    return row("note", name, label=in_both(lambda: f"⚠ {_(text)}"), relevant=relevant)


@dataclass(frozen=True)
class _Tree:
    """The rows that new and earlier trees share. `prefix` is before each name, and `stems` is that repeat's."""

    work: Fieldwork
    prefix: str
    stems: str

    def __getitem__(self, name: str) -> str:
        return f"${{{self.prefix}{name}}}"

    @property
    def live(self) -> str:
        return f"{self['status']} = 'live'"

    @property
    def status(self) -> Row:
        label = in_both(lambda: column_label("status"))
        return row(
            "select_one status",
            f"{self.prefix}status",
            label=label,
            required="yes",
            default="live",
            appearance="columns-pack",
        )

    def answers(self, shown: "_Tree | None" = None) -> Iterator[Row]:
        """`shown` has what is known of an earlier tree."""
        if own_species(self.work):
            is_own = f"instance('species')/root/item[name={self['species']}]/own = 'yes'"
            yield row("calculate", f"{self.prefix}recorded_as", calculation=f"if({is_own}, {self['species']}, '')")
        for ask in self.work.tree_asks:
            nth = f"(position(../..) - 1) mod {ask.every} = 0"
            ways = [" and ".join([self.live, *(f"{self[name]} = ''" for name in ask.unless)])] * ask.required
            ways += [f"{self.live} and {nth}"] * bool(ask.every)
            if ask.every:
                label = in_both(N_("Measure this tree's height."))
                yield row("note", f"{self.prefix}height_note", label=label, relevant=ways[-1])
            relevant = {1: self.live, 2: f"{self['status']} != 'missing'"}.get(len(ask.statuses), "")
            if shown and ask.name in _POSITION:
                unknown = f"{shown[ask.name]} = ''"
                yield ask_row(ask, f"{SHOWN}new_", relevant=unknown, required=" or ".join(ways))
                calculation = f"coalesce({shown[ask.name]}, {shown['new_' + ask.name]})"
                yield row("calculate", self.prefix + ask.name, calculation=calculation)
            else:
                yield ask_row(ask, self.prefix, relevant=relevant, required=" or ".join(ways))
        yield from self._warnings()
        if self.work.stem_asks:
            required = f"{shown['extra_stems']} > 0" if shown else ""
            yield ask_row(
                Ask("extra_stems", "whole", 0, MOST_EXTRA_STEMS), self.prefix, relevant=self.live, required=required
            )

    def _warnings(self) -> Iterator[Row]:
        names, height = {ask.name for ask in self.work.tree_asks}, self["height_m"]
        odd = [
            f"({self[name]} > 0 and ({height} < {floor} or {height} < {low} * {self[name]} "
            f"or {height} > {floor} + {high} * {self[name]}))"
            for name, (low, high, floor) in USUAL_HEIGHTS.items()
            if {name, "height_m"} <= names
        ]
        if odd:
            yield _warning(f"{self.prefix}shape_note", ODD_HEIGHT, " or ".join(odd))
        if self.work.factors:
            dbh, baf = self["dbh_cm"], f"{PLOT}/baf"
            limit = f"if({dbh} > 0 and {baf} != '', round({dbh} div (2 * sqrt({baf})), 2), '')"
            yield row("calculate", f"{self.prefix}limit_m", calculation=limit)
            label = in_both(lambda: _(WITHIN, metres=self["limit_m"]))
            yield row("note", f"{self.prefix}limit_note", label=label, relevant=f"{self['limit_m']} != ''")
        if {"dbh_cm", "dtoc_cm"} <= names:
            yield _warning(f"{self.prefix}collar_note", ODD_COLLAR, f"{self['dbh_cm']} > {self['dtoc_cm']}")

    def other_stems(self) -> Iterator[Row]:
        if not (asks := self.work.stem_asks):
            return
        count = f"coalesce({self['extra_stems']}, 0)"
        yield row("begin repeat", self.stems, label=in_both(N_("Stems")), appearance="field-list", repeat_count=count)
        for ask in asks:
            others = [f"{self['stem_' + one.name]} = ''" for one in asks if one is not ask]
            yield ask_row(
                replace(ask, hint=_STEM_HINTS.get(ask.name, "")),
                f"{self.prefix}stem_",
                label=in_both(lambda ask=ask: f"{_('Stem')} {ask.label}"),  # type: ignore[misc]
                relevant=f"position(..) <= {self['extra_stems']}",
                required=(" and ".join(others) or "yes") if ask is asks[-1] else "",
            )
        yield row("end repeat")


def _tag(work: Fieldwork) -> Row:
    """The next number is the last one's plus one or, if a tree has that, the highest plus one."""
    earlier = f"{PLOT}/tags, " * bool(work.earlier)
    others = "../../../trees[position() != position(current()/../..)]/this_tree/tree_id"
    taken = f"concat('|', {earlier}join('|', {others}), '|')"
    free = f"not(contains({taken}, concat('|', ., '|')))"
    cells: dict[str, str | Both] = {
        "label": in_both(lambda: column_label("tree_id")),
        "required": "yes",
        "constraint_message": in_both(TAG_TAKEN),
    }
    if work.protocol.text_tags:
        return row("text", "tree_id", constraint=free, **cells)
    last = "indexed-repeat(${tree_id}, ${trees}, position(../..) - 1)"
    tags = "../../../trees/this_tree/tree_id[. != '']"
    highest = f"max(if(count({tags}) = 0, 0, max({tags})), {'${last_tag}' if work.earlier else 0})"
    follows = f"if({last} > 0, not(contains({taken}, concat('|', {last} + 1, '|'))), false())"
    default = f"if(if(position(../..) > 1, {follows}, false()), {last} + 1, {highest} + 1)"
    if work.earlier:  # the first row is there before any plot is chosen
        default = f"if(position(../..) = 1, '', {default})"
        cells["hint"] = in_both(lambda: _("The highest last time was {tag}.", tag="${last_tag}"))
    return row("integer", "tree_id", constraint=f". > 0 and {free}", default=default, **cells)


def new_trees(work: Fieldwork) -> Iterator[Row]:
    tree, first = _Tree(work, "", "stems"), species_value(work.species[0]) if work.species else ""
    title = N_("New trees") if work.earlier else N_("Trees")
    relevant = _MEASURED + f" and ({_EARLIER} = 0 or ${{any_new}} = 'yes')" * bool(work.earlier)
    if work.earlier:
        label = in_both(lambda: column_label("any_new"))
        yield row("calculate", "last_tag", calculation=f"{PLOT}/last_tag")
        yield row(
            "select_one yes_no", "any_new", label=label, relevant=f"{_MEASURED} and {_EARLIER} > 0", required="yes"
        )
    yield row("begin repeat", "trees", label=in_both(title), relevant=relevant)
    yield row("begin group", "this_tree", label=("${tree_id}", "${tree_id}"), appearance="field-list")
    yield _tag(work)
    yield tree.status
    yield row(
        "select_one species",
        "species",
        label=in_both(lambda: column_label("species")),
        required=tree.live,
        default=f"if(position(../..) = 1, '{first}', indexed-repeat(${{species}}, ${{trees}}, position(../..) - 1))",
        appearance="minimal autocomplete",
    )
    yield from tree.answers()
    yield row("end group")
    yield from tree.other_stems()
    yield row("end repeat")


def earlier_trees(work: Fieldwork) -> Iterator[Row]:
    """A screen for each tree of the last visit. It has no defaults, as its first row is there before any plot."""
    if not work.earlier:
        return
    tree, count = _Tree(work, AGAIN, EARLIER_STEMS), _EARLIER

    def was(column: str) -> str:
        return f"instance('earlier')/root/item[name=concat(${{plot_id}}, '|', position(current()/../..))]/{column}"

    yield row("csv-external", "earlier")
    yield row("begin repeat", EARLIER_TREES, label=in_both(N_("Earlier trees")), relevant=_MEASURED, repeat_count=count)
    # Rows stay behind when the crew changes to a plot that has fewer.
    label = tree["tree_id"], tree["tree_id"]
    yield row("begin group", "earlier_tree", label=label, relevant=f"position(..) <= {count}", appearance="field-list")
    yield row("calculate", f"{AGAIN}tree_id", calculation=was("tag"))
    yield row("calculate", f"{AGAIN}remeasured", calculation="'yes'")
    sizes = [ask.name for ask in work.tree_asks if ask.name in SHRINKING]
    # JavaRosa does not follow `current()` in a condition, so what conditions need is calculated first.
    for column in ("es", "en", "species", "extra_stems", *_POSITION, *sizes, *(f"least_{name}" for name in sizes)):
        yield row("calculate", SHOWN + column, calculation=was(column))
    shown = _Tree(work, SHOWN, "")
    yield row("note", f"{SHOWN}card", label=(shown["es"], shown["en"]))
    yield tree.status
    yield row("calculate", f"{AGAIN}species", calculation=f"coalesce({shown['other_species']}, {shown['species']})")
    yield from tree.answers(shown)
    years = f"max(1, (decimal-date-time(today()) - {PLOT}/day) div 365.25)"
    odd = [
        f"({shown[name]} != '' and ({tree[name]} < {shown['least_' + name]} "
        f"or {tree[name]} > {shown[name]} + {YEARLY_GROWTH[name]} * {years}))"
        for name in sizes
    ]
    if odd:
        relevant = f"{tree.live} and ({' or '.join(odd)})"
        label, hint = in_both(lambda: column_label("confirmed")), in_both(lambda: f"⚠ {_(ODD_GROWTH)}")
        yield row(
            "select_one confirmed", f"{AGAIN}confirmed", label=label, hint=hint, relevant=relevant, required="yes"
        )
    yield row(
        "select_one species",
        f"{SHOWN}other_species",
        label=in_both(N_("Another species, if that was wrong")),
        required=f"{tree.live} and {shown['species']} = ''",
        appearance="minimal autocomplete",
    )
    yield row("end group")
    yield from tree.other_stems()
    yield row("end repeat")
