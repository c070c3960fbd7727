"""A calibration and its plan of felling, in words and charts."""

import numpy as np

from inventory.base.language import _, number, short_number
from inventory.base.wording import in_voice, name_term
from inventory.calibration.calibrate import Calibration, Local
from inventory.records.labels import column_label
from inventory.reports.blocks import Block
from inventory.reports.pages import PRINTED, render


def _name(species: str) -> str:
    return name_term("species", species)


def _span(own: dict[str, object], *ends: float | None) -> str:
    return f"{column_label(str(own['diameter']))} {' – '.join(number(end, 1) for end in ends)}"


def calibration_blocks(calibration: Calibration) -> list[Block]:
    figures = [one.figures for one in calibration.parts]
    head = [_("Species"), _("Equation"), _("Range"), _("Trees")]
    ratios = [
        [
            _name(one["species"]),
            name_term("equation", one["equation"]),
            _span(one, one["least_cm"], one["most_cm"]),
            one["n_trees"],
            number(one["ratio"], 3),
            number(one["se"], 3),
            number(one["paired_test"]["t"]),
            number(one["paired_test"]["p"], 3),
        ]
        for one in figures
        if "ratio" in one
    ]
    fits = [
        [
            _name(one["species"]),
            name_term("formula", f"{one['a']:.5g}·({one['x']})^{one['b']:.5g}"),
            _span(one, one["least_cm"], one["most_cm"]),
            one["n_trees"],
            short_number(one["se_a"], 5),
            short_number(one["se_b"], 5),
            number(one["correlation"], 3),
        ]
        for one in figures
        if "a" in one
    ]
    test = _(
        "The ratio is weighed over predicted mass. t and p are those of the paired test of AR-TOOL17, on which no "
        "verdict is given."
    )
    blocks = [
        Block(_("Calibration"), [*head, _("Ratio"), _("SE"), "t", "p"], ratios, 3, [test]),
        Block(_("Local equations"), [*head, f"{_('SE')} a", f"{_('SE')} b", _("Correlation")], fits, 3),
    ]
    for plan in calibration.felling:
        said = _(
            "{n} trees in all give a ratio within {pct} %, at 90 % confidence. Weighed so far: {weighed}. Take them "
            "at random within each class, from the whole forest.",
            n=plan["n_trees"],
            pct=short_number(plan["error_pct"]),
            weighed=plan["n_weighed"],
        )
        assumed = [_("That assumes that trees vary by 20 % about the equation.")] * plan["cv_assumed"]
        rows = [[_span(plan, one["from_cm"], one["to_cm"]), one["n_trees"]] for one in plan["classes"]]
        blocks.append(
            Block(
                _("Trees to fell: {species}", species=_name(plan["species"])),
                ["", _("Trees")],
                rows,
                1,
                [said, *assumed],
            )
        )
    return blocks


def residual_charts(calibration: Calibration) -> list[tuple[str, str]]:
    from inventory.reports.charts import points_chart

    def chart(one: Local) -> str:
        gaps = 100 * (one.weighed - one.fitted) / np.maximum(one.fitted, 1e-9)
        return points_chart(one.fitted, gaps, _("Predicted, kg"), _("Weighed less predicted, %"))

    caption = _("Residuals. They should lie about zero at every size.")
    return [(chart(one), f"{_name(one.figures['species'])}. {caption}") for one in calibration.parts]


@in_voice(PRINTED)
def calibration_page(calibration: Calibration) -> bytes:
    return render(
        "calibration.html",
        blocks=calibration_blocks(calibration),
        charts=residual_charts(calibration),
        warnings=calibration.warnings,
    )
