import json
import sqlite3
import threading
from contextlib import closing
from pathlib import Path

import pytest
from alembic import command
from alembic.config import Config
from alembic.script import ScriptDirectory
from sqlalchemy import MetaData, create_engine, exc

from inventory.readers.cells.files import File
from inventory.store import schema
from inventory.store.database import Database
from inventory.store.intake import Intake
from inventory.tasks.projects import find_project
from inventory.tasks.receiving import receive
from tests.support import ROOT, dasos, shared, small_project, submission, valladolid, write

ALIAS = ["--alias", "pinsyl=Pinus sylvestris"]
TREES = 'plot_id,species,dtoc_cm,note\nA,23,5.123456789012345,"a, ""b""\nc"\nA,45,6,=x\nB,23,7,'


def counts(run, *names):
    return tuple(run.json[name] for name in names or ("new", "changed", "unchanged"))


def alembic_config():
    config = Config()
    config.set_main_option("script_location", str(ROOT / "migrations"))
    return config


def test_the_migrations_make_the_tables_that_queries_assume(db):
    assert ScriptDirectory.from_config(alembic_config()).get_current_head() == schema.HEAD
    with closing(Database(db, create=True)) as database:
        (made := MetaData()).reflect(database.engine)

    def shape(tables):
        return {
            (t.name, c.name, c.type.python_type, c.nullable, c.primary_key)
            for t in tables.values()
            for c in t.c
            if t.name != "alembic_version"
        }

    assert shape(made.tables) == shape(schema.metadata.tables)


def test_an_older_database_is_copied_aside_and_upgraded_and_a_newer_one_refused():
    engine, config = create_engine("sqlite:///dasos.sqlite"), alembic_config()
    with engine.begin() as connection:
        config.attributes["connection"] = connection
        command.upgrade(config, "0001")
    engine.dispose()
    small_project()
    with closing(sqlite3.connect(f"dasos.sqlite.before-{schema.HEAD}")) as aside:
        assert aside.execute("SELECT * FROM alembic_version").fetchall() == [("0001",)]
    with closing(sqlite3.connect("dasos.sqlite", isolation_level=None)) as current:
        current.execute("UPDATE alembic_version SET version_num = '9999'")
    assert dasos("records", status=1).codes == ["newer_database"]


def test_a_missing_or_foreign_database_is_a_plain_error():
    assert (dasos("estimate", status=1).codes, list(Path().iterdir())) == (["no_project"], [])
    Path("dasos.sqlite").write_text("not a database, though it is long enough to have a header")
    assert dasos("estimate", status=1).codes == ["database_unavailable"]


def test_tables_import_once_and_give_the_same_estimate_also_when_exported(db):
    small_project()
    write("in", trees=TREES, plots="plot_id,area_m2\nA,400\nB,400\nC,400")
    assert counts(dasos("import", "in", "--dry-run")) == (3, 0, 0)
    assert counts(dasos("import", "in")) == (3, 0, 0)
    assert counts(dasos("import", "in")) == (0, 0, 3)
    write("in", trees=TREES + "\nB,23,8,")
    assert counts(dasos("import", "in")) == (0, 1, 2)
    dasos("export")
    expected = dasos("estimate", "in", "--strata", "design/strata.csv").json["estimates"]
    assert dasos("estimate").json["estimates"] == dasos("estimate", "export").json["estimates"] == expected
    assert dasos("records", 1).json["trees"][0]["note"] == 'a, "b"\nc'


@pytest.mark.parametrize(
    ("row", "code"),
    [("Z,23,5,", "plot_not_in_project"), ("C,pinsyl,5,", "unknown_species"), ("C,23,,", "no_measurement")],
)
def test_one_bad_row_in_a_table_imports_nothing(row, code):
    small_project()
    assert dasos("import", "--trees", write(".", t=f"{TREES}\n{row}") / "t.csv", status=1).codes == [code]
    assert dasos("records").json["records"] == []


def test_what_arrived_cannot_be_changed(db):
    small_project()
    dasos("import", "--trees", write(".", t=TREES) / "t.csv")
    with closing(Database(db)) as database:
        for statement in (schema.submissions.update().values(body=b""), schema.versions.delete()):
            with pytest.raises(exc.DBAPIError, match="never changed"), database.writing() as connection:
                connection.execute(statement)


def test_the_same_records_through_every_export_are_unchanged():
    # The sample form's own code 021 is an oak, which its export with labels spells out.
    small_project("Monte", ["007", "008", "009"], *ALIAS, "--alias", "021=Quercus robur")
    folder = shared("odk/samples/generated")
    assert counts(dasos("import", folder / "kobo_xml.xlsx"), "new", "rejected") == (3, 1)
    for name in (
        "central_default.csv.zip",
        "central_odata_expanded.json",
        "kobo_labels.xlsx",
        "kobo_xml_groups_text.xlsx",
    ):
        assert counts(dasos("import", folder / name)) == (0, 0, 3), name
    assert counts(dasos("import", folder / "submissions/sub1.xml")) == (0, 0, 1)
    assert dasos("estimate").mean("co2_t") == dasos(
        "estimate", folder / "kobo_xml.xlsx", "--area-ha", 10, "--set", "area_m2=400", *ALIAS
    ).mean("co2_t")


def kobo_export(edit, status=""):
    trees = [{"trees/species": "23", "trees/dtoc_cm": "5"}] * (edit + 1)
    row = {
        "_id": 1,
        "_uuid": f"v{edit}",
        "meta/rootUuid": "uuid:v0",
        "plot_id": "A",
        "trees": trees,
        "_validation_status": {"uid": status},
    }
    Path("kobo.json").write_text(json.dumps({"count": 1, "next": None, "results": [row]}))
    return "kobo.json"


