"""`results.xlsx`: the estimate as live formulas, from each tree to the total, its error and the deduction."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from inventory.audit.bundle import coefficients
from inventory.base.language import _
from inventory.catalogue.files import cite
from inventory.estimation.estimators import estimator_for
from inventory.estimation.results import Estimate
from inventory.estimation.rules import CONFIDENCE, plain_sample
from inventory.estimation.sections import Deduction
from inventory.estimation.survey import Survey
from inventory.records.inventory import texts
from inventory.records.labels import variable_label
from inventory.reports.workbook.book import Book, workbook_bytes
from inventory.reports.workbook.further import write_further
from inventory.reports.workbook.grid import Grid, Live, runs
from inventory.reports.workbook.summary import closing_notes, interval_cells, summary_headers, write_deduction
from inventory.reports.workbook.trees import TreeSheet, plot_size_headers
from sampling.arrays import Ints
from sampling.estimators import Sample, estimate_mean
from sampling.student import t_quantile

MOST_TREES = 20_000


def make_workbook(result: Estimate, survey: Survey, fingerprint: str) -> bytes:
    def fill(book: Book) -> None:
        StockSheets(book, result, survey).write(closing_notes(result, fingerprint))
        write_further(book, result)

    return workbook_bytes(fill)


def _by_neighbours(sample: Sample) -> bool:
    return sample.neighbours is not None or sample.nearest is not None


class StockSheets:
    """`of_plot` gives the formula of a variable in a plot, where there are no trees to sum."""

    def __init__(
        self,
        book: Book,
        result: Estimate,
        survey: Survey,
        with_rule: bool = False,
        of_plot: Callable[[str, int], str] = lambda _name, _plot: "",
    ) -> None:
        self.of_plot = of_plot
        self.book, self.result, self.survey, self.frame = book, result, survey, survey.frame
        self.sample, self.values = survey.frame.sample, {name: own[:, 0] for name, own in survey.variables()}
        self.of_plots = {one.name for one in survey.requested if not one.of_trees}
        # A variable that is unknown on some plot has no figure, unless it is a plot column with blanks.
        plain = self.sample.clusters is None and not _by_neighbours(self.sample)
        self.values = {
            name: own
            for name, own in self.values.items()
            if not np.isnan(own).any() or (name in self.of_plots and plain and self.sample.shares is None)
        }
        self.from_trees = survey.has_trees and len(survey.trees) <= MOST_TREES
        self.draws = np.arange(len(self.frame.plots)) if self.sample.clusters is None else self.sample.clusters
        self.order = np.lexsort((self.draws, self.frame.stratum))
        self.row_of, self.by_stratum = np.argsort(self.order), runs(self.frame.stratum, len(self.frame.strata))
        labels = {name: variable_label(name) for name in self.values}
        self.summary = Grid(book, _("Summary"), summary_headers())
        headers = {
            "stratum": _("Stratum"),
            "area": "ha",
            "weight": _("Weight"),
            "n": _("Plots"),
            "draws": _("Independent units"),
            "fraction": _("Sampled fraction, if corrected for"),
        }
        for name, label in labels.items():
            headers |= {
                f"mean {name}": _("{variable}: mean", variable=label),
                f"variance {name}": _("{variable}: variance of the mean", variable=label),
            }
        self.strata = Grid(
            book,
            _("Strata"),
            headers
            | (
                {"plain": _("Variance of the mean for the rule")} if with_rule or "deduction" in result.sections else {}
            ),
        )
        headers = {"plot_id": _("Plot"), "stratum": _("Stratum")} | (
            {} if self.sample.clusters is None else {"cluster": "cluster"}
        )
        headers |= {} if self.sample.shares is None else {"share": _("Weight within the merged strata")}
        headers |= plot_size_headers(survey) if self.from_trees else {}
        self.plots = Grid(
            book, _("Plots"), headers | {f"value {name}": f"{label} / ha" for name, label in labels.items()}
        )
        self.terms = (
            None
            if plain
            else Grid(
                book,
                _("Variance"),
                {"label": _("Cluster, or pair of neighbours")} | {f"term {n}": label for n, label in labels.items()},
            )
        )
        self.n_terms = 0

    def write(self, closing: Sequence[str] = ()) -> None:
        self._plots()
        self._strata()
        row, apart = self._summary() + 1, estimator_for(self.frame.options).not_in_workbook
        if (own := self.result.sections.get("deduction")) and own["uncertainty_pct"] is not None and not apart:
            row = self._deduction(own, row) + 1
        notes = []
        if self.survey.has_trees and not self.from_trees:
            notes.append(
                _(
                    "With over {most} trees, this workbook starts from the plots' values. "
                    "Each tree is in tree_results.csv of the audit bundle.",
                    most=MOST_TREES,
                )
            )
        if apart:
            notes.append(_(apart))
        for offset, note in enumerate([*notes, *closing]):
            self.summary.put(row + offset, {"label": note})
        if self.survey.biomass:
            sheet = Grid(
                self.book,
                _("Coefficients"),
                {
                    "kind": "",
                    "set": _("Equations"),
                    "species": _("Species"),
                    "model": _("Model"),
                    "label": _("Component"),
                    "equation": _("Formula"),
                    "text": _("Source"),
                },
            )
            for row, one in enumerate(coefficients(self.survey).to_dict("records")):
                sheet.put(
                    row,
                    {str(k): v for k, v in one.items()}
                    | {"label": one["component"], "equation": one["formula"], "text": cite(one["citation"])},
                )

    def _plots(self) -> None:
        survey, table, trees = self.survey, self.frame.plots, None
        rows: Sequence[range] = [range(0)] * len(table)
        if self.from_trees:
            keys = self.row_of[survey.plot_of]
            trees, rows = (
                TreeSheet(self.book, survey, np.argsort(keys, kind="stable"), self.plots, self.row_of),
                runs(keys, len(table)),
            )
            trees.write()
        codes, clusters = texts(table, "plot_id"), texts(table, "cluster")
        for row, plot in enumerate(self.order.tolist()):
            cells: dict[str, Any] = {
                "plot_id": codes[plot],
                "stratum": self.frame.strata[self.frame.stratum[plot]],
                "cluster": clusters[plot],
                "share": self.frame.shares[plot],
            }
            ref = {name: self.plots.cell(f"value {name}", row) for name in self.values}
            derived = (
                {"biomass_t": f"{ref['agb_t']}+{ref['bgb_t']}", "co2_t": f"{ref['carbon_t']}*44/12"}
                if survey.biomass
                else {}
            )
            for name, values in self.values.items():
                formula = derived.get(name) or (
                    trees.plot_sum(name, rows[row]) if trees and name not in self.of_plots else self.of_plot(name, plot)
                )
                cells[f"value {name}"] = Live(formula, values[plot]) if formula else values[plot]
            self.plots.put(row, cells | (trees.plot_size(plot, rows[row]) if trees else {}))

    def _strata(self) -> None:
        frame, sample, grid = self.frame, self.sample, self.strata
        every, headline = range(len(frame.strata)), self.result.headline.variable
        means = {name: self._means(name, False) for name in self.values}
        for row, rows in enumerate(self.by_stratum):
            weight = "1" if len(every) == 1 else f"{grid.cell('area', row)}/SUM({grid.span('area', every)})"
            fraction = 0.0 if sample.fractions is None else float(sample.fractions[row])
            cells: dict[str, Any] = {
                "stratum": frame.strata[row],
                "area": frame.areas_ha[row],
                "weight": Live(weight, frame.weights[row]),
                "n": len(rows),
                "draws": int(sample.draws[row]),
                "fraction": fraction,
            }
            variances, mean, unequal = self._variances(row, sample), "AVERAGE({})", ""
            if sample.shares is not None and rows:
                shares = self.plots.span("share", rows, True)
                mean, unequal = f"SUMPRODUCT({shares},{{}})/SUM({shares})", f"*SUMSQ({shares})/SUM({shares})"
            for name, own in means.items():
                span = self.plots.span(f"value {name}", rows, True) if rows else ""
                cells[f"mean {name}"] = Live(mean.format(span) if rows else "NA()", own.stratum_mean[row, 0])
                cells[f"variance {name}"] = Live(
                    f"{variances[name]}{unequal}*(1-{grid.cell('fraction', row)})", own.stratum_se[row, 0] ** 2
                )
            if "plain" in grid.index and headline in self.values:
                plain = self._variances(row, plain_sample(frame)) if _by_neighbours(sample) else variances
                cells["plain"] = Live(plain[headline] + unequal, self._means(headline, True).stratum_se[row, 0] ** 2)
            grid.put(row, cells)

    def _means(self, name: str, plain: bool) -> Any:
        frame, values = self.survey.known(name, self.values[name][:, None])
        return estimate_mean(values, plain_sample(frame) if plain else frame.sample)

    def _variances(self, stratum: int, sample: Sample) -> dict[str, str]:
        """Each variable's formula for the variance of a stratum's mean, with its terms where it needs any."""
        rows, n, draws = self.by_stratum[stratum], self.strata.cell("n", stratum), self.strata.cell("draws", stratum)
        if sample.draws[stratum] < 2:
            return dict.fromkeys(self.values, "NA()")
        if self.terms is None or (sample.clusters is None and not _by_neighbours(sample)):
            return {
                name: f"VAR({span})/COUNT({span})"
                for name in self.values
                if (span := self.plots.span(f"value {name}", rows, True))
            }
        members: dict[int, list[int]] = {}
        for row in rows:
            members.setdefault(int(self.draws[self.order[row]]), []).append(row)
        groups = (
            [[draw] for draw in members]
            if sample.neighbours is None
            else [pair for pair in sample.neighbours.tolist() if pair[0] in members]
        )
        if sample.nearest is not None:  # each draw, less the mean of its group
            groups = [[draw, *(own for own in sample.nearest[draw].tolist() if own >= 0)] for draw in members]
        codes, first = texts(self.frame.plots, "plot_id"), self.n_terms
        means = {name: float(values[self.frame.stratum == stratum].mean()) for name, values in self.values.items()}
        for group in groups:
            cells: dict[str, Any] = {"label": " − ".join(codes[self.order[members[draw][0]]] for draw in group)}
            for name, values in self.values.items():
                spans = [range(members[draw][0], members[draw][-1] + 1) for draw in group]
                mean = self.strata.cell(f"mean {name}", stratum, True)
                if sample.shares is not None:  # the spread is about the plain mean
                    mean = f"AVERAGE({self.plots.span(f'value {name}', rows, True)})"
                parts = [f"(SUM({self.plots.span(f'value {name}', span, True)})-{len(span)}*{mean})" for span in spans]
                residuals = [float((values[self.order[span.start : span.stop]] - means[name]).sum()) for span in spans]
                among = 1 if sample.nearest is None else len(group) - 1
                others = f"-({'+'.join(parts[1:])})/{among}" * (len(parts) > 1)
                cells[f"term {name}"] = Live(parts[0] + others, residuals[0] - sum(residuals[1:]) / among)
            self.terms.put(self.n_terms, cells)
            self.n_terms += 1
        divisor = f"({draws}-1)" if sample.neighbours is None else f"(2*{len(groups)})"
        if sample.nearest is not None:
            divisor = f"({draws}*{len(groups[0]) - 2}/{len(groups[0]) - 1})"
        found = {
            name: f"SUMSQ({self.terms.span(f'term {name}', range(first, self.n_terms), True)})/{divisor}*{draws}/{n}^2"
            for name in self.values
        }
        if sample.nearest is None or sample.candidates is None or np.isinf(first_sample := sample.candidates[stratum]):
            return found
        simple = self._variances(stratum, plain_sample(self.frame))
        return {name: f"({own}+{draws}/{first_sample}*MAX(0,{simple[name]}-{own}))" for name, own in found.items()}

    def _across(self, column: str) -> str:
        return self.strata.span(column, range(len(self.frame.strata)), True)

    def _df(self, name: str) -> Live:
        frame, _values = self.survey.known(name, self.values[name][:, None])
        blanks = len(self.frame.plots) - len(frame.plots)
        return Live(
            f"SUM({self._across('draws')})-{len(frame.strata)}" + (f"-{blanks}" if blanks else ""), frame.sample.df
        )

    def _summary(self) -> int:
        grid, area, weights = self.summary, self.frame.area_ha, self._across("weight")
        level = len(self.values) + 1
        for row, name in enumerate(self.values):
            means, df = self._means(name, False), self._df(name)
            mean, se, t = (
                float(means.mean[0]),
                float(means.se[0]),
                float(t_quantile(self.result.confidence, df.value or 0)),
            )
            ref = {column: grid.cell(column, row) for column in grid.index}
            cells: dict[str, Any] = {
                "label": variable_label(name),
                "mean": Live(f"SUMPRODUCT({weights},{self._across(f'mean {name}')})", mean),
                "se": Live(f"SQRT(SUMPRODUCT({weights},{weights},{self._across(f'variance {name}')}))", se),
                "df": df,
                **interval_cells(grid, row, grid.cell("mean", level), mean, se, t),
            }
            if area == area:
                hectares = grid.cell("mean", level + 1)
                cells |= {
                    "total": Live(f"{ref['mean']}*{hectares}", mean * area),
                    "total_se": Live(f"{ref['se']}*{hectares}", se * area),
                }
            grid.put(row, cells)
        grid.put(level, {"label": _("Confidence"), "mean": self.result.confidence})
        grid.put(
            level + 1,
            {"label": _("Area, ha"), "mean": Live(f"SUM({self._across('area')})", area) if area == area else None},
        )
        return level + 2

    def figure(self, variable: str, column: str) -> str:
        """A cell of the summary, as another sheet refers to it."""
        return self.summary.cell(column, list(self.values).index(variable), True)

    def plot_value(self, variable: str, plot: int) -> str:
        return self.plots.cell(f"value {variable}", int(self.row_of[plot]), True)

    def plot_values(self, variable: str, plots: Ints) -> str:
        """As the fewest ranges."""
        rows = np.sort(self.row_of[plots])
        stretches = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1) if len(rows) else []
        return (
            ",".join(self.plots.span(f"value {variable}", range(own[0], own[-1] + 1), True) for own in stretches)
            or "NA()"
        )

    @property
    def plain_se(self) -> str:
        """Of the headline variable, as the rules take it."""
        return f"SQRT(SUMPRODUCT({self._across('weight')},{self._across('weight')},{self._across('plain')}))"

    def _deduction(self, own: Deduction, row: int) -> int:
        grid, of = self.summary, list(self.values).index(own["variable"])
        half = f"TINV(1-{CONFIDENCE},{grid.cell('df', of)})*{self.plain_se}"
        return write_deduction(
            grid,
            row,
            own,
            Live(grid.cell("mean", of), self.result.headline.mean),
            half,
            grid.cell("mean", len(self.values) + 2),
        )
