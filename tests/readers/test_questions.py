"""Each kind of file that can be misread gives the right number, or a question whose answer does.

All tell of one inventory: two plots of 500 m², with live trees of 20 and 30 cm in the first and 40 cm in the second.
"""

import math
import shutil
import subprocess
import tracemalloc
import zipfile
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter
from pytest import approx

from tests.support import answered, dasos, doubts, write

RIGHT = approx((30, (20**2 + 30**2 + 40**2) * math.pi / 40_000 * 10), rel=2e-3)
PLAIN = ("--equations", "none")
TREES = ("estimate", "--trees", "in/trees.csv", "--set", "area_m2=500", *PLAIN)
ROWS = [["plot_id", "dbh_cm"], ["A", 20], ["A", 30], ["B", 40]]


def figures(run):
    return run.mean("stems"), run.mean("basal_area_m2")


def table(text):
    write("in", trees=text.replace("|", "\n"))


def book(path="in.xlsx", **sheets):
    made = openpyxl.Workbook()
    made.remove(made.active)
    for name, rows in sheets.items():
        sheet = made.create_sheet(name)
        for row in rows:
            sheet.append(row)
    made.save(path)
    return made


@pytest.mark.parametrize(
    "text",
    [
        "Parcel·la,Diàmetre normal (cm)|A,20|A,30|B,40",
        "Placette,Circonférence (cm)|A,62.83|A,94.25|B,125.66",
        'Plot,"DBH ("")"|A,7.874|A,11.811|B,15.748',
        "Parcela,Dn N-S,Dn E-O|A,21,19|A,31,29|B,41,39",
        "Parcela A,,|Árbol,Especie,Dn|1,21,20|2,21,30|Parcela B,,|Árbol,Especie,Dn|1,21,40",
        "plot_id,dbh_cm,Arraigo|A,20,sí|A,30,sí|A,25,no|B,40,sí",
        "plot_id,dbh_cm,Fecha|A,20,2024-05-02|A,30,2024-05-03|B,40,2024-05-03",
        "plot_id,dbh_cm,Nº piñas,Dead branches,Obs|A,20,4,yes,rama seca|A,30,9,no,|B,40,2,no,",
        "Parcela,CAP|A,62.83|A,94.25|B,125.66",
        "Plot,DBH (in)|A,7.874|A,11.811|B,15.748",
        "ID_PE,dhpcm|A,20|A,30|B,40",
        "Parcela,Dn1 (mm),Dn2 (mm)|A,205,195|A,296,304|B,400,400",
        "plot_id,dbh_cm,dead|A,20,no|A,30,no|A,25,yes|B,40,no",
        "plot_id,dbh_cm,vivo|A,20,1|A,30,1|A,25,0|B,40,1",
        "plot_id,dap,ht|A,20,15|A,30,19|A,0,0|B,40,22",
        "plot_id,dbh_cm,height_m|A,20,NA|A,30,19|B,40,NA",
        "plot_id,dbh_cm|A,20|A,30|Subtotal A,50|B,40|Media,30|* Medido con forcípula,",
        "plot_id,OrdenIf3,OrdenIf2,dbh_cm|A,1,1,20|A,2,0,30|A,888,2,22|B,1,1,40|B,999,2,31",
        "plot_id,dbh_cm,Rumbo|A,20,12|A,30,395|B,40,200",
        "Parcela,Especie,15-25,25-35,35-45|A,21,1,1,|B,21,,,1",
        "plot_id,dbh_cm,Observaciones,Foto|A,20,torcido,IMG_1.jpg|A,30,,IMG_2.jpg|B,40,2 nidos,IMG_3.jpg",
        "plot_id,tree_id,dbh_cm,Obs|A,1,20,|A,2,30,|A,3,,morta|B,1,40,",
    ],
)
def test_one_reading_is_clearly_meant(text):
    table(text)
    run = dasos(*TREES)
    assert (figures(run), doubts(run)) == (RIGHT, {})


