"""Unread columns, judged by header and values: could one be a size, a count, a status, or a plot's slope or size?"""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from inventory.base.answers import answer
from inventory.base.language import N_
from inventory.base.places import Place
from inventory.base.problems import Log
from inventory.base.text import fold, listing
from inventory.readers.columns.vocabulary import parse_header
from inventory.readers.questions.counts import question_count, question_numbers
from inventory.readers.questions.sizes import question_size
from inventory.readers.questions.statuses import (
    question_inside,
    question_names,
    question_plot_status,
    question_remarks,
    question_tree_status,
)
from inventory.readers.questions.unread import Unread
from inventory.records.columns import FIELDS, NO, SIZES, YES
from inventory.records.inventory import file_of, numbers


def question_trees(
    trees: pd.DataFrame, unread: Iterable[str], headers: dict[str, str], log: Log, imperial: bool = False
) -> None:
    """`headers` are the user's for the columns that were read."""
    columns = [Unread(trees, name, imperial) for name in unread if name in trees]
    for column in columns:
        question_tree_status(column, log)
        question_inside(column, log)
        question_marks(column, log)
        if column.header.suggests("remarks"):
            question_remarks(column, log)
    columns = [one for one in columns if not one.header.suggests("remarks") and (one.values > 0).any()]
    for size in ("diameter", "height"):
        question_size(trees, size, columns, headers, log)
    for column in columns:
        question_count(column, log)
    question_numbers(trees, headers, log)
    question_names(trees, headers, log)
    if (
        "dbh_cm" in headers
        and parse_header(headers["dbh_cm"]).suggests("girth")
        and not parse_header(headers["dbh_cm"]).suggests("diameter")
    ):
        unit = parse_header(headers["dbh_cm"]).unit or "cm"
        given = answer(N_("It is a girth"), ("map", f"girth_{unit}={headers['dbh_cm']}"))
        log.doubt("girth_as_diameter", Place(file_of(trees), column=headers["dbh_cm"]), given)


def question_marks(column: Unread, log: Log) -> None:
    """Text that can only be a count, or that says which size each row's number is."""
    if pd.api.types.is_numeric_dtype(column.table[column.name]) or len(words := list(column.words)) > 50:
        return
    if (
        len(words) > 1
        and all(set(word) <= set("|/\\Il ") for word in words)
        and any(len(word) > 3 or word[0] in "|/" for word in words)
    ):
        log.alarm("count_unread:strokes", column.at)
    kinds = {
        (one.gives or "", one.name) if (one := parse_header(word).names("trees")) else None
        for word in words
        if len(word) > 1
    }
    if len(kinds) > 1 and all(kind and (kind[0] or kind[1]) in SIZES for kind in kinds):
        log.alarm("diameter_unread:mixed", column.at, words=listing(words))


def question_plots(plots: pd.DataFrame, unread: Iterable[str], log: Log) -> None:
    """`plots` may be a table of trees that has its plots' columns."""
    columns = [Unread(plots, name) for name in unread if name in plots]
    ticks = [
        one
        for one in columns
        if one.header.suggests("corrected") and set(map(fold, one.words)) <= {"yes", "no", *f"{YES} {NO}".split()}
    ]
    uncorrected = [ticks[0].mapped("slope_corrected")] if ticks else [("set", "slope_corrected=no")]
    if "slope_pct" in plots and "slope_corrected" not in plots and ticks:
        log.guess("slope_unread", ticks[0].at, answer(N_("It says whether the slope was corrected for"), *uncorrected))
    for column in columns:
        question_plot_status(column, log)
        if not (column.values > 0).any() or column.header.suggests("remarks", "other_size", "stand"):
            continue
        if column.header.suggests("slope") and "slope_pct" not in plots:
            slope = column.mapped("slope_pct", "deg" if column.header.unit == "deg" else "")
            more = uncorrected if "slope_corrected" not in plots else []
            log.guess(
                "slope_unread", column.at, answer(N_("It is the slope, and plots were taped along it"), slope, *more)
            )
        is_inner = column.header.suggests("inner") and column.header.suggests("radius", "area")
        if (
            (is_inner or column.header.says_only("radius"))
            and {"radius_m", "area_m2"} & set(plots)
            and "nested" not in plots
            and not _is_same_size(column)
        ):
            log.doubt("plot_size_unread:second", column.at)
        for hint, name in (("radius", "radius_m"), ("area", "area_m2")):
            if (
                column.header.suggests(hint)
                and not column.header.suggests("harmless")
                and "total" not in column.header.stem
                and not {"radius_m", "area_m2", "length_m", "baf"} & set(plots)
            ):
                unit = column.header.unit if column.header.unit in FIELDS["plots"][name].units else ""
                log.guess("plot_size_unread", column.at, answer(N_("It is the plot's size"), column.mapped(name, unit)))


def _is_same_size(column: Unread) -> bool:
    """A radius beside the area that it gives."""
    area = np.fmax(numbers(column.table, "area_m2"), np.pi * numbers(column.table, "radius_m") ** 2)
    return bool(np.nanmedian(np.pi * column.values**2 / area) > 0.8)
