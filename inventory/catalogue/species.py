"""Species, and their recognition from IFN codes and from scientific or common names."""

import re
from collections import defaultdict
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache, lru_cache

from inventory.base.places import NOWHERE, Place
from inventory.base.problems import DataError, refusal
from inventory.base.text import fold, listing, shorten
from inventory.catalogue.files import Row, by_species, rows

_RANKS = {"subsp", "ssp", "var", "f", "cv"}
_AUTHORS = {
    "l", "mill", "miller", "ait", "aiton", "arn", "arnold", "j", "d", "don", "lam", "lamk", "willd", "labill",
    "maiden", "deane", "h", "liebl", "matt", "mirb", "franco", "desf", "samp", "dode", "guinier", "moench", "ex", "et",
    "ramond", "dc", "roth", "ehrh", "vahl", "gaertn", "boiss", "endl", "thunb", "sm", "c", "dunal", "pourr", "salzm",
}  # fmt: skip
_CONNECTORS = {"y", "e", "o", "u", "x", "and", "or", "con"}
_GROUP_TAXA = {
    "conifer": ("Other conifers",),
    "evergreen": ("Evergreen broadleaves", "Other broadleaves"),
    "deciduous": ("Deciduous broadleaves", "Other broadleaves"),
    "broadleaf": ("Other broadleaves",),
}
GROUPS = tuple(_GROUP_TAXA)


@dataclass(frozen=True)
class Species:
    """A species, a genus or a group. `group` is one of `GROUPS`, or empty where none fits (palms)."""

    name: str
    group: str = ""
    ifn_code: int | None = None
    laurel: bool = False
    root_group: str = ""
    parent: str = ""
    names_es: tuple[str, ...] = ()
    names_en: tuple[str, ...] = ()

    @property
    def lineage(self) -> tuple[str, ...]:
        """The taxa whose coefficients count as this one's own: itself, its parent species and its genus."""
        return tuple(dict.fromkeys(filter(None, (self.name, self.parent, f"{self.name.split()[0]} spp."))))

    @property
    def group_taxa(self) -> tuple[str, ...]:
        """The groups to fall back on, narrowest first."""
        return (("Other laurel species",) if self.laurel else ()) + _GROUP_TAXA.get(self.group, ())

    def own_row(self, file: str) -> Row | None:
        table = by_species(file)
        return next((table[taxon] for taxon in self.lineage if taxon in table), None)


@cache
def all_species() -> dict[str, Species]:
    return {
        row["species"]: Species(
            row["species"],
            row["group"],
            int(row["ifn_code"]) if row["ifn_code"] else None,
            bool(row["laurel"]),
            row["root_group"],
            row["parent"],
            _split(row["names_es"]),
            _split(row["names_en"]),
        )
        for row in rows("species")
    }


def resolve_species(name: str, at: Place = NOWHERE) -> Species:
    """The one species that a code or name stands for. Raises `DataError`, with suggestions, if there is not one."""
    found = candidates(name)
    if len(found) == 1:
        return all_species()[found[0]]
    raise _unresolved(name, found, at)


def plain_name(name: str) -> str:
    """The catalogue's name for a code or name that can mean only one species; any other as it is."""
    return found[0] if len(found := candidates(name)) == 1 else name


@lru_cache(maxsize=4096)
def candidates(name: str) -> tuple[str, ...]:
    """Every species that a code or name could mean."""
    text = name.strip()
    if "?" in text or len(text) > 200:
        return ()
    key = str(int(float(text))) if re.fullmatch(r"[0-9]{1,9}(\.0+)?", text) else _key(text)
    scientific, common = _index()
    both = re.fullmatch(r"(.+) \((.+)\)", text)  # as the phone form lists them: Pinus pinea (pino piñonero)
    if both and (agreed := scientific.get(_key(both[1]), set()) & common.get(_key(both[2]), set())):
        return tuple(agreed)
    ranked = scientific.get(f"{key}_spp") or scientific.get("_subsp_".join(key.rsplit("_", 1)))
    return tuple(sorted(scientific.get(key) or common.get(key) or ranked or _parse(text)))


