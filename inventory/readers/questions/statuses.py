"""Could an unread column say which trees are dead, or which plots were not measured?"""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from inventory.base.answers import Answer, answer
from inventory.base.language import N_
from inventory.base.places import Place
from inventory.base.problems import Log
from inventory.base.text import fold, listing
from inventory.readers.columns.values import ANY_OTHER
from inventory.readers.columns.vocabulary import says_dead, words_of
from inventory.readers.questions.unread import Unread
from inventory.records.columns import FIELDS, NO, YES, Field
from inventory.records.inventory import coded, file_of, is_one_of, texts

_MOST_CODES, _MOST_LABELS = 12, 5000
_LETTERS = dict.fromkeys("vla", "live") | dict.fromkeys("mds", "dead") | dict.fromkeys("fx", "missing")


def question_inside(column: Unread, log: Log) -> None:
    """A tick for the trees that are in the plot, or for those that are not."""
    if pd.api.types.is_numeric_dtype(column.table[column.name]) and np.nanmax(column.values, initial=0) > 1:
        return
    yes, no = ({word for word in column.words if fold(word) in own.split()} for own in (f"yes x {YES}", f"no {NO}"))
    out = no if column.header.is_just("inside") else yes if column.header.is_just("outside") else set()
    if not out or yes | no != set(column.words):
        out = {word for word in column.words if fold(word).partition("_")[0] in words_of("hints", "outside")}
    if out:
        choices = (("where", f"{column.name}!={word}") for word in sorted(out))
        log.guess("outside_unread", column.at, answer(N_("Those trees are outside the plot"), *choices))


def question_remarks(column: Unread, log: Log) -> None:
    """A second stem may be written there, with its size."""
    forks = (
        set(fold(text).split("_")) for text in list(column.words)[:_MOST_LABELS] if re.search(r"[0-9]\s*[cm]m\b", text)
    )
    if any(words & words_of("hints", "fork") for words in forks):
        log.alarm("diameter_unread:remarks", column.at)


def question_names(trees: pd.DataFrame, headers: dict[str, str], log: Log) -> None:
    """A tag or a species may carry a note that the tree is dead, and a tag with no number may be no tree's."""
    for name in {"tree_id", "species"} & set(headers) & set(trees):
        labels = coded(trees, name)[1][:_MOST_LABELS]
        wordy = [one for one in labels if not any(map(str.isdigit, one))] if name == "tree_id" else []
        for text, odd in (
            (N_("{words}: those trees are not alive"), [one for one in labels if not one.isalnum() and says_dead(one)]),
            (N_("{words}: those rows are not trees"), wordy if 0 < len(wordy) <= 2 < len(labels) - len(wordy) else []),
        ):
            if odd:
                choices = (("where", f"{headers[name]}!={one}") for one in odd[:_MOST_CODES])
                log.guess(
                    "status_unread:noted",
                    Place(file_of(trees), column=headers[name]),
                    answer(text, *choices, words=listing(odd)),
                )


def question_tree_status(column: Unread, log: Log) -> None:
    if "keys_only" in column.table:  # those rows are no trees, whatever is said of them
        column = replace(column, table=column.table[~column.table["keys_only"].to_numpy(dtype=bool, na_value=False)])
    if meanings := _meanings(column, FIELDS["trees"]["status"], ("alive", "dead")):
        given = _answer(N_("{words}: those trees are not alive"), column, FIELDS["trees"]["status"], meanings)
        log.guess("status_unread", column.at, given)


def question_plot_status(column: Unread, log: Log) -> None:
    if meanings := _meanings(column, FIELDS["plots"]["plot_status"], ("visited", "unvisited")):
        given = _answer(N_("{words}: those plots were not measured"), column, FIELDS["plots"]["plot_status"], meanings)
        log.guess("plot_status_unread", column.at, given)


def _usual(of: Field) -> tuple[str, str]:
    """The status that counts, and one that does not."""
    return ("live", "dead") if of.name == "status" else ("measured", "inaccessible")


def _answer(text: str, column: Unread, of: Field, meanings: dict[str, str]) -> Answer:
    words = {word: meaning for word, meaning in meanings.items() if "=" not in word} | {ANY_OTHER: _usual(of)[0]}
    values = [("value", f"{of.name}:{word}={meaning}") for word, meaning in words.items()]
    return answer(text, column.mapped(of.name), *values, words=listing(meanings))


def _meanings(column: Unread, of: Field, hints: tuple[str, str]) -> dict[str, str]:
    """The cells that would leave a row out. A whole word such as `dead` counts under any header; letters and numbers
    need one that fits.
    """
    table, usual, hinted = column.table, _usual(of)[0], column.header.suggests("status", *hints)
    if usual == "live" and set(column.header.stem) & words_of("cells", "part") - {"no", "stem", "fuste"}:
        return {}
    if not hinted and pd.api.types.is_numeric_dtype(table[column.name]):
        return {}
    found = {word: of.choices[fold(word)] for word in column.words if of.choices.get(fold(word), usual) != usual}
    if usual == "live" and not column.header.suggests("harmless", "stand"):
        found |= {word: "dead" for word in list(column.words)[:_MOST_LABELS] if word not in found and says_dead(word)}
        letters = {fold(word) for word in column.words}
        hinted |= any(letters == set(pair) for pair in ("vm", "vs", "ld", "ad", "nm", "nf", "vmf", "nmf"))
    if not hinted and sum(column.words[word] for word in found) == len(table):
        return {}  # a soil that is `seco` throughout
    if of.name in table:  # it only matters where it contradicts the status that was read
        return (
            found
            if found and (np.isin(texts(table, column.name), list(found)) & is_one_of(table, of.name, usual)).any()
            else {}
        )
    is_own_table = of.name == "status" or "species" not in table
    if found or not (hinted and is_own_table and 0 < len(column.words) <= _MOST_CODES):
        return found
    return _coded(column, of, column.header.suggests(hints[1]))


def _coded(column: Unread, of: Field, marks_the_lost: bool) -> dict[str, str]:
    words, (usual, lost), table = list(column.words), _usual(of), column.table
    meant = {word: _LETTERS.get(fold(word)) or of.choices.get(fold(word), "") for word in words}
    if usual == "live" and all(meant.values()):
        return {word: status for word, status in meant.items() if status != usual}
    if marks_the_lost and table[column.name].isna().any():
        return {word: lost for word in words if word != "0"}
    if not marks_the_lost and any(len(word) > 2 for word in words):
        return {}  # words that we do not know for dead are of health or of the stand
    sound = next((word for word in words if fold(word) in (f"no {NO}" if marks_the_lost else f"yes {YES}").split()), "")
    first = sound if sound in words else column.words.most_common(1)[0][0]
    return {word: lost for word in words if word != first}
