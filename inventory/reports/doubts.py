"""A doubt's answers in words, with the figure under each. The terminal, the report and the pages all show these."""

import json
from collections.abc import Sequence
from dataclasses import dataclass

from inventory.base.answers import Answer
from inventory.base.language import N_, _, number
from inventory.base.problems import Problem
from inventory.records.labels import TOTAL_CO2, variable_decimals, variable_unit


@dataclass(frozen=True)
class AnswerLine:
    answer: Answer
    figure: str

    @property
    def meaning(self) -> str:
        return self.answer.meaning


def provisional_sentence(n_doubts: int) -> str:
    if n_doubts == 1:
        return _("The result is provisional until this is answered.")
    return _("The result is provisional until these {n} doubts are answered.", n=n_doubts)


def answer_lines(doubt: Problem) -> list[AnswerLine]:
    """The other readings, and then the one that was taken."""
    variable, mean = doubt.figure
    taken = Answer(N_("It is right as it was read"), (("accept", doubt.code),), mean=mean)
    return [AnswerLine(one, _figure(variable, one)) for one in (*doubt.answers, taken)]


def answer_key(doubt: Problem, answer: Answer) -> str:
    """What a page's button sends."""
    return json.dumps([doubt.code, doubt.origin, answer.choices])


def accepted_sentence(doubt: Problem) -> str:
    others = [f"{line.meaning}: {line.figure}." for line in answer_lines(doubt)[:-1] if line.answer.mean is not None]
    said = _(
        "Accepted as it was read: {doubt}", doubt=f"{doubt.place}: {doubt.cause}" if str(doubt.place) else doubt.cause
    )
    return " ".join([said, *others])


def doubt_sentences(problems: Sequence[Problem]) -> list[str]:
    """For a file with no room for more than lines of text."""
    open_ = [problem.message for problem in problems if problem.is_doubt]
    accepted = [accepted_sentence(problem) for problem in problems if problem.standing == "accepted"]
    return [provisional_sentence(len(open_))] * bool(open_) + open_ + accepted


def _figure(variable: str, one: Answer) -> str:
    if not variable:
        return ""
    if one.mean is None:
        return _("no figure")
    unit = (
        "t CO₂"
        if variable == TOTAL_CO2
        else f"{variable_unit(variable)}/ha"
        if variable_unit(variable)
        else f"({variable})"
    )
    effect = (
        f" ({'+' if one.effect_pct > 0 else ''}{number(one.effect_pct, 1)} %)" if one.effect_pct is not None else ""
    )
    return f"{number(one.mean, variable_decimals(variable, one.mean))} {unit}{effect}"
