"""The species that phones offer, in both languages."""

from inventory.base.language import Both
from inventory.base.text import fold
from inventory.catalogue.species import all_species
from inventory.records.fieldwork import Fieldwork
from inventory.records.protocol import UNKNOWN_SPECIES


def species_value(name: str) -> str:
    """What a form writes for it."""
    return fold(name).capitalize() if name in all_species() else name


def own_species(work: Fieldwork) -> dict[str, Both]:
    """The protocol's own names, and their labels."""
    unknown = {UNKNOWN_SPECIES[0]: UNKNOWN_SPECIES[::-1]} if work.protocol.unknown_species is not None else {}
    return {name: (name, name) for name in work.protocol.species} | unknown


def species_choices(work: Fieldwork) -> dict[str, Both]:
    """The project's first, then its own, then the catalogue's, and any other that an earlier tree had."""

    def labels(name: str) -> Both:
        species = all_species()[name]
        es, en = (f"{name} ({common[0]})" if common else name for common in (species.names_es, species.names_en))
        return es, en

    first, rest = ({species_value(name): labels(name) for name in own} for own in (work.species, sorted(all_species())))
    had = {tree.species for visit in work.earlier.values() for tree in visit.trees} - {"", *all_species()}
    return first | own_species(work) | rest | {name: (name, name) for name in sorted(had - {*own_species(work)})}
