"""Formulas that an earlier release had otherwise, so that its bundles are not taken for altered ones."""

from collections.abc import Iterable

from inventory.catalogue.equations import EquationSet, built_in_set
from inventory.catalogue.files import Row, rows

_KEY = ("species", "model", "component")


def sets_as_they_were(used: Iterable[Row]) -> dict[str, EquationSet]:
    """The built-in sets of which these rows of coefficients have a formula that has since been corrected."""
    stated = {(row.get("set"), row.get("model"), row.get("component"), row.get("formula")) for row in used}
    found: dict[str, EquationSet] = {}
    for was in rows("corrections"):
        if (was["set"], was["model"], was["component"], was["formula"]) in stated:
            own = found.get(was["set"]) or built_in_set(was["set"])
            earlier = (
                row | {"formula": was["formula"]} if all(row[key] == was[key] for key in _KEY) else row
                for row in own.rows
            )
            found[was["set"]] = EquationSet(own.name, tuple(earlier))
    return found
