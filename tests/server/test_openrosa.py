import base64
import hashlib
import json
import zlib
from concurrent.futures import ThreadPoolExecutor
from itertools import permutations
from pathlib import Path
from xml.etree import ElementTree

import pytest

from server import create_app
from tests.support import dasos, send, serving, small_project, submission


@pytest.fixture
def base(db):
    small_project("Monte", [*"ABCDEF", "007"])
    with serving(create_app(db)) as url:
        yield dasos("crew", "add", "Norte", "--server", url).json["server_url"]


@pytest.fixture
def post(http, base):
    def deliver(*records, **photos):
        for xml in records:
            reply = send(http, base, xml, **photos)
            assert (reply.status_code, reply.headers["X-OpenRosa-Version"]) == (201, "1.0")
        return reply

    return deliver


def records():
    return dasos("records").json["records"]


def stems():
    return dasos("estimate").mean("stems")


def test_the_list_and_manifest_hash_the_bytes_that_are_served(http, base):
    def entry(url):
        reply = http.get(url, params={"deviceID": "x"})
        assert reply.headers["Content-Type"].startswith("text/xml") and reply.headers["X-OpenRosa-Version"] == "1.0"
        found = {child.tag.partition("}")[2]: child.text for child in ElementTree.fromstring(reply.content)[0]}
        assert found["hash"] == f"md5:{hashlib.md5(http.get(found['downloadUrl']).content).hexdigest()}"
        return found

    form = entry(f"{base}/formList")
    assert entry(form["manifestUrl"]) == entry(form["manifestUrl"])
    head = http.head(f"{base}/submission")
    assert (head.status_code, head.headers["X-OpenRosa-Accept-Content-Length"]) == (204, "10000000")


def test_one_record_in_several_posts_and_at_once_keeps_every_photo(http, base, post):
    xml = submission("A", 5, 6, instance="1")
    with ThreadPoolExecutor(6) as pool:
        replies = list(
            pool.map(lambda n: send(http, base, xml, **{f"../../{n % 3}.jpg": b"photo %d" % (n % 3)}), range(12))
        )
    assert {reply.status_code for reply in replies} == {201}
    assert (len(records()), stems()) == (1, 50)
    dasos("export")
    assert sorted(path.read_bytes() for path in Path("export/attachments").iterdir()) == [
        b"photo 0",
        b"photo 1",
        b"photo 2",
    ]
    assert [path.read_bytes() for path in Path("export/submissions").iterdir()] == [xml]


def test_the_last_edit_counts_in_whatever_order_a_chain_arrives(post):
    for plot, order in zip("ABCDEF", permutations(range(3)), strict=True):
        chain = [
            submission(plot, *[5] * (n + 1), instance=f"{plot}{n}", replaces=f"{plot}{n - 1}" * bool(n))
            for n in range(3)
        ]
        post(*(chain[n] for n in order), chain[0])
    assert [(r["plot_id"], r["n_trees"], r["conflict"]) for r in records() if r["state"] == "accepted"] == [
        (plot, 3, False) for plot in "ABCDEF"
    ]


def test_one_instance_with_two_contents_is_a_conflict_and_the_first_counts(post):
    post(submission("A", 5, instance="1"), submission("A", 5, 6, instance="1"))
    assert (stems(), records()[0]["conflict"], "unsettled_conflict" in dasos("estimate").codes) == (25, True, True)
    dasos("review", "choose", 1, "--version", 2, "--reason", "The crew confirmed two trees")
    assert (stems(), records()[0]["conflict"]) == (50, False)


def test_two_records_for_one_plot_are_never_summed(post):
    post(submission("A", 5, instance="1"), submission("A", 5, 6, instance="2"))
    assert (stems(), [record["duplicate"] for record in records()]) == (25, [False, True])
    dasos("review", "choose", 2, "--reason", "Remeasured")
    assert (stems(), [record["state"] for record in records()]) == (50, ["rejected", "accepted"])


def test_xml_with_no_instance_id_sent_twice_is_one_record(post):
    post(submission("7", 5), submission("7", 5))
    assert [record["plot_id"] for record in records()] == ["007"]


