"""Whether a plot's code is all of its key: it may restart in each stand, or come again at each visit."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from inventory.base.answers import Answer, answer
from inventory.base.language import N_
from inventory.base.places import Place
from inventory.base.problems import DataError, Log
from inventory.base.text import as_text, listing, natural_key
from inventory.readers.columns.typed import RESERVED
from inventory.readers.columns.values import Style, date_order, parse_cell
from inventory.readers.columns.vocabulary import YEAR, parse_header
from inventory.readers.tables.shapes import SHEET_COLUMN
from inventory.records.columns import FIELDS
from inventory.records.inventory import coded, file_of

_MOST_VISITS = 8
_DAYS_OF_A_VISIT = 150


def question_keys(
    table: pd.DataFrame, unread: Iterable[str], headers: dict[str, str], of_trees: bool, log: Log
) -> None:
    """`headers` are the user's for the columns that were read."""
    plots = coded(table, "plot_id")[0].astype(np.int64)
    names = {name: name for name in unread if name in table}
    names |= {name: headers[name] for name in ("date", "stratum", "age_years") if name in headers}
    if "plot_id" not in headers or not names:
        return
    tags = [name for name in ("plot_id", "tree_id", "stem_id") if name in table]
    repeats = _n_repeats(table, tags) if "tree_id" in table or not of_trees else 0
    stretches = np.count_nonzero(np.diff(plots)) + 1
    for name, theirs in names.items():
        header = parse_header(theirs)
        of_age = name == "age_years" or header.stem[:1] in (("edad",), ("edat",), ("idade",), ("age",))
        column = _years(table, name) if name == "date" or header.suggests("visit") else table[name]
        codes, values = pd.factorize(column)
        pairs = plots * (len(values) + 1) + codes + 1
        n_pairs, n_plots = len(pd.unique(pairs[codes >= 0])), len(pd.unique(plots[codes >= 0]))
        if (
            n_pairs == n_plots
            or header.suggests("remarks", "girth", "height", "at_breast_height")
            or (
                header.suggests("harmless")
                and not header.is_just("stand")
                and not header.is_just("visit")
                and not of_age
            )
        ):
            continue
        in_blocks = np.count_nonzero(np.diff(pairs)) + 1 == n_pairs
        mends_tags = (
            repeats > len(table) / 5 and _n_repeats(table.assign(**{name: codes}), [*tags, name]) < repeats / 10
        )
        comes_again = in_blocks and stretches >= n_pairs > n_plots and len(values) <= n_pairs / 2
        mostly_shared = name != SHEET_COLUMN or n_pairs >= 1.5 * n_plots or repeats
        are_years = all(YEAR.fullmatch(as_text(one)) for one in values) and (in_blocks or mends_tags)
        is_age = of_age and in_blocks and n_pairs >= 1.8 * n_plots
        is_visit = (
            name == "date"
            or is_age
            or are_years
            or header.says_only("visit")
            or (header.suggests("visit") and (in_blocks or mends_tags))
        )
        is_place = header.suggests("stand") or header.names("trees") is FIELDS["trees"]["plot_id"]
        is_stand = name == "stratum" or (is_place and (in_blocks or mends_tags))
        unnamed = (
            not (is_visit or is_stand)
            and mostly_shared
            and (comes_again or (mends_tags and in_blocks and len(values) <= max(n_pairs / 2, 2)))
        )
        latest = sorted(map(as_text, values), key=natural_key, reverse=True)
        visits = [answer(N_("Visit {value} alone"), ("where", f"{theirs}={value}"), value=value) for value in latest]
        joined = answer(N_("They are different plots"), ("map", f"plot_id={theirs},{headers['plot_id']}"))
        at = Place(file_of(table), column=theirs)
        if is_visit and len(values) <= max(_MOST_VISITS, n_pairs / 2):
            log.guess("several_visits", at, *visits[:_MOST_VISITS], values=listing(latest[::-1]))
        elif is_stand or unnamed:
            # The answer fails if the table of plots has only the short codes, and the question stands all the same.
            answers = joined, *(visits if unnamed and len(visits) < 4 else ())
            if is_stand and (comes_again or mends_tags):
                log.doubt("plot_codes_restart", at, *answers)
            else:
                log.guess("plot_codes_restart", at, *answers)


def question_spellings(table: pd.DataFrame, log: Log) -> None:
    """`P2` and `p-02` are likely one plot."""
    alike = defaultdict(list)
    for code in coded(table, "plot_id")[1]:
        alike[tuple(part.lstrip("0") or "0" for part in re.findall(r"[0-9]+|[^\W\d_]+", code.casefold()))].append(code)
    if twins := [" = ".join(own) for key, own in alike.items() if key and len(own) > 1]:
        log.doubt("plot_spelt_twice", Place(file_of(table), column="plot_id"), codes=listing(twins))


def _n_repeats(table: pd.DataFrame, keys: list[str]) -> int:
    key, known = np.zeros(len(table), dtype=np.int64), np.ones(len(table), dtype=bool)
    for number, name in enumerate(keys):
        codes, labels = coded(table, name)
        key = key * (len(labels) + 1) + codes
        known &= (codes >= 0) | (number > 1)
    return int(np.count_nonzero(np.diff(np.sort(key[known])) == 0))


def _years(table: pd.DataFrame, name: str) -> "pd.Series[Any]":
    """Dates as their years. Those of one visit may span a new year, and then count as none."""
    codes, labels = coded(table, name)
    dates: list[Any] = []
    for label in labels:
        try:
            dates.append(parse_cell(label, FIELDS["plots"]["date"], "", Style(dates=date_order(labels) or "day-first")))
        except DataError:
            return table[name]
    if all(one is None or len(one) == 4 for one in dates):
        return table[name]
    days = pd.Series(
        pd.to_datetime(dates, format="ISO8601", errors="coerce").append(pd.DatetimeIndex([pd.NaT]))[codes], table.index
    )
    by_plot = days.groupby(coded(table, "plot_id")[0])
    apart = ((by_plot.max() - by_plot.min()).dt.days > _DAYS_OF_A_VISIT).any()
    return days.dt.year.astype(float) if apart else pd.Series(np.nan, table.index)


def plot_columns(trees: pd.DataFrame) -> list[Answer]:
    """For a table with no plot code: the columns that go in stretches as one would, and having no plots."""
    found = []
    for name in (str(one) for one in trees if one not in RESERVED and one != "keys_only"):
        codes, values = pd.factorize(trees[name])
        if 1 < len(values) <= len(codes) / 2 and np.count_nonzero(np.diff(codes)) + 1 == len(values):
            found.append(answer(N_("The plot is {name}"), ("map", f"plot_id={name}"), name=name))
    return [*found[:3], answer(N_("They are all of one plot"), ("set", "plot_id=1"))]
