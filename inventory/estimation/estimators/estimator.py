"""What the definition of an estimator holds, and what it gives."""

from collections.abc import Callable
from dataclasses import dataclass, field

from inventory.base.problems import Log
from inventory.estimation.frame import Frame
from inventory.estimation.options import Options
from inventory.estimation.results import Figure
from inventory.estimation.sections import Sections
from sampling.arrays import Floats, Ints
from sampling.estimators import Means


@dataclass(frozen=True)
class Estimated:
    """One variable's means. `dfs` replaces the strata's own degrees of freedom, and `sections` go into the result."""

    means: Means
    dfs: Ints | None = None
    sections: Sections = field(default_factory=Sections)


@dataclass(frozen=True)
class Estimator:
    """One way from the plots' values to the strata and the project.

    is_asked_for: whether the options call for it. estimate: takes a variable's name and its values by plot and species.
    describe: its name, variance and degrees of freedom, for the result's `method`.
    rule_half_width: the half-width at 90 % that a deduction takes, if not that of the plain stratified mean.
    not_in_workbook: the workbook's formulas are those of the stratified mean; this says so if it gives other figures.
    """

    is_asked_for: Callable[[Options], bool]
    estimate: Callable[[Frame, str, Floats, Log], Estimated]
    describe: Callable[[Frame], dict[str, str]]
    rule_half_width: Callable[[Figure], tuple[float, str]] | None = None
    not_in_workbook: str = ""
