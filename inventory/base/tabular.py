"""Results as pandas tables, and as a notebook or a prompt shows them."""

from html import escape
from typing import TYPE_CHECKING

from inventory.base.language import _
from inventory.base.problems import Problem

if TYPE_CHECKING:
    import pandas as pd


class Tabular:
    """A dataclass that takes this on must keep its `__repr__`, with `repr=False`."""

    warnings: tuple[Problem, ...]

    def to_frame(self) -> "pd.DataFrame":
        raise NotImplementedError

    @property
    def doubts(self) -> tuple[Problem, ...]:
        """The warnings that make the result provisional."""
        return tuple(problem for problem in self.warnings if problem.is_doubt)

    def _summary(self) -> "pd.DataFrame":
        return self.to_frame()

    def _doubt_lines(self) -> list[str]:
        return [f"{_('doubt')} [{one.code}] {one.message}" for one in self.doubts]

    def __repr__(self) -> str:
        return "\n".join([*self._doubt_lines(), self._summary().to_string(index=False, max_rows=40)])

    def _repr_html_(self) -> str:
        doubts = "".join(f"<p><b>{escape(line)}</b></p>" for line in self._doubt_lines())
        return doubts + self._summary().to_html(index=False, max_rows=40, na_rep="")
