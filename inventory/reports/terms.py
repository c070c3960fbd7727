"""Our codes as a reader would say them: columns, sets of equations, groups of species, citations and figures."""

import re

from inventory.base.language import N_, _, current_language
from inventory.records.inventory import ALL_PLOTS
from inventory.records.labels import TERMS, column_label, variable_label
from inventory.records.protocol import QUESTION_PREFIX
from inventory.reports.impact_words import word

SETS = {
    "plantation": N_("Young plantations"),
    "ruiz-peinado": "Ruiz-Peinado",
    "montero": "Montero",
    "iefc": "IEFC",
    "galicia-oak": N_("Galician oak"),
    "chave-2014": "Chave 2014",
    "chave-2005-dry": N_("Chave 2005, dry forest"),
    "chave-2005-moist": N_("Chave 2005, moist forest"),
    "chave-2005-wet": N_("Chave 2005, wet forest"),
    "auto": N_("Young or adult"),
    "none": N_("None"),
}
_GROUPS = (
    N_("Other conifers"), N_("Other pines"), N_("Mixed conifers"), N_("Other oaks"), N_("Other riparian trees"),
    N_("Other eucalypts"), N_("Other laurel species"), N_("Other broadleaves"), N_("Evergreen broadleaves"),
    N_("Deciduous broadleaves"), N_("Marcescent broadleaves"), N_("Mediterranean conifers"), N_("Mountain conifers"),
    N_("Atlantic productive conifers"), N_("Undefined mixture"),
)  # fmt: skip
_IN_CITATIONS = (
    N_("ECO2FOR ex post report"), N_("ECO2FOR underplanting methodology"), N_("Spanish national forest inventory"),
    N_("and its worked example"), N_("annex Table"), N_("Table"), N_("chapter"), N_("section"), N_("capsule"),
    N_("after"), N_("and"), N_("UTM zone"),
)  # fmt: skip
_VARIABLES = {"age": N_("age"), "crown": N_("crown")}
_FORMULAS = {
    "index_age": N_("Age"), "height": N_("Height"), "density": N_("Stems/ha"), "diameter": "Dg", "volume": N_("Volume"),
    "mean_height": N_("Mean height"), "crown_share": N_("Crown's share"), "basal_area": N_("Basal area"),
    "survivors": N_("Survival"), "M1": "M1", "M1B": "M1B", "M2": "M2",
}  # fmt: skip
_MODELS = {"seedling": N_("seedlings"), "dn-h": N_("from dn and height"), "dn": N_("from dn")}
COMPONENTS = (
    N_("stem"), N_("stem wood"), N_("stem bark"), N_("stem and thick branches"), N_("thick branches"),
    N_("thick and medium branches"), N_("medium branches"), N_("small branches"), N_("small branches and leaves"),
    N_("branches"), N_("branches over 7 cm"), N_("branches 2-7 cm"), N_("branches 0.5-2 cm"),
    N_("branches under 0.5 cm"), N_("foliage and branches"), N_("leaves"),
)  # fmt: skip
# The values of a problem that hold what the user wrote, or codes of theirs that may look like figures.
_THEIRS = {
    "plot", "plots", "codes", "twin", "crew", "headers", "header", "theirs", "condition", "pairs", "sheets", "field",
    "fields", "words", "other", "one", "url", "reason", "formula", "keys", "versions", "older", "values",
    "aside", "title", "form", "forms",
}  # fmt: skip
_EQUATION = re.compile(rf"\b({'|'.join(SETS)}):([A-Z*][^:,;]*)(?::([\w-]+))?")
_FIGURE = re.compile(r"(?<![\w.])([0-9]+)\.([0-9]+(?:e-?[0-9]+)?)(?![\w]|\.[0-9])")


def term(kind: str, text: str) -> str:
    """`kind` is `column`, `equation`, `fallback`, `citation` or `formula`, or the name of a problem's value."""
    if kind in ("stratum", "strata", "group"):
        return stratum_label(text)
    if kind == "column":  # one of ours needs none of the groups of a form's path
        leaf = text.rpartition("/")[2]
        return column_label(leaf) if column_label(leaf) != leaf else text
    if kind == "file":  # what a phone sends has no name of the user's
        return "" if text in ("submission.xml", "webhook.xml", "webhook.json") else text
    if kind == "citation":
        return _phrases(text, _IN_CITATIONS)
    if kind == "formula":
        return _with_commas(re.sub(r"\b(age|crown)\b", lambda found: _(_VARIABLES[found[0]]), text))
    if kind == "fallback":
        text = re.sub(r"not in ([\w-]+)", lambda found: _("not in {set}", set=_set_label(found[1])), text)
        return _phrases(re.sub(r"\bgroup (?=[A-Z])", _("group") + " ", text), _GROUPS)
    if kind == "names" and all(name in _FORMULAS for name in text.split(", ")):
        return ", ".join(_(_FORMULAS[name]) for name in text.split(", "))
    if kind in ("what", "wanted", "sections", "treatment"):  # of a scenario
        return word(text) if kind == "treatment" else re.sub(r"[a-z][a-z0-9_]+", lambda found: word(found[0]), text)
    if (kind, text) == ("species", "*"):
        return _("All species")
    if kind == "question":
        return text.removeprefix(QUESTION_PREFIX).replace("_", " ").capitalize()
    if kind in _THEIRS:
        return text
    if kind in ("sets", "equations"):
        text = re.sub(r"\(model ([0-9])\)", lambda found: f"({_('Model')} {found[1]})", text)
        return re.sub(r"[\w.-]+", lambda found: _set_label(found[0]), text)
    if kind in ("name", "key", "ours", "variable", "columns", "lost", "needs", "names", "options", "table", "unit"):
        text = ", ".join(map(_code_label, text.split(", ")))
    text = _phrases(_EQUATION.sub(_equation_label, text), _GROUPS)
    return text if kind in ("name", "names", "species") else _with_commas(text)


def stratum_label(name: str) -> str:
    """The names that dasos gives to a whole area and to its edges."""
    own = {ALL_PLOTS: N_("Whole area"), "interior": N_("Interior"), "edge": N_("Edge")}
    return _(own[name]) if name in own else re.sub("-edge$", lambda _found: f" ({_('Edge').lower()})", name)


def _code_label(code: str) -> str:
    if code in TERMS:
        return _(code)
    return variable_label(code) if variable_label(code) != code else column_label(code)


def _set_label(name: str) -> str:
    return _(SETS[name]) if name in SETS else name


def _equation_label(found: re.Match[str]) -> str:
    name, taxon, model = found[1], found[2], found[3] or ""
    model = f"{_('Model')} {model[1:]}" if re.fullmatch("M[0-9]", model) else _(_MODELS.get(model, model))
    return " · ".join(filter(None, (_set_label(name), taxon.strip("*"), model)))


def _phrases(text: str, known: tuple[str, ...]) -> str:
    return re.sub(rf"\b({'|'.join(known)})\b", lambda found: _(found[0]), text)


def _with_commas(text: str) -> str:
    return _FIGURE.sub(r"\1,\2", text) if current_language() == "es" else text
