"""The workbook's formulas, recalculated by LibreOffice with none of our stored values."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

from inventory.records.labels import variable_label
from inventory.reports.workbook import estimate as workbook
from tests.support import dasos, valladolid, write


@pytest.fixture(scope="module")
def recalculate(tmp_path_factory):
    if not (office := shutil.which("soffice")):
        pytest.skip("LibreOffice is not installed")
    profile = f"-env:UserInstallation={tmp_path_factory.mktemp('office').as_uri()}"

    def run(book):
        book.save("formulas.xlsx")  # openpyxl writes formulas without their values
        command = [office, profile, "--headless", "--convert-to", "xlsx", "--outdir", "computed", "formulas.xlsx"]
        subprocess.run(command, check=True, capture_output=True, timeout=300)
        return openpyxl.load_workbook("computed/formulas.xlsx", data_only=True)

    return run


def summary(book):
    return {row[0]: row[1:] for row in book["Summary"].values}


def reported(*arguments):
    dasos("report", *arguments, "--lang", "en", "--out", "out")
    return openpyxl.load_workbook("out/results.xlsx")


def assert_agrees(book, run):
    rows = summary(book)
    figures = [f for f in run.json["estimates"] if not (f["stratum"] or f["species"])]
    figures = [f for f in figures if f["variable"] not in ("survival", *run.json["method"].get("stand_variables", ()))]
    assert any(figure["se"] for figure in figures)
    for figure in (figure for figure in figures if figure["mean"] is not None):
        mean, se, df, _, *rest = rows[variable_label(figure["variable"])]
        keys = ("mean", "se", "df", "ci_low", "ci_high", "relative_error_pct", "total", "total_se")
        assert [mean, se, df, *rest] == approx([figure[key] for key in keys], rel=1e-9), figure["variable"]
    if own := run.json.get("deduction"):
        found = [rows[name][0] for name in ("Uncertainty, %", "Deducted, %", "Conservative total")]
        assert found == approx([own["uncertainty_pct"], own["deducted_pct"], own["conservative_total"]], rel=1e-9)


def test_valladolid_from_each_tree(recalculate):
    arguments = [*valladolid(), "--rule", "vm0047", "--variable", "volume_dm3"]
    assert_agrees(recalculate(reported(*arguments)), dasos("estimate", *arguments))


def mixed_plantation(size):
    """Every route to biomass: conversions, groups, exotics, stems, crowns, counts, failures and an empty plot."""
    random, trees = np.random.default_rng(4), []
    kinds = [
        "Pinus pinea,,live,{d},,{h},,1", "Pinus pinea,,live,,{d},{h},,2", "Quercus ilex,,live,,,{h},,1",
        "Pinus pinea,,live,{d},,,,1", "Eucalyptus globulus,,live,{d},,{h},,1", "Pinus radiata,,live,,{d},{h},,1",
        "Castanea sativa,,live,{d},,{h},,1", "Acer campestre,,live,{d},,{h},,1", "Pinus pinea,,missing,,,,,1",
        "Quercus faginea,,live,,,,1.5,1", "Populus x euramericana,,live,,{d},{h},,1", "Fagus sylvatica,,live,,,,2,1",
    ]  # fmt: skip
    for plot in range(1, 12):
        for tag, kind in enumerate(random.choice(kinds, 9)):
            trees.append(f"{plot},{tag},{kind.format(d=random.integers(60, 150) / 10, h=random.integers(25, 70) / 10)}")
        trees += [f"{plot},s,Quercus ilex,{stem},live,,{4 + stem},{3 + stem / 2},,1" for stem in (1, 2)]
    plots = [
        f"{n},{'ab'[n > 6]},{(n - 1) // 2},{n * 100},{n % 3 * 100},"
        f"{n * 4},{('no', 'yes')[n % 2]},{1 - n % 4 / 10},{size[1]}"
        for n in range(1, 13 - ("area_m2" not in size[0]))
    ]
    return write(
        "field",
        strata="stratum,area_ha,age_years\na,30,12\nb,12.5,9",
        plots="\n".join([f"plot_id,stratum,{size[2]},x,y,slope_pct,slope_corrected,inside_fraction,{size[0]}", *plots]),
        trees="\n".join(
            ["plot_id,tree_id,species,stem_id,status,dtoc_cm,dbh_cm,height_m,crown_diameter_m,count", *trees]
        ),
    )


@pytest.mark.parametrize(
    ("size", "flags"),
    [
        (("area_m2", 300, "block"), ["--fpc", "--rule", "cdm-ar-tool14", "--confidence", 0.9, "--equations", "auto"]),
        (("area_m2", 300, "cluster"), ["--rule", "cdm-ar-tool14", "--baseline"]),
        (("radius_m", 9, "block"), ["--variance", "neighbour", "--fit-heights", "--rule", "vm0047"]),
        (("last_tree_distance_m", 6, "block"), ["--corrected-crowns"]),
        (("planted_per_ha", 900, "block"), []),
        (("area_m2", 300, "block"), ["--merge-strata", "a,b", "--fpc", "--rule", "cdm-ar-tool14"]),
        (("area_m2", 300, "cluster"), ["--merge-strata", "a,b"]),
        (("area_m2", 300, "block"), ["--variance", "local", "--rule", "vm0047", "--root-zone", "temperate"]),
    ],
    ids=["fixed", "clusters", "neighbours", "nearest", "positions", "merged", "merged clusters", "local"],
)
def test_every_kind_of_plot_and_route(recalculate, size, flags):
    arguments = [mixed_plantation(size), *flags]
    assert_agrees(recalculate(reported(*arguments)), dasos("estimate", *arguments))


@pytest.mark.parametrize(
    "flags",
    [
        ["--equations", "chave-2014", "--height-curve", "log2", "--set", "area_m2=400", "--total-error"],
        ["--equations", "ruiz-peinado", "--fit-heights", "--set", "baf=2", "--volume", "ifn3", "--province", 47],
    ],
    ids=["densities and stand roots", "angle counts and volumes"],
)
def test_the_stand_is_mirrored_and_verifies(recalculate, flags):
    random, trees = np.random.default_rng(1), ["plot_id,species,dbh_cm,height_m,form,walkthrough"]
    for n, dbh in enumerate(random.integers(6, 45, 60)):
        height = f"{1.6 * dbh**0.6 * random.uniform(0.9, 1.1):.1f}" * (n % 4 > 0)
        trees.append(f"{n % 5},{('Pinus pinea', 'Pinus pinaster')[n % 2]},{dbh},{height},2,{'yes' * (n % 7 == 0)}")
    arguments = [write("field", trees="\n".join(trees)), "--area-ha", 20, "--stand", *flags]
    book, run = recalculate(reported(*arguments)), dasos("estimate", *arguments)
    assert_agrees(book, run)
    assert next(row[3] for row in book["The stand"].values if "Mean height" in str(row[0])) == approx(
        run.mean("mean_height_m")
    )
    assert dasos("verify", "out/audit.zip").json["verdict"] == "agrees"


def test_changing_a_diameter_moves_the_total_as_it_should(recalculate):
    trees = "plot_id,species,dtoc_cm,height_m\nA,23,{},3\nA,23,9,3\nB,23,7,2\nC,23,12,4"
    arguments = [write("field", plots="plot_id,area_m2\nA,400\nB,400\nC,400", trees=trees.format(10)), "--area-ha", 7]
    book, before = reported(*arguments), dasos("estimate", *arguments)
    next(column for column in book["Trees"].columns if column[0].value == "dtoc_cm")[1].value = 14
    write("field", trees=trees.format(14))
    assert_agrees(recalculate(book), after := dasos("estimate", *arguments))
    assert after.mean("co2_t") > 1.1 * before.mean("co2_t")


def test_a_large_inventory_starts_from_its_plots_and_says_so(recalculate, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_TREES", 50)
    book = reported(source := mixed_plantation(("area_m2", 300, "block")))
    assert "Trees" not in book.sheetnames
    assert any("starts from the plots" in str(label) for label in summary(book))
    assert_agrees(recalculate(book), dasos("estimate", source))


def test_users_text_stays_text_in_every_file():
    code, tag = "=1+1", "<script>alert(1)</script>"
    plots = f"plot_id,stratum,area_m2\n{code},{tag},400\nB,{tag},400"
    write("field", strata=f"stratum,area_ha\n{tag},3", plots=plots, trees=f"plot_id,species,dtoc_cm\n{code},23,5")
    book = reported("field", "--title", tag)
    assert [cell.data_type for sheet in book for row in sheet for cell in row if cell.value == code] == ["s", "s"]
    assert "<script>" not in Path("out/report.html").read_text(encoding="utf-8")
    dasos("verify", "out/audit.zip")
    dasos("biomass", "field/trees.csv", "--out", "weighed.csv")
    assert f"'{code}" in Path("weighed.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "flags",
    [
        ["--rule", "vm0047"],
        ["--rule", "cdm-ar-tool14", "--count-lost-area", "--fpc"],
        ["--rule", "cdm-ar-tool14", "--independent"],
        ["--rule", "vm0047", "--independent"],
    ],
    ids=["paired", "lost area", "independent", "independent by one t"],
)
def test_a_change_from_the_trees_of_both_dates(recalculate, flags):
    plots = "plot_id,stratum,area_m2\n" + "\n".join(f"{n},{'ab'[n % 2]},400" for n in range(8))
    for name, more, n_plots in (("before", 0, 8), ("after", 6, 7)):
        rows = [
            f"{n},{tag},23,{5 + n * tag / 3 + more + more * n / 40}"
            for n in range(n_plots)
            for tag in range(1, 3 + bool(more) * (n % 3))
        ]
        area = 9 if "--count-lost-area" in flags and more else 12
        own = "\n".join(plots.splitlines()[: n_plots + 1])
        write(
            name,
            strata=f"stratum,area_ha\na,30\nb,{area}",
            plots=own,
            trees="\n".join(["plot_id,tree_id,species,dtoc_cm", *rows]),
        )
    assert_agrees(
        recalculate(reported("after", "--since", "before", *flags)), dasos("change", "before", "after", *flags)
    )
    assert dasos("verify", "out/audit.zip").json["verdict"] == "agrees"


def test_data_and_formulas_keep_their_styles_and_odd_text_stays_text():
    names = ["a<b>&c", "=1+1", "_x0041_", "ñ 1"]
    write("field", trees="\n".join(["plot_id,species,dbh_cm,area_m2", *(f"{name},23,10,400" for name in names)]))
    sheet = reported("field")["Trees"]
    cells = dict(zip((cell.value for cell in sheet[1]), sheet[2], strict=True))
    assert (cells["dbh_cm"].font.color.rgb, cells["Carbon, kg"].number_format) == ("FF1D4ED8", "#,##0.000")
    read = CalamineWorkbook.from_path("out/results.xlsx").get_sheet_by_name("Trees").to_python()
    assert sorted(row[0] for row in read[1:]) == sorted(names)
