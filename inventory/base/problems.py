"""Coded errors and warnings. Each says what is wrong, where, and what to do.

Callers give a key of the catalogue (see `wording`) and values, and it is translated when shown.
`docs/errors.md` lists every code.
"""

import hashlib
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from inventory.base.answers import Answer
from inventory.base.language import _
from inventory.base.places import NOWHERE, ROWS_KEPT, Place
from inventory.base.wording import fill, name_option, wording_of
from sampling.errors import DasosError, SamplingError

Severity = Literal["error", "warning"]
# A question is raised as `raised`, or as `guessed` if it counts only where one of its answers can be computed. Weighing
# makes it `open`, which is a doubt; `slight`; or `accepted` by the user.
Verdict = Literal["", "raised", "guessed", "open", "slight", "accepted"]
# Past this many errors the cause is a wrong file or column, and looking for more only wastes time.
MOST_ERRORS = 200
# Values of a finding that move as other records arrive.
_OF_OTHER_RECORDS = ("expected", "usual", "pct", "n")
_NO_QUESTION: list[Any] = [(), "", ("", None)]


@dataclass(frozen=True)
class Problem:
    """One error or warning. Programs should rely on `code`, not on the wording.

    A warning with a `standing` is a question, and `answers` are its other readings. Once it is weighed, `figure` has
    the variable that it was weighed on, and that variable's mean as things were read. `origin` is the
    stored import that raised it.
    """

    code: str
    severity: Severity
    text: str
    advice: str
    values: Mapping[str, object] = field(default_factory=dict)
    place: Place = NOWHERE
    answers: tuple[Answer, ...] = ()
    standing: Verdict = ""
    figure: tuple[str, float | None] = ("", None)
    origin: int = 0

    def of_import(self, number: int) -> "Problem":
        return replace(self, origin=number, answers=tuple(replace(one, origin=number) for one in self.answers))

    def is_among(self, accepted: Collection[str]) -> bool:
        """`accepted` has codes, each alone or, for one import only, as `code@number`."""
        return self.code in accepted or f"{self.code}@{self.origin}" in accepted

    @property
    def id(self) -> str:
        """The same for as long as it is raised at that place, of the same recorded values."""
        own = sorted((name, str(value)) for name, value in self.values.items() if name not in _OF_OTHER_RECORDS)
        return hashlib.sha256(repr((self.code, self.place, own)).encode()).hexdigest()[:8]

    @property
    def is_doubt(self) -> bool:
        return self.standing == "open"

    @property
    def brief(self) -> str:
        """A routine note in a few words; "" for anything that should be read in full."""
        wording = wording_of(self.code)
        if self.severity == "error" or self.standing not in ("", "slight") or not wording:
            return ""
        return _(wording.brief) if wording.cause == self.text else ""

    @property
    def cause(self) -> str:
        return fill(self.text, {**self.values, "count": self.place.count})

    @property
    def hint(self) -> str:
        """The remedy without the answers."""
        return fill(self.advice, {**self.values, "count": self.place.count})

    @property
    def remedy(self) -> str:
        said = [f"{one.meaning}: {one.how}." for one in self.answers if one.how] + [self.hint]
        if self.is_doubt:
            said.append(f"{_('It is right as it was read')}: {name_option('accept', self.code)}.")
        return " ".join(filter(None, said))

    @property
    def message(self) -> str:
        """Place, cause and remedy in one line."""
        place = str(self.place)
        return f"{place + ': ' if place else ''}{self.cause} {self.remedy}".strip()

    def to_json(self) -> list[Any]:
        """All of it, to be stored and shown later in either language."""
        values = {name: str(value) for name, value in self.values.items()}
        question = [[one.to_json() for one in self.answers], self.standing, self.figure] if self.standing else []
        return [self.code, self.severity, self.text, self.advice, values, vars(self.place), *question]

    @staticmethod
    def from_json(data: list[Any]) -> "Problem":
        code, severity, text, advice, values, place, *question = data
        # An earlier release's remedy gives way to today's, which has a translation and names its options.
        if (today := wording_of(code)) and today.cause == text:
            advice = today.remedy
        answers, standing, (variable, mean) = question or _NO_QUESTION
        at = Place(**place | {"rows": tuple(place["rows"])})
        return Problem(
            code, severity, text, advice, values, at, tuple(map(Answer.from_json, answers)), standing, (variable, mean)
        )

    def to_dict(self) -> dict[str, Any]:
        place = self.place
        found: dict[str, Any] = {
            "code": self.code,
            "severity": self.severity,
            "message": self.message,
            "remedy": self.remedy or None,
            "file": place.file,
            "row": place.rows[0] if place.rows else None,
            "rows": list(place.rows),
            "column": place.column,
            "plot_id": place.plot_id,
            "tree_id": place.tree_id,
            "count": place.count,
        }
        if self.standing in ("open", "accepted"):
            likeliest = self.answers[0] if self.answers else Answer("", ())
            found |= {
                "variable": self.figure[0] or None,
                "alternative": likeliest.mean,
                "effect_pct": likeliest.effect_pct,
            }
            found |= {"accepted": self.standing == "accepted"}
        return found | ({"answers": [one.to_dict() for one in self.answers]} if self.answers or self.is_doubt else {})


