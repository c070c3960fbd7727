"""A stratum's `lost_plots`: each area that it has lost with the plots that lay in it, as `[[12.5, ["P4", "P5"]]]`."""

import json

from inventory.base.problems import refusal

LostArea = tuple[float, list[str]]


def lost_areas(text: str) -> list[LostArea]:
    try:
        return [(float(area), [str(code) for code in codes]) for area, codes in json.loads(text or "[]")]
    except (ValueError, TypeError) as error:
        raise refusal("bad_lost_plots", value=text) from error


def lost_areas_text(areas: list[LostArea]) -> str:
    return json.dumps(areas, ensure_ascii=False)
