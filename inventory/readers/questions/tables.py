"""All the questions about one table."""

import re

import pandas as pd

from inventory.base.problems import Log
from inventory.readers.columns.binding import constants_of
from inventory.readers.columns.mapping import Mapping
from inventory.readers.columns.typed import RESERVED
from inventory.readers.columns.vocabulary import parse_header
from inventory.readers.questions.blanks import question_blank_trees, question_empty_rows
from inventory.readers.questions.columns import question_plots, question_trees
from inventory.readers.questions.keys import question_keys, question_spellings
from inventory.readers.questions.units import check_shares, check_units, question_stated_units
from inventory.readers.questions.unread import Unread
from inventory.readers.tables.reader import TableReader
from inventory.records.columns import Table
from inventory.records.headers import header_key
from inventory.records.protocol import QUESTION_PREFIX

# What dasos's own form adds.
_OF_OUR_FORM = re.compile(
    r"(^|-)(extra_stems|(earlier_)?(stems|trees)_count|metres_off|degrees_off|plants_wanted|(level|tape)_[0-9]+"
    r"|recorded_as|remeasured|any_new|limit_m|last_tag|confirmed)$"
)


def question_table(frame: pd.DataFrame, table: Table, flat: bool, reader: TableReader) -> None:
    """`flat`: there is no table of plots, so that of the trees has their columns."""
    log, unread = reader.log, [name for name in reader.unread[table] if name not in RESERVED]
    headers = {name: header for (of, name), header in reader.headers.items() if of == table}
    imperial = any(note.name.endswith(("_in", "_ft", "_ac", "_acre")) for note in reader.understood)
    check_units(frame, reader.assumed, log, imperial and table == "trees")
    if reader.mapping.literal or table == "strata":
        return
    if table == "trees":
        of_units = [Unread(frame, name) for name in unread if name in frame and parse_header(name).suggests("unit")]
        question_stated_units(
            frame, reader.assumed, [*reader.prose, *(word for one in of_units for word in one.words)], log
        )
        question_trees(frame, unread, headers, log, imperial)
        question_blank_trees(frame, constants_of(reader.mapping, "trees", Log()), log)
    if table == "plots" or flat:
        question_plots(frame, unread, log)
        check_shares(frame, headers, log)
    if flat:
        question_spellings(frame, log)
        question_empty_rows(frame, log)
    question_keys(frame, unread, headers, table == "trees", log)


def question_records(
    visits: pd.DataFrame,
    trees: pd.DataFrame,
    headers: dict[str, str],
    assumed: dict[str, str],
    mapping: Mapping,
    log: Log,
) -> None:
    """The same for the tables made from an export."""
    ignored = {*map(header_key, mapping.ignored)}
    if "campaign" in visits and "plot_status" in visits:  # our form, whose other questions are the protocol's
        ignored |= {header_key(str(one)) for one in (*visits, *trees) if str(one).startswith(QUESTION_PREFIX)}
    unread = [
        [
            str(one)
            for one in own
            if one not in RESERVED and header_key(str(one)) not in ignored and not _OF_OUR_FORM.search(str(one))
        ]
        for own in (visits, trees)
    ]
    for table in (visits, trees):
        check_units(table, assumed, log)
    if not mapping.literal:
        question_plots(visits, unread[0], log)
        question_trees(trees, unread[1], headers, log)
