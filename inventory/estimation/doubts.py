"""Weighing questions by their effect: each answer is given, and the result computed again."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from inventory.base.answers import Answer
from inventory.base.problems import DataError, Problem, Verdict, problems_of
from sampling.errors import DasosError

LEAST_EFFECT_PCT = 1.0
_TO_WEIGH = ("raised", "guessed", "open")


@dataclass(frozen=True)
class Outcome:
    """What a result is judged by: each variable's mean and total, the headline first."""

    figures: Mapping[str, tuple[float | None, float | None]]

    def judged_by(self, problem: Problem) -> list[str]:
        """With no biomass, the number of stems counts as much as the headline does."""
        headline = next(iter(self.figures))
        named = str(problem.values.get("variable"))
        if own := [name for name in (named, *named.split(",")) if name in self.figures]:
            return own[:1] if named in self.figures else own
        return [headline] if headline == "co2_t" or "stems" not in self.figures else [headline, "stems"]


def answers_to_weigh(problems: Iterable[Problem]) -> list[Answer]:
    return [one for problem in problems if problem.standing in _TO_WEIGH for one in problem.answers]


def weighed(
    problems: Iterable[Problem], accepted: Collection[str], now: Outcome, under: Callable[[Answer], Outcome]
) -> tuple[Problem, ...]:
    """The same problems with every question weighed, doubts first and the weightiest of them at the top."""
    found = []
    for problem in problems:
        own = _weigh(problem, now, under) if problem.standing in _TO_WEIGH else problem
        if own.standing != "slight" or problem.standing != "guessed":
            found.append(replace(own, standing="accepted") if own.is_doubt and own.is_among(accepted) else own)
    return tuple(sorted(found, key=lambda one: (not one.is_doubt, -_weight(one) if one.is_doubt else 0)))


def accepting(problems: Iterable[Problem], accepted: Collection[str]) -> tuple[Problem, ...]:
    """For results whose doubts have no answers to weigh."""
    return tuple(
        replace(one, standing="accepted") if one.is_doubt and one.is_among(accepted) else one for one in problems
    )


def _weight(problem: Problem) -> float:
    return max((math.inf if one.effect_pct is None else abs(one.effect_pct) for one in problem.answers), default=0)


def _weigh(problem: Problem, now: Outcome, under: Callable[[Answer], Outcome]) -> Problem:
    variables, tried = now.judged_by(problem), []
    for one in problem.answers:
        with suppress(DasosError):
            tried.append((one, under(one)))
    for variable in variables:
        was = now.figures[variable]
        others = [(one, other.figures.get(variable, (None, None))) for one, other in tried]
        answers = tuple(replace(one, mean=own[0], effect_pct=_effect_pct(was, own)) for one, own in others)
        unknown = was[0] is None and variable == variables[-1]  # as while a stratum has no plot yet
        if any(unknown or _matters(was, own) for _one, own in others):
            return replace(problem, answers=answers, standing="open", figure=(variable, was[0]))
    standing: Verdict = (
        "slight" if problem.standing == "guessed" or (tried and problem.standing == "raised") else "open"
    )
    answers = () if tried and standing == "open" else problem.answers
    return replace(problem, answers=answers, standing=standing, figure=(variables[0], now.figures[variables[0]][0]))


def _effect_pct(was: tuple[float | None, ...], other: tuple[float | None, ...]) -> float | None:
    """On the mean or, where that stays, on the total."""
    effects = [100 * (new - old) / abs(old) for old, new in zip(was, other, strict=True) if old and new is not None]
    return next((one for one in effects if _is_large(one)), effects[0] if effects else None)


def _is_large(effect_pct: float) -> bool:
    """Of either figure, as it is not known which is the true one."""
    return abs(effect_pct) >= LEAST_EFFECT_PCT * min(1, 1 + effect_pct / 100)


def _matters(was: tuple[float | None, ...], other: tuple[float | None, ...]) -> bool:
    effect = _effect_pct(was, other)
    return was[0] != other[0] if effect is None else _is_large(effect)


def explained(error: DataError, questions: Iterable[Problem], under: Callable[[Answer], object]) -> DataError:
    """A refusal, with the questions that have an answer under which some of its errors go and none comes."""
    codes, helpful = {problem.code for problem in error.problems}, []

    def helps(one: Answer) -> bool:
        try:
            under(one)
        except DasosError as other:
            return {problem.code for problem in problems_of(other)} < codes
        return True

    for problem in questions:
        if problem.standing in ("raised", "guessed") and (answers := tuple(filter(helps, problem.answers))):
            helpful.append(replace(problem, severity="error", standing="", answers=answers))
    return DataError([*helpful, *error.problems])


def unweighed(questions: Sequence[Problem], error: DataError, accepted: Collection[str]) -> tuple[Problem, ...]:
    """With no result to weigh them on: the firm questions, and those that would mend the `explained` error."""
    codes = {one.code for one in questions if one.standing}
    helpful = {one.code: one for one in error.problems if one.code in codes}
    firm = [one for one in questions if one.standing in ("raised", "open") and one.code not in helpful]
    return accepting(
        (replace(one, severity="warning", standing="open") for one in (*helpful.values(), *firm)), accepted
    )
