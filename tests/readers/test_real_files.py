"""Tables as people really save them give what the clean ones give."""

import csv
import io
import shutil
import subprocess
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

from inventory import read_inventory
from tests.support import dasos, write

CLEAN = {
    "strata": [["stratum", "area_ha"], ["Umbría", 1234.5], ["Solana", 20.25]],
    "plots": [
        ["plot_id", "stratum", "radius_m", "slope_pct", "slope_corrected", "date"],
        ["007", "Umbría", 7.5, 30, "no", "2026-04-03"], ["008", "Umbría", 7.5, 12.5, "yes", "2026-04-25"],
        ["009", "Solana", 8, 0, "yes", "2026-04-26"], ["010", "Solana", 8, 5, "yes", "2026-04-26"],
    ],
    "trees": [
        ["plot_id", "species", "status", "dbh_cm", "height_m"],
        ["007", "Pinus pinea", "live", 10.5, 4.25], ["007", "Quercus ilex", "dead", 8, 3],
        ["007", "Pinus pinea", "missing", "", ""], ["008", "Quercus ilex", "live", 6.5, 3.5],
        ["009", "Pinus pinea", "live", 12, 5], ["009", "Pinus pinea", "live", 9.5, 4],
    ],
}  # fmt: skip
SPANISH = {
    "strata": "Estratos", "plots": "Parcelas", "trees": "Árboles", "stratum": " ESTRATO", "area_ha": "Superficie (ha)",
    "plot_id": "Nº parcela", "radius_m": "Radio (m)", "slope_pct": "Pendiente (%)",
    "slope_corrected": "Pendiente corregida",
    "date": "Fecha", "species": "Especie ", "status": "Estado", "dbh_cm": "Dn (cm)", "height_m": "Altura (m)",
    "live": "Vivo", "dead": "MUERTO", "missing": "Marra ", "yes": "Sí", "no": "No", "Pinus pinea": "pino piñonero",
    "Quercus ilex": "Encina", "2026-04-03": "03/04/2026", "2026-04-25": "25/04/2026", "2026-04-26": "26/04/2026",
}  # fmt: skip


def in_spanish(tables):
    return {SPANISH[name]: [[SPANISH.get(cell, cell) for cell in row] for row in rows] for name, rows in tables.items()}


def with_commas(rows):
    return [[str(cell).replace(".", ",") if isinstance(cell, float) else cell for cell in row] for row in rows]


def untidy(rows):
    """A title, an empty column, an empty row and a row of totals."""
    body = [
        ["", *row] for row in [*rows[:2], [""] * len(rows[0]), *rows[2:], ["TOTAL", *[""] * (len(rows[0]) - 2), 99]]
    ]
    return [["Inventario del monte", *[""] * len(rows[0])], [], *body]


def code_once(rows):
    return [["", *row[1:]] if above[0] == row[0] else row for above, row in zip([[""], *rows], rows, strict=False)]


def as_text(tables, folder="in", encoding="utf-8", **dialect):
    Path(folder).mkdir()
    for name, rows in tables.items():
        csv.writer(text := io.StringIO(), **dialect).writerows(rows)
        Path(folder, f"{name}.csv").write_bytes(text.getvalue().encode(encoding))
    return folder


def as_workbook(tables):
    book = openpyxl.Workbook(write_only=True)
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    book.save("in.xlsx")
    return "in.xlsx"


def assert_as_clean(source):
    clean = as_text(CLEAN, "clean")
    assert dasos("estimate", source).json["estimates"] == dasos("estimate", clean).json["estimates"]
    assert read_inventory(source).plots["date"].tolist() == [row[-1] for row in CLEAN["plots"][1:]]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(("delimiter", "line_end"), [(",", "\n"), (";", "\r\n"), ("\t", "\r")])
def test_any_encoding_separator_and_line_end(encoding, delimiter, line_end):
    tables = {name: untidy(with_commas(rows)) for name, rows in in_spanish(CLEAN).items()}
    assert_as_clean(as_text(tables, encoding=encoding, delimiter=delimiter, lineterminator=line_end))


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_workbooks_with_numbers_as_text_and_codes_as_numbers(kind, tmp_path):
    tables = in_spanish(CLEAN)
    trees = [[int(row[0]), *row[1:]] for row in with_commas(tables["Árboles"][1:])]
    book = as_workbook(tables | {"Árboles": untidy([tables["Árboles"][0], *code_once(trees)]), "Notas": [["Llovió"]]})
    if kind != "xlsx":
        office = shutil.which("soffice") or pytest.skip("LibreOffice is not installed")
        profile = f"-env:UserInstallation={(tmp_path / 'office').as_uri()}"
        subprocess.run([office, profile, "--headless", "--convert-to", kind, book], check=True, capture_output=True)
    assert_as_clean(f"in.{kind}")


def test_a_number_that_could_be_either_is_refused_until_a_flag_settles_it():
    write("in", strata="stratum;area_ha\ns;1.234", plots="plot_id;stratum;v\nA;s;1\nB;s;3")
    problem = dasos("estimate", "in", "--variable", "v", status=1).problem("ambiguous_number")
    assert (problem["row"], problem["column"], "--decimal" in problem["remedy"]) == (2, "area_ha", True)
    areas = [
        dasos("estimate", "in", "--variable", "v", "--decimal", mark).json["area_ha"] for mark in ("point", "comma")
    ]
    assert areas == [1.234, 1234]


