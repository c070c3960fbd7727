"""Every page in Spanish, with errors provoked, is read for flags, commands, code names, English and decimal points."""

import io
import re
from html.parser import HTMLParser
from pathlib import Path

import pytest

from server import create_app
from tests import texts
from tests.planning.boundaries import cadastral_gml, earth_kml
from tests.server.clients import crawl, member, post
from tests.support import dasos, phone_sends, submission

_CODE = re.compile(
    r"--\w|`|docs/|\b[a-z]+_[a-z0-9_]+\b|\b\w+/[a-z]\w{2,}_|(?<![\w.:,(])\d+\.\d+\b(?![.:]|\))|\d{4}-\d\d-\d\d|\bUTC\b|\bNone\b|\bnan\b"
)
# Names of works and licences, in their own language or style.
_QUOTED = re.compile(
    r"[A-ZÁ][^.]*, [A-Z]\..*|CC BY 4\.0|VM0047 v1\.1|(Tabla|apartado|art\.) [0-9S.]+|https?://\S+|Forest Systems"
)


class Words(HTMLParser):
    """What a person can read or hear."""

    def __init__(self, html):
        super().__init__()
        self.said, self.hidden = [], False
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        own, self.hidden = dict(attributes), tag in ("script", "style")
        self.said += [
            own[name] for name in ("title", "aria-label", "alt", "placeholder", "data-confirm") if own.get(name)
        ]
        self.said += [own["value"]] if tag == "input" and "type" not in own and own.get("value") else []

    def handle_data(self, data):
        self.said += [data.strip()] * (not self.hidden and bool(data.strip()))


def english_words():
    """Those of our English texts and codes that no Spanish text has."""
    english, spanish = (
        set(re.findall("[a-z]{3,}", re.sub(r"\{\w+\}|<.*?>|`.*?`|\w+_\w+|\[.*?\]", "", " ".join(side)).lower()))
        for side in zip(*texts.spanish().items(), strict=True)
    )
    return english - spanish - {"english", "laurel"} | {
        "all",
        "plantation",
        "other",
        "broadleaves",
        "live",
        "missing",
        "count",
        "species",
    }