def variant_code(name: str) -> str | None:
    """A code of three digits with no entry of its own, such as 846. The volume equations may tell it apart."""
    is_code = re.fullmatch("[1-9][0-9][0-9]", name)
    return name if is_code and all(one.ifn_code != int(name) for one in all_species().values()) else None


def _unresolved(name: str, found: tuple[str, ...], at: Place) -> DataError:
    if found:
        return refusal("ambiguous_species", at, name=shorten(name), options=listing(found), first=found[0])
    scientific, common = _index()
    known = common | scientific
    key = _key(name[:200])
    close = [] if key.isdigit() else get_close_matches(key, known, n=3, cutoff=0.8)
    close += [other for other in known if key and other.startswith(f"{key}_")]
    options = list(dict.fromkeys(species for other in close for species in sorted(known[other])))
    return refusal(
        "unknown_species",
        at,
        name=shorten(name),
        options=listing(options, 5) or "–",
        first=options[0] if options else "…",
    )


def _split(names: str) -> tuple[str, ...]:
    return tuple(filter(None, names.split("|")))


def _key(name: str) -> str:
    spelling = {"sp": "spp", "ssp": "subsp"}
    return "_".join(spelling.get(word, word) for word in fold(name.replace("×", " x ")).split("_"))


@cache
def _index() -> tuple[dict[str, set[str]], dict[str, set[str]]]:
    scientific: dict[str, set[str]] = defaultdict(set)
    common: dict[str, set[str]] = defaultdict(set)
    for row in rows("species"):
        for name in filter(None, (row["species"], row["ifn_code"], *_split(row["synonyms"]))):
            scientific[_key(name)].add(row["species"])
        for name in _split(row["names_es"]) + _split(row["names_en"]):
            common[_key(name)].add(row["species"])
    return dict(scientific), dict(common)


def _parse(text: str) -> set[str]:
    """Read a scientific name that has an abbreviated genus, authors or a subspecies."""
    genus, *words = _key(text).split("_")
    scientific = _index()[0]
    for length in (3, 2, 1):
        epithet, rest = "_".join(words[:length]), words[length:]
        if len(words) < length or not (_only_authors_and_ranks(rest, text) or _is_trinomial(genus, epithet, rest)):
            continue
        found: set[str] = set()
        for key, species in scientific.items():
            known_genus, _, known_epithet = key.partition("_")
            if epithet in (known_epithet, known_epithet.removeprefix("x_")) and known_genus.startswith(genus):
                found |= species
        if found and genus:
            return found
    return set()


def _is_trinomial(genus: str, epithet: str, rest: list[str]) -> bool:
    """Whether one more word is a subspecies with no rank before it, and not a second species or a remark."""
    scientific = _index()[0]
    if len(rest) != 1 or "_" in epithet:
        return False
    is_latin = re.search("(ensis|ense|ic(a|um|us)|an(a|um|us)|at(a|um|us)|ii|oides|foli(a|um)|alis)$", rest[0])
    return bool(is_latin and f"{genus}_{rest[0]}" not in scientific)


def _only_authors_and_ranks(words: list[str], text: str) -> bool:
    """Whether the words after a name leave its meaning alone, unlike a second species or a remark."""
    abbreviated = {fold(word) for word in re.findall(r"([A-ZÀ-Ý]\w*)\.", text)}
    taxa = {word for key in _index()[0] for word in key.split("_") if len(word) > 3} - _RANKS
    for before, word in zip(["", *words], words, strict=False):
        if before in _RANKS - {"f"}:
            continue
        if word in _CONNECTORS or word in taxa or word not in _RANKS | _AUTHORS | abbreviated:
            return False
    return True
