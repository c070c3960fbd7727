"""From the project's total down to a stratum, and from a tree to its equation."""

from dataclasses import replace

from flask import Blueprint, abort, flash, g, redirect, request
from flask.typing import ResponseReturnValue

from inventory.base.language import _
from inventory.catalogue.files import references
from inventory.catalogue.listing import describe_equation, describe_factors
from inventory.records.inventory import records_of
from inventory.reports import charts, summaries
from inventory.reports.blocks import Block, Link
from inventory.reports.doubts import answer_key, answer_lines
from inventory.reports.further_charts import further_parts
from inventory.reports.models import forecast_block
from inventory.reports.timeline import campaigns_block, campaigns_chart
from inventory.tasks.answering import ask_again, record_answer
from server.pages.shell import EVERYONE, MANAGERS, Pager, for_roles, link, page
from server.state import state

blueprint = Blueprint("results", __name__, url_prefix="/projects/<int:project_id>/results")


@blueprint.get("")
@for_roles(*EVERYONE)
def project() -> ResponseReturnValue:
    standing = state().standing(g.project, g.campaign)
    if not (report := standing.report):
        return page("results.html", standing=standing)
    result, strata = report.result, summaries.strata_block(report.result)
    equations, pager = summaries.equations_block(result), Pager(len(strata.rows))
    measured = state().measurements(g.project, g.campaigns) if len(g.campaigns) > 1 else []
    return page(
        "results.html",
        standing=standing,
        summaries=summaries,
        pager=pager,
        strata=_linked(
            strata, 0, [link("results.stratum", name=one.stratum) for one in summaries.by_stratum(result)], pager.rows
        ),
        equations=_linked(
            equations,
            1,
            [
                link("results.equation", id=one["equation"], species=one["species"])
                for one in result.method.get("equations_used", ())
            ],
        ),
        forecast=forecast_block(g.project.settings.forecast, result, report.survey),
        further=further_parts(result, report.subject.options),
        chart=charts.strata_chart(result),
        over_time=campaigns_block(measured) if len(measured) > 1 else None,
        time_chart=campaigns_chart(measured) if len(measured) > 1 else None,
    )


def _linked(block: Block, column: int, urls: list[str], shown: slice = slice(None)) -> Block:
    rows = [
        [*row[:column], Link(row[column], url), *row[column + 1 :]] for row, url in zip(block.rows, urls, strict=True)
    ]
    return replace(block, rows=rows[shown])


@blueprint.post("/answer")
@for_roles(*MANAGERS)
def answer() -> ResponseReturnValue:
    """Only an answer that is on offer now is taken, so a page left open cannot answer a doubt that has changed."""
    standing = state().standing(g.project, g.campaign)
    if code := request.form.get("again"):
        ask_again(state().database, g.project, g.campaign, code)
        return redirect(link("results.project"))
    for doubt in standing.report.result.doubts if standing.report else standing.errors:
        for line in answer_lines(doubt):
            if answer_key(doubt, line.answer) == request.form.get("answer"):
                record_answer(state().database, g.project, g.campaign, doubt, line.answer, g.user.name)
                flash(_("The answer was recorded."))
                return redirect(link("results.project"))
    flash(_("That doubt has changed since the page was opened. Nothing was recorded."))
    return redirect(link("results.project"))


@blueprint.get("/stratum")
@for_roles(*EVERYONE)
def stratum() -> ResponseReturnValue:
    standing, name = state().standing(g.project, g.campaign), request.args.get("name", "")
    if not standing.report or name not in standing.report.survey.frame.strata:
        abort(404)
    result, frame = standing.report.result, standing.report.survey.frame
    figures = [replace(one, stratum=None) for one in result.estimates if one.stratum == name] or list(result.estimates)
    plots = standing.plots[
        standing.plots["plot_id"].isin(frame.plots["plot_id"][frame.stratum == frame.strata.index(name)])
    ]
    blocks: list[Block] = [
        summaries.variables_block("", (one for one in figures if one.variable not in result.ratios)),
        summaries.species_block(replace(result, estimates=tuple(figures))),
    ]
    pager = Pager(len(plots))
    return page(
        "stratum.html", standing=standing, name=name, blocks=blocks, plots=records_of(plots[pager.rows]), pager=pager
    )


@blueprint.get("/equation")
@for_roles(*EVERYONE)
def equation() -> ResponseReturnValue:
    report = state().standing(g.project, g.campaign).report
    routes = report.survey.biomass.routes if report and report.survey.biomass else ()
    for species, route in routes:
        if request.args.get("species") in (
            species.name,
            route.equation.taxon,
        ) and route.equation.id == request.args.get("id"):
            own, factors = describe_equation(route.equation), describe_factors(species)
            cited = [own["citation"], *(part["citation"] for part in factors.values() if isinstance(part, dict))]
            return page("equation.html", equation=own, factors=factors, references=references(cited))
    return abort(404)
