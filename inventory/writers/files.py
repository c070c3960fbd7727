"""JSON and archives as bytes, and bytes to disk."""

import io
import json
import secrets
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from inventory.base.places import Place
from inventory.base.problems import DataError, refusal


def json_bytes(data: object) -> bytes:
    return (json.dumps(data, indent=2, ensure_ascii=False, allow_nan=False) + "\n").encode()


def zip_bytes(files: Mapping[str, bytes], compress: bool = True, level: int | None = None) -> bytes:
    """An archive with no clock or system in it."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in files.items():
            member = zipfile.ZipInfo(name)
            member.create_system, member.external_attr = 3, 0o644 << 16
            archive.writestr(member, data, zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED, level)
    return buffer.getvalue()


def write_file(path: Path, data: bytes) -> None:
    if path.exists() and not path.is_file() and not path.is_dir():  # a pipe or a device is written to, not replaced
        with _writing(path):
            path.write_bytes(data)
    else:
        write_files(path.parent, {path.name: data})


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise cannot_write(path, error) from error


def cannot_write(path: Path, error: OSError) -> DataError:
    return refusal("cannot_write", Place(str(path)), reason=error.strerror or error)


def write_files(folder: Path, files: Mapping[str, bytes]) -> list[str]:
    """All of them or none. Even if the process is killed, old files and new ones are never left side by side."""
    paths, mark = [(folder / name).resolve() for name in files], secrets.token_hex(4)
    new, old = ([path.with_name(f".{mark}-{n}.{kind}") for n, path in enumerate(paths)] for kind in ("new", "old"))
    try:
        for name, path, aside in zip(files, paths, new, strict=True):
            with _writing(folder / name):
                path.parent.mkdir(parents=True, exist_ok=True)
                if path.exists():
                    path.open("r+b").close()  # it is read-only, or open in Excel
                aside.write_bytes(files[name])
        with ExitStack() as undoing:
            there = [(path, aside, path) for path, aside in zip(paths, old, strict=True) if path.exists()]
            for source, target, path in there + list(zip(new, paths, paths, strict=True)):
                with _writing(path):
                    source.rename(target)
                undoing.callback(target.rename, source)
            undoing.pop_all()
        new += old
    finally:
        for path in new:
            with suppress(OSError):
                path.unlink()
    return [str(folder / name) for name in files]


def refuse_to_replace(folder: Path, files: dict[str, bytes]) -> None:
    """Crews may be working from the plots in a folder, and new ones would have the same codes in other places."""
    if (old := folder / "plots.csv").is_file() and old.read_bytes() != files["plots.csv"]:
        raise refusal("design_exists", Place(str(old)))
