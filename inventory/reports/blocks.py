"""A titled table with sentences under it, already in words: the unit that the terminal and the pages show."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Link:
    """A cell that leads to another page."""

    text: object
    url: str


@dataclass(frozen=True)
class Block:
    """The first `text_columns` are aligned left, and the figures after them right. An empty block is not shown."""

    title: str
    headers: Sequence[str] = ()
    rows: Sequence[Sequence[object]] = ()
    text_columns: int = 1
    notes: Sequence[str] = ()

    def __bool__(self) -> bool:
        return bool(self.rows or (self.notes and not self.headers))
