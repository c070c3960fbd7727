"""Matching codes across tables, where a spreadsheet turned `007` into 7 or someone typed `p1` for `P1`."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from inventory.base.text import fold


def code_key(code: str) -> str:
    """What is left of a code when case, accents, spaces and leading zeros are lost."""
    if number := re.fullmatch(r"0*([0-9]+?)(\.0+)?", code.strip()):
        return number[1]
    return "".join(fold(part) or part for part in re.findall(r"\w+|\S", code))


class CodeIndex:
    def __init__(self, known: Iterable[str]) -> None:
        self._by_key: dict[str, list[str]] = defaultdict(list)
        for code in known:
            self._by_key[code_key(code)].append(code)

    def like(self, code: str) -> list[str]:
        return self._by_key.get(code_key(code), [])

    def match(self, code: str) -> str | None:
        """The known code that this one is, or the only one that it can be."""
        found = self.like(code)
        return code if code in found else found[0] if len(found) == 1 else None


def join_codes(column: str, parts: Sequence[str | None]) -> str | None:
    """One code from several columns. A name may lack its last part; a key with a blank part is blank."""
    if column == "species":
        return " ".join(filter(None, parts)) or None
    return "-".join(map(str, parts)) if all(parts) else None
