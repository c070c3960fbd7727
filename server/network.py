"""The address at which a phone on the same network can reach this computer."""

import socket
from contextlib import suppress
from urllib.parse import urlsplit

from inventory.base.addresses import is_loopback

EVERYWHERE = ("0.0.0.0", "::", "*")


def reachable_url(url: str, listening_on: str | None) -> str:
    """The URL as it is, unless it names this computer to itself while the server also listens on the network."""
    if not is_loopback(url) or listening_on not in EVERYWHERE:
        return url
    parts = urlsplit(url)
    address = next((one for one in _own_addresses() if not one.startswith(("127.", "169.254."))), None)
    return parts._replace(netloc=f"{address}:{parts.port or 80}").geturl() if address else url


def _own_addresses() -> list[str]:
    """That of the default route first. A hotspot with no internet has none, so the host's own addresses follow."""
    found = []
    with suppress(OSError), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.connect(("192.0.2.1", 9))  # an address kept for documentation; this looks up a route and sends nothing
        found.append(str(probe.getsockname()[0]))
    with suppress(OSError):
        found += socket.gethostbyname_ex(socket.gethostname())[2]
    return found