def test_a_date_that_could_be_either_is_not_guessed():
    write("in", plots="plot_id,v,date\nA,1,03/04/2026\nB,3,05/04/2026")
    assert "--dates" in dasos("estimate", "in", "--variable", "v").problem("ambiguous_date")["remedy"]
    assert read_inventory("in").plots["date"].isna().all()
    assert "ambiguous_date" not in dasos("estimate", "in", "--variable", "v", "--dates", "day-first").codes


@pytest.mark.parametrize("language", ["es", "en"])
def test_the_template_filled_in_is_read_with_nothing_left_over(language):
    write(
        "design",
        strata="stratum,area_ha\ns,10",
        plots="plot_id,stratum,radius_m,plot_status\n007,s,10,pending\n008,s,10,pending",
    )
    dasos("template", "t.xlsx", "--design", "design", "--lang", language)
    book = openpyxl.load_workbook("t.xlsx")
    strata, plots, trees = book.worksheets[:3]
    assert len(trees.data_validations.dataValidation) >= 3
    strata["C2"], strata["D2"] = 9, 1100
    for column, value in zip("FGHI", (20, "Sí", "2026-05-14", "Norte"), strict=True):
        plots[f"{column}2"] = value
    plots["C3"] = "medida"
    trees.append(["007", 1, None, "Pinus pinea", "vivo", 15.969, 10, 4, 2])
    book.save("t.xlsx")
    run, read = dasos("estimate", "t.xlsx"), read_inventory("t.xlsx")
    assert run.mean("agb_t") == approx(30.560 / 1000 / 0.0314159 / 2, rel=1e-4)
    assert not {"unused_columns", "unit_assumed"} & set(run.codes)
    assert {"age_years", "planted_per_ha"} <= set(read.strata)
    assert {"plot_status", "area_m2", "slope_pct", "slope_corrected", "date", "crew"} <= set(read.plots)
    assert dasos("template", "t.xlsx", status=1).codes == ["file_exists"]


def test_accents_stored_apart_or_pasted_in_from_another_encoding():
    folder = Path(as_text(CLEAN))
    (folder / "strata.csv").write_bytes((folder / "strata.csv").read_bytes().replace("í".encode(), "i\u0301".encode()))
    (folder / "plots.csv").write_bytes((folder / "plots.csv").read_bytes().replace("í".encode(), b"\xed", 1))
    assert_as_clean(folder)


def test_a_table_of_trees_with_only_its_header_is_not_a_silent_zero():
    run = dasos("estimate", as_text(CLEAN | {"trees": CLEAN["trees"][:1]}))
    assert (run.mean("co2_t"), "no_tree_rows" in run.codes) == (0, True)


def test_a_stated_decimal_mark_does_not_spoil_a_file_that_shows_its_own():
    write("in", strata="stratum,area_ha\ns,12.345\nt,0.5", plots="plot_id;stratum;v\nA;s;1,234\nB;t;1,234")
    found = dasos("estimate", "in", "--variable", "v", "--decimal", "comma")
    assert (found.json["area_ha"], found.mean("v")) == approx((12.845, 1.234))


def test_a_table_that_goes_on_elsewhere_is_not_left_as_zeros():
    header, *trees = CLEAN["trees"]
    book = as_workbook(CLEAN | {"trees": [header, *trees[:4]], "trees (2)": [header, *trees[4:]]})
    folder = as_text(CLEAN | {"trees": [header, *trees[:4]], "arboles2": [header, *trees[4:]]})
    for source in (book, folder):
        assert dasos("estimate", source, status=1).codes == ["table_in_two_parts"]
    assert "table_not_read" in dasos("estimate", as_workbook(CLEAN | {"last year": CLEAN["trees"]})).codes


def test_a_cell_merged_over_rows_holds_for_each():
    book = openpyxl.load_workbook(as_workbook(CLEAN))
    for cells in ("A2:A4", "A6:A7", "B6:B7", "C5:C7"):
        book["trees"].merge_cells(cells)
    book.save("in.xlsx")
    assert_as_clean("in.xlsx")
    assert "doubtful_blank" not in dasos("estimate", "in.xlsx").codes


@pytest.mark.parametrize(
    ("columns", "first", "second", "code"),
    [
        ("status", "Vivo", "", "doubtful_blank"),
        ("count", "5", "", "doubtful_blank"),
        ("count,trees_per_ha", "5,500", "7,700", "count_times_trees_per_ha"),
        ("tree_id,stem_id", "1,1", ",2", "stem_without_tree"),
    ],
)
def test_rows_that_could_mean_two_things_are_pointed_out(columns, first, second, code):
    write(
        "in",
        plots="plot_id,area_m2\nA,100",
        trees=f"plot_id,species,dtoc_cm,{columns}\nA,23,5,{first}\nA,23,6,{second}",
    )
    assert 3 in dasos("estimate", "in").problem(code)["rows"]
