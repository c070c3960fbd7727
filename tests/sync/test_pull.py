"""`dasos pull` against a local stand-in, whose replies are the recorded ones with their identities varied."""

import copy
import json

import pytest
from flask import Flask, abort, request

from tests.support import dasos, serving, shared, small_project

PAGE = 100
CODES = [f"P{n}" for n in range(101)]


class Upstream:
    def __init__(self, service):
        self.service, self.failures, self.app = service, 0, Flask(__name__)
        if service == "central":
            self.model = json.loads(shared("odk/samples/generated/central_odata_expanded.json").read_bytes())["value"][
                0
            ]
        else:
            self.model = json.loads(shared("odk/samples/kobo_live/data_validation_status.json").read_bytes())[
                "results"
            ][0]
        self.rows = [self.row(n) for n in range(len(CODES))]
        self.app.post("/v1/sessions")(lambda: {"token": "key"} if request.json["password"] == "secret" else abort(401))
        self.app.get("/v1/projects/3/forms/f.svc/Submissions")(self.page)
        self.app.get("/api/v2/assets/f/data/")(self.page)

    def row(self, n, edit=0, rejected=False):
        row = copy.deepcopy(self.model) | {"plot_id": CODES[n]}
        if self.service == "central":
            row["stand"]["tree"] *= edit + 1
            row["__system"] |= {"reviewState": "rejected" if rejected else None, "edits": edit}
            return row | {"__id": f"uuid:{n}-0", "meta": {"instanceID": f"uuid:{n}-{edit}"}}
        status = {"uid": "validation_status_not_approved"} if rejected else {}
        trees = [{"stand/tree/species": "021", "stand/tree/size/dbh_cm": "20"}] * (edit + 1)
        return row | {
            "_id": n,
            "_uuid": f"{n}-{edit}",
            "meta/rootUuid": f"uuid:{n}-0",
            "_validation_status": status,
            "stand/tree": trees,
        }

    def page(self):
        if request.headers["Authorization"] not in ("Bearer key", "Token key"):
            abort(401)
        start = int(request.args.get("start", 0))
        if start and self.failures:
            self.failures -= 1
            abort(503)
        link = f"{request.base_url}?start={start + PAGE}" if start + PAGE < len(self.rows) else None
        keys = (
            ("value", "@odata.count", "@odata.nextLink") if self.service == "central" else ("results", "count", "next")
        )
        return dict(zip(keys, (self.rows[start : start + PAGE], len(self.rows), link), strict=True))


@pytest.fixture(params=["central", "kobo"])
def upstream(request, monkeypatch):
    small_project("Monte", CODES)
    monkeypatch.setattr("inventory.sync.pull.WAITS_S", (0, 0, 0))
    for name, value in (("CENTRAL_EMAIL", "a@example.org"), ("CENTRAL_PASSWORD", "secret"), ("KOBO_TOKEN", "key")):
        monkeypatch.setenv(f"DASOS_{name}", value)
    server = Upstream(request.param)
    with serving(server.app) as url:
        server.flags = [request.param, "--url", url, "--form", "f", "--remote-project", 3]
        yield server


def test_all_pages_then_edits_rejections_and_deletions(upstream):
    upstream.failures = 2
    assert dasos("pull", *upstream.flags).json["new"] == 101
    upstream.rows[:3] = [upstream.row(0, edit=1), upstream.row(1, rejected=True)]
    report = dasos("pull").json
    assert (report["plots"]["changed"], report["plots"]["deleted"], report["unchanged"]) == (["P0", "P1"], ["P2"], 98)
    result = dasos("estimate")
    assert (result.json["n_plots"], result.mean("stems")) == (99, pytest.approx(25 * 100 / 99))
    upstream.rows[1:2] = [upstream.row(1), upstream.row(2)]
    assert dasos("pull").json["changed"] == 2
    assert dasos("estimate").json["n_plots"] == 101


def test_a_pull_that_fails_half_way_changes_nothing(upstream):
    upstream.failures = 99
    assert dasos("pull", *upstream.flags, status=1).codes == ["pull_failed"]
    assert dasos("records").json["records"] == []


def test_wrong_or_missing_credentials(upstream, monkeypatch):
    for name in ("DASOS_CENTRAL_PASSWORD", "DASOS_KOBO_TOKEN"):
        monkeypatch.setenv(name, "wrong-secret")
    run = dasos("pull", *upstream.flags, status=1)
    assert ("401" in run.err, "wrong-secret" in run.err) == (True, False)
    for name in ("DASOS_CENTRAL_PASSWORD", "DASOS_KOBO_TOKEN"):
        monkeypatch.delenv(name)
    assert dasos("pull", *upstream.flags, status=1).codes == ["no_credentials"]
