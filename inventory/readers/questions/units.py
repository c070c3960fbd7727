"""Checks of a unit against the values in it. A wrong unit gives numbers that look fine and are ten times off."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd

from inventory.base.answers import Answer, answer
from inventory.base.language import N_
from inventory.base.places import Place
from inventory.base.problems import Log
from inventory.base.text import listing
from inventory.readers.columns.vocabulary import unit_named
from inventory.records.columns import DERIVED, FIELDS, SIZES, Field
from inventory.records.extremes import MEDIANS, tallest_at
from inventory.records.headers import in_unit
from inventory.records.inventory import file_of, numbers
from sampling.arrays import Floats

_OTHER_UNITS = {
    "dbh_cm": ("mm", "m"), "dtoc_cm": ("mm", "m"), "height_m": ("cm", "dm"), "crown_diameter_m": ("cm",),
    "area_m2": ("ha",), "radius_m": ("cm",),
}  # fmt: skip
_IMPERIAL = {"dbh_cm": "in", "dtoc_cm": "in", "height_m": "ft", "crown_diameter_m": "ft", "radius_m": "ft"}
_SELDOM = {"dbh_cm": 60, "dtoc_cm": 30, "height_m": 10}
_GIVEN = {one.name: one.gives for own in DERIVED.values() for one in own}
# Metres of height for each centimetre of diameter: from a squat dehesa oak to a whip.
_SLENDERNESS = {"dbh_cm": (0.13, 4.0), "dtoc_cm": (0.13, 4.0)}


def check_units(table: pd.DataFrame, assumed: dict[str, str], log: Log, imperial: bool = False) -> None:
    """`assumed` has the header of each column whose unit was. `imperial`: others are in feet, inches or acres."""
    file, headers = file_of(table), {_GIVEN.get(name, name): (name, header) for name, header in assumed.items()}
    headers = {column: own for column, own in headers.items() if column in table and column in MEDIANS}

    in_units = partial(_in_units, headers=headers)
    usual = {column: _median(numbers(table, column)) for column in headers}
    largest = {column: numbers(table, column, 0).max(initial=0) for column in headers}
    slender = {
        column: _median(
            numbers(table, "height_m") / np.where(numbers(table, column) > 0, numbers(table, column), np.nan)
        )
        for column in _SLENDERNESS
        if column in table and "height_m" in table and {column, "height_m"} & set(headers)
    }
    too_young = (
        "height_m" in headers and _median(numbers(table, "height_m") / tallest_at(numbers(table, "age_years"))) > 1
    )

    def faults(units: dict[str, str]) -> list[str]:
        """The columns that look wrong in these units."""
        scale = defaultdict(lambda: 1.0, {c: _field(c).units[unit](1.0) for c, unit in units.items()})
        found = [c for c, median in usual.items() if median and not MEDIANS[c][0] <= median * scale[c] <= MEDIANS[c][1]]
        found += [c for c in headers if c not in found and largest[c] * scale[c] > _field(c).high]
        for column, ratio in slender.items():
            if (
                ratio
                and not found
                and not _SLENDERNESS[column][0]
                <= (own := ratio * scale["height_m"] / scale[column])
                <= _SLENDERNESS[column][1]
            ):
                likelier = column if own < _SLENDERNESS[column][0] else "height_m"
                found.append(likelier if likelier in headers else next(iter({column, "height_m"} & set(headers))))
        return found or ["height_m"] * (too_young and scale["height_m"] > 0.5)

    to_imperial = {column: _IMPERIAL[column] for column in headers if column in _IMPERIAL}
    ways = [{column: unit} for column in headers for unit in _OTHER_UNITS[column]]
    ways += [one | other for one, other in combinations(ways, 2) if one.keys() != other.keys()]
    wrong = faults({})
    for column in wrong:
        sound = [way for way in [to_imperial] * imperial + ways + [to_imperial] if column in way and not faults(way)]
        answers = {
            str(way): in_units(way)
            for way in (
                sound[:2] + [to_imperial] * (to_imperial in sound)
                or [way for way in ways if list(way) == [column] and column not in faults(way)][:1]
            )
        }
        log.error(
            "unit_implausible", Place(file, column=column), *answers.values(), name=column, median=f"{usual[column]:g}"
        )
    if imperial and to_imperial and not wrong:
        log.doubt(
            "unit_doubtful:imperial",
            Place(file, column=listing(headers[c][1] for c in to_imperial)),
            in_units(to_imperial),
        )
    elif not wrong and (lone := _lone_size(table, usual)):
        log.doubt(
            "unit_doubtful",
            Place(file, column=headers[lone][1]),
            in_units({lone: _OTHER_UNITS[lone][0]}),
            name=lone,
            median=f"{usual[lone]:g}",
        )


def _field(column: str) -> Field:
    return FIELDS["trees"].get(column) or FIELDS["plots"][column]


def _lone_size(table: pd.DataFrame, usual: dict[str, float]) -> str:
    """A size in whole numbers, as large as few stands have, with no other size to compare it with."""
    sizes = [name for name in SIZES if (numbers(table, name) > 0).any()]
    if len(sizes) != 1 or usual.get(sizes[0], 0) < _SELDOM.get(sizes[0], math.inf):
        return ""
    return sizes[0] if (numbers(table, sizes[0], 0) % 0.5 == 0).all() else ""


def check_shares(plots: pd.DataFrame, headers: dict[str, str], log: Log) -> None:
    """Percentages that are all 1 or less may be fractions, as a spreadsheet saves them. `headers` are the user's."""
    for column, stem in (("slope_pct", "slope"), ("canopy_cover_pct", "canopy_cover")):
        values = numbers(plots, column)
        if column in headers and (values % 1 > 0).any() and np.nanmax(values) <= 2 and _median(values) <= 1:
            given = answer(N_("They are fractions: 0.4 is 40 %"), ("map", f"{stem}_fraction={headers[column]}"))
            log.doubt("slope_as_fraction", Place(file_of(plots), column=headers[column]), given)


