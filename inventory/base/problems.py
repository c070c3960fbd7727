"""Coded errors and warnings. Each says what is wrong, where, and what to do.

Callers give a key of the catalogue (see `wording`) and values, and it is translated when shown.
`docs/errors.md` lists every code.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from inventory.base.language import _
from inventory.base.text import listing
from inventory.base.wording import fill, wording_of
from sampling.errors import DasosError, SamplingError

Severity = Literal["error", "warning"]
ROWS_KEPT = 20
RECORD_LABEL = "record "
# Past this many errors the cause is a wrong file or column, and looking for more only wastes time.
MOST_ERRORS = 200


@dataclass(frozen=True)
class Place:
    """Where a problem is. `rows` are the first few, numbered as a spreadsheet shows them; `count` is all of them."""

    file: str | None = None
    rows: tuple[int, ...] = ()
    column: str | None = None
    count: int = 1
    plot_id: str | None = None
    tree_id: str | None = None

    @property
    def record(self) -> int | None:
        """The stored record that stands in place of a file, if any."""
        number = (self.file or "").removeprefix(RECORD_LABEL)
        return int(number) if number != self.file and number.isdecimal() else None

    def __str__(self) -> str:
        parts = [self.file] if self.file else []
        if self.record:
            parts = [_("record {n}", n=self.record)]
        if shown := list(dict.fromkeys(self.rows))[:8]:
            rows = listing(shown) + ("…" if self.count > 8 else "")
            parts.append(_("row {row}", row=rows) if len(shown) == 1 else _("rows {rows}", rows=rows))
        if self.column:
            parts.append(_("column {column}", column=self.column))
        if self.plot_id:
            parts.append(_("plot {plot}", plot=self.plot_id))
        if self.tree_id:
            parts.append(_("tree {tree}", tree=self.tree_id))
        return ", ".join(parts)


NOWHERE = Place()


@dataclass(frozen=True)
class Problem:
    """One error or warning. Programs should rely on `code`, not on the wording."""

    code: str
    severity: Severity
    text: str
    advice: str
    values: Mapping[str, object] = field(default_factory=dict)
    place: Place = NOWHERE

    @property
    def cause(self) -> str:
        return fill(self.text, {**self.values, "count": self.place.count})

    @property
    def remedy(self) -> str:
        return fill(self.advice, {**self.values, "count": self.place.count})

    @property
    def message(self) -> str:
        """Place, cause and remedy in one line."""
        place = str(self.place)
        return f"{place + ': ' if place else ''}{self.cause} {self.remedy}".strip()

    def to_json(self) -> list[Any]:
        """All of it, to be stored and shown later in either language."""
        return [
            self.code,
            self.severity,
            self.text,
            self.advice,
            {k: str(v) for k, v in self.values.items()},
            vars(self.place),
        ]

    @staticmethod
    def from_json(data: list[Any]) -> "Problem":
        code, severity, text, advice, values, place = data
        # An earlier release's remedy gives way to today's, which has a translation and names its options.
        if (today := wording_of(code)) and today.cause == text:
            advice = today.remedy
        return Problem(code, severity, text, advice, values, Place(**place | {"rows": tuple(place["rows"])}))

    def to_dict(self) -> dict[str, Any]:
        place = self.place
        return {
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


class DataError(DasosError):
    """Bad input. `problems` holds everything that was found wrong with it."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(f"[{problem.code}] {problem.message}" for problem in self.problems)


def worded(key: str, severity: Severity, at: Place, values: Mapping[str, object]) -> Problem:
    wording = wording_of(key)
    assert wording, key
    return Problem(key.partition(":")[0], severity, wording.cause, wording.remedy, values, at)


def refusal(key: str, /, at: Place = NOWHERE, **values: object) -> DataError:
    """An error to raise at once, where nothing more can be learnt by going on."""
    return DataError([worded(key, "error", at, values)])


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

    def error(self, key: str, /, at: Place = NOWHERE, **values: object) -> None:
        self.extend([worded(key, "error", at, values)])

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
            )
            earlier = self._found.setdefault(key, problem).place
            if earlier != place:
                rows = (earlier.rows + place.rows)[:ROWS_KEPT]
                self._found[key] = replace(problem, place=replace(place, rows=rows, count=earlier.count + place.count))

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
