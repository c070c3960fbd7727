"""A project over the years."""

import json
import zipfile
from pathlib import Path

import pandas as pd
import pytest
import shapely
from pytest import approx

from tests.support import dasos, doubts, phone_sends, small_project, states, submission, write


# Above ground, by Model 1 of Pinus pinea: 0.5952·dtoc^1.5833 kg. A tree in 400 m² stands for 25 a hectare.
def t_ha(*diameters):
    return sum(0.5952 * d**1.5833 for d in diameters) * 25 / 1000


def visit(plot, *diameters, campaign, date, instance="", **more):
    fields = f"<date>{date}</date><campaign>{campaign}</campaign>"
    return submission(plot, *diameters, instance=instance or f"{plot}-{campaign}", more=fields, **more)


def agb(*command):
    return dasos(*command).figure("agb_t")["total"]


def form():
    dasos("form", "--out", "form")
    return int(
        Path("form/form.xml")
        .read_text(encoding="utf-8")
        .partition(' version="')[2]
        .partition(' version="')[2]
        .partition('"')[0]
    )


def test_three_campaigns_with_a_new_form_a_new_stratum_a_fire_a_late_record_and_other_settings(db):
    small_project("Monte", "ABCD", "--campaign", "2020")
    first, versions = {"A": (5, 6), "B": (7,), "C": (4, 4), "D": (8,)}, [form()]
    phone_sends(*(visit(plot, *own, campaign=1, date="2020-05-10") for plot, own in first.items()))
    closed = {"2020": dasos("campaign", "close").json["fingerprint"]}
    stock = {"2020": 10 * sum(t_ha(*own) for own in first.values()) / 4}

    dasos("campaign", "add", "2023")
    write("more", strata="stratum,area_ha\nnew,6", plots="plot_id,stratum,area_m2\nE,new,400\nF,new,400")
    dasos("campaign", "update", "--strata", "more/strata.csv", "--plots", "more/plots.csv", "--reason", "It joins")
    dasos("project", "--species", "Pinus pinea")
    versions.append(form())
    second = {"A": (7, 8), "B": (9, 2), "C": (6,), "D": (11,), "E": (3,), "F": (5,)}
    phone_sends(*(visit(plot, *own, campaign=2, date="2023-05-10") for plot, own in second.items()))
    (told,) = phone_sends(visit("A", 30, campaign=1, date="2020-05-11", instance="late"))
    assert ("reviewed" in told, states("--campaign", "2020")[-1]) == (True, ("A", "held"))
    closed["2023"] = dasos("campaign", "close", "2023").json["fingerprint"]
    old, new = (sum(t_ha(*second[plot]) for plot in plots) / len(plots) for plots in ("ABCD", "EF"))
    stock["2023"] = 10 * old + 6 * new
    assert agb("change", "2020", "2023") == approx(
        10 * old - stock["2020"]
    )  # what stood on the new ground is no growth

    dasos("project", "--rule", "vm0047", "--confidence", 0.9)
    dasos("campaign", "add", "2026")
    dasos("campaign", "lose", "--stratum", "s", "--area-ha", 3, "--plots", "D", "--reason", "Fire")
    versions.append(form())
    third = {"A": (9, 11), "B": (12, 4), "C": (8,), "E": (6,), "F": (7,)}
    phone_sends(*(visit(plot, *own, campaign=3, date="2026-05-10") for plot, own in third.items()))
    gain = {plot: t_ha(*third[plot]) - t_ha(*second[plot]) for plot in third}
    net = 7 * sum(map(gain.get, "ABC")) / 3 + 6 * sum(map(gain.get, "EF")) / 2 - 3 * t_ha(11)
    change = dasos("change", "2023", "2026", "--strict")
    assert (change.figure("agb_t")["total"], change.json["deduction"]["rule"]) == (approx(net), "vm0047")
    parts = {one["component"]: one["total"] for one in change.json["components"] if one["variable"] == "agb_t"}
    assert (sum(parts.values()), parts["lost area"]) == (approx(net), approx(-3 * t_ha(11)))

    dasos("project", "--model", 4)
    for name, fingerprint in closed.items():
        assert agb("estimate", "--campaign", name) == approx(stock[name])
        assert dasos("report", "--campaign", name, "--out", name).json["fingerprint"] == fingerprint
        assert dasos("verify", f"{name}/audit.zip", "--expect", fingerprint).json["verdict"] == "agrees"
    assert versions == sorted(set(versions))
    dasos("project", "--reset")
    made = dasos("report", "2026", "--since", "2023", "--rule", "vm0047", "--out", "change").json
    assert dasos("verify", "change/audit.zip", "--expect", made["fingerprint"]).json["verdict"] == "agrees"
    with zipfile.ZipFile("change/audit.zip") as bundle:
        assert bundle.read("before.zip") == Path("2023/audit.zip").read_bytes()


def measured(*plots):
    small_project()
    phone_sends(*(visit(plot, 5, 6, campaign=1, date="2020-05-10") for plot in plots or "ABC"))


def test_a_campaign_closes_only_once_nothing_is_in_doubt_or_waiting():
    measured("A", "B")
    assert dasos("campaign", "close", status=1).codes == ["plots_pending"]
    phone_sends(
        visit("C", 50, campaign=1, date="2020-05-10"), visit("A", 7, campaign=1, date="2020-05-10", instance="again")
    )
    assert dasos("campaign", "close", status=1).codes == ["beyond_young_stands", "records_to_review"]
    dasos("review", "reject", 4, "--reason", "Sent twice")
    dasos("campaign", "close", "--accept", "beyond_young_stands")
    assert dasos("estimate", "--strict").problem("beyond_young_stands")["accepted"]