def test_a_record_edited_twice_upstream_is_one_plot_with_three_versions():
    small_project()
    assert [counts(dasos("import", kobo_export(edit))) for edit in (0, 1, 2, 1)] == [
        (1, 0, 0),
        (0, 1, 0),
        (0, 1, 0),
        (0, 0, 1),
    ]
    assert (len(dasos("records", 1).json["versions"]), dasos("estimate").mean("stems")) == (3, 75)


def test_an_old_export_cannot_undo_a_rejection():
    small_project()
    states = []
    for status in ("", "validation_status_not_approved", ""):
        dasos("import", kobo_export(0, status))
        states.append(dasos("records", 1).json["state"])
    assert states == ["accepted", "rejected", "held"]


def test_a_real_inventory_comes_out_of_the_store_as_it_went_in():
    trees, plots, strata, *flags = valladolid()
    dasos("init", "Valladolid", plots, strata, *flags[4:])
    dasos("import", trees, plots, *flags[:4])
    assert dasos("estimate").json["estimates"] == dasos("estimate", *valladolid()).json["estimates"]


def test_a_backup_taken_while_records_arrive_restores_whole(db):
    small_project("Monte", [f"P{n}" for n in range(300)])
    with closing(Database(db)) as database:
        project = find_project(database, None)
        with database.reading() as connection:
            intake = Intake.of(connection, project)

        def crew(numbers):
            for n in numbers:
                receive(database, intake, File("s.xml", submission(f"P{n}", 5, 6)), [File("a.jpg", b"%d" % n)], "Norte")

        crew(range(10))
        (thread := threading.Thread(target=crew, args=[range(10, 300)])).start()
        rows = dasos("backup", "copy.sqlite").json["rows"]
        thread.join()
    assert rows["records"] == rows["versions"] == rows["submissions"] == rows["attachments"] >= 10
    dasos("restore", "copy.sqlite", "--db", "restored.sqlite")
    assert dasos("estimate", "--db", "restored.sqlite").json["n_plots"] == rows["records"]
    assert dasos("restore", "copy.sqlite", status=1).codes == ["database_not_empty"]
    assert dasos("backup", "copy.sqlite", status=1).codes == ["backup_exists"]


def test_a_sqlite_backup_restores_into_postgresql(postgres):
    small_project()
    dasos("import", "--trees", write(".", t=TREES) / "t.csv")
    dasos("restore", dasos("backup").json["file"], "--db", postgres)
    assert dasos("estimate", "--db", postgres).json == dasos("estimate").json
    assert small_project("Second", "AB", "--db", postgres)["id"] == 2


def test_a_project_keeps_a_mapping_for_files_that_come_later():
    small_project("Monte", "AB", "--map", "dtoc_mm=Grosor")
    dasos("import", write("field", trees="plot_id,species,Grosor\nA,23,55\nB,23,60"))
    assert dasos("records", 1).json["trees"][0]["dtoc_cm"] == 5.5


FIRST = {"plots": "plot_id,date,crew\nA,2026-05-14,north", "trees": "plot_id,species,dtoc_cm,height_m\nA,23,5,2"}


@pytest.mark.parametrize(
    "again",
    [
        {"plots": FIRST["plots"]},
        FIRST | {"trees": "plot_id,species,D,height_m\nA,23,5,2"},
        {"plots": "plot_id,date,crew\nA,2026-06-20,south", "trees": FIRST["trees"] + "\nA,23,9,3"},
    ],
    ids=["no trees", "a column less", "another visit"],
)
def test_an_import_that_would_displace_a_record_waits_for_a_decision(again):
    small_project()
    dasos("import", write("first", **FIRST))
    before, run = dasos("estimate").mean("co2_t"), dasos("import", write("again", **again))
    assert (counts(run, "changed", "conflict"), "unsettled_conflict" in run.codes) == ((0, 1), True)
    assert dasos("estimate").mean("co2_t") == before
    dasos("review", "choose", 1, "--version", 2, "--reason", "It is right")
    assert dasos("estimate").mean("co2_t") != before


def test_last_time_s_workbook_does_not_pass_for_a_new_campaign():
    small_project()
    dasos("import", write("first", **FIRST))
    dasos("campaign", "add", "2031")
    write("first", trees=FIRST["trees"] + "\nA,23,9,3")
    assert dasos("import", "first", status=1).codes == ["of_another_campaign"]
    assert counts(dasos("import", "first", "--campaign", 1), "changed", "campaigns") == (1, ["1"])


def test_a_constant_does_not_replace_the_design_but_a_record_s_own_size_does():
    small_project()
    assert "constant_not_applied" in dasos("import", write("first", **FIRST), "--set", "area_m2=100").codes
    assert dasos("estimate").mean("stems") == 25
    dasos("review", "correct", 1, "radius_m=10", "--reason", "Taped so")
    assert dasos("estimate").mean("stems") == pytest.approx(31.831, abs=1e-3)
    assert dasos("review", "correct", 1, "area_m2=50", "--reason", "x", status=1).codes == ["plot_sizes_disagree"]


def test_a_value_dropped_by_an_approval_is_in_the_report():
    small_project()
    Path("a.xml").write_bytes(submission("A", 5).replace(b"<height_m/>", b"<height_m>250</height_m>"))
    dasos("import", "a.xml")
    dasos("review", "approve", 1, "--reason", "The height is lost")
    dasos("report", "--out", "out")
    assert "Altura (m): 250 → – (fila 1)" in Path("out/report.html").read_text(encoding="utf-8")
