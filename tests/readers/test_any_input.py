"""Whatever a parser is given, it gives a result or a coded error, within a cap on memory and time."""

import io
import json
import subprocess
import sys
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from inventory import DasosError, Mapping
from inventory.catalogue.formula import parse_formula
from inventory.readers.cells.files import File
from inventory.readers.exports.rows import RecordReader
from inventory.readers.exports.submissions import read_submission
from inventory.records.columns import FIELDS
from tests.support import dasos, submission, write

NAMES = st.sampled_from([*FIELDS["trees"], *FIELDS["plots"], "trees", "stems", "meta", "KEY", "_index", "x"])
ODD = [
    "",
    "0",
    "-1",
    "1e999",
    "1e-320",
    "nan",
    "1.234",
    "1,5",
    "7",
    "23",
    "A",
    '"',
    "Total",
    "dead",
    "٣",
    "\0",
    "ifn",
    "2026",
]
CELLS = st.sampled_from(ODD) | st.text(max_size=5) | st.floats(0, 50).map(str)
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | CELLS,
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            NAMES
            | st.sampled_from(
                [
                    "value",
                    "results",
                    "__id",
                    "_uuid",
                    "__system",
                    "map",
                    "set",
                    "alias",
                    "values",
                    "repeats",
                    "role",
                    "ignore",
                ]
            ),
            inner,
            max_size=4,
        )
    ),
)
TREES, PLOTS = "plot_id,species,dtoc_cm,height_m\nA,23,5,2\nB,45,7.5,3\n", "plot_id,area_m2\nA,400\nB,400\n"


def answers(*arguments):
    run = dasos(*arguments, status=None)
    assert run.status == 0 or (run.status == 1 and run.json["errors"][0]["code"])


def damaged(data):
    edits = st.lists(
        st.tuples(st.integers(0, len(data)), st.integers(0, 6), st.binary(max_size=4)), min_size=1, max_size=3
    )

    def apply(found):
        own = data
        for start, length, new in found:
            own = own[:start] + new + own[start + length :]
        return own

    return edits.map(apply)


@given(damaged(TREES.encode()) | st.binary(max_size=40), st.just(PLOTS.encode()) | damaged(PLOTS.encode()))
def test_damaged_tables(trees, plots):
    Path("trees.csv").write_bytes(trees)
    Path("plots.csv").write_bytes(plots)
    answers("estimate", "--trees", "trees.csv", "--plots", "plots.csv")


@settings(max_examples=200)
@given(st.lists(st.tuples(st.sampled_from(["trees", "plots"]), NAMES, CELLS, CELLS), min_size=1, max_size=3))
def test_any_cells_under_our_headers(columns):
    tables = {"trees": TREES.split(), "plots": PLOTS.split()}
    for table, *cells in columns:
        tables[table] = [f"{line},{cell}" for line, cell in zip(tables[table], cells, strict=True)]
    answers("estimate", write("in", **{name: "\n".join(lines) for name, lines in tables.items()}), "--area-ha", 5)


@settings(max_examples=300)
@given(
    st.text(max_size=12)
    | st.lists(st.sampled_from([*"+-*/^()<,.90e", "dn", "h", "exp(", "ln(", "9^9", "__import__"]), max_size=14).map(
        "".join
    )
)
def test_formulas(text):
    with suppress(DasosError):
        assert np.size(parse_formula(text, ("dn", "h"))({"dn": np.array([0.0, 20]), "h": np.array([0.0, 9])})) in (1, 2)


@settings(max_examples=300)
@given(JSON)
def test_mappings(data):
    with suppress(DasosError):
        mapping = Mapping.from_dict(data)
        assert Mapping.from_dict(mapping.to_dict()).to_dict() == mapping.to_dict()


@given(damaged(b'decimal = "comma"\n[map]\nheight_m = "HT"\n[set]\nradius_m = 10\n[alias]\n9 = "Pinus pinea"\n'))
def test_mapping_files(data):
    Path("m.toml").write_bytes(data)
    answers("estimate", write("in", trees=TREES, plots=PLOTS), "--mapping", "m.toml")


ELEMENTS = st.recursive(
    CELLS,
    lambda inner: st.lists(st.tuples(NAMES, inner), max_size=4).map(
        lambda own: "".join(f"<{n}>{text}</{n}>" for n, text in own)
    ),
)


@settings(max_examples=300)
@given(damaged(submission("A", 5, 6, instance="a")) | ELEMENTS.map(lambda inner: f"<data>{inner}</data>".encode()))
def test_submissions(data):
    with suppress(DasosError):
        visit = RecordReader(Mapping()).read(read_submission(File("s.xml", data), Mapping()))
        assert len(visit.trees) == len(visit.places)


@settings(max_examples=150)
@given(JSON, st.sampled_from([("value", "__id"), ("results", "_uuid")]))
def test_json_exports(data, keys):
    record = {keys[1]: "a", "plot_id": "A"} | (data if isinstance(data, dict) else {"trees": data})
    Path("export.json").write_text(json.dumps({keys[0]: [record]}))
    answers("estimate", "export.json", "--set", "area_m2=400")


def zipped(name, chunk, times):
    with (
        zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open(name, "w") as member,
    ):
        for _ in range(times):
            member.write(chunk)
    return buffer.getvalue()


def far_corner():
    import openpyxl

    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "plot_id", 1
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


LAUGHS = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
EXCESSES = {
    "bomb.zip": (lambda: zipped("trees.csv", bytes(2**20), 1100), "too_large"),
    "corner.xlsx": (far_corner, "too_many_cells"),
    "trees.csv": (lambda: b"plot_id" + b",x" * 300_000 + b"\nA", "too_many_columns"),
    "deep.xml": (lambda: b"<a>" * 100_000 + b"</a>" * 100_000, "bad_xml"),
    "entities.xml": (lambda: f'<!DOCTYPE d [<!ENTITY e0 "x">{LAUGHS}]><d>&e12;</d>'.encode(), "bad_xml"),
    "trees.xml": (lambda: submission("A", *[5] * 10_001), "too_many_trees"),
    "deep.json": (lambda: b'{"value": ' + b"[" * 100_000 + b"]" * 100_000 + b"}", "damaged_file"),
}
CAPPED = """
import resource
resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
from inventory.cli import run
run()
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
@pytest.mark.parametrize("name", EXCESSES)
def test_what_is_beyond_a_limit_is_refused_within_a_gibibyte(name, monkeypatch):
    make, code = EXCESSES[name]
    Path(name).write_bytes(make())
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    done = subprocess.run([sys.executable, "-c", CAPPED, "estimate", name, "--json"], capture_output=True, text=True)
    assert done.returncode == 1, done.stderr
    assert json.loads(done.stdout)["errors"][0]["code"] == code