def test_nothing_changes_a_closed_campaign_until_it_is_reopened_with_a_reason():
    measured()
    dasos("campaign", "close")
    before = agb("estimate")
    phone_sends(visit("A", 9, 9, campaign=1, date="2020-05-10", instance="edit", replaces="A-1"))
    for command in (
        ("review", "correct", 2, "dtoc_cm=9", "--row", 1),
        ("review", "reject", 2),
        ("review", "choose", 1, "--version", 2),
        ("campaign", "lose", "--area-ha", 1),
    ):
        assert dasos(*command, "--reason", "x", status=1).codes == ["campaign_closed"]
    assert dasos("project", "--campaign", 1, "--model", 2, status=1).codes == ["campaign_closed"]
    assert agb("estimate") == before
    dasos("campaign", "reopen", "--reason", "The crew found its slip")
    dasos("review", "choose", 1, "--version", 2, "--reason", "The edit is right")
    assert agb("estimate") == approx(10 * (t_ha(9, 9) + 2 * t_ha(5, 6)) / 3)
    dasos("report", "--out", "out", "--lang", "en")
    assert Path("out/report.html").read_text(encoding="utf-8").index("The crew found its slip") < 6000


def test_an_open_campaign_keeps_its_settings_once_there_is_a_later_one():
    measured()
    dasos("campaign", "add", 2)
    dasos("project", "--confidence", 0.8)
    assert dasos("estimate", "--campaign", 1).json["confidence"] == 0.95
    dasos("project", "--campaign", 1, "--confidence", 0.9)
    assert (dasos("estimate", "--campaign", 1).json["confidence"], dasos("project").json["options"]["confidence"]) == (
        0.9,
        0.8,
    )


def test_a_record_whose_date_is_of_another_campaign_is_held_and_can_be_moved():
    measured()
    dasos("campaign", "add", "next")
    phone_sends(
        visit("A", 8, campaign=2, date="2025-06-01"),
        visit("B", 8, campaign=1, date="2025-06-02", instance="stale form"),
        submission("C", 5, instance="no campaign", more="<date>2020-05-11</date>"),
    )
    assert (states("--campaign", 1)[-1], states()) == (("B", "held"), [("A", "accepted"), ("C", "held")])
    dasos("review", "move", 5, "--to", "next", "--reason", "The phone had the old form")
    assert dasos("estimate").json["n_plots"] == 2
    dasos("report", "--out", "out")
    assert dasos("verify", "out/audit.zip").json["verdict"] == "agrees"


def test_plots_are_added_from_the_reserves_in_order_and_then_at_random_inside_the_stratum():
    ground = shapely.box(400_000, 4_600_000, 400_400, 4_600_300)
    Path("b.geojson").write_text(
        json.dumps(
            {
                "type": "FeatureCollection",
                "features": [{"type": "Feature", "properties": {}, "geometry": shapely.geometry.mapping(ground)}],
            }
        )
    )
    dasos(
        "design",
        "b.geojson",
        "--epsg",
        25830,
        "--plots",
        4,
        "--reserve-pct",
        50,
        "--radius-m",
        8,
        "--seed",
        1,
        "--out",
        "plan",
    )
    dasos("init", "Monte", "--design", "plan")
    added = dasos("campaign", "extend", "--plots", 5, "--seed", 3, "--reason", "The error is high").json["plots"]
    assert added == ["R001", "R002", "P005", "P006", "P007"]
    dasos("export", "--out", "now")
    plots = pd.read_csv("now/plots.csv")
    assert (set(plots.plot_status), set(plots.radius_m), len(plots)) == ({"pending"}, {8}, 9)
    assert shapely.contains_xy(ground, plots.x, plots.y).all()
    dasos("campaign", "lose", "--area-ha", 2, "--reason", "Fire")
    assert dasos("campaign", "extend", "--plots", 1, "--reason", "x", status=1).codes == ["no_more_reserves"]


@pytest.mark.parametrize(
    ("command", "code"),
    [
        (("lose", "--area-ha", 11), "more_than_there_is"),
        (("lose", "--area-ha", 1, "--plots", "A"), "plot_has_records"),
        (("update", "--without", "Z"), "plot_not_in_project"),
        (("update", "--plots", "bad/plots.csv"), "plot_without_stratum"),
        (("reopen",), "campaign_open"),
    ],
)
def test_refusals(command, code):
    measured()
    write("bad", plots="plot_id,stratum,area_m2\nZ,nowhere,400")
    assert dasos("campaign", *command, "--reason", "x", status=1).codes == [code]


def test_the_warning_of_an_inaccessible_plot_goes_once_a_reserve_is_measured():
    write("design", plots="plot_id,area_m2,plot_status\nA,400,\nB,400,\nC,400,\nR,400,reserve")
    dasos("init", "Monte", "--plots", "design/plots.csv", "--area-ha", 10)
    phone_sends(submission("A", 5), submission("B", 6), submission("C", more="<plot_status>inaccessible</plot_status>"))
    assert "plots_inaccessible" in dasos("estimate").codes
    phone_sends(submission("R", 7))
    assert "plots_inaccessible" not in dasos("estimate").codes


def test_a_folder_that_is_read_in_place_of_its_campaign_is_a_doubt():
    small_project("Monte", "AB", "--campaign", "2016")
    trees = "plot_id,area_m2,species,dbh_cm,height_m\nA,400,23,10,4\nB,400,23,12,4"
    dasos("import", write("2016", trees=trees))
    dasos("campaign", "add", "2021")
    write("later", trees=trees + "\nB,400,23,8,4")
    assert "folder_hides_campaign" in doubts(dasos("change", "2016", "later"))
    assert "folder_hides_campaign" in doubts(dasos("size", "--pilot", "2016", "--error-pct", 20))
    assert "folder_hides_campaign" not in doubts(dasos("change", "./2016", "later"))
