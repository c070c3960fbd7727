"""What may lie under a map. The browser asks another server for one only once a person has switched it on."""

from urllib.parse import urlsplit

from inventory.base.language import N_, _
from server.state import state

_PUBLIC = (
    (
        N_("Orthophoto (PNOA)"),
        "https://www.ign.es/wmts/pnoa-ma?service=WMTS&request=GetTile&version=1.0.0&layer=OI.OrthoimageCoverage"
        "&style=default&format=image/jpeg&tilematrixset=GoogleMapsCompatible&tilematrix={z}&tilerow={y}&tilecol={x}",
        "PNOA, CC BY 4.0 scne.es",
    ),
    ("OpenStreetMap", "https://tile.openstreetmap.org/{z}/{x}/{y}.png", "© OpenStreetMap, ODbL"),
)


def backgrounds() -> list[dict[str, str | bool]]:
    """One that the server was started with is the only one, and is on from the start."""
    own = state().tile_url
    offered = [(N_("This server's map"), own, "")] if own else _PUBLIC
    return [{"name": _(name), "url": url, "credit": credit, "first": bool(own)} for name, url, credit in offered]


def background_origins() -> list[str]:
    parts = (urlsplit(str(one["url"])) for one in backgrounds())
    return [f"{one.scheme}://{one.netloc.replace('{s}', '*')}" for one in parts if one.netloc]
