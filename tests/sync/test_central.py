"""Replies recorded from a running ODK Central, through edits, deletions and new versions of the form."""

import json

import pytest
from flask import Flask, abort
from pytest import approx

from tests.support import dasos, doubts, serving, shared, states, submission

FORM = "/v1/projects/3/forms/f"


def sample(name):
    return shared(f"odk/samples/central_versions/{name}")


def design():
    return "--plots", sample("plots.csv"), "--strata", sample("strata.csv")


def total(*source):
    return dasos("estimate", *source).figure("co2_t")["total"]


@pytest.fixture
def central(monkeypatch):
    """`reply` is the page that it serves, and `parts` whatever else it has under the form's submissions."""
    monkeypatch.setenv("DASOS_CENTRAL_TOKEN", "key")
    dasos("init", "Monte", *design())
    app = Flask(__name__)
    app.parts, app.asked, app.version = {}, [], "682054643"
    app.get(f"{FORM}.svc/Submissions", endpoint="page")(lambda: app.reply)
    app.get(FORM, endpoint="form")(lambda: {"version": app.version})
    app.get(f"{FORM}/submissions/<path:part>", endpoint="part")(
        lambda part: app.asked.append(part) or app.parts.get(part) or abort(404)
    )
    with serving(app) as url:

        def pull(reply, *flags, **more):
            app.reply = json.loads(sample(f"{reply}.odata.json").read_bytes()) if isinstance(reply, str) else reply
            return dasos("pull", "central", "--url", url, "--form", "f", "--remote-project", 3, *flags, **more)

        app.pull = pull
        yield app


STEPS = {"1-submitted": 454.2, "2-edited-rejected-deleted": 430.9, "3-restored-approved": 499.9}


def test_zip_odata_and_pull_agree_at_each_step(central):
    for step, right in STEPS.items():
        central.pull(step)
        found = [total(sample(f"{step}.{kind}"), *design()) for kind in ("csv.zip", "odata.json")]
        assert [*found, total()] == approx([right] * 3, abs=0.05)


def test_our_own_forms_export_raises_no_doubt():
    for name in ("1-submitted.csv.zip", "1-submitted.odata.json"):
        assert not doubts(dasos("estimate", sample(name), *design()))
    assert "empty_tree_row" not in dasos("estimate", sample("7-javarosa.odata.json"), *design()).codes


def test_deletions_and_issues_are_followed_for_records_that_came_in_a_zip(central):
    dasos("import", sample("1-submitted.csv.zip"))
    assert central.pull("2-edited-rejected-deleted").json["deleted"] == 1
    assert total() == approx(430.9, abs=0.05)
    assert [one["flagged"] for one in dasos("records", "--to-review").json["records"]] == [True]


def test_a_pull_respects_an_approval(central):
    central.pull("1-submitted")
    central.pull("2-edited-rejected-deleted")
    for one in dasos("records").json["records"]:
        if one["state"] == "rejected" or one["flagged"]:
            dasos("review", "approve", one["record"], "--reason", "Checked here")
    central.pull("2-edited-rejected-deleted")
    assert ({state for _plot, state in states()}, states("--to-review")) == ({"accepted"}, [])


def test_a_pull_asks_before_withdrawing_many_and_leaves_other_campaigns_alone(central):
    central.pull("1-submitted")
    few = {"value": central.reply["value"][:2]}
    run = central.pull(few)
    assert (list(doubts(run)), run.json["deleted"]) == (["many_deleted"], 0)
    assert central.pull(few, "--accept", "many_deleted", "--dry-run").json["deleted"] == 6
    dasos("campaign", "add", "next")
    assert central.pull(few, "--accept", "many_deleted").json["deleted"] == 0
    dasos("campaign", "close", 1)
    assert central.pull("2-edited-rejected-deleted", "--campaign", 1).json["deleted"] == 0
    assert total("--campaign", 1) == approx(454.2, abs=0.05)


@pytest.mark.parametrize("step", ["4-field-renamed", "5-repeat-renamed"])
def test_an_export_cut_to_the_current_version_stops_and_a_pull_reads_the_old_records_whole(central, step):
    for kind in ("csv.zip", "odata.json"):
        (error,) = dasos("estimate", sample(f"{step}.{kind}"), *design(), status=1).json["errors"]
        assert (error["code"], "682054643" in error["message"]) == ("form_versions_differ", True)
    central.version = "2"
    assert central.pull(step, status=1).codes == ["form_versions_differ"]
    for row in central.reply["value"]:
        xml = submission(row["plot_id"], 5, 6, 7, 8, instance=row["__id"].removeprefix("uuid:"))
        central.parts[f"{row['__id']}.xml"] = xml.replace(b"dtoc_cm", b"x").replace(
            b"<dbh_cm/><height_m/>", b"<dbh_cm>9</dbh_cm><height_m>5</height_m>"
        )
    assert (central.pull(step).json["held"], dasos("estimate").mean("stems", "A")) == (0, approx(4 / 0.0314159))
    central.asked.clear()
    assert (central.pull(step).json["unchanged"], central.asked) == (8, [])
    dasos("report", "--out", "out")
    assert dasos("verify", "out/audit.zip").json["verdict"] == "agrees"


def test_one_encrypted_record_is_named_and_the_others_are_read(central):
    for run in (central.pull("6-encrypted"), dasos("estimate", sample("6-encrypted.csv.zip"), *design())):
        assert "uuid:enc1" in doubts(run)["encrypted_record"]["message"]
    assert (len(states()), list(doubts(dasos("estimate")))) == (7, ["encrypted_record"])


def test_photos_come_once_each_and_one_that_fails_is_asked_for_again(central):
    reply = json.loads(sample("1-submitted.odata.json").read_bytes())
    (row := reply["value"][0])["__system"]["attachmentsPresent"] = 2
    own = f"{row['__id']}/attachments"
    central.parts |= {own: [{"name": name, "exists": True} for name in ("a.jpg", "b.jpg")], f"{own}/a.jpg": b"first"}
    assert "photo_not_fetched" in central.pull(reply).codes
    central.parts[f"{own}/b.jpg"] = b"second"
    central.asked.clear()
    central.pull(reply)
    assert [part for part in central.asked if part.startswith(own)] == [own, f"{own}/b.jpg"]
    assert [[one["name"] for one in dasos("records", n).json["attachments"]] for n in (1, 2)] == [
        ["a.jpg", "b.jpg"],
        [],
    ]
