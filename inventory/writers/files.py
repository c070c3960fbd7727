"""JSON and archives as bytes, and bytes to disk."""

import io
import json
import zipfile
from collections.abc import Mapping
from pathlib import Path

from inventory.base.places import Place
from inventory.base.problems import DataError, refusal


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


def write_file(path: Path, data: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
    except OSError as error:
        raise cannot_write(path, error) from error


def cannot_write(path: Path, error: OSError) -> DataError:
    return refusal("cannot_write", Place(str(path)), reason=error.strerror or error)


def write_files(folder: Path, files: Mapping[str, bytes]) -> list[str]:
    for name, data in files.items():
        write_file(folder / name, data)
    return [str(folder / name) for name in files]


def refuse_to_replace(folder: Path, files: dict[str, bytes]) -> None:
    """Crews may be working from the plots in a folder, and new ones would have the same codes in other places."""
    if (old := folder / "plots.csv").is_file() and old.read_bytes() != files["plots.csv"]:
        raise refusal("design_exists", Place(str(old)))
