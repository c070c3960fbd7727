import os
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

from tests.support import dasos, doubts, write

NUMBERED = "Parcela,Pies,Especie,Perímetro (cm),Altura,Foto\n" + "\n".join(
    f"{plot},{n},23,{10 + n},{2 + n / 2},a.jpg" for plot in "AB" for n in (1, 2, 3)
)


def source(trees=NUMBERED):
    folder = write("in", parcelas="Parcela,Superficie (m2)\nA,400\nB,400", arboles=trees)
    (folder / "croquis.pdf").write_bytes(b"%PDF")
    return folder


def test_each_column_is_shown_with_its_unit_and_range_and_what_was_not_used():
    data = dasos("inspect", source()).json
    columns = {one["header"]: (one["name"], one["unit"], one["assumed"], one["span"]) for one in data["columns"]}
    assert columns["Perímetro (cm)"] == ("girth_cm", "cm", False, "11 – 13")
    assert (columns["Altura"], columns["Foto"][0]) == (("height_m", "m", True, "2.5 – 3.5"), "")
    assert (data["unread"], data["rows"]["trees"], len(data["doubts"])) == (["croquis.pdf"], 6, 1)
    assert "m, assumed" in dasos("inspect", "in", as_json=False).out


def test_a_file_that_cannot_be_read_still_shows_its_columns():
    run = dasos("inspect", source(NUMBERED.replace(",12,", ",doce,")), status=1)
    assert (run.codes[0], len(run.json["columns"])) == ("not_a_number", 8)


def test_what_only_an_estimate_needs_is_no_failure():
    data = dasos("inspect", "--trees", source() / "arboles.csv").json
    assert [one["code"] for one in data["needs"] + data["doubts"]] == ["plot_without_size", "count_is_numbering"]


def test_a_saved_mapping_holds_the_answers_and_vouches_for_nothing_else():
    dasos("inspect", source(), "--save", "m.toml", "--alias", 'P "pinea"=Pinus pinea')
    assert "count_is_numbering" in doubts(dasos("estimate", "in", "--mapping", "m.toml"))
    saved = dasos("inspect", "in", "--save", "m.toml", "--map", "tree_id=Pies").json["mapping"]
    assert saved["alias"] == {'P "pinea"': "Pinus pinea"}
    assert dasos("estimate", "in", "--mapping", "m.toml", "--strict").mean("stems") == approx(75)


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a terminal")
def test_on_a_terminal_it_asks_and_saves():
    ours, theirs = os.openpty()
    command = [sys.executable, "-m", "inventory", "inspect", source()]
    os.write(ours, b"1\ny\n")
    with subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=subprocess.DEVNULL) as process:
        assert process.wait(60) == 0
    assert b"1. It is the tree's number" in os.read(ours, 10_000)
    os.close(ours)
    os.close(theirs)
    assert Path("mapping.toml").exists()
    assert dasos("estimate", "in", "--mapping", "mapping.toml", "--strict").mean("stems") == approx(75)