@pytest.fixture
def pages():
    Path("p.gml").write_bytes(cadastral_gml("47001A001", 350_000, 300))
    dasos("design", "p.gml", "--plots", 7, "--radius-m", 7.5, "--seed", 1, "--out", "d")
    dasos(
        "init",
        "Monte",
        "--design",
        "d",
        "--equations",
        "auto",
        "--target-error-pct",
        7.5,
        "--species",
        "99,23",
        "--rule",
        "vm0047",
        "--stand",
        "--total-error",
    )
    app = create_app("dasos.sqlite")
    client, found = member(app, "Gestora"), {}
    client.set_cookie("language", "es")
    for year in (2020, 2025):
        more = f"<date>{year}-05-02</date><slope_pct>12.5</slope_pct><gps>41.5 -4.7 0 3.5</gps>"
        sent = [
            submission(f"P00{n}", 4.5 + n, year - 2011.5, 95, instance=f"{year}{n}", species=own, more=more)
            for n, own in enumerate(("23", "19", "45", "21"), 1)
        ]
        sent += [
            submission("P005", "7x!", 900, instance=f"{year}a", species="pno"),
            submission("P001", 5, instance=f"{year}b"),
        ]
        phone_sends(*sent)
        if year == 2020:
            dasos("review", "correct", 1, "dtoc_cm=9.5", "--row", 3, "--reason", "Coma", "--by", "Gestora")
            dasos("campaign", "extend", "--plots", 4, "--reason", "Más", "--by", "Gestora")
            dasos("campaign", "add", 2025)
    dasos(
        "forecast",
        "--species",
        "Pinus pinea",
        "--density",
        800,
        "--age",
        30,
        "--area-ha",
        8.5,
        "--planted-year",
        2015,
        "--save",
    )

    def sends(url, **fields):
        reply = post(client, url, **fields)
        found[f"{url} {sorted(fields)} {len(found)}"] = client.get(reply.location) if reply.location else reply
        return reply.location

    def file(text, name="pies.csv"):
        return io.BytesIO(text if isinstance(text, bytes) else text.encode()), name

    messy = (
        "Parcela;Pies;Especie;Diam;Altura;Estado\nP001;1;frondosas;12,5;7;X\nP002;2;pno;;900;vivo\nP9;3;;x;;",
        "Parcela;Especie;dn;Altura (m);Radio\nP001;Pinus nigra;52,5;21;10\nP002;Pinus "
        "nigra;48;;10\nP002;palmera;20;5;10",
        "Parcela;Año;Especie;Perímetro;Pendiente\nP001;2020;23;40;30\nP001;2025;23;52;30\nP002;2020;19;33;5\nP002;2025;19;45;5",
        "nada",
        submission("P001", "x", 5),
    )
    for text in messy:
        name = "s.xml" if isinstance(text, bytes) else "pies.csv"
        sends("/projects/1/upload", files=file(text, name))
        sends(sends("/data", files=file(text, name)), radius_m="7,5", area_ha="2,5")
    for boundary in (earth_kml("Solana", "Umbría"), b"nada", cadastral_gml("47001A001", 350_000, 30)):
        draft = sends("/plan", name="Otro", files=file(boundary, "monte.kml"))
        for shape in ("run", "rectangle", "nearest"):
            sends(
                draft,
                cv_pct="40",
                error_pct="10",
                seed="1",
                shape=shape,
                length_m="0,001",
                width_m="x" * (shape == "run"),
                edge_m="10",
            )
    for part in ("close", "reopen", "extend", "lose", "update", "add", "thin"):
        sends(
            "/projects/1/campaigns",
            part=part,
            reason="Prueba",
            name="2025",
            stratum="all",
            area_ha="900,5",
            plots="P77",
        )
    for decision in ("approve", "trees", "choose", "move", "correct"):
        sends(
            "/projects/1/records/11",
            decision=decision,
            reason="Prueba",
            campaign="2025",
            column="slope_pct",
            value="9000",
            **{"dbh_cm:1": "x"},
        )
    felled = "\n".join(["Especie;dn;Altura (m);Pesado (kg)", *(f"23;{d};{d // 2};{d * d // 6}" for d in range(6, 20))])
    for text in (felled, felled[:50], "nada"):
        sends("/calibration", files=file(text), equations="auto")
        sends("/projects/1/calibration", files=file(text), fit="on")
    cells = "\n".join(["Parcela;m;Rodal;Clase", *(f"P00{n};{n % 3},5;{n % 2};{n % 4}" for n in range(1, 10))])
    for asked in ({"predictors": "m", "small_areas": "Rodal"}, {"post_strata": "Clase"}, {"predictors": "x"}, {}):
        sends("/projects/1/auxiliary", files=file(cells), **asked)
    sends("/projects/1/size", files=file(cells))
    tropical = "Parcela;Especie;dn;Altura (m);Radio\n1;Dicorinia guianensis;30;20;10\n2;Indet.;20;;10\n2;encina;9;5;10"
    for equations in ("chave-2014", "chave-2005-wet"):
        sends(sends("/data", files=file(tropical)), equations=equations, total_error="on", stand="on")
    sends(sends("/data", files=file(messy[1].replace("palmera", "23"))), province="47", fit_heights="on")
    sends("/verify", bundle=file("nada", "audit.zip"))
    sends(
        "/verify",
        bundle=file(client.get("/projects/1/results/files/audit.zip").data, "audit.zip"),
        fingerprint="0" * 64,
    )
    sends("/projects/1/crews", name="", server="nada")
    sends("/projects/1/cruise", check="1")
    sends("/plan/draw", drawn="[]")
    sends("/login", name="nadie", password="x")
    rotation = "/rotation?method=M2&site_index_m=28&rotation=80&extended=200&species=Pinus+"
    impact = "/impact?area_ha=2,5&years=12&species=Pinus+halepensis&"
    for url in (
        "/", "/plan", "/plan/draw", "/computer", "/nada", rotation + "pinea", rotation + "pinaster", "/impact",
        impact + "water.humidity_index=0,7", impact + "treatment=0", impact + "planting.trees_per_ha=600&kind=forest",
        impact + "before.density_per_ha=900&before.dbh_cm=20&before.height_m=12&use=young_pine&operation=thinning",
        impact + "before.basal_area_m2_ha=24&after.basal_area_m2_ha=14,4&water.humidity_index=9",
    ):  # fmt: skip
        found[url] = client.get(url)
    yield {
        url: reply
        for url, reply in (found | crawl(client, skip="files/|design/|dossier|originals")).items()
        if reply.mimetype == "text/html" and not reply.location
    }
    app.extensions["dasos"].database.close()


def test_no_page_shows_a_flag_a_code_name_or_english(pages):
    english, faults = english_words(), {}
    assert len(pages) > 120 and sum(reply.status_code == 422 for reply in pages.values()) > 15
    for url, reply in pages.items():
        assert reply.status_code < 500, url
        for said in Words(reply.text).said:
            said = _QUOTED.sub("", said)
            if wrong := _CODE.search(said) or english.intersection(re.findall(r"\w+", said.lower())):
                faults.setdefault(f"{wrong}: {said[:150]}", url)
    assert not faults, "\n".join(f"{said} AT {url}" for said, url in faults.items())
