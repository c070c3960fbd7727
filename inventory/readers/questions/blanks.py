"""Blanks that took a default: a tree that is taken as one live tree, and a plot that is taken as an empty one."""

import math
import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from inventory.base.answers import answer
from inventory.base.language import N_
from inventory.base.places import Place
from inventory.base.problems import Log
from inventory.base.text import fold, listing
from inventory.readers.columns.typed import RESERVED
from inventory.readers.columns.vocabulary import parse_header
from inventory.records.inventory import coded, file_of, is_live, is_one_of, is_sound, numbers, place, texts
from sampling.arrays import Mask

# What a crew fills in when it has been there.
_SIGNS_OF_A_VISIT = ("date", "crew", "gps", "slope_corrected", "slope_pct", "canopy_cover_pct")
_BY_CHANCE = 0.02
_EXCUSE = re.compile(
    r"in_?acc?es|pendi?ent|unvisited|unmeasured|denied|"
    r"(^|_)(no|non|nao|not|sin|sense|sen|sem|pas|impos+ible|cannot)_(\w+_){0,3}?(acc?e[sd]|medi|mesur|measur|visit|sampl|pud|pod|lleg|reach|perm|hech|feit|fait)"
)


def question_blank_trees(trees: pd.DataFrame, constants: Collection[str], log: Log) -> None:
    """A blank means one live tree. Among rows that spell that out, it may mean something else."""
    usable = is_sound(trees) & (numbers(trees, "keys_only", 0) == 0) & is_live(trees)
    if (
        "status" not in constants
        and is_one_of(trees, "status", "live").any()
        and (blank := usable & (coded(trees, "status")[0] < 0)).any()
    ):
        log.doubt(
            "doubtful_blank", place(trees, blank, "status"), answer(N_("They are not alive"), ("set", "status=dead"))
        )
    if (
        "count" in set(trees) - set(constants)
        and trees["count"].notna().any()
        and (blank := usable & np.isnan(numbers(trees, "count"))).any()
    ):
        log.doubt(
            "doubtful_blank", place(trees, blank, "count"), answer(N_("They stand for no tree"), ("set", "count=0"))
        )


def question_empty_plots(plots: pd.DataFrame, has_trees: Mask, flat: bool, log: Log) -> None:
    """An empty plot is a zero. One that lacks what the others have to show for their visit may not have had one.

    `flat`: the plots come from the table of trees, where an empty one has a row of its own to show for it.
    """
    if flat:
        _question_stray_plots(plots, has_trees, log)
        return
    unsaid = ~has_trees & (coded(plots, "plot_status")[0] < 0)
    if not unsaid.any() or not has_trees.any():
        return
    signs = [plots[name].notna().to_numpy() for name in _SIGNS_OF_A_VISIT if name in plots]
    signs += [
        plots[name].notna().to_numpy()
        for name in map(str, plots)
        if name not in RESERVED and parse_header(name).suggests("visit")
    ]
    usual = [sign for sign in signs if sign[has_trees].mean() > 0.5]
    if usual:
        unvisited = unsaid & ~np.any([sign for sign in usual if not sign.all()] or usual, axis=0)
    else:
        unvisited = unsaid & (is_one_of(plots, "plot_status", "measured").any() or _at_the_end(unsaid))
    unvisited = unvisited | (unsaid & excused(plots))
    if unvisited.any():
        codes = np.array(texts(plots, "plot_id"))[unvisited]
        choices = [("set", "plot_status=pending")] if (unvisited == unsaid).all() else []
        given = answer(
            N_("They were not visited"), *(choices or (("where", f"plot_id!={code}") for code in codes[:50]))
        )
        log.doubt("doubtful_blank:plots", replace(place(plots, unvisited), plot_id=None), given, plots=listing(codes))


def excused(table: pd.DataFrame) -> Mask:
    """Rows whose remarks say that something was not done, and not that there were no trees."""
    found = np.zeros(len(table), dtype=bool)
    for name in (
        str(one) for one in table if one not in RESERVED and parse_header(str(one)).suggests("remarks", "status")
    ):
        found |= is_one_of(table, name, *(text for text in coded(table, name)[1] if _EXCUSE.search(fold(str(text)))))
    return found


def question_empty_rows(trees: pd.DataFrame, log: Log) -> None:
    """In one flat table, a row with no tree makes an empty plot, unless it says why it has none."""
    if "keys_only" in trees and "plot_status" not in trees and (empty := numbers(trees, "keys_only", 0) > 0).any():
        filled = set(texts(trees[~empty], "plot_id"))
        if codes := [code for code in texts(trees[empty][excused(trees[empty])], "plot_id") if code not in filled]:
            given = answer(N_("They were not visited"), *(("where", f"plot_id!={code}") for code in codes[:50]))
            log.doubt("doubtful_blank:plots", Place(file_of(trees)), given, plots=listing(codes))


def _at_the_end(empty: Mask) -> bool:
    """Whether the empty plots are just the last of the list, as in unfinished work, beyond what chance does."""
    n = int(empty.sum())
    return n > 1 and bool(empty[-n:].all()) and 1 / math.comb(len(empty), n) < _BY_CHANCE


def _question_stray_plots(plots: pd.DataFrame, has_trees: Mask, log: Log) -> None:
    """In a table of trees, a word alone on its row makes an empty plot."""
    codes = np.array(texts(plots, "plot_id"))
    has_digit = (
        np.array([any(map(str.isdigit, code)) for code in codes], dtype=bool) if not has_trees.all() else has_trees
    )
    if has_trees.any() and has_digit[has_trees].all() and (odd := ~has_trees & ~has_digit).any():
        given = answer(N_("It is not a plot"), *(("where", f"plot_id!={code}") for code in codes[odd][:20]))
        log.doubt("stray_plot", place(plots, odd), given, plots=listing(codes[odd]))
