import io
import re
from html import unescape
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sqlalchemy import event

from inventory.tasks import accounts
from server import create_app
from tests.server.browsing import PASSWORD
from tests.server.clients import crawl, csrf, member, post
from tests.support import dasos, small_project, submission, write

EVIL = "<script>alert(1)</script>"
PUBLIC = {"accounts.login", "accounts.language", "assets.static", "leaflet.static", "api-docs.openapi_json"}
# The entry page holds nothing of any project.
PUBLIC |= {"entry.page", "entry.file", "entry.worker", "entry.manifest"}
# For every other route: who may use it. A route that is not listed here fails the test.
READ, FIELD, AUDIT = {"manager", "leader", "verifier"}, {"manager", "leader"}, {"manager", "verifier"}
PEOPLE = READ | {"outsider"}
ALLOWED = {
    "GET accounts.home": PEOPLE, "GET accounts.progress": PEOPLE, "POST accounts.logout": PEOPLE,
    "GET accounts.welcome": set(), "POST accounts.welcome": set(),
    "GET plan.start": {"manager", "outsider"}, "POST plan.start": {"manager", "outsider"},
    "GET plan.preview": set(), "POST plan.preview": set(), "GET upload.preview": set(), "POST upload.preview": set(),
    "GET campaign.overview": READ, "GET campaign.plots": READ, "GET campaign.plot": READ,
    "GET crews.crews": READ, "POST crews.add": FIELD, "POST crews.revoke": FIELD,
    "GET downloads.design": READ, "GET downloads.design_file": READ, "GET downloads.result_file": AUDIT,
    "GET downloads.submission": READ, "GET downloads.photo": READ,
    "GET results.project": READ, "GET results.stratum": READ, "GET results.equation": READ,
    "POST results.answer": {"manager"}, "GET campaigns.campaigns": READ, "POST campaigns.change": {"manager"},
    "GET change.change": READ, "GET change.change_file": set(), "POST review.close": FIELD,
    "GET review.review": READ, "GET review.record": READ, "GET review.tree": READ, "POST review.decide": FIELD,
    "GET settings.settings": {"manager"}, "POST settings.settings": {"manager"},
    "POST own_data.start": PEOPLE, "GET own_data.look": set(), "POST own_data.look": set(),
    "GET own_data.data_file": set(), "GET verify.verify": PEOPLE, "POST verify.verify": PEOPLE,
    "GET plan.draw": {"manager", "outsider"}, "POST plan.draw": {"manager", "outsider"}, "POST plan.again": {"manager"},
    **{f"{how} plan.{view}": set() for how in ("GET", "POST") for view in ("redraw", "preview_again", "redraw_again")},
    "GET forecast.forecast": READ, "POST forecast.keep": {"manager"}, "GET downloads.dossier": AUDIT,
    "GET cruise.cruise": READ, "POST cruise.cruise": READ,
    "GET rotation.rotation": PEOPLE, "GET impact.impact": PEOPLE, "POST impact.impact": PEOPLE,
    "GET computer.computer": set(), "GET computer.backup": set(), "POST computer.change": set(),
    "POST own_data.keep": set(), "GET protocol.protocol": READ, "POST protocol.change": {"manager"},
    **{f"{how} {view}": who for how in ("GET", "POST") for view, who in {
        "calibration.alone": PEOPLE, "calibration.of_campaign": READ, "auxiliary.of_campaign": READ,
        "auxiliary.of_own_data": set(), "sizing.of_campaign": READ, "sizing.of_pilot": set(),
    }.items()},
    "GET upload.start": FIELD, "POST upload.start": FIELD,
}  # fmt: skip


@pytest.fixture
def app():
    made = create_app("dasos.sqlite")
    yield made
    made.extensions["dasos"].database.close()


def crew_sends(app, xml, name="north"):
    url = dasos("crew", "add", name, "--server", "http://localhost", "--project", "Monte").json["server_url"]
    parts = {"xml_submission_file": (io.BytesIO(xml), "s.xml"), "a.jpg": (io.BytesIO(EVIL.encode()), "a.jpg")}
    assert app.test_client().post(f"{url}/submission", data=parts).status_code == 201
    return url


