"""What a check cruise found, in words."""

from typing import Any

from inventory.base.language import _, number
from inventory.base.wording import name_column
from inventory.records.labels import variable_label
from inventory.reports.blocks import Block


def cruise_blocks(found: dict[str, Any]) -> list[Block]:
    def cells(row: dict[str, Any]) -> list[object]:
        interval = f"{number(row['ci_low_pct'], 1)} … {number(row['ci_high_pct'], 1)}"
        return [row["n"], number(row["bias"], 3), number(row["sd"], 3), number(row["bias_pct"], 1), interval]

    headers = ["n", _("Bias"), _("SD"), _("Bias, %"), _("Interval, %")]
    said = [
        _("{n} plots. A positive bias means that the original is higher than the check.", n=found["n_plots"]),
        _(
            "Trees: {matched} matched, {only_original} only in the original, {only_check} only in the check; "
            "{other_species} of another species and {other_status} of another status.",
            **found["trees"],
        ),
    ]
    measurements = [[name_column(row["variable"]), row["crew"], *cells(row)] for row in found["measurements"]]
    effects = [[variable_label(row["variable"]), *cells(row)] for row in found["effects"]]
    return [
        Block("", notes=said),
        Block(_("Measurements"), ["", _("Crew"), *headers], measurements, 2),
        Block(_("Effect per hectare"), ["", *headers], effects),
    ]
