"""Post-stratification where a map gives the classes' shares, and double sampling where more points estimate them."""

import math

import numpy as np

from inventory.base.language import N_
from inventory.base.problems import Log, refusal
from inventory.base.text import listing
from inventory.estimation.auxiliary import join_auxiliary, labels_of
from inventory.estimation.estimators.estimator import Estimated, Estimator
from inventory.estimation.estimators.regression import gain_of
from inventory.estimation.frame import Frame
from inventory.estimation.rules import half_width
from inventory.records.inventory import place
from sampling.arrays import Floats
from sampling.classes import by_classes
from sampling.estimators import Means


def _estimate(frame: Frame, variable: str, values: Floats, log: Log) -> Estimated:
    name, found, dfs = str(frame.options.post_strata), [], []
    if frame.options.predictors or frame.sample.clusters is not None or frame.options.merge_strata:
        raise refusal("bad_auxiliary_options:classes")
    joined = join_auxiliary(frame, [name], log)
    field, large = labels_of(joined.field, name), labels_of(joined.large, name)
    for table, labels in ((joined.field, field), (joined.large, large)):
        if (blank := labels == "").any():
            raise refusal("blank_cell", place(table, blank, name), name=name)
    for stratum in range(len(frame.strata)):
        own = frame.stratum == stratum
        names, counts = np.unique(large[joined.stratum == stratum], return_counts=True)
        few = [one for one in sorted({*names, *field[own]}) if (field[own] == one).sum() < 2 or one not in names]
        if few:
            raise refusal("class_too_small", codes=listing(few), stratum=frame.strata[stratum])
        found.append(by_classes(values[own], np.searchsorted(names, field[own]), counts, frame.options.wall_to_wall))
        dfs.append(int(own.sum()) - len(names))
    means, variances = (np.array(own) for own in zip(*found, strict=True))
    result = Means(frame.weights @ means, np.sqrt(frame.weights**2 @ variances), means, np.sqrt(variances))
    return Estimated(result, np.array(dfs), {"auxiliary": gain_of(result, frame, variable, values, [name], {})})


CLASSES = Estimator(
    is_asked_for=lambda options: options.post_strata is not None,
    estimate=_estimate,
    describe=lambda frame: {
        "estimator": N_("post-stratified") if frame.options.wall_to_wall else N_("double sampling for strata"),
        "variance": N_("within and between classes"),
        "interval": "Student's t",
        "df": N_("plots minus classes"),
    },
    rule_half_width=lambda figure: half_width(figure.se or math.nan, figure.df or 0),
    not_in_workbook=N_(
        "These figures are from the field plots alone. The report weights them by classes, and differs."
    ),
)
