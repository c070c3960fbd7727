"""Invented boundaries, in the layouts of Spain's cadastre and of Google Earth."""

SYSTEM = "http://www.opengis.net/def/crs/EPSG/0/"


def cadastral_gml(reference, west, side, hole=0, epsg=25830, schema="http://127.0.0.1:9/cp.xsd"):
    """A square parcel, with its point of reference after its outline."""

    def ring(x, y, m):
        corners = " ".join(f"{x + a * m} {y + b * m}" for a, b in ((0, 0), (0, 1), (1, 1), (1, 0), (0, 0)))
        return f'<gml:LinearRing><gml:posList srsDimension="2" count="5">{corners}</gml:posList></gml:LinearRing>'

    inner = f"<gml:interior>{ring(west + 10, 4_600_010, hole)}</gml:interior>" * bool(hole)
    return f"""<?xml version="1.0" encoding="ISO-8859-1"?>
<!--Cartografía inventada-->
<FeatureCollection xmlns="http://www.opengis.net/wfs/2.0" xmlns:gml="http://www.opengis.net/gml/3.2"
 xmlns:cp="http://inspire.ec.europa.eu/schemas/cp/4.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
 xsi:schemaLocation="http://inspire.ec.europa.eu/schemas/cp/4.0 {schema}">
<member><cp:CadastralParcel gml:id="ES.SDGC.CP.{reference}"><cp:areaValue uom="m2">1</cp:areaValue>
<cp:beginLifespanVersion>2020-01-01T00:00:00</cp:beginLifespanVersion>
<cp:geometry><gml:MultiSurface gml:id="m" srsName="{SYSTEM}{epsg}"><gml:surfaceMember>
<gml:Surface gml:id="s" srsName="{SYSTEM}{epsg}"><gml:patches><gml:PolygonPatch>
<gml:exterior>{ring(west, 4_600_000, side)}</gml:exterior>{inner}
</gml:PolygonPatch></gml:patches></gml:Surface></gml:surfaceMember></gml:MultiSurface></cp:geometry>
<cp:inspireId><Identifier xmlns="http://inspire.ec.europa.eu/schemas/base/3.3"><localId>{reference}</localId>
<namespace>ES.SDGC.CP</namespace></Identifier></cp:inspireId><cp:label>12</cp:label>
<cp:nationalCadastralReference>{reference}</cp:nationalCadastralReference>
<cp:referencePoint><gml:Point gml:id="p" srsName="{SYSTEM}{epsg}"><gml:pos>{west + 1} 4600001</gml:pos></gml:Point>
</cp:referencePoint></cp:CadastralParcel></member></FeatureCollection>""".encode("latin-1")


def earth_kml(*names):
    marks = "".join(
        f"<Placemark><name>{name}</name><description>Nota {n}</description><Polygon><tessellate>1</tessellate>"
        "<outerBoundaryIs><LinearRing><coordinates>"
        + " ".join(f"{-4.7 + (n + a) / 200},{41.6 + b / 200},0" for a, b in ((0, 0), (1, 0), (1, 1), (0, 1), (0, 0)))
        + "</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark>"
        for n, name in enumerate(names)
    )
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{marks}</Document></kml>'.encode()
