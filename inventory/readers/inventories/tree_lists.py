"""Trees alone, for `dasos biomass`: they need no plots. In a GIS layer, a polygon is the tree's crown."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from inventory.base.answers import Answer
from inventory.readers.cells.files import File
from inventory.readers.cells.opening import is_layer, read_features
from inventory.readers.columns.binding import header_test
from inventory.readers.columns.mapping import Mapping
from inventory.readers.inventories.assemble import Tables, assemble, finished_trees
from inventory.readers.inventories.inputs import Inputs, read_tables, reader_for
from inventory.readers.inventories.sources import Contents, load_source, read_contents
from inventory.readers.questions.units import other_units
from inventory.records.inventory import ROW, Inventory, plot_numbers, positions, texts


@dataclass(frozen=True)
class _TreeList:
    path: str | Path | Sequence[File]
    mapping: Mapping
    epsg: int | None

    def __call__(self, answer: Answer) -> Inventory:
        return read_tree_list(self.path, self.mapping | Mapping.of(answer.choices), self.epsg)


def read_tree_list(path: str | Path | Sequence[File], mapping: Mapping, epsg: int | None = None) -> Inventory:
    """An inventory of which only the trees matter. They have their plots' ages and strata, where there are any."""
    reader = reader_for(mapping)
    log = reader.log
    features = None
    if isinstance(path, str | Path) and is_layer(path):
        features = read_features(path, header_test(mapping), log, epsg)
        contents = Contents({"trees": [features.sheet]})
    else:
        contents = read_contents(load_source(path, mapping) if isinstance(path, str | Path) else path, mapping, log)
    if contents.records is not None or len(contents.sheets) > 1:
        whole = assemble(read_tables(Inputs(mapping=mapping), contents, reader), mapping, None, log)
        trees, ages = whole.trees, plot_numbers(whole, "age_years")
        if len(ages):
            plot = positions(trees, "plot_id", texts(whole.plots, "plot_id"))
            trees = trees.assign(
                age_years=trees.get("age_years", ages[plot]), stratum=whole.plots["stratum"].to_numpy()[plot]
            )
    else:
        # With a table of plots said to be there, none of the trees' columns is taken for their plot's.
        start = Tables(visits=pd.DataFrame())
        read = read_tables(
            Inputs(mapping=mapping), Contents({"trees": next(iter(contents.sheets.values()))}), reader, start
        )
        assert read.trees is not None
        trees = read.trees
        if features and features.geometries is not None and not {"crown_area_m2", "crown_diameter_m"} & set(trees):
            areas = np.array([shape.area if shape else 0.0 for shape in features.geometries])[trees[ROW].to_numpy() - 1]
            if (areas > 0).all():
                trees = trees.drop(columns="keys_only", errors="ignore").assign(crown_area_m2=areas)
        trees = finished_trees(trees, mapping, log)
    nothing = pd.DataFrame()
    units, again = tuple(other_units(reader.assumed)), _TreeList(path, mapping, epsg)
    return Inventory(nothing, nothing, trees, log.problems, accepted=mapping.accept, other_units=units, reread=again)
