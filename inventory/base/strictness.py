"""With `--strict` a doubt stops the work, before anything is written or stored."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from inventory.base.problems import DataError, Problem

_strict: ContextVar[bool] = ContextVar("strict", default=False)


@contextmanager
def refusing_doubts(strict: bool) -> Iterator[None]:
    token = _strict.set(strict)
    try:
        yield
    finally:
        _strict.reset(token)


def stop_on_doubts(problems: Iterable[Problem]) -> None:
    if _strict.get() and (doubts := [problem for problem in problems if problem.is_doubt]):
        raise DataError(doubts)


def is_strict() -> bool:
    return _strict.get()