def test_every_route_gives_each_caller_only_what_is_theirs(app):
    small_project("Monte")
    small_project("Otro")
    token = crew_sends(app, submission("A", 5, 6, instance="a", more="<photo>a.jpg</photo>")).rpartition("/")[2]
    member(app, "first")
    callers = {role: member(app, role, project=1, role=role) for role in READ}
    callers |= {"outsider": member(app, "outsider", project=2, role="manager")}
    callers |= {"stranger": app.test_client(), "crew": app.test_client()}
    callers["crew"].environ_base["HTTP_AUTHORIZATION"] = f"Bearer {token}"
    record = callers["manager"].get("/projects/1/records/1").text
    hashes = {
        kind: re.search(f"{path}/([0-9a-f]+)", record)[1]
        for kind, path in (("submission", "originals"), ("photo", "photos"))
    }
    tree = callers["manager"].get("/projects/1/records/1/trees/1").text
    query = re.search(r"equation(\?[^\"]+)", tree)[1].replace("&amp;", "&") + "&name=s&code=A"
    form = {
        "name": "north",
        "server": "http://localhost",
        "part": "invite",
        "role": "verifier",
        "decision": "approve",
        "reason": "ok",
    }
    rules = sorted(app.url_map.iter_rules(), key=lambda rule: rule.endpoint == "accounts.logout")
    for rule in (rule for rule in rules if rule.endpoint not in PUBLIC):
        view = rule.endpoint.rpartition(".")[2]
        known = {
            "project_id": 1,
            "number": 1,
            "row": 1,
            "sha256": hashes.get(view),
            "name": "audit.zip" if view == "result_file" else "plots.csv",
        }
        url = rule.build({name: known.get(name) or "1" for name in rule.arguments})[1] + query
        for method in rule.methods - {"HEAD", "OPTIONS"}:
            is_page = not rule.endpoint.startswith(("api", "openrosa"))
            replies = {
                who: client.open(
                    url, method=method, data=form | {"csrf_token": csrf(client)} if method != "GET" else None
                )
                for who, client in callers.items()
            }
            served = {
                who
                for who, reply in replies.items()
                if reply.status_code not in (401, 403, 404)
                and ("/login" not in (reply.location or "") or (view == "logout" and who in PEOPLE))
            }
            assert all(reply.status_code < 500 for reply in replies.values()), rule
            by_token = {"crew"} if view == "kobo_webhook" else set()
            assert served == (ALLOWED[f"{method} {rule.endpoint}"] if is_page else by_token), f"{method} {rule}"
    outsider = app.test_client()
    post(outsider, "/login", name="outsider", password=PASSWORD)
    assert "Monte" not in outsider.get("/").text
    assert outsider.get(f"/projects/2/originals/{hashes['submission']}").status_code == 404
    assert outsider.get(f"/projects/2/photos/{hashes['photo']}").status_code == 404


def test_own_files_are_their_sender_s_alone_and_take_only_the_answers_on_offer(app):
    small_project()
    first, other = member(app, "first"), member(app, "other", project=1, role="verifier")
    trees = f"plot_id,species,dtoc_cm,area_m2,{EVIL}\nA,23,5,400,x\nB,23,7,400,y"
    url = post(other, "/data", files=(io.BytesIO(trees.encode()), "trees.csv")).location
    assert [first.get(own).status_code for own in (url, f"{url}/files/audit.zip")] == [404, 404]
    post(other, url, answer='["x", 0, [["equations", "in.csv"]]]', title=EVIL)
    text = other.get(url).text
    assert ("Nothing was recorded" in text, "t CO₂/ha" in text, EVIL in text) == (True, True, False)


def test_a_form_without_its_token_changes_nothing(app):
    small_project()
    client = member(app, "first")
    assert client.post("/projects/1/crews", data={"name": "x", "server": "http://localhost"}).status_code == 400
    assert dasos("crew", "list").json["crews"] == []


def test_the_first_link_works_once_and_passwords_are_not_stored(app):
    link = accounts.make_link(app.extensions["dasos"].database)
    assert post(app.test_client(), link, name="first", password="short").status_code == 422
    assert post(app.test_client(), link, name="first", password=PASSWORD).status_code == 302
    assert post(app.test_client(), link, name="second", password=PASSWORD).status_code == 404
    assert not any(PASSWORD.encode() in path.read_bytes() for path in Path().glob("dasos.sqlite*"))


def test_guessing_a_password_is_cut_short(app):
    member(app, "first")
    client = app.test_client()
    statuses = [post(client, "/login", name="first", password=f"wrong {n}").status_code for n in range(12)]
    assert (statuses[0], statuses[-1]) == (401, 429)
    assert post(client, "/login", name="first", password=PASSWORD).status_code == 429


