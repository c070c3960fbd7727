"""The addresses of servers."""

from urllib.parse import urlsplit

from inventory.base.problems import Log, refusal
from inventory.base.text import shorten

OPENROSA_PREFIX, ENTRY_PREFIX = "/openrosa", "/entry"
PLOT_LIST, EARLIER_LIST = "plots.csv", "earlier.csv"


def checked_url(url: str) -> str:
    try:
        parts = urlsplit(url.strip())
        sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and len(url) <= 300
    except ValueError:
        sound = False
    if not sound or parts.query or parts.fragment or parts.username or not url.isprintable() or " " in url.strip():
        raise refusal("bad_url", url=shorten(url.rpartition("@")[2]))
    return url.strip().rstrip("/")


def is_loopback(url: str) -> bool:
    host = urlsplit(url).hostname or ""
    return host in ("localhost", "::1") or host.startswith("127.")


def warn_if_loopback(url: str, log: Log) -> None:
    if is_loopback(url):
        log.warn("loopback_address", url=url)


def crew_url(server: str, token: str) -> str:
    return f"{server}{OPENROSA_PREFIX}/{token}"


def entry_url(server: str, token: str) -> str:
    return f"{server}{ENTRY_PREFIX}/{token}"
