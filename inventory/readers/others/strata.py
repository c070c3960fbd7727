"""What a planner says of each stratum: its expected mean and spread, or its number of plots."""

import math

import numpy as np

from inventory.base.problems import Log
from inventory.base.text import listing
from inventory.planning.sizing import Expected
from inventory.readers.cells.files import File
from inventory.readers.columns.mapping import Mapping
from inventory.readers.columns.small_tables import read_small_table
from inventory.records.columns import FIELDS, Field
from inventory.records.inventory import numbers, texts
from inventory.records.joins import keep_distinct
from sampling.layouts import MOST_NODES
from sampling.size import LEAST_PER_STRATUM

_FIELDS = (
    FIELDS["strata"]["stratum"],
    FIELDS["strata"]["area_ha"],
    Field("mean", "number", "media promedio", high=1e12),
    Field(
        "sd", "number", "stdev std desviacion desviacion_tipica desviacion_estandar standard_deviation dt", high=1e12
    ),
    Field("cv_pct", "number", "", {"pct": float}, high=1e4),
    Field("cost", "number", "coste costo cost_per_plot coste_parcela", high=1e12, positive=True),
)


def read_expected(file: File, mapping: Mapping, cv_pct: float | None, log: Log) -> Expected:
    """`cv_pct` serves for the strata that give neither an SD nor a CV."""
    table = keep_distinct(read_small_table(file, _FIELDS, ("stratum", "area_ha"), mapping, log), "stratum", log)
    means = numbers(table, "mean", np.nan if "mean" in table or "sd" in table else 100.0)
    sds = numbers(table, "sd")
    sds = np.where(np.isnan(sds), means * numbers(table, "cv_pct", cv_pct or np.nan) / 100, sds)
    unknown = np.isnan(means + sds) | (np.isnan(numbers(table, "cost")) & ("cost" in table))
    if unknown.any():
        log.error("incomplete_strata", file.at, strata=listing(texts(table[unknown], "stratum")))
    log.stop_on_errors()
    return Expected(texts(table, "stratum"), numbers(table, "area_ha"), means, sds, numbers(table, "cost"))


def read_allocation(file: File, mapping: Mapping, log: Log) -> dict[str, int]:
    fields = (
        FIELDS["strata"]["stratum"],
        Field("n_plots", "number", "plots n parcelas n_parcelas no_parcelas", low=LEAST_PER_STRATUM, high=MOST_NODES),
    )
    table = keep_distinct(read_small_table(file, fields, ("stratum", "n_plots"), mapping, log), "stratum", log)
    log.stop_on_errors()
    return dict(zip(table.stratum, map(math.ceil, table.n_plots), strict=True))