def test_logging_in_never_leads_to_another_site(app):
    member(app, "first")
    for target in ("//example.org", "https://example.org", "/\\example.org"):
        assert post(app.test_client(), f"/login?next={target}", name="first", password=PASSWORD).location == "/"


@pytest.mark.parametrize("language", ["es", "en"])
def test_users_text_stays_text_on_every_page(app, language):
    write(
        "design",
        plots=f"plot_id,stratum,area_m2,lon,lat\n{EVIL},{EVIL},400,-4,41\nB,{EVIL},400,-4,41.1",
        strata=f"stratum,area_ha\n{EVIL},10",
    )
    dasos("init", "Monte", "--design", "design")
    escaped = EVIL.replace("<", "&lt;")
    crew_sends(
        app, submission(escaped, 5, instance="a", more=f"<remarks>{escaped}</remarks><photo>a.jpg</photo>"), EVIL
    )
    crew_sends(app, submission("B", 5, instance="b", species=escaped))
    dasos("review", "correct", 1, "dtoc_cm=6", "--row", 1, "--reason", EVIL, "--by", EVIL)
    client = member(app, EVIL)
    client.set_cookie("language", language)
    pages = {
        url: reply for url, reply in crawl(client).items() if reply.mimetype == "text/html" or url.endswith(".html")
    }
    assert sum("&lt;script&gt;" in reply.text for reply in pages.values()) > 12
    for url, reply in pages.items():
        assert EVIL not in reply.text, url
        assert "unsafe" not in reply.headers["Content-Security-Policy"]


def test_pages_do_not_grow_with_the_project(app):
    def project(name, n_plots):
        random, codes = np.random.default_rng(1), np.char.add("P", np.arange(n_plots).astype(str))
        plots = pd.DataFrame(
            {"plot_id": codes, "stratum": "s", "area_m2": 400, "lon": -4 + random.random(n_plots) / 9, "lat": 41.0}
        )
        trees = pd.DataFrame(
            {"plot_id": codes.repeat(20), "species": "23", "dtoc_cm": random.uniform(3, 20, 20 * n_plots).round(1)}
        )
        write(name, plots=plots.to_csv(index=False), strata="stratum,area_ha\ns,9000", trees=trees.to_csv(index=False))
        dasos("init", name, "--design", name)
        dasos("import", f"{name}/trees.csv", "--project", name)

    project("small", 5)
    project("large", 5000)
    client, queries = member(app, "first"), []
    event.listen(
        app.extensions["dasos"].database.engine, "before_cursor_execute", lambda *given: queries.append(given[2])
    )
    for path in (
        "",
        "/plots",
        "/plots?page=50",
        "/review?all=yes",
        "/results",
        "/results/stratum?name=s",
        "/records/3",
        "/design",
    ):
        counts = []
        for number in (1, 2):
            queries.clear()
            reply = client.get(f"/projects/{number}{path}")
            counts.append(len(queries))
            assert (reply.status_code, reply.text.count("<tr") < 220, len(reply.data) < 500_000) == (200, True, True), (
                path
            )
        assert counts[0] == counts[1], path


def test_settings_change_the_estimate_and_keep_a_forecast(app):
    small_project("Monte", "ABC", "--set", "age_years=10")
    dasos("import", write("field", trees="plot_id,species,dtoc_cm\nA,45,5\nB,45,9\nC,45,7"))
    client, url = member(app, "first"), "/projects/1/settings"
    post(client, url, part="options", equations="plantation", confidence="90", rule="vm0047", target_error_pct="12,5")
    assert (dasos("estimate").json["confidence"], dasos("estimate").json["deduction"]["rule"]) == (0.9, "vm0047")
    post(client, url, part="forecast", file=(io.BytesIO(b"stratum,species,area_ha,density\ns,encina,10,800"), "f.csv"))
    assert "Forecast against measurement" in client.get("/projects/1/results").text
    assert post(client, url, part="options", equations="../secret.csv").status_code == 400
    post(client, url, part="campaign", name="2031")
    assert "No plot has been measured yet" in client.get("/projects/1").text
    assert "Measured plots" in client.get("/projects/1/results/stratum?name=s&campaign=1").text


def test_a_tile_server_is_allowed_only_when_named():
    small_project()
    app = create_app("dasos.sqlite", tile_url="https://tiles.example.org/{z}/{x}/{y}.png")
    reply = member(app, "first").get("/projects/1")
    assert "img-src 'self' data: https://tiles.example.org;" in reply.headers["Content-Security-Policy"]
    app.extensions["dasos"].database.close()


