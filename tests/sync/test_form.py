"""The phone form, under the validator and the engine that ODK itself uses."""

from pathlib import Path

import pytest
from pytest import approx
from python_calamine import CalamineWorkbook
from pyxform.xls2xform import convert

from inventory.catalogue.species import resolve_species
from inventory.readers.columns.values import Style, parse_cell
from inventory.records.columns import FIELDS
from inventory.records.headers import header_key, table_headers
from server import create_app
from tests.support import dasos, serving, write
from tests.sync.phone import fill_in, needs_java, new_tree

KINDS = {
    "circle": ("radius_m,lon,lat", "10,-4,41", "tape_1"),
    "rectangle": ("length_m,width_m,lon,lat", "20,8,-4,41", "tape_2"),
    "area only, no coordinates": ("area_m2", "400", "slope_corrected"),
    "concentric": ("nested,lon,lat", "ifn,-4,41", "tape_4"),
    "transect": ("planted_per_ha,plants,plant_rows,lon,lat", "1000,5,1,-4,41", "count_note"),
    "nearest": ("plants,lon,lat", "6,-4,41", "last_tree_distance_m"),
}


def init(columns, values, *flags):
    write("design", plots=f"plot_id,{columns}\n007,{values}\n008,{values}\n009,{values}")
    dasos("init", "Peña <Alta> & ${x}", "--plots", "design/plots.csv", "--area-ha", 10, *flags)


@needs_java
@pytest.mark.parametrize("kind", KINDS)
def test_the_form_passes_odk_validate(kind):
    init(*KINDS[kind][:2])
    dasos("form")
    assert f"<{KINDS[kind][2]}/>" in Path("form/form.xml").read_text(encoding="utf-8")
    assert convert("form/form.xlsx", validate=True).xform.encode() == Path("form/form.xml").read_bytes()


def test_the_version_changes_whenever_the_form_must_be_published_again_and_never_repeats():
    init(*KINDS["circle"][:2])
    versions = []
    for change in ("campaign add 2031", "project --species encina", "project --species 23", "project --species encina"):
        versions.append(int(dasos("form").json["version"]))
        dasos(*change.split())
    versions += [int(dasos("form").json["version"]) for _again in range(2)]
    assert versions == [*sorted(set(versions)), versions[-2]]
    xml = Path("form/form.xml").read_text(encoding="utf-8")
    assert xml.index("<name>Quercus_ilex</name>") < xml.index("<name>Abies_alba</name>")


@pytest.mark.parametrize("language", ["label::Español (es)", "label::English (en)"])
def test_an_export_with_labels_needs_no_mapping(language):
    init(*KINDS["nearest"][:2])
    dasos("protocol", "--positions")
    dasos("form")
    book = CalamineWorkbook.from_path("form/form.xlsx")
    tables = {name: book.get_sheet_by_name(name).to_python() for name in ("survey", "choices")}
    sheets = {name: [dict(zip(head, row, strict=True)) for row in rows] for name, (head, *rows) in tables.items()}
    checked = 0
    for table in ("plots", "trees"):
        for row in sheets["survey"]:
            if row["name"] in FIELDS[table] and row[language]:
                assert table_headers(table)[header_key(row[language])].field.name == row["name"]
                checked += 1
    assert checked >= 12
    fields = {
        "plot_status": FIELDS["plots"]["plot_status"],
        "yes_no": FIELDS["plots"]["slope_corrected"],
        "status": FIELDS["trees"]["status"],
    }
    for row in (row for row in sheets["choices"] if row["list_name"] in fields):
        assert len({parse_cell(row[key], fields[row["list_name"]], "", Style()) for key in ("name", language)}) == 1
    for row in (row for row in sheets["choices"] if row["list_name"] == "species"):
        assert resolve_species(row[language]) == resolve_species(row["name"])


@needs_java
def test_javarosa_downloads_fills_and_sends_and_the_estimate_equals_that_from_tables():
    init(*KINDS["circle"][:2], "--species", "Pinus pinea,encina")
    tree = new_tree
    script = [
        ("new", None), ("text /data/plot_id 007", "OK"),
        ("gps /data/arrival/gps 41.0009 -4", None), ("show /data/arrival/metres_off", "100"),
        ("show /data/arrival/degrees_off", "180"),
        ("number /data/arrival/slope_pct 40", "OK"), ("show /data/laying_out/tape_1", "10.77"),
        ("text /data/laying_out/slope_corrected no", "OK"),
        ("send", "invalid"),  # a live tree with no size
        (f"number {tree(1, 'dtoc_cm')} 900", "CONSTRAINT_VIOLATED"), (f"number {tree(1, 'dtoc_cm')} 12.5", "OK"),
        (f"number {tree(1, 'height_m')} 41", "OK"), (f"relevant {tree(1, 'shape_note')}", "true"),
        (f"number {tree(1, 'height_m')} 4.1", "OK"), (f"relevant {tree(1, 'shape_note')}", "false"),
        ("add /data/trees", None), (f"text {tree(2, 'species')} Quercus_ilex", "OK"),
        (f"number {tree(2, 'dtoc_cm')} 3", "OK"), (f"number {tree(2, 'height_m')} 2", "OK"),
        (f"whole {tree(2, 'extra_stems')} 1", "OK"), ("walk", None),
        ("number /data/trees[2]/stems[1]/stem_dtoc_cm 4", "OK"),
        ("add /data/trees", None), (f"show {tree(3, 'tree_id')}", "3"),
        (f"show {tree(3, 'species')}", "Quercus_ilex"),
        (f"text {tree(3, 'status')} missing", "OK"), ("walk", None), ("send", "sent"),
        ("new", None), ("text /data/plot_id 008", "OK"), ("text /data/arrival/plot_status empty", "OK"),
        ("send", "sent"),
        ("new", None), ("text /data/plot_id 009", "OK"), ("text /data/arrival/plot_status inaccessible", "OK"),
        ("send", "invalid"), ("text /data/remarks Barranco", "OK"), ("send", "sent"),
    ]  # fmt: skip
    with serving(create_app("dasos.sqlite")) as url:
        base = dasos("crew", "add", "Norte", "--server", url).json["server_url"]
        fill_in(base, script)
    write(
        "tables",
        plots="plot_id,radius_m,slope_pct,slope_corrected\n007,10,40,no\n008,10,,",
        trees="plot_id,tree_id,stem_id,species,status,dtoc_cm,height_m\n007,1,,23,,12.5,4.1\n007,2,1,45,,3,2\n007,2,2,45,,4,\n007,3,,45,missing,,",
    )
    stored = dasos("estimate")
    assert stored.json["estimates"] == dasos("estimate", "tables", "--area-ha", 10).json["estimates"]
    by_hand = (0.1417 * (12.5**2 * 4.1) ** 0.7757 + 0.0953 * 50**0.9023) * 1.16**0.5 / 3.141592653589793 / 20
    assert (stored.mean("agb_t"), "plots_inaccessible" in stored.codes) == (approx(by_hand), True)
    dasos("export")
    raw = dasos("estimate", "export/submissions", "--plots", "design/plots.csv", "--area-ha", 10)
    assert raw.mean("agb_t") == approx(by_hand)
