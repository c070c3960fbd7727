"""The potential biodiversity index, IBP, before and after some measures (CLIMARK, chapter 3)."""

from typing import Any

from inventory.base.problems import Log, refusal
from inventory.catalogue.files import rows
from inventory.impact.climark import matching

STAND_FACTORS, CONTEXT_FACTORS = "ABCDEFG", "HIJ"
SCORES = (0, 1, 2, 5)


def biodiversity(scores: dict[str, int], measures: dict[str, float], forestation: bool, log: Log) -> dict[str, Any]:
    """Each factor takes its best measure, and the sum is capped by the stand's first score."""
    stand, context = (sum(scores[factor] for factor in factors) for factors in (STAND_FACTORS, CONTEXT_FACTORS))
    measures = dict(measures)
    if measures.get("openings") and scores["G"] == 2:
        if "open_area_pct" not in measures:
            raise refusal("scenario_incomplete", what="biodiversity", wanted="open_area_pct")
        measures["openings"] = measures["open_area_pct"] < 1  # a 2 may also mean that too much is open
    if measures.get("new_genera") == 1 and forestation:
        measures = {}  # the method gives nothing for a planting of one species
    elif measures.get("new_genera") == 1 and scores["A"] in (0, 2):
        log.warn("one_new_genus")
    gains: dict[str, dict[str, Any]] = {}
    for row in rows("climark/ibp_gains"):  # within a factor, from the least gain to the most
        if int(row["score"]) == scores[row["factor"]] and measures.get(row["measure"], 0) >= int(row["at_least"]):
            gains[row["factor"]] = {"factor": row["factor"], "measure": row["measure"], "gain": int(row["gain"])}
    cap = int(matching("ibp_caps", score="forestation" if forestation else str(stand))[0]["most_gain"])
    gain = min(sum(one["gain"] for one in gains.values()), cap)
    return {
        "stand_score": stand,
        "stand_pct": 100 * stand / (SCORES[-1] * len(STAND_FACTORS)),
        "context_score": context,
        "context_pct": 100 * context / (SCORES[-1] * len(CONTEXT_FACTORS)),
        "gains": list(gains.values()),
        "cap": cap,
        "gain": gain,
        "stand_score_after": stand + gain,
        "improvement_pct": 100 * gain / stand if stand else None,
    }