@pytest.mark.parametrize(
    ("code", "text"),
    [
        ("diameter_unread", "plot_id,species,Diámetro (cm)|A,21,20|A,21,30|B,21,40"),
        ("status_unread", "plot_id,dbh_cm,Notas|A,20,NA|A,30,NA|A,25,muerto|B,40,NA"),
        ("status_unread", "plot_id,dbh_cm,STATUSCD|A,20,1|A,30,1|A,25,2|B,40,1"),
        ("status_unread", "plot_id,dbh_cm,Obs|A,20,|A,30,|A,25,seco en pie|B,40,"),
        ("status_unread", "plot_id,dbh_cm,Cód.|A,20,V|A,30,V|A,25,M|B,40,V"),
        ("status_unread", "plot_id,dbh_cm,Fate|A,20,alive|A,30,alive|A,25,D|B,40,alive"),
        ("status_unread", "plot_id,tree_id,dbh_cm|A,1,20|A,2,30|A,3 †,25|B,1,40"),
        ("status_unread", "plot_id,tree_id,dbh_cm|A,1,20|A,2,30|A,Dg,25.5|B,3,40"),
        ("unit_doubtful", "plot_id,species,DBH|A,21,7.874|A,21,11.811|B,21,15.748|Note: DBH in inches,,"),
        ("diameter_unread", "plot_id,Dn,Dn cruzado|A,21,19|A,31,29|B,41,39"),
        ("doubtful_blank", "plot_id,species,dbh_cm,Obs|A,21,20,|A,21,30,|B,21,40,|C,,,no se pudo acceder"),
        ("several_visits", "plot_id,Dn,Dn actual|A,18,20|A,27,30|A,25,|B,36,40"),
        ("several_visits", "Idade (meses),plot_id,dbh_cm|96,A,18|96,A,27|96,B,36|120,A,20|120,A,30|120,B,40"),
        ("outside_unread", "plot_id,dbh_cm,In_Plot|A,20,TRUE|A,30,TRUE|A,25,FALSE|B,40,TRUE"),
        ("several_visits", "plot_id,Año,dbh_cm|A,2019,18|A,2019,27|B,2019,36|A,2024,20|A,2024,30|B,2024,40"),
        ("several_visits", "plot_id,species,DAP1,DAP2|A,21,18,20|A,21,27,30|B,21,36,40"),
        ("plot_codes_restart", "Rodal,Parcela,dbh_cm|N,1,20|N,1,30|S,1,40"),
        ("missing_column", "id,tree,dbh|1,1,20|1,2,30|2,1,40|2,2,0"),
        ("unit_implausible", "plot_id,dbh|A,200|A,300|B,400"),
        ("unit_implausible", "plot_id,dbh|A,0.2|A,0.3|B,0.4"),
    ],
)
def test_the_first_answer_to_the_question_gives_the_right_number(code, text):
    table(text)
    run = dasos(*TREES, status=None)
    assert code in ({one["code"] for one in run.json["errors"]} if run.status else doubts(run))
    followed = answered(run, code, *TREES)
    assert (figures(followed), doubts(followed)) == (RIGHT, {})


@pytest.mark.parametrize(
    ("code", "text"),
    [
        ("count_unread", "plot_id,dbh_cm,Palotes|A,20,//|B,40,////"),
        ("diameter_unread", "plot_id,dbh_cm,Tipo|A,20,DAP|B,125,CAP"),
        ("diameter_unread", "plot_id,dbh_cm,Obs|A,20,horquilla de 13 cm|B,40,"),
        ("status_unread", "plot_id,species,dbh_cm|A,21,20|B,21,40|Árboles muertos,,|B,21,30"),
        ("plot_spelt_twice", "plot_id,dbh_cm|P-02,20|p2,30|P3,40"),
        ("plot_size_unread", "plot_id,dbh_cm,radius_m,Radio menor|A,20,10,5|B,40,10,5"),
    ],
)
def test_what_only_the_file_can_mend_is_a_doubt(code, text):
    table(text)
    assert code in doubts(dasos(*(TREES[:3] if "radius" in text else TREES[:5]), *PLAIN))


def test_plot_numbers_that_restart_are_a_doubt_though_the_table_of_plots_has_the_short_codes():
    write("in", plots="plot_id,area_m2\n1,500\n2,500", trees="Talhão,plot_id,dbh_cm\nN,1,20\nN,2,30\nS,1,40\nS,2,22")
    assert "plot_codes_restart" in doubts(dasos("estimate", "in", *PLAIN))


def test_one_status_beside_a_column_for_each_year_is_the_last_years():
    table("plot_id,tree_id,DAP 2019,DAP 2024,Estado|A,1,20,20,vivo|A,2,30,,muerto|B,1,40,40,vivo")
    assert dasos("change", "in/trees.csv", *TREES[3:]).mean("stems") == approx(-10)


def test_rows_struck_through_and_forks_typed_as_sums():
    with xlsxwriter.Workbook("in.xlsx") as made:
        sheet = made.add_worksheet("trees")
        for number, row in enumerate([*ROWS, ["B", 55]]):
            sheet.write_row(number, 0, row, made.add_format({"font_strikeout": number == 4}))
        sheet.write_formula(2, 1, "=18+12", None, 30)
    assert set(doubts(dasos("estimate", "in.xlsx", *TREES[3:]))) == {"hidden_rows", "diameter_unread"}


