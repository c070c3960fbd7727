"""The field work as the entry page keeps it. Each pair of texts is in Spanish and in English."""

from functools import partial
from typing import Any

from inventory.base.language import in_both
from inventory.records.asks import MOST_EXTRA_STEMS, USUAL_HEIGHTS, YEARLY_GROWTH, Ask
from inventory.records.designed import DesignedPlot
from inventory.records.fieldwork import Fieldwork
from inventory.records.plot_kinds import kind_of
from inventory.records.plot_kinds.nearest import NEAREST
from inventory.store.values import Setup
from inventory.sync.lists import day_number, earlier_rows, geometry
from inventory.sync.species import own_species, species_choices, species_value
from sampling.slope import CORRECT_FROM_PCT

_SLOPE = Ask("slope_pct", least=0, most=200)
_LAST_TREE = Ask("last_tree_distance_m", least=0.01, most=500, required=True)


def entry_kit(setup: Setup, work: Fieldwork, crew: str) -> dict[str, Any]:
    """A plot that is begun copies `rules` and its own entry, so that a later kit changes nothing of it."""
    earlier = earlier_rows(work)

    def described(plot: DesignedPlot) -> dict[str, Any]:
        kind, visit = kind_of(plot), work.earlier.get(plot.plot_id)
        return {
            "id": plot.plot_id,
            "label": work.label_of(plot),
            "stratum": plot.stratum,
            "point": geometry(plot),
            "done": plot.plot_id in work.done,
            "how": in_both(partial(kind.instructions, plot)),
            "taped": kind.taped,
            "lengths": kind.lengths(plot),
            "edge": plot.crosses_limit,
            "baf": plot.baf,
            "plants": plot.plants,
            "nearest": kind is NEAREST,
            "earlier": earlier.get(plot.plot_id, []),
            "day": visit and day_number(visit.day),
        }

    rules = {
        "form": setup.project.form_id,
        "campaign": setup.campaign.number,
        "crew": crew,
        "trees": list(map(_described, work.tree_asks)),
        "stems": [ask.name for ask in work.stem_asks],
        "mostStems": MOST_EXTRA_STEMS,
        "questions": list(map(_described, work.plot_asks)),
        "slope": _described(_SLOPE),
        "slopeFrom": CORRECT_FROM_PCT,
        "lastTree": _described(_LAST_TREE),
        "textTags": work.protocol.text_tags,
        "firstSpecies": list(map(species_value, work.species)),
        "ownSpecies": list(own_species(work)),
        "heights": USUAL_HEIGHTS,
        "growth": YEARLY_GROWTH,
    }
    return {
        "title": setup.project.name,
        "campaignName": setup.campaign.name,
        "rules": rules,
        "species": list(species_choices(work).items()),
        "plots": list(map(described, work.plots)),
    }


def _described(ask: Ask) -> dict[str, Any]:
    return vars(ask) | {
        "label": in_both(lambda: ask.label),
        "hint": in_both(ask.hint),
        "limits": in_both(lambda: ask.limits),
    }
