"""Could an unread column be a diameter or a height?"""

from dataclasses import replace

import numpy as np
import pandas as pd

from inventory.base.answers import Answer, Choice, answer
from inventory.base.language import N_
from inventory.base.problems import Log
from inventory.base.text import listing
from inventory.readers.columns.recognition import are_readings, has_grown
from inventory.readers.columns.vocabulary import parse_header, words_of
from inventory.readers.questions.unread import Unread, is_running
from inventory.records.columns import FIELDS
from inventory.records.inventory import numbers
from sampling.arrays import Floats


def question_size(trees: pd.DataFrame, size: str, columns: list[Unread], headers: dict[str, str], log: Log) -> None:
    ours = ("dbh_cm", "dtoc_cm") if size == "diameter" else ("height_m",)
    hints = ("diameter", "girth") if size == "diameter" else ("height",)
    is_known = any((numbers(trees, name) > 0).any() for name in ours if name in trees)
    hinted = [one for one in columns if one.header.suggests(*hints) and not one.header.suggests("other_size", "slope")]
    hinted = [
        one for one in hinted if not set(one.header.stem) & words_of("hints", "harmless") - {"basal", "id", "x", "y"}
    ]
    if size == "diameter" and is_known:
        hinted += [
            one
            for one in columns
            if one.header.says_only("fork", "diameter") and one not in hinted and np.nanmax(one.values) > 5
        ]
    if size == "height":
        hinted = [
            one for one in hinted if not one.header.suggests("diameter", "girth") and one.table[one.name].nunique() > 1
        ]
    if is_known:
        name = next(name for name in ours if (numbers(trees, name) > 0).any())
        own = parse_header(headers.get(name, ""))
        # The user who named one year's column knows of the others.
        _beside(trees, name, headers.get(name, ""), [one for one in hinted if not (own.year and one.header.year)], log)
    elif len(hinted) > 1 and size == "diameter" and len({one.header.stem[0] for one in hinted}) == 1:
        _several(hinted, log)
    else:
        for column in hinted or [one for one in columns if _could_be(one, size)]:
            if size == "height":
                log.guess(
                    "height_unread",
                    column.at,
                    answer(N_("It is the total height"), column.mapped("height_m", _unit(column, "height_m"))),
                )
            else:
                girth = [] if hinted else [answer(N_("It is a girth"), column.mapped("girth_cm"))]
                log.guess("diameter_unread", column.at, *_as_diameter(column, column.name), *girth)


def _unit(column: Unread, name: str, imperial: bool = True) -> str:
    """The header's own, or else the one in which its values are of a tree's size."""
    if column.header.unit in FIELDS["trees"][name].units:
        return column.header.unit
    usual = float(np.median(column.values[column.values > 0]))
    if column.imperial and imperial and usual < 150:  # more is no tree's size in feet or inches
        return "ft" if name == "height_m" else "in"
    if name == "height_m":
        diameter = np.fmax(numbers(column.table, "dbh_cm"), numbers(column.table, "dtoc_cm"))
        thick = float(np.median(diameter[diameter > 0])) if (diameter > 0).any() else 0
        return "m" if usual <= 45 else "dm" if usual < 15 * thick else "cm"
    return "mm" if usual > (300 if column.header.suggests("girth") else 90) else "m" if usual < 0.9 else "cm"


def _as_diameter(column: Unread, theirs: str) -> list[Answer]:
    units = dict.fromkeys(_unit(column, "dbh_cm", imperial) for imperial in (True, False))
    return [
        replace(one, values={"aside": unit} if len(units) > 1 else {})
        for unit in units
        for one in _in_unit(column, theirs, unit)
    ]


def _in_unit(column: Unread, theirs: str, unit: str) -> list[Answer]:
    tall = numbers(column.table, "height_m")
    if column.header.suggests("girth"):
        return [answer(N_("It is a girth"), ("map", f"girth_{unit}={theirs}"))]
    both = [
        answer(N_("It is dn, at 1.30 m"), ("map", f"dbh_{unit}={theirs}")),
        answer(N_("It is the root-collar diameter"), ("map", f"dtoc_{unit}={theirs}")),
    ]
    if column.header.suggests("at_breast_height"):
        return both[:1]
    return both[::-1] if (tall < 1.3).sum() > (tall >= 1.3).sum() else both