def test_a_plot_area_in_hectares():
    write("in", plots="plot_id,Área\nA,0.05\nB,0.05", trees="plot_id,dbh_cm\nA,20\nA,30\nB,40")
    assert (
        figures(answered(dasos("estimate", "in", *PLAIN, status=1), "unit_implausible", "estimate", "in", *PLAIN))
        == RIGHT
    )


def test_a_doubt_stands_above_the_result_and_is_strict_on_request():
    table("Rodal,Parcela,dbh_cm|N,1,20|N,1,30|S,1,40")
    shown = dasos(*TREES, as_json=False).out
    assert shown.index("plot_id=Rodal,Parcela") < shown.index("Per ha")
    assert dasos(*TREES, "--strict", status=1).codes == ["plot_codes_restart"]
    assert dasos(*TREES, "--strict", "--accept", "plot_codes_restart").mean("stems") == approx(60)


def test_a_question_that_moves_the_result_under_one_percent_is_no_doubt():
    table("plot_id,dbh_cm,Notas|A,5,muerto|" + "|".join(f"{'AB'[n % 2]},{20 + n / 10}," for n in range(200)))
    assert not doubts(dasos(*TREES[:4], "area_m2=5000", *PLAIN))


def test_forked_stems_and_factors_per_acre():
    table("plot_id,dbh_cm|A,20+30|B,40")
    assert figures(dasos(*TREES)) == RIGHT
    table("plot_id,dbh_cm,TPA|A,20,8.0937|A,30,8.0937|B,40,8.0937")
    assert figures(dasos(*TREES[:3], *PLAIN)) == RIGHT


def test_a_row_with_a_factor_of_zero_marks_an_empty_plot():
    table("plot_id,dbh_cm,trees_per_ha|A,20,25|A,30,25|B,,0|C,40,25")
    assert dasos(*TREES[:3], *PLAIN).mean("stems") == approx(25)


def test_a_unit_that_is_wrong_throughout_is_one_error():
    table("plot_id,dbh,height|A,200,150|A,700,190|B,650,220")
    assert set(dasos(*TREES, status=1).codes) == {"unit_implausible"}


def test_a_known_word_among_the_values_is_not_the_header():
    write("in", plots="cod,tipo,v\n1,N,4\n2,X,6\n3,N,8")
    assert dasos("estimate", "--plots", "in/plots.csv", "--variable", "v", "--map", "plot_id=cod").mean("v") == 6
    write("in", plots="cod,tipo,vv\n1,N,4\n2,X,6\n3,N,8")
    assert dasos("estimate", "--plots", "in/plots.csv", "--variable", "vv").mean("vv") == 6


def test_change_reads_a_column_for_each_year_or_rows_of_two_visits():
    gain = approx((20**2 + 30**2 + 40**2 - 18**2 - 27**2 - 36**2) * math.pi / 4000)
    for text in (
        "plot_id,tree_id,DBH_2019,DBH_2024|A,1,18,20|A,2,27,30|B,1,36,40",
        "plot_id,Año,dbh_cm|A,2019,18|A,2019,27|B,2019,36|A,2024,20|A,2024,30|B,2024,40",
    ):
        table(text)
        run = dasos("change", "in/trees.csv", *TREES[3:])
        rate = next(row["mean"] for row in run.json["per_year"] if row["variable"] == "basal_area_m2")
        assert (run.mean("basal_area_m2"), 5 * rate, doubts(run)) == (gain, gain, {})


def test_a_plot_with_no_sign_of_a_visit_is_no_zero_without_a_doubt():
    table("plot_id,dbh_cm|A,20|A,30|B,40")
    write("in", plots="plot_id,area_m2,date\nA,500,2024-05-02\nB,500,2024-05-03\nC,500,")
    run = dasos("estimate", "in", *PLAIN)
    assert figures(answered(run, "doubtful_blank", "estimate", "in", *PLAIN)) == RIGHT
    write("in", plots="plot_id,area_m2,Situación\nA,500,medida\nB,500,medida\nC,500,inaccesible")
    assert figures(dasos("estimate", "in", *PLAIN)) == RIGHT


