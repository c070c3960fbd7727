"""The mean of the plots in each stratum, weighted by area. With clusters it is a ratio (Cochran 1977)."""

from inventory.estimation.estimators.estimator import Estimated, Estimator
from inventory.estimation.frame import Frame
from inventory.estimation.variances import VARIANCE_RULES
from sampling.estimators import estimate_mean


def _describe(frame: Frame) -> dict[str, str]:
    design = "simple" if len(frame.strata) == 1 else "stratified"
    in_clusters = frame.sample.clusters is not None
    return {
        "estimator": f"{design} cluster (ratio)" if in_clusters else design,
        "variance": VARIANCE_RULES[frame.options.variance].name(frame.plots),
        "interval": "Student's t",
        "df": "clusters minus strata" if in_clusters else "plots minus strata",
    }


STRATIFIED = Estimator(
    is_asked_for=lambda options: True,
    estimate=lambda frame, variable, values, log: Estimated(estimate_mean(values, frame.sample)),
    describe=_describe,
)
