"""Design-based sampling on arrays and geometries. It knows nothing of trees, files or databases.

Only the names in `__all__` are public. They load on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sampling.errors import DasosError, SamplingError

if TYPE_CHECKING:
    from sampling.estimators import Means, Sample, estimate_mean, estimate_ratio

__all__ = ["DasosError", "Means", "Sample", "SamplingError", "estimate_mean", "estimate_ratio"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("sampling.estimators"), name)