def test_an_area_given_over_a_table_of_strata_is_a_doubt():
    table("plot_id,dbh_cm|A,20|A,30|B,40")
    write("in", plots="plot_id,stratum,area_m2\nA,n,500\nB,s,500", strata="stratum,area_ha\nn,9\ns,1")
    run = dasos("estimate", "in", *PLAIN, "--area-ha", 10)
    assert doubts(run)["strata_set_aside"]["effect_pct"] == approx(100 * ((0.9 * 13 + 0.1 * 16) / 14.5 - 1))


def test_a_table_that_goes_on_in_a_second_file_or_is_given_twice():
    write("in", plots="plot_id,area_m2\nA,500\nB,500", trees="plot_id,dbh_cm\nA,20\nA,30", dia2="plot_id,dbh_cm\nB,40")
    run = dasos("estimate", "in", *PLAIN, status=1)
    assert figures(answered(run, "table_in_two_parts", "estimate", "in", *PLAIN)) == RIGHT
    assert "table_not_read" in doubts(dasos("estimate", "in", *PLAIN, "--sheet", "trees=trees"))
    assert figures(dasos(*TREES, "--trees", "in/dia2.csv", "--trees", "in/trees.csv")) == RIGHT


def test_a_sheet_for_each_plot_with_its_data_above():
    def sheet(code, *diameters):
        return [
            ["Parcela:", code],
            ["Superficie (m2):", 500],
            [],
            ["Especie", "Dn (cm)"],
            *([21, d] for d in diameters),
        ]

    book(uno=sheet("A", 20, 30), dos=sheet("B", 40), Leyenda=[["21 es pino silvestre"]])
    run = dasos("estimate", "in.xlsx", *PLAIN)
    assert (figures(run), doubts(run)) == (RIGHT, {})


def in_format(kind, folder):
    if kind != "xlsx":
        office = shutil.which("soffice") or pytest.skip("LibreOffice is not installed")
        profile = f"-env:UserInstallation={(folder / 'office').as_uri()}"
        subprocess.run(
            [office, profile, "--headless", "--convert-to", kind, "in.xlsx"], check=True, capture_output=True
        )
    return "estimate", f"in.{kind}", *PLAIN


@pytest.mark.parametrize("kind", ["xlsx", "ods"])
def test_hidden_rows_and_percent_formats(kind, tmp_path):
    plots = [["plot_id", "area_m2", "slope_pct", "slope_corrected"], ["A", 625, 0.75, "no"], ["B", 625, 0.75, "no"]]
    made = book(trees=[*ROWS, ["B", 55]], plots=plots)  # 625 m² on a slope of 3 in 4 are 500 on the level
    made["trees"].row_dimensions[5].hidden = True
    made["plots"]["C2"].number_format = made["plots"]["C3"].number_format = "0%"
    made.save("in.xlsx")
    command = in_format(kind, tmp_path)
    run = dasos(*command)
    assert (list(doubts(run)), figures(answered(run, "hidden_rows", *command))) == (["hidden_rows"], RIGHT)


def test_a_formula_with_no_stored_value_is_refused_by_its_cell():
    book(trees=[["plot_id", "dbh_cm", "height_m"], ["A", 20, 15], ["A", "=15*2", 19]])
    (error,) = dasos("estimate", "in.xlsx", *TREES[3:], status=1).json["errors"]
    assert (error["row"], "formula" in error["message"]) == (3, True)


def test_a_far_off_cell_is_never_filled_in():
    with xlsxwriter.Workbook("in.xlsx") as made:
        sheet = made.add_worksheet("trees")
        for number, row in enumerate(ROWS):
            sheet.write_row(number, 0, row)
        sheet.write(1_000_000, 45, "x")
    tracemalloc.start()
    run = dasos("estimate", "in.xlsx", *TREES[3:])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (figures(run), peak < 100 * 2**20) == (RIGHT, True)  # the 46 million cells would take 368 MB


def test_mac_roman():
    Path("t.csv").write_bytes(
        "Parcela;Diámetro normal (cm);Situación\nA;20;vivo\nA;30;vivo\nB;40;vivo\nB;9;muerto".encode("mac_roman")
    )
    assert figures(dasos("estimate", "t.csv", *TREES[3:])) == RIGHT


@pytest.mark.parametrize("zipped", [False, True])
def test_an_access_file_is_told_how_to_be_exported(zipped):
    Path(name := "Ifn3p47.accdb").write_bytes(b"\0\1\0\0Standard ACE DB\0" + bytes(4000))
    if zipped:
        with zipfile.ZipFile(name := "ifn.zip", "w") as archive:
            archive.write("Ifn3p47.accdb")
    assert "Access" in dasos("estimate", name, status=1).json["errors"][0]["message"]