def buttons(html):
    """What each answer's button would send, by the answer's words."""
    rows = re.findall(r'<tr><td class="wide">(.*?)</td>.*?name="answer" value="(.*?)"', html, re.DOTALL)
    return {unescape(meaning): unescape(value) for meaning, value in rows}


def test_a_doubt_is_answered_in_the_preview_or_in_the_results(app):
    small_project()
    client = member(app, "jefa", project=1, role="manager")
    rows = "\n".join(f"{plot},{n},21,{20 + n},{17 + n}" for plot in "ABC" for n in (1, 2, 3))
    file = (io.BytesIO(f"Parcela,Pies,Especie,dbh_cm,height_m\n{rows}".encode()), "pies.csv")
    preview = post(client, "/projects/1/upload", files=file).location
    assert "It is the tree's number" in buttons(client.get(preview).text)
    assert post(client, preview, **{"import": "yes"}).status_code == 302

    def choose(meaning):
        offered = buttons(client.get("/projects/1/results").text)
        assert post(client, "/projects/1/results/answer", answer=offered[meaning]).status_code == 302

    choose("It is the tree's number")
    choose("It is right as it was read")
    assert dasos("estimate", "--strict").mean("stems") == pytest.approx(75)
    post(client, "/projects/1/results/answer", again="beyond_young_stands")
    post(client, "/projects/1/results/answer", answer='["beyond_young_stands", 0, [["equations", "a/path.csv"]]]')
    choose("Adult equations for the adult stands")
    assert dasos("estimate", "--strict").json["method"]["equations"] == ["auto"]


def test_an_answer_in_the_preview_is_for_that_file_alone(app):
    small_project()
    client = member(app, "jefa", project=1, role="manager")
    text = "plot_id,Inventario,species,dtoc_cm\nA,1,23,5\nB,1,23,6\nA,2,23,7\nB,2,23,8"
    preview = post(client, "/projects/1/upload", files=(io.BytesIO(text.encode()), "pies.csv")).location
    shown = post(client, preview, answer=buttons(client.get(preview).text)["Visit 2 alone"]).text
    assert ('value="Inventario=2" checked' in shown, buttons(shown)) == (True, {})
    post(client, preview, where=["Inventario=2", ""], keep="on", **{"import": "yes"})
    assert dasos("estimate", "--strict").mean("stems") == pytest.approx(25)
    assert "Inventario" not in dasos("project").out


def test_a_name_keeps_its_capitals_and_logs_in_with_any(app):
    assert "María José" in member(app, "María José").get("/").text
    assert post(app.test_client(), "/login", name="maría JOSÉ", password=PASSWORD).status_code == 302
    link = accounts.make_link(app.extensions["dasos"].database, project=small_project()["id"], role="verifier")
    assert post(app.test_client(), link, name="MARÍA JOSÉ", password=PASSWORD).status_code == 422


def test_a_file_s_own_strata_are_weighed_and_can_be_taken(app):
    small_project()
    source = write(
        "in",
        strata="stratum,area_ha\ns,25",
        plots="plot_id,stratum,area_m2\nA,s,400\nB,s,400\nC,s,400",
        trees="plot_id,species,dtoc_cm\nA,23,15\nB,23,19",
    )
    client, own = member(app, "first"), dasos("estimate", source).figure("co2_t")["total"]
    preview = post(
        client, "/projects/1/upload", files=[(path.open("rb"), path.name) for path in source.iterdir()]
    ).location
    assert f"by its own strata the file gives {own:.1f} t" in client.get(preview).text
    assert "by its own strata" not in post(client, preview, strata="yes").text
    post(client, preview, **{"import": "yes"})
    assert dasos("estimate", "--strict").figure("co2_t")["total"] == pytest.approx(own)


def test_own_files_become_a_project_with_the_same_result(app):
    client, trees = member(app, "first"), "plot_id,species,dtoc_cm\nA,23,15\nB,23,19\nB,23,12\nC,,"
    url = post(client, "/data", files=(io.BytesIO(trees.encode()), "trees.csv")).location
    post(client, url, radius_m="10", area_ha="7", title="El Pinar")
    assert post(client, f"{url}/keep").location == "/projects/1/results"
    direct = dasos("estimate", write("in", trees=trees), "--set", "radius_m=10", "--area-ha", 7, "--equations", "auto")
    assert (dasos("project").json["name"], dasos("estimate").figure("co2_t")) == (
        "El Pinar",
        pytest.approx(direct.figure("co2_t")),
    )
