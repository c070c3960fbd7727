"""Files as named bytes: from a path, a folder or a zip archive."""

import hashlib
import io
import zipfile
import zlib
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path, PurePosixPath

from inventory.base import limits
from inventory.base.places import Place
from inventory.base.problems import DataError, refusal, wrong_type

READABLE = {".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".json", ".xml", ".mdb", ".accdb"}
GIS_SUFFIXES = {".shp", ".gpkg", ".geojson", ".kml", ".kmz", ".gml"}
ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, ValueError, OSError)


@dataclass(frozen=True)
class File:
    name: str
    data: bytes = field(repr=False)

    def __hash__(self) -> int:
        """Without reading it all."""
        return hash((self.name, len(self.data), self.data[:1000]))

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name).stem

    @cached_property
    def sha256(self) -> str:
        """What a stored original is known by."""
        return hashlib.sha256(self.data).hexdigest()

    @property
    def at(self) -> Place:
        return Place(self.name)


def as_path(path: object) -> Path:
    if not isinstance(path, str | PathLike):
        raise wrong_type(path, "str, Path")
    return Path(path)


def load_file(path: str | Path, most: int = limits.FILE_BYTES, name: str = "") -> File:
    path = as_path(path)
    try:
        if path.stat().st_size > most:
            raise too_large(Place(path.name), most)
        return File(name or path.name, path.read_bytes())
    except OSError as error:
        raise cannot_read(path, error) from error


def cannot_read(path: Path, error: OSError) -> DataError:
    return refusal("cannot_read", Place(str(path)), reason=error.strerror or error)


def too_large(at: Place, most: int) -> DataError:
    return refusal("too_large", at, mib=most // limits.MIB)


def is_data_file(name: str) -> bool:
    """False for pictures and for what editors and operating systems leave beside the data."""
    path = PurePosixPath(name)
    return path.suffix.lower() in READABLE and not any(part.startswith((".", "~$", "__MACOSX")) for part in path.parts)


def open_archive(file: File) -> zipfile.ZipFile:
    """A zip archive whose unpacked size is within the limits. Its members are never written to disk."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(file.data))
    except ZIP_ERRORS as error:
        raise refusal("damaged_file", file.at) from error
    members = archive.infolist()
    if len(members) > limits.ARCHIVE_MEMBERS or sum(member.file_size for member in members) > limits.UNPACKED_BYTES:
        raise too_large(file.at, limits.UNPACKED_BYTES)
    return archive


def read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo | str, file: File) -> bytes:
    try:
        with archive.open(member) as stream:
            # A bounded read, since the declared size may lie.
            return stream.read(
                (member if isinstance(member, zipfile.ZipInfo) else archive.getinfo(member)).file_size + 1
            )
    except ZIP_ERRORS as error:
        raise refusal("damaged_file", file.at) from error


def unpack(file: File) -> list[File]:
    """The data files in a zip archive. Any other file, a workbook too, comes back alone."""
    if not file.data.startswith(b"PK\x03\x04") or is_workbook(file):
        return [file]
    archive = open_archive(file)
    return [File(m.filename, read_member(archive, m, file)) for m in archive.infolist() if is_data_file(m.filename)]


def pictures_in(file: File) -> list[File]:
    if not file.data.startswith(b"PK\x03\x04"):
        return []
    archive, kinds = open_archive(file), (".jpg", ".jpeg", ".png", ".heic", ".webp")
    return [
        File(m.filename, read_member(archive, m, file))
        for m in archive.infolist()
        if m.filename.lower().endswith(kinds)
    ]


def is_workbook(file: File) -> bool:
    if file.data.startswith(b"PK\x03\x04"):
        return bool({"[Content_Types].xml", "content.xml"} & set(open_archive(file).namelist()))
    return file.data.startswith(b"\xd0\xcf\x11\xe0")


def is_access(file: File) -> bool:
    return file.data[4:19] in (b"Standard Jet DB", b"Standard ACE DB")
