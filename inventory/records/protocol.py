"""A project's protocol: what its crews measure and are asked. The form, the entry page and the paper all follow it."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from inventory.base.text import fold

MEASURABLE = ("dtoc_cm", "dbh_cm", "height_m", "crown_diameter_m")
QUESTION_KINDS = ("number", "text", "choice", "photo")
QUESTION_PREFIX = "q_"
# What the form writes for a tree that the crew cannot name, and its label in Spanish.
UNKNOWN_SPECIES = ("Unknown", "Desconocida")


def question_name(label: str) -> str:
    """The column of a question's answers. Its prefix keeps it apart from every column of ours."""
    plain = re.sub("[^a-z0-9_]", "", folded := fold(label))[:40]
    return QUESTION_PREFIX + (plain if plain == folded else plain + hashlib.sha256(folded.encode()).hexdigest()[:6])


@dataclass(frozen=True)
class Question:
    """`of` is `plot` or `tree`. A required one is so for visited plots, or for live trees."""

    label: str
    of: str = "plot"
    kind: str = "text"
    choices: tuple[str, ...] = ()
    required: bool = False
    least: float | None = None
    most: float | None = None

    @property
    def name(self) -> str:
        return question_name(self.label)


@dataclass(frozen=True)
class Protocol:
    """height_every: a height is required on the first tree and every so many after it; with 1, on none.

    positions: each tree's distance and bearing from the centre. stems: whether a tree may have several.
    species: the project's own names, each with the species that it is weighed as. With none, its records are held.
    unknown_species: the same for a tree that the crew cannot name, or None if that is not offered.
    """

    sizes: tuple[str, ...] = MEASURABLE
    height_every: int = 1
    text_tags: bool = False
    positions: bool = False
    stems: bool = True
    species: Mapping[str, str] = field(default_factory=dict)
    unknown_species: str | None = None
    questions: tuple[Question, ...] = ()

    @property
    def aliases(self) -> dict[str, str]:
        unknown = dict.fromkeys(UNKNOWN_SPECIES, self.unknown_species or "")
        return {own: ours for own, ours in {**unknown, **self.species}.items() if ours}

    def question(self, name: str) -> Question | None:
        """By its column or its label."""
        return next((one for one in self.questions if one.name in (name, question_name(name))), None)

    def to_dict(self) -> dict[str, Any]:
        """The layout of a protocol file."""
        return asdict(self, dict_factory=lambda pairs: {name: value for name, value in pairs if value is not None})

    @staticmethod
    def from_dict(data: Mapping[str, Any]) -> "Protocol":
        questions = (Question(**one | {"choices": tuple(one.get("choices", ()))}) for one in data.get("questions", ()))
        return Protocol(**{**data, "sizes": tuple(data.get("sizes", MEASURABLE)), "questions": tuple(questions)})