def problem_lists(problems: Sequence[Problem]) -> dict[str, list[dict[str, Any]]]:
    """The two lists that end every result's JSON."""
    return {
        "doubts": [problem.to_dict() for problem in problems if problem.is_doubt],
        "warnings": [problem.to_dict() for problem in problems],
    }


class DataError(DasosError):
    """Bad input. `problems` holds everything that was found wrong with it."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(f"[{problem.code}] {problem.message}" for problem in self.problems)


def worded(
    key: str,
    severity: Severity,
    at: Place,
    values: Mapping[str, object],
    answers: Iterable[Answer] = (),
    standing: Verdict = "",
) -> Problem:
    wording = wording_of(key)
    assert wording, key
    return Problem(key.partition(":")[0], severity, wording.cause, wording.remedy, values, at, tuple(answers), standing)


def refusal(key: str, /, at: Place = NOWHERE, *answers: Answer, **values: object) -> DataError:
    """An error to raise at once, where nothing more can be learnt by going on."""
    return DataError([worded(key, "error", at, values, answers)])


def problems_of(error: DasosError) -> tuple[Problem, ...]:
    if isinstance(error, SamplingError):
        return (Problem(error.code, "error", error.text, error.remedy, error.values),)
    assert isinstance(error, DataError)
    return error.problems


class Log:
    """Gathers problems, so that the user hears of all of them in one pass. Repeats are merged and counted."""

    def __init__(self, problems: Iterable[Problem] = ()) -> None:
        self._found: dict[object, Problem] = {}
        self.extend(problems)

    def error(self, key: str, /, at: Place = NOWHERE, *answers: Answer, **values: object) -> None:
        self.extend([worded(key, "error", at, values, answers)])

    def doubt(self, key: str, /, at: Place = NOWHERE, *answers: Answer, **values: object) -> None:
        """A question, likeliest answer first. With no answer to weigh it by, raise it only if it matters."""
        self.extend([worded(key, "warning", at, values, answers, "raised" if answers else "open")])

    def caution(self, key: str, grave: object, /, at: Place = NOWHERE, *answers: Answer, **values: object) -> None:
        """A doubt if it is grave, and otherwise a warning."""
        if grave:
            self.doubt(key, at, *answers, **values)
        else:
            self.warn(key, at, **values)

    def alarm(self, key: str, /, at: Place = NOWHERE, *answers: Answer, **values: object) -> None:
        """A doubt that stands even if none of its answers changes anything."""
        self.extend([worded(key, "warning", at, values, answers, "open")])

    def guess(self, key: str, /, at: Place = NOWHERE, *answers: Answer, **values: object) -> None:
        """A question that is forgotten unless one of its answers can be computed, and matters."""
        self.extend([worded(key, "warning", at, values, answers, "guessed")])

    def warn(self, key: str, /, at: Place = NOWHERE, **values: object) -> None:
        self.extend([worded(key, "warning", at, values)])

    def extend(self, problems: Iterable[Problem]) -> None:
        for problem in problems:
            place = problem.place
            key = (
                problem.code,
                problem.text,
                repr(problem.values),
                place.file,
                place.column,
                place.plot_id,
                place.tree_id,
                problem.origin,
            )
            earlier = self._found.setdefault(key, problem).place
            if earlier != place:
                rows = (earlier.rows + place.rows)[:ROWS_KEPT]
                self._found[key] = replace(problem, place=replace(place, rows=rows, count=earlier.count + place.count))

    def settle(self, problems: Iterable[Problem]) -> None:
        """Replace everything by the same problems, weighed or accepted."""
        self._found.clear()
        self.extend(problems)

    @contextmanager
    def catching(self) -> Iterator[None]:
        """Note a refusal and carry on with whatever comes after the block."""
        try:
            yield
        except DasosError as error:
            self.extend(problems_of(error))

    @property
    def problems(self) -> tuple[Problem, ...]:
        return tuple(self._found.values())

    @property
    def errors(self) -> tuple[Problem, ...]:
        return tuple(problem for problem in self._found.values() if problem.severity == "error")

    def stop_on_errors(self) -> None:
        if self.errors:
            raise DataError(self.errors)


def wrong_type(value: object, wanted: str) -> DataError:
    """For a program that passes one thing for another."""
    return refusal("wrong_type", given=type(value).__name__, wanted=wanted)