def test_a_record_that_fails_our_checks_is_accepted_held_and_can_be_mended(post):
    post(
        submission("A", 5),
        submission("B", "1.234,5"),
        submission("Z", 5),
        submission("C", 5, species="pinsyl"),
        b"<other/>",
    )
    assert [(r["state"], [p["code"] for p in r["problems"]][:1]) for r in records()] == [
        ("accepted", []), ("held", ["not_a_number"]), ("held", ["plot_not_in_project"]), ("held", ["unknown_species"]),
        ("held", ["record_without_plot"]),
    ]  # fmt: skip
    assert (dasos("estimate").json["n_plots"], "records_held" in dasos("estimate").codes) == (1, True)
    assert dasos("review", "approve", 2, "--reason", "As it is", status=1).codes == ["no_measurement"]
    dasos("review", "correct", 2, "dtoc_cm=12,3", "--row", 1, "--reason", "From the paper sheet")
    dasos("review", "approve", 2, "--reason", "Mended")
    dasos("review", "correct", 3, "plot_id=D", "--reason", "Wrong code", "--by", "office")
    dasos("project", "--alias", "pinsyl=Pinus sylvestris")
    dasos("review", "approve", 4, "--reason", "Alias added")
    assert dasos("estimate").json["n_plots"] == 4
    last = dasos("records", 3).json["versions"][-1]
    assert (last["who"], last["reason"], last["detail"]) == ("office", "Wrong code", "plot_id: Z → D")


def test_an_edit_does_not_undo_a_correction_unseen(post):
    post(submission("A", 50, instance="1"))
    dasos("review", "correct", 1, "dtoc_cm=5", "--row", 1, "--reason", "Slipped decimal")
    post(submission("A", 50, 6, instance="2", replaces="1"))
    assert (stems(), records()[0]["conflict"]) == (25, True)


def test_a_late_record_goes_to_the_campaign_that_it_was_filled_for(post):
    dasos("campaign", "add", "2031")
    post(submission("A", 5, more="<campaign>1</campaign>"), submission("A", 6, 7))
    assert (dasos("estimate", "--campaign", "1").mean("stems"), stems()) == (25, 50)


def test_what_is_no_record_or_beyond_the_limits_is_refused_so_that_the_phone_keeps_it(http, base):
    for xml, status in (
        (b"<data>", 400),
        (b'<!DOCTYPE d [<!ENTITY a "aaaa">]><data>&a;</data>', 400),
        (b"<a>" * 5000 + b"</a>" * 5000, 400),
        (submission("A", *[5] * 10_001), 413),
        (b"<a>" + b" " * 21 * 2**20 + b"</a>", 413),
    ):
        reply = send(http, base, xml)
        assert (reply.status_code, "OpenRosaResponse" in reply.text) == (status, True)
    assert records() == []


def test_a_token_is_hashed_limited_to_its_project_and_can_be_revoked(http, base, post, db):
    small_project("Other")
    post(submission("A", 5))
    assert dasos("records", "--project", "Other").json["records"] == []
    assert dasos("crew", "list", "--project", "Monte").json["crews"][0]["last_contact"]
    assert base.rpartition("/")[2].encode() not in Path(dasos("backup").json["file"]).read_bytes()
    dasos("crew", "revoke", "Norte", "--project", "Monte")
    assert {send(http, url, submission("B", 5)).status_code for url in (base, base[:-1])} == {403}
    assert http.get(f"{base}/formList").status_code == 403


def test_a_fault_is_not_acknowledged_and_leaves_no_token_in_the_log(http, base, monkeypatch, caplog):
    monkeypatch.setattr("inventory.store.ledger.Ledger.flush", lambda self: 1 / 0)
    assert send(http, base, submission("A", 5)).status_code == 500
    assert "/openrosa/" in caplog.text and base.rpartition("/")[2] not in caplog.text


def test_the_qr_code_holds_collects_settings():
    small_project("Peña")
    crew = dasos("crew", "add", "Sur", "--server", "https://example.org/dasos/", "--out", "qr.png").json
    settings = json.loads(zlib.decompress(base64.b64decode(crew["qr_payload"])))
    assert (settings["general"]["server_url"], settings["admin"], settings["project"]["name"]) == (
        crew["server_url"],
        {},
        "Peña",
    )
    assert crew["server_url"].startswith("https://example.org/dasos/openrosa/")
    assert Path("qr.png").read_bytes().startswith(b"\x89PNG")
