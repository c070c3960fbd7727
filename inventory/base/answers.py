"""The answers to a doubt: other ways to read the same input, each given by some options."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from inventory.base.language import _
from inventory.base.wording import fill, name_option

# An option and its value: "" for a switch, and None to leave the option out.
Choice = tuple[str, str | None]
_NEEDS_NO_QUOTES = re.compile(r"[A-Za-z0-9_.,=:+/-]*")


@dataclass(frozen=True)
class Answer:
    """`mean` and `effect_pct` are the figure under it, once weighed. `origin` is the stored import that it rereads."""

    text: str
    choices: tuple[Choice, ...]
    values: Mapping[str, object] = field(default_factory=dict)
    mean: float | None = None
    effect_pct: float | None = None
    origin: int = 0

    @property
    def meaning(self) -> str:
        """A value named `aside` follows it in brackets."""
        return fill(self.text, self.values) + (f" ({self.values['aside']})" if "aside" in self.values else "")

    @property
    def how(self) -> str:
        """How to give it; "" if the reader has no way to."""
        named = [
            name_option(option, value or "" if _NEEDS_NO_QUOTES.fullmatch(value or "") else f'"{value}"')
            for option, value in self.choices
        ]
        said = (
            _("leave out {option}", option=name) if value is None else name
            for name, (_option, value) in zip(named, self.choices, strict=True)
        )
        return " ".join(dict.fromkeys(said)) if all(named) else ""

    def to_dict(self) -> dict[str, Any]:
        options = [{"option": option, "value": value} for option, value in self.choices]
        return {
            "meaning": self.meaning,
            "how": self.how,
            "options": options,
            "mean": self.mean,
            "effect_pct": self.effect_pct,
        }

    def to_json(self) -> list[Any]:
        return [
            self.text,
            self.choices,
            {name: str(value) for name, value in self.values.items()},
            self.mean,
            self.effect_pct,
        ]

    @staticmethod
    def from_json(data: list[Any]) -> "Answer":
        return Answer(data[0], tuple(map(tuple, data[1])), *data[2:])


def answer(text: str, /, *choices: Choice, **values: object) -> Answer:
    return Answer(text, choices, values)