def _visit(header: str, values: Floats, mapped: Choice) -> Answer:
    """A tree with no size at that visit was not there."""
    return answer(
        N_("Visit {value} alone"), mapped, *[("where", f"{header}!=")] * bool(np.isnan(values).any()), value=header
    )


def _several(columns: list[Unread], log: Log) -> None:
    """D1 and D2: two readings, two stems or two visits."""
    first, last, names = columns[0], columns[-1], [one.name for one in columns]
    at = replace(first.at, column=listing(names))
    if has_grown(first.values, last.values):
        visits = (_visit(one.name, one.values, _as_diameter(one, one.name)[0].choices[0]) for one in columns[::-1])
        log.alarm("several_visits:numbered", at, *visits)
        return
    mean = _as_diameter(first, ",".join(names))
    stems = replace(_as_diameter(first, "+".join(names))[0], text=N_("They are the stems of one tree"))
    log.guess(
        "diameter_unread",
        at,
        *(
            mean
            if are_readings(first.values, last.values)
            else [stems, replace(mean[0], text=N_("They are readings to be averaged"))]
        ),
    )


def _beside(trees: pd.DataFrame, name: str, header: str, columns: list[Unread], log: Log) -> None:
    """Columns like one that was read: its later stems, its second reading, or its value where it is blank."""
    known, unit = numbers(trees, name), parse_header(header).unit
    columns = [one for one in columns if header and one.header.unit in ("", unit) and not one.header.suggests("girth")]
    stem = name.rpartition("_")[0] + (f"_{unit}" if unit in FIELDS["trees"][name].units else "")
    if parse_header(header).reading or parse_header(header).suggests(
        "stage", "visit"
    ):  # the user chose one of several visits
        columns = [one for one in columns if not (has_grown(known, one.values) or has_grown(one.values, known))]
    twins = [
        one
        for one in columns
        if name != "height_m" and (one.header.reading or one.header.suggests("fork", "stage", "visit"))
    ]
    if twins and not are_readings(known, twins[0].values) and not has_grown(known, twins[0].values):
        theirs = "+".join([header, *(one.name for one in twins)])
        log.guess(
            "diameter_unread", twins[0].at, answer(N_("They are the stems of one tree"), ("map", f"{stem}={theirs}"))
        )
        return
    for column in columns:
        if column in twins and has_grown(known, column.values):
            visits = (
                _visit(own, values, ("map", f"{stem}={own}"))
                for own, values in ((column.name, column.values), (header, known))
            )
            log.doubt("several_visits:numbered", column.at, *visits)
        elif column in twins or (np.isnan(known) & (column.values > 0)).any():
            given = answer(N_("They are readings to be averaged"), ("map", f"{stem}={header},{column.name}"))
            if name == "height_m":
                log.guess("height_unread", column.at, given)
            else:
                log.guess("diameter_unread", column.at, given)


def _could_be(column: Unread, size: str) -> bool:
    """With a header that says nothing: whether its values go with the other size as a tree's do."""
    trees, values = column.table, column.values
    if column.header.suggests(
        "harmless", "other_size", "visit", "stand", "count", "factor", "status", "slope", "area", "radius"
    ) or is_running(values, trees):
        return False
    other = (
        numbers(trees, "height_m")
        if size == "diameter"
        else np.fmax(numbers(trees, "dbh_cm"), numbers(trees, "dtoc_cm"))
    )
    both = (values > 0) & (other > 0)
    if len(np.unique(values[values > 0])) < min(len(trees), 6) or len(trees) < 3:
        return False
    if not (other > 0).any():
        return size == "diameter" and 2 <= float(np.median(values[values > 0])) <= 900
    if both.sum() < 3 or not np.ptp(other[both]):
        return False
    slender = np.median(other[both] / values[both] if size == "diameter" else values[both] / other[both])
    # Whole numbers may be in a smaller unit: a diameter in mm, or a height in dm or cm.
    scales = () if (values[both] % 1).any() else (10,) if size == "diameter" else (0.1, 0.01)
    fits = any(0.13 <= slender * scale <= 2.5 for scale in (1, *scales))
    return bool(fits and np.ptp(values[both]) and np.corrcoef(values[both], other[both])[0, 1] > 0.5)
