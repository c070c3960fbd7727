"""Tables as CSV."""

import re

import pandas as pd

from inventory.records.inventory import FAULTY, FILE, ROW, Inventory, categorical, coded

_FORMULA = re.compile(r"'*[=+\-@]")
_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?( -?[0-9]+(\.[0-9]+)?)*")


def inert(text: str) -> str:
    """Keep a spreadsheet from running a text as a formula. Our readers take the apostrophe off again."""
    return f"'{text}" if _FORMULA.match(text.lstrip()) and not _NUMBER.fullmatch(text) else text


def csv_bytes(table: pd.DataFrame) -> bytes:
    """UTF-8 with a byte-order mark only where it is needed, for Excel to show accents."""
    safe = table.rename(columns=lambda name: inert(str(name)))
    for name in safe.select_dtypes(exclude=["number", "bool"]):
        codes, labels = coded(safe, str(name))
        safe[name] = categorical(codes, [inert(str(label)) for label in labels])
    text = safe.to_csv(index=False, lineterminator="\n")
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def inventory_files(inventory: Inventory) -> dict[str, bytes]:
    """The three tables under our column names. Read again, they give the same estimate."""
    tables = {"strata": inventory.strata, "plots": inventory.plots, "trees": inventory.trees}
    return {
        f"{name}.csv": csv_bytes(table.drop(columns=[FILE, ROW, FAULTY], errors="ignore"))
        for name, table in tables.items()
        if len(table.columns)
    }
