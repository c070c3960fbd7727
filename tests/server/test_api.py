import json

import pytest

from server import create_app
from tests.support import dasos, serving, shared, small_project, submission

KOBO = {"_id": 5, "_uuid": "k1", "plot_id": "007", "trees": [{"trees/species": "23", "trees/dtoc_cm": "5"}]}


@pytest.fixture
def api(http):
    small_project("Monte", ["007", "008", "009"], "--alias", "pinsyl=Pinus sylvestris")
    tokens = {role: dasos("token", "add", role, "--role", role).json["token"] for role in ("manager", "verifier")}
    tokens["crew"] = dasos("crew", "add", "Kobo", "--server", "http://x").json["server_url"].rpartition("/")[2]
    with serving(create_app("dasos.sqlite")) as url:

        def call(method, path, role="manager", **more):
            return http.request(
                method,
                f"{url}/api/v1{path}",
                headers={"Authorization": f"Bearer {tokens[role]}"} if role else {},
                **more,
            )

        call.tokens = tokens
        yield call


def test_upload_records_and_the_same_estimate_as_the_command(api):
    files = {"file": ("export.zip", shared("odk/samples/generated/central_default.csv.zip").read_bytes())}
    assert api("POST", "/projects/1/imports?dry_run=true", files=files).json()["new"] == 3
    assert api("GET", "/projects/1/records").json()["total"] == 0
    assert [api("POST", "/projects/1/imports", files=files).json()["unchanged"] for _ in range(2)] == [0, 3]
    page = api("GET", "/projects/1/records?limit=1&offset=2", "verifier").json()
    assert (page["total"], [record["plot_id"] for record in page["records"]]) == (3, ["007"])
    assert len(api("GET", "/projects/1/records/3").json()["trees"]) == 5
    ours = api("GET", "/projects/1/estimate?equations=montero&confidence=0.9", "verifier").json()
    assert ours == dasos("estimate", "--equations", "montero", "--confidence", 0.9).json
    assert api("GET", "/projects").json()["projects"][0]["campaigns"][0]["n_records"] == 3


def test_kobos_webhook_stores_each_record_once_and_holds_what_it_cannot_read(api):
    odd = {"_id": 6, "_uuid": "k2", "plot_id": "008\u0000", "shrubs": [{"shrubs/x": "1"}]}
    for body in (json.dumps(KOBO), json.dumps(KOBO), json.dumps(odd), submission("009", 5, instance="x")):
        assert (
            api("POST", "/projects/1/webhooks/kobo", None, content=body, auth=("kobo", api.tokens["crew"])).status_code
            == 201
        )
    assert [record["state"] for record in dasos("records").json["records"]] == ["accepted", "held", "accepted"]


@pytest.mark.parametrize(
    ("method", "path", "role", "status"),
    [
        ("GET", "/projects", None, 401),
        ("GET", "/projects/1/records", "crew", 403),
        ("POST", "/projects/1/imports", "verifier", 403),
        ("GET", "/projects/2", "manager", 404),
        ("GET", "/projects/1/records/99999999999", "manager", 404),
        ("GET", "/projects/1/estimate?equations=design/plots.csv", "manager", 422),
        ("GET", "/projects/1/estimate", "manager", 422),
        ("POST", "/projects/1/webhooks/kobo", "crew", 400),
    ],
)
def test_refusals_are_coded_json(api, method, path, role, status):
    reply = api(method, path, role)
    assert (reply.status_code, bool(reply.json()["errors"][0]["code"])) == (status, True)


def test_openapi_describes_the_routes(api):
    paths = api("GET", "/openapi.json", None).json()["paths"]
    assert {"/api/v1/projects", "/api/v1/projects/{project_id}/estimate"} < set(paths)
