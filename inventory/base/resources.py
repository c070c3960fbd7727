"""The folders that sit at the top of a checkout, and inside the package in an installed wheel."""

from pathlib import Path


def resource(folder: str) -> Path:
    package = Path(__file__).parent.parent
    packaged = package / "_data" / folder
    return packaged if packaged.is_dir() else package.parent / folder
