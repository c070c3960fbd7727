"""The estimators, one module each. The first that the options ask for is used."""

from inventory.estimation.estimators.classes import CLASSES
from inventory.estimation.estimators.estimator import Estimator
from inventory.estimation.estimators.regression import REGRESSION
from inventory.estimation.estimators.stratified import STRATIFIED
from inventory.estimation.options import Options

ESTIMATORS = (CLASSES, REGRESSION, STRATIFIED)


def estimator_for(options: Options) -> Estimator:
    return next(one for one in ESTIMATORS if one.is_asked_for(options))
