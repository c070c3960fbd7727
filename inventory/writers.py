"""Tables and JSON on their way out. Users' text stays text, and the same data gives the same bytes."""

import io
import json
import re
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from inventory.problems import DataError, Place, refusal

if TYPE_CHECKING:
    import pandas as pd

    from inventory.model import Inventory

_FORMULA = re.compile(r"'*[=+\-@]")
_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?( -?[0-9]+(\.[0-9]+)?)*")


def inert(text: str) -> str:
    """Keep a spreadsheet from running a text as a formula. Our readers take the apostrophe off again."""
    return f"'{text}" if _FORMULA.match(text.lstrip()) and not _NUMBER.fullmatch(text) else text


def csv_bytes(table: "pd.DataFrame") -> bytes:
    """UTF-8 with a byte-order mark only where it is needed, for Excel to show accents."""
    from inventory.model import categorical, coded

    safe = table.rename(columns=lambda name: inert(str(name)))
    for name in safe.select_dtypes(exclude=["number", "bool"]):
        codes, labels = coded(safe, str(name))
        safe[name] = categorical(codes, [inert(str(label)) for label in labels])
    text = safe.to_csv(index=False, lineterminator="\n")
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def inventory_files(inventory: "Inventory") -> dict[str, bytes]:
    """The three tables under our column names. Read again, they give the same estimate."""
    from inventory.model import FAULTY, FILE, ROW

    tables = {"strata": inventory.strata, "plots": inventory.plots, "trees": inventory.trees}
    return {
        f"{name}.csv": csv_bytes(table.drop(columns=[FILE, ROW, FAULTY], errors="ignore"))
        for name, table in tables.items()
        if len(table.columns)
    }


def records_of(table: "pd.DataFrame") -> list[dict[str, Any]]:
    """Rows as plain values, with None for blanks."""
    columns = [[None if value != value else value for value in table[name].tolist()] for name in table]
    return [dict(zip(map(str, table), row, strict=True)) for row in zip(*columns, strict=True)]


def json_bytes(data: object) -> bytes:
    return (json.dumps(data, indent=2, ensure_ascii=False, allow_nan=False) + "\n").encode()


def zip_bytes(files: Mapping[str, bytes], compress: bool = True) -> bytes:
    """An archive with no clock or system in it."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in files.items():
            member = zipfile.ZipInfo(name)
            member.create_system, member.external_attr = 3, 0o644 << 16
            archive.writestr(member, data, zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED)
    return buffer.getvalue()


def safe_name(name: str) -> str:
    """A file name that is harmless on any system."""
    plain = re.sub(r"[^\w.-]+", "_", name).strip("._")[-100:] or "file"
    return f"_{plain}" if re.fullmatch(r"(con|prn|aux|nul|com[0-9]|lpt[0-9])(\..*)?", plain, re.IGNORECASE) else plain


def write_file(path: Path, data: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
    except OSError as error:
        raise cannot_write(path, error) from error


def cannot_write(path: Path, error: OSError) -> DataError:
    return refusal(
        "cannot_write",
        "The file cannot be written: {reason}.",
        "Close it if another program has it open, or choose another place.",
        Place(str(path)),
        reason=error.strerror or error,
    )


def write_files(folder: Path, files: Mapping[str, bytes]) -> list[str]:
    for name, data in files.items():
        write_file(folder / name, data)
    return [str(folder / name) for name in files]
