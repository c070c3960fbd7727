"""Headers taken apart into words, a unit, a year and a reading's number, to be looked up in `vocabulary.toml`."""

import re
import tomllib
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

from inventory.base.text import fold
from inventory.records.columns import DERIVED, FIELDS, Field, Table
from inventory.records.headers import spelt_out

_STOPS = {
    "de", "del", "en", "la", "el", "at", "do", "da", "dos", "das", "du", "des", "le", "of", "the", "al", "per",
    "por", "par",
}  # fmt: skip
_MARKS_A_CODE = {
    "id", "n", "no", "nr", "nro", "num", "numero", "number", "nb", "cod", "codigo", "codi", "code", "nombre", "nom",
    "nome", "name",
}  # fmt: skip
_FILLERS = {
    "medio", "media", "mean", "moyen", "moyenne", "mitja", "avg", "medido", "medida", "measured", "tree", "arbol",
    "arbre", "arvore", "arbore", "planta",
}  # fmt: skip
_IN_A_QUESTION = {"is", "es", "esta", "tree", "arbol", "plot", "parcela", "s", "n", "si", "no", "y", "1", "0", "id"}
_READINGS = {
    *"123456789ab",
    "ns",
    "eo",
    "ew",
    "we",
    "max",
    "min",
    "mayor",
    "menor",
    "maior",
    "cruzado",
    "cruz",
    "perpendicular",
    "perp",
}
_UNITS = {
    "mm": "milimetros milimetres millimetres millimeters", "cm": "centimetros centimetres centimeters cms",
    "dm": "decimetros", "m": "metros metres meters mts", "in": "inch inches pulgadas pulg polegadas pouces",
    "ft": "feet foot pieds",
    "ares": "", "m2": "sqm", "ft2": "sqft", "ha": "has hectareas hectares hectarees", "ac": "acre acres", "km2": "",
    "pct": "percent porcentaje", "deg": "grados graus degres degrees", "grad": "gon grads centesimales",
    "years": "anos anys ans yrs", "months": "meses mesos mois",
}  # fmt: skip
_UNIT_OF = {word: unit for unit, words in _UNITS.items() for word in (unit, *words.split())}
YEAR = re.compile(r"(?<![0-9])(?:19|20)[0-9]{2}(?![0-9])")


@dataclass(frozen=True)
class Header:
    """`words` are all of them. `stem` leaves out the unit, the year and the number of a reading."""

    words: tuple[str, ...]
    stem: tuple[str, ...]
    unit: str
    reading: str
    year: str

    def suggests(self, *hints: str) -> bool:
        return any(not words_of("hints", hint).isdisjoint(self.stem) for hint in hints)

    def says_only(self, *hints: str) -> bool:
        """Whether it suggests one of these and names nothing else, as `Nº piñas` does."""
        known = _MARKS_A_CODE.union(_FILLERS, _IN_A_QUESTION, *(words_of("hints", hint) for hint in hints))
        return self.suggests(*hints) and all(word in known or len(word) < 3 or word.isdecimal() for word in self.stem)

    def is_just(self, hint: str) -> bool:
        own = [word for word in self.stem if word not in _IN_A_QUESTION]
        return len(own) == 1 and own[0] in words_of("hints", hint) and self.stem[0] != "no"

    def names(self, table: Table) -> Field | None:
        """The column that it clearly is."""
        known = _names(table)
        if (one := known.get("_".join(self.words))) and not one.units:
            return one
        if (one := known.get("_".join(word for word in self.stem if word not in _FILLERS))) and one.units:
            return one if self.unit in ("", *one.units) else None
        one = known.get("_".join(word for word in self.words if word not in _MARKS_A_CODE))
        return one if one and one.kind == "code" else None


@lru_cache(maxsize=8192)
def parse_header(header: str) -> Header:
    text = (
        re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", spelt_out(header[:300]))
        .lower()
        .replace("ø", " diameter ")
        .replace("·", "")
    )
    text = re.sub(r"\(\s*pies\s*\)", " ft ", re.sub(r"\b[dl]['’]", "", text))
    text = re.sub(r"(?<![0-9])1[.,_]30?(?![0-9])(\s?m\b)?|(?<=\b[dc])13(?![0-9])", " 130 ", text)
    text = re.sub(r"\([º°]\)|[º°]\s*$", " deg ", text).replace("%", " pct ").replace("°", "º")
    text = re.sub(r"\b([ne])[-/.]([sow])\b", r"\1\2", re.sub(r"\b(d|dn|dap)(max|min)\b", r"\1 \2", text))
    text = re.sub(r"\b(dbh|dap|dhp|dn|cap|diam|ht)([cm]m)\b", r"\1 \2", text)
    found = re.findall(r"(?<![a-z])(?:k?m2|[dc]?m3|ft2|co2)(?![a-z0-9])|[a-z]+|[0-9]+", fold(text))
    words = [_UNIT_OF.get(word, word) for word in found if word not in _STOPS or len(found) == 1]
    if len(words) > 2:
        words = [word for n, word in enumerate(words) if word != "a" or n == len(words) - 1]
    year = next(filter(YEAR.fullmatch, words), "")
    stem = [word for word in words if word != year]
    unit = next((word for word in reversed(stem[1:]) if word in _UNITS), "")
    stem = [word for n, word in enumerate(stem) if not n or word != unit]
    reading = stem.pop() if len(stem) > 1 and stem[-1] in _READINGS else ""
    return Header(tuple(words), tuple(stem), unit, reading, year)


def unit_named(text: str) -> str:
    return "pct" if text.strip("()[] ") == "%" else _UNIT_OF.get(fold(text), "")


@cache
def words_of(section: str, key: str) -> frozenset[str]:
    return frozenset(_vocabulary()[section][key].split())


def table_called(title: str) -> Table | None:
    """The table that a sheet or file is named after."""
    names = {fold(title), fold(title).rpartition("_")[2]}
    return next((table for table in FIELDS if names & words_of("tables", table)), None)


@cache
def _names(table: Table) -> dict[str, Field]:
    own = FIELDS[table] | {one.name: one for one in DERIVED.get(table, ())}
    return {phrase: own[name] for name in _vocabulary()[table] for phrase in words_of(table, name)}


@cache
def _vocabulary() -> dict[str, dict[str, str]]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


def says_dead(text: str) -> bool:
    """Of a phrase, such as `seco en pie`."""
    words = set(fold(text).split("_"))
    return "†" in text or (
        not words.isdisjoint(words_of("cells", "dead")) and words.isdisjoint(words_of("cells", "part"))
    )
