"""The HTTP side of dasos: OpenRosa for phones, a JSON API and web pages. Only `create_app` is public."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from server.app import create_app

__all__ = ["create_app"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `dasos --help` can list `serve` without importing Flask.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from server.app import create_app

    return create_app
