"""A bundle, recomputed."""

from pathlib import Path

from inventory.audit.verify import Verification, verify_bundle
from inventory.readers.cells.files import File, load_file


def verify(bundle: str | Path, expect: str | None = None) -> Verification:
    """`expect` is the fingerprint as it came by another route. Raises `DataError` if the file is no bundle."""
    return verify_bundle(load_file(bundle), expect)


def verify_upload(bundle: File, typed: str) -> Verification:
    """`typed` is the fingerprint, or blank."""
    return verify_bundle(bundle, typed.strip() or None)
