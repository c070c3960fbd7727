"""The table of tape distances on a slope."""

from collections.abc import Sequence
from typing import Any

from sampling.slope import tape_length

TAPE_SLOPES_PCT = (10, 15, 20, 25, 30, 35, 40, 45, 50, 60, 70, 80, 90, 100)


def tape_table(lengths_m: Sequence[float]) -> list[dict[str, Any]]:
    return [
        {"slope_pct": slope, "along_slope_m": [tape_length(m, slope) for m in lengths_m]} for slope in TAPE_SLOPES_PCT
    ]
