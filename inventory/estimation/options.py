"""The choices that an estimate depends on."""

from dataclasses import dataclass, field, fields, replace
from typing import Any

import pandas as pd

from inventory.base.answers import Answer
from inventory.base.choices import (
    HEIGHT_CURVES,
    MODELS,
    NEAREST_ESTIMATORS,
    READING_OPTIONS,
    ROOT_ZONES,
    RULES,
    VARIANCES,
)
from inventory.base.problems import refusal
from inventory.base.text import listing
from inventory.catalogue.equations import BUILT_IN, EquationSet
from inventory.catalogue.species import Species
from inventory.catalogue.volumes import VolumeTable


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options of `dasos estimate`, under the same names. `docs/commands.md` describes each.

    equations: names of sets, or paths of equation files, in order of preference; `("none",)` skips biomass.
    volume: `ifn3`, with the `province`, or the path of a file of volume equations.
    merge_strata: groups of strata to treat as one. auxiliary: the table that `predictors` are read from.
    """

    equations: tuple[str | EquationSet, ...] = ("plantation",)
    model: int | None = None
    fit_heights: bool = False
    height_curve: str | None = None
    corrected_crowns: bool = False
    root_zone: str | None = None
    allow_no_equation: bool = False
    stand: bool = False
    volume: str | VolumeTable | None = None
    province: int | None = None
    default_form: str | None = None
    total_error: bool = False
    light_factors: bool = False
    light_fd: float | None = None
    nested: str | None = None
    nearest_estimator: str = "eberhardt"
    variables: tuple[str, ...] = ()
    per_plot: tuple[str, ...] = ()
    mean: tuple[str, ...] = ()
    confidence: float = 0.95
    fpc: bool = False
    variance: str = "simple"
    merge_strata: tuple[tuple[str, ...], ...] = ()
    rule: str | None = None
    baseline: bool = False
    auxiliary: pd.DataFrame | None = field(default=None, compare=False, repr=False)
    predictors: tuple[str, ...] = ()
    wall_to_wall: bool = False
    post_strata: str | None = None
    small_areas: str | None = None
    earlier_plot_sizes: bool = False
    common_measurements: bool = False
    count_lost_area: bool = False
    accept: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        allowed: dict[str, tuple[object, ...]] = {
            "model": (None, *MODELS),
            "nearest_estimator": NEAREST_ESTIMATORS,
            "variance": VARIANCES,
            "rule": (None, *RULES),
            "height_curve": (None, *HEIGHT_CURVES),
            "root_zone": (None, *ROOT_ZONES),
        }
        wrong = {name: listing(filter(None, own)) for name, own in allowed.items() if getattr(self, name) not in own}
        if not 0.5 <= self.confidence < 1:
            wrong["confidence"] = "0.5 … 0.999"
        for name in ("equations", "variables", "per_plot", "mean", "predictors", "accept"):
            if isinstance(getattr(self, name), str):
                object.__setattr__(self, name, tuple(getattr(self, name).split(",")))
        for name, options in wrong.items():
            raise refusal("bad_option", name=name, value=getattr(self, name), options=options)

    @property
    def fits_heights(self) -> bool:
        return self.fit_heights or self.height_curve is not None

    @property
    def columns(self) -> tuple[str, ...]:
        """All the user's columns that are estimated, in whichever way."""
        return tuple(dict.fromkeys((*self.variables, *self.per_plot, *self.mean)))

    def under(self, answer: Answer) -> "Options":
        """With those of an answer's choices that are options of the estimate."""
        changed: dict[str, Any] = {}
        for option, value in answer.choices:
            if option == "equations":
                changed[option] = self._sets(value or "")
            elif option not in READING_OPTIONS:
                own, usual = getattr(self, option), getattr(Options(), option)
                changed[option] = usual if value is None else (*own, value) if isinstance(own, tuple) else value or True
        return replace(self, **changed)

    def _sets(self, names: str) -> tuple[str | EquationSet, ...]:
        own = {one.name: one for one in self.equations if isinstance(one, EquationSet)}
        return tuple(own.get(name, name) for name in names.split(","))

    def to_dict(self) -> dict[str, Any]:
        """Everything but the auxiliary table, with equation files by name."""
        plain = {one.name: getattr(self, one.name) for one in fields(self) if one.name != "auxiliary"}
        plain["volume"] = self.volume.name if isinstance(self.volume, VolumeTable) else self.volume
        return plain | {"equations": [name if isinstance(name, str) else name.name for name in self.equations]}

    @staticmethod
    def from_dict(data: dict[str, Any]) -> "Options":
        values: dict[str, Any] = {
            name: tuple(value) if isinstance(value, list) else value for name, value in data.items()
        }
        values["merge_strata"] = tuple(map(tuple, data.get("merge_strata", ())))
        return Options(**values)


def options_settings(options: Options) -> dict[str, Any]:
    """Options as settings. An equation file goes in whole, so that a project or a bundle needs no other file."""
    own = [one for one in options.equations if isinstance(one, EquationSet) and one.name not in BUILT_IN]
    files = {
        one.name: {"rows": one.rows, "species": {name: s.group for name, s in one.species.items()}}
        | ({"weighed": one.weighed} if one.weighed else {})
        for one in own
    }
    volumes = {"volume_file": options.volume.rows} if isinstance(options.volume, VolumeTable) else {}
    return {"options": options.to_dict(), "equation_files": files, **volumes}


def options_from_settings(settings: dict[str, Any]) -> Options:
    stored, files = settings.get("options", {}), settings.get("equation_files", {})
    own = {"equations": [_equation_set(name, files) for name in stored.get("equations", ["plantation"])]}
    volumes = (
        {"volume": VolumeTable(stored["volume"], tuple(settings["volume_file"]))} if "volume_file" in settings else {}
    )
    return Options.from_dict(stored | own | volumes)


def _equation_set(name: str, files: dict[str, Any]) -> str | EquationSet:
    if name not in files:
        return name
    species = {own: Species(own, group) for own, group in files[name]["species"].items()}
    return EquationSet(name, tuple(files[name]["rows"]), species, tuple(files[name].get("weighed", ())))