def _median(values: Floats) -> float:
    """Of the values above zero; 0 if there is none."""
    positive = values[values > 0]
    return float(np.median(positive)) if len(positive) else 0.0


def question_stated_units(table: pd.DataFrame, assumed: dict[str, str], said: Iterable[str], log: Log) -> None:
    """`said` are texts about the table: its title, its footnotes, and the cells of a column of units."""
    headers = {_GIVEN.get(name, name): (name, header) for name, header in assumed.items()}
    units = {
        unit_named(word)
        for text in said
        for word in re.findall(r"[^\W\d_]+", text)
        if word.lower() != "in" or text.strip().lower() == "in"
    }
    way = {
        column: unit
        for column, own in (("dbh_cm", ("in", "mm")), ("dtoc_cm", ("in", "mm")), ("height_m", ("ft", "dm")))
        for unit in own
        if unit in units and column in headers and column in table
    }
    if way:
        log.guess(
            "unit_doubtful:said",
            Place(file_of(table), column=listing(headers[c][1] for c in way)),
            _in_units(way, headers),
        )


def other_units(assumed: dict[str, str]) -> list[Answer]:
    """The readings to try first if the result is one that no stand has."""
    own = {name: header for name, header in assumed.items() if name in SIZES}
    smaller = {name: _OTHER_UNITS[name][0] for name in own if name in _OTHER_UNITS}
    ways = [*({name: unit} for name, unit in smaller.items()), smaller]
    return list(
        {
            str(way): _in_units(way, {name: (name, header) for name, header in own.items()}) for way in ways if way
        }.values()
    )


def _in_units(units: dict[str, str], headers: dict[str, tuple[str, str]]) -> Answer:
    """`headers` has, for each column, the field that it was read as and the user's header."""
    choices = [("map", f"{in_unit(headers[c][0], unit)}={headers[c][1]}") for c, unit in units.items()]
    said = listing(f"{headers[column][1]} ({unit})" for column, unit in units.items())
    return answer(N_("It is {units}"), *choices, units=said)
