"""The parts of a summary sheet that a stock and a change share."""

from inventory.base.language import _
from inventory.estimation.results import Estimate
from inventory.estimation.rules import CDM_SHARES, DECIMALS, THRESHOLD_PCT
from inventory.estimation.sections import Deduction
from inventory.reports.doubts import doubt_sentences
from inventory.reports.summaries import beside_the_result
from inventory.reports.workbook.grid import Grid, Live


def closing_notes(result: Estimate, fingerprint: str) -> list[str]:
    how = _(
        "Blue cells are data and black ones are formulas. Change a measurement and the total follows; "
        "the tree keeps its equation."
    )
    return [*doubt_sentences(result.warnings), *beside_the_result(result), how, f"{_('Fingerprint')}: {fingerprint}"]


def summary_headers() -> dict[str, str]:
    return {
        "label": "",
        "mean": _("Per ha"),
        "se": _("SE"),
        "df": _("Degrees of freedom"),
        "t": "t",
        "low": _("Lower limit"),
        "high": _("Upper limit"),
        "error": _("Error %"),
        "total": _("Total"),
        "total_se": _("SE of the total"),
    }


def interval_cells(grid: Grid, row: int, level: str, mean: float, se: float, t: float) -> dict[str, Live]:
    """From the row's own mean, error and degrees of freedom, and the confidence in the cell `level`."""
    ref = {column: grid.cell(column, row) for column in grid.index}
    return {
        "t": Live(f"TINV(1-{level},{ref['df']})", t),
        "low": Live(f"{ref['mean']}-{ref['t']}*{ref['se']}", mean - t * se),
        "high": Live(f"{ref['mean']}+{ref['t']}*{ref['se']}", mean + t * se),
        "error": Live(f"100*{ref['t']}*{ref['se']}/ABS({ref['mean']})", 100 * t * se / abs(mean) if mean else None),
    }


def write_deduction(grid: Grid, row: int, own: Deduction, estimate: Live, half_width: str, area: str) -> int:
    """Returns the first row after it."""
    mean = estimate.formula
    half, u, taken, kept = (grid.cell("mean", row + n) for n in range(1, 5))
    if own["rule"] == "cdm-ar-tool14":
        share = str(CDM_SHARES[-1][1])
        for limit, part in reversed(CDM_SHARES[:-1]):
            share = f"IF({u}<={limit},{part},{share})"
        deducted = f"{u}*{share}"
    else:
        deducted = f"IF({mean}<0,0,IF({u}>100,100,MAX(0,{u}-{THRESHOLD_PCT})))"
    width = (own["uncertainty_pct"] or 0) * abs(estimate.value or 0) / 100
    lines = [
        (_("Half-width at 90 %"), Live(half_width, width)),
        (_("Uncertainty, %"), Live(f"ROUND(100*{half}/ABS({mean}),{DECIMALS})", own["uncertainty_pct"])),
        (_("Deducted, %"), Live(deducted, own["deducted_pct"])),
        (
            _("Conservative, per ha"),
            Live(f"{mean}{'+' if own['baseline'] else '-'}ABS({mean})*{taken}/100", own["conservative_mean"]),
        ),
        (
            _("Conservative total"),
            None if own["conservative_total"] is None else Live(f"{kept}*{area}", own["conservative_total"]),
        ),
    ]
    grid.put(row, {"label": own["name"]})
    for offset, (label, value) in enumerate(lines, 1):
        grid.put(row + offset, {"label": label, "mean": value})
    return row + len(lines) + 1
