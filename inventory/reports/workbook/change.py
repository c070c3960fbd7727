"""The workbook of a change: both dates as live formulas, and the change computed from their cells."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from inventory.base.language import _
from inventory.change.basis import Pairs
from inventory.change.change import Change
from inventory.estimation.rules import CONFIDENCE
from inventory.estimation.variables import Variable
from inventory.records.labels import variable_label
from inventory.reports.workbook.book import Book, workbook_bytes
from inventory.reports.workbook.estimate import StockSheets
from inventory.reports.workbook.further import write_further
from inventory.reports.workbook.grid import Grid, Live
from inventory.reports.workbook.summary import closing_notes, interval_cells, summary_headers, write_deduction
from sampling.student import t_quantile


def make_change_workbook(change: Change, fingerprint: str) -> bytes:
    def fill(book: Book) -> None:
        _ChangeSheets(book, change).write(fingerprint)
        write_further(book, change.result)

    return workbook_bytes(fill)


class _ChangeSheets:
    def __init__(self, book: Book, change: Change) -> None:
        self.change, self.result, self.grid = change, change.result, Grid(book, _("Summary"), summary_headers())
        with_rule = "deduction" in self.result.sections
        self.before, self.after = (
            StockSheets(book.section(name), *measured, with_rule)
            for name, measured in ((_("before"), change.before), (_("after"), change.after))
        )
        self.variables = [name for name in self.after.values if name in self.before.values]
        self.gains = self._gains(book.section(_("paired")), change.pairs, with_rule) if change.pairs else None
        headers = {"label": _("Stratum"), "area": "ha"}
        for name in self.variables:
            headers |= {f"total {name}": variable_label(name), f"se {name}": _("SE")}
        self.lost = Grid(book, _("Lost area"), headers) if change.losses.parts else None
        self.area = self.grid.cell("mean", len(self.variables) + 2)

    def _gains(self, book: Book, pairs: Pairs, with_rule: bool) -> StockSheets:
        """Each plot's difference is estimated as any column of the plots would be."""
        gains = [
            Variable(name, False, self.after.values[name][pairs.second] - self.before.values[name][pairs.first])
            for name in self.variables
        ]
        survey = replace(
            pairs.new,
            frame=pairs.new.frame.take(pairs.second),
            trees=pd.DataFrame(),
            biomass=None,
            heights=None,
            volume=None,
            requested=gains,
        )

        def difference(name: str, plot: int) -> str:
            both = self.after.plot_value(name, pairs.second[plot]), self.before.plot_value(name, pairs.first[plot])
            return "" if np.isnan(gains[self.variables.index(name)].values[plot]) else "-".join(both)

        return StockSheets(book, replace(self.result, sections={}), survey, with_rule, difference)

    def write(self, fingerprint: str) -> None:
        grid, result, level = self.grid, self.result, len(self.variables) + 1
        for sheets in filter(None, (self.before, self.after, self.gains)):
            sheets.write()
        self._write_losses()
        for row, name in enumerate(self.variables):
            figure = result.get(name)
            cells = {
                column: Live(formula, getattr(figure, column)) for column, formula in self._formulas(name, row).items()
            }
            mean, se = (math.nan if own is None else own for own in (figure.mean, figure.se))
            t = float(t_quantile(result.confidence, figure.df or 0))
            grid.put(
                row,
                {
                    "label": variable_label(name),
                    **cells,
                    **interval_cells(grid, row, grid.cell("mean", level), mean, se, t),
                },
            )
        grid.put(level, {"label": _("Confidence"), "mean": result.confidence})
        area = self.after.summary.cell("mean", len(self.after.values) + 2, True)
        grid.put(level + 1, {"label": _("Area, ha"), "mean": Live(area, result.area_ha) if result.area_ha else None})
        row = level + 3
        if (own := result.sections.get("deduction")) and own["uncertainty_pct"] is not None:
            of = self.variables.index(own["variable"])
            row = 1 + write_deduction(
                grid,
                row,
                own,
                Live(grid.cell("mean", of), result.headline.mean),
                self._half_width(own["rule"], of),
                self.area,
            )
        parts = [one for one in result.sections.get("components") or () if one["variable"] == result.headline.variable]
        if parts:
            grid.put(row, {"label": _("Components, as values and not formulas")})
            for own_row, part in enumerate(parts, row + 1):
                grid.put(
                    own_row,
                    {"label": _(part["component"]), "mean": part["mean"], "se": part["se"], "total": part["total"]},
                )
            row += len(parts) + 2
        for offset, note in enumerate(closing_notes(result, fingerprint)):
            grid.put(row + offset, {"label": note})

    def _formulas(self, name: str, row: int) -> dict[str, str]:
        if self.gains:
            own = {
                "mean": self.gains.figure(name, "mean"),
                "se": self._with_loss(self.gains.figure(name, "se"), name),
                "df": self.gains.figure(name, "df"),
            }
            own["mean"] += f"-SUM({self._lost(f'total {name}')})/{self.area}" if self.lost else ""
            totals = {
                "total": f"{self.grid.cell('mean', row)}*{self.area}",
                "total_se": f"{self.grid.cell('se', row)}*{self.area}",
            }
        else:
            was, now = (
                {column: one.figure(name, column) for column in ("mean", "se", "df", "total", "total_se")}
                for one in (self.before, self.after)
            )
            own = {
                "mean": f"{now['mean']}-{was['mean']}",
                "se": f"SQRT(SUMSQ({now['se']},{was['se']}))",
                "df": f"{now['df']}+{was['df']}",
            }
            totals = {
                "total": f"{now['total']}-{was['total']}",
                "total_se": f"SQRT(SUMSQ({now['total_se']},{was['total_se']}))",
            }
        return own | (totals if self.result.get(name).total is not None else {})

    def _half_width(self, rule: str, row: int) -> str:
        name, t = self.variables[row], f"TINV(1-{CONFIDENCE},{self.grid.cell('df', row)})"
        if self.gains:
            return f"{t}*{self._with_loss(self.gains.plain_se, name)}"
        if rule == "cdm-ar-tool14":  # each stock has its own t
            each = (
                f"TINV(1-{CONFIDENCE},{one.figure(name, 'df')})*{one.plain_se}" for one in (self.before, self.after)
            )
            return f"SQRT(SUMSQ({','.join(each)}))"
        return f"{t}*SQRT(SUMSQ({self.before.plain_se},{self.after.plain_se}))"

    def _with_loss(self, se: str, name: str) -> str:
        return f"SQRT({se}^2+SUMSQ({self._lost(f'se {name}')})/{self.area}^2)" if self.lost else se

    def _lost(self, column: str) -> str:
        assert self.lost
        return self.lost.span(column, range(len(self.change.losses.parts)), True)

    def _write_losses(self) -> None:
        for row, loss in enumerate(self.change.losses.parts):
            assert self.lost
            cells: dict[str, Any] = {"label": loss.stratum, "area": loss.area_ha}
            for name in self.variables:
                every, inside = (self.before.plot_values(name, own) for own in (loss.every, loss.inside))
                total, variance = loss.of(self.before.values[name])
                area = self.lost.cell("area", row)
                cells[f"total {name}"] = Live(f"{area}*AVERAGE({inside})", total)
                cells[f"se {name}"] = Live(f"{area}*SQRT(VAR({every})/{len(loss.inside)})", math.sqrt(variance))
            self.lost.put(row, cells)
