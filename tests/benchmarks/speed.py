"""Start-up, estimating, importing and designing, each against its yardstick.

python -m tests.benchmarks.speed [start] [estimate] [doubts] [valladolid] [scale] [store] [design]
"""

import json
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from tests import support
from tests.benchmarks.timing import DASOS, compile_as_installed, generated, in_turns, report, run
from tests.support import SHARED

MILLION = 1_000_000
RAW_INSERT = """
import csv, sqlite3, sys
database = sqlite3.connect(sys.argv[2])
database.execute("pragma journal_mode = wal")
rows = csv.reader(open(sys.argv[1]))
header = next(rows)
database.execute(f"create table trees ({', '.join(header)})")
database.executemany(f"insert into trees values ({', '.join('?' * len(header))})", rows)
database.commit()
"""


def start(_folder):
    ours, pandas = in_turns(9, [*DASOS, "--help"], [sys.executable, "-c", "import pandas"])
    report("`dasos --help` / `import pandas`", ours.seconds, pandas.seconds, "< 0.5")


def estimate(folder):
    data = generated(folder / "data", MILLION)
    ours, baseline = in_turns(
        9, [*DASOS, "estimate", data, "--json"], [sys.executable, SHARED / "bench/baseline.py", data]
    )
    report("Estimate of a million trees / bare pandas: time", ours.seconds, baseline.seconds, "≤ 1")
    report("The same: peak memory", ours.memory / 1024, baseline.memory / 1024, "≤ 1.5", "MiB")


def doubts(folder):
    """Three at once: slopes that do not say how they were taped, a column that may be a count, and adult trees."""
    clean, odd = generated(folder / "clean", MILLION), generated(folder / "odd", MILLION)
    trees, plots = (pd.read_csv(odd / f"{name}.csv") for name in ("trees", "plots"))
    adult = trees.index % 50 == 0
    trees.assign(
        dbh_cm=np.where(adult, 40, np.nan),
        dtoc_cm=trees.dtoc_cm.mask(adult),
        height_m=trees.height_m.mask(adult, 18),
        N=1 + trees.index % 7 // 6,
    ).to_csv(odd / "trees.csv", index=False)
    plots.assign(slope_pct=30).to_csv(odd / "plots.csv", index=False)
    commands = [[*DASOS, "estimate", data, "--json"] for data in (odd, clean)]
    assert [len(json.loads(subprocess.run(one, capture_output=True).stdout)["doubts"]) for one in commands] == [3, 0]
    ours, plain = in_turns(5, *commands)
    report("A million trees with three doubts / with none", ours.seconds, plain.seconds, "≤ 2")


def valladolid(folder):
    flags = support.valladolid()
    ours, plain = in_turns(5, [*DASOS, "report", *flags, "--out", folder], [*DASOS, "estimate", *flags, "--json"])
    report("The report of Valladolid / its estimate", ours.seconds, plain.seconds, "≤ 5")


def scale(folder):
    sizes = generated(folder / "ten", 10 * MILLION), generated(folder / "one", MILLION)
    ten, one = in_turns(3, *([*DASOS, "estimate", data, "--json"] for data in sizes))
    report("Ten million trees / one million: time", ten.seconds, one.seconds, "≤ 11")
    report("The same: peak memory", ten.memory / 1024, one.memory / 1024, "≤ 11", "MiB")


def store(folder):
    data, ours, raw = generated(folder / "data", MILLION), [], []
    for turn in range(3):
        database = ["--db", folder / f"{turn}.sqlite"]
        run(*DASOS, "init", "bench", "--plots", data / "plots.csv", "--strata", data / "strata.csv", *database)
        ours.append(run(*DASOS, "import", data, *database).seconds)
        raw.append(run(sys.executable, "-c", RAW_INSERT, data / "trees.csv", folder / f"raw{turn}.sqlite").seconds)
    report("Import of a million trees / raw driver insert", statistics.median(ours), statistics.median(raw), "≤ 3")
    stored, files = in_turns(5, [*DASOS, "estimate", *database, "--json"], [*DASOS, "estimate", data, "--json"])
    report("Estimate from the store / from CSV", stored.seconds, files.seconds, "≤ 3")


def design(folder):
    def command(n_polygons):
        def stand(n):
            x, y = -4 + n % 40 * 0.005, 41 + n // 40 * 0.004
            ring = [[x, y], [x + 0.004, y], [x + 0.0045, y + 0.002], [x + 0.002, y + 0.0035], [x, y + 0.003], [x, y]]
            return {
                "type": "Feature",
                "properties": {"stand": f"s{n}"},
                "geometry": {"type": "Polygon", "coordinates": [ring]},
            }

        path = folder / f"{n_polygons}.geojson"
        path.write_text(json.dumps({"type": "FeatureCollection", "features": list(map(stand, range(n_polygons)))}))
        return [
            *DASOS,
            "design",
            path,
            "--strata-field",
            "stand",
            "--plots",
            10 * n_polygons,
            "--seed",
            1,
            "--out",
            path.with_suffix(""),
        ]

    large, small = in_turns(3, command(1000), command(100))
    report("Design of 10,000 plots in 1,000 polygons / 1,000 in 100", large.seconds, small.seconds, "≤ 15")


if __name__ == "__main__":
    compile_as_installed()
    for benchmark in (start, estimate, doubts, valladolid, scale, store, design):
        if benchmark.__name__ in sys.argv[1:] or not sys.argv[1:]:
            with tempfile.TemporaryDirectory() as scratch:
                benchmark(Path(scratch))
