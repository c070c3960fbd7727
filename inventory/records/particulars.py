"""Whose forest it is, where it lies, and who answers for its report. No figure rests on these."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from inventory.base.language import N_

LABELS = {"owner": N_("Owner"), "place": N_("Place"), "cadastral": N_("Cadastral references"), "author": N_("Author")}


@dataclass(frozen=True)
class Particulars:
    owner: str = ""
    place: str = ""
    cadastral: str = ""
    author: str = ""

    def under(self, given: Mapping[str, Any]) -> "Particulars":
        """With those that are given. A blank one is cleared."""
        return replace(self, **{name: " ".join(given[name].split()) for name in LABELS if given.get(name) is not None})
