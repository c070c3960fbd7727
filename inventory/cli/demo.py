"""`dasos demo`."""

from pathlib import Path

import click

from inventory.base.choices import DEFAULT_DATABASE
from inventory.base.language import _, number
from inventory.cli.flags import PATH
from inventory.cli.output import Reply, replies, say, show_blocks, table
from inventory.records.labels import variable_label


@click.command()
@click.argument("folder", metavar="[DIR]", type=PATH, default="demo")
@click.option("--serve", is_flag=True, help="Then serve the web pages on the demo project.")
@click.option("--port", type=click.IntRange(0, 65535), default=8080, show_default=True, help="With --serve.")
@replies
def demo(folder: Path, serve: bool, port: int) -> Reply:
    """The whole chain on a simulated plantation whose truth is known.

    \b
    dasos demo --serve
    """
    from inventory.demo.chain import run_demo
    from inventory.reports.summaries import estimate_blocks, total

    made = run_demo(folder)
    result, found = made.result, made.verification

    def show() -> None:
        say(_("Simulated data: this plantation does not exist."))
        say(
            _("From its boundary, dasos designed the plots and the form, received the crews' records and checked them.")
        )
        say(_("Slipped decimals found and corrected: {n}.", n=made.n_findings) + "\n")
        show_blocks(estimate_blocks(result, _("Project"))[:3])
        rows = []
        for name in ("stems", "agb_t", "co2_t"):
            figure, truth = result.get(name), made.truth[name]
            low, high = ((end or 0) * (result.area_ha or 0) for end in (figure.ci_low, figure.ci_high))
            rows.append(
                [
                    variable_label(name),
                    total(figure.total),
                    f"{total(low)} … {total(high)}",
                    total(truth),
                    _("yes") if low <= truth <= high else _("no"),
                ]
            )
        table(
            _("Against the truth: all {n} simulated positions", n=number(made.n_trees, 0)),
            ["", _("Estimate"), _("Interval"), _("Truth"), _("Inside")],
            rows,
        )
        say(
            "\n"
            + (
                _("Everything agrees: files, coefficients and results.")
                if found.ok
                else _("The bundle does NOT verify.")
            )
        )
        say(
            _(
                "Open {report} (or report.en.html beside it). The design, form and export are in {folder}.",
                report=folder / "report" / "report.html",
                folder=folder,
            )
        )

    def start_server() -> None:
        context = click.get_current_context()
        group = context.find_root().command
        assert isinstance(group, click.Group)
        context.invoke(
            group.get_command(context, "serve") or context.fail("serve is not installed"),
            db=str(folder / DEFAULT_DATABASE),
            port=port,
        )

    data = result.to_dict() | {
        "simulated": True,
        "truth": made.truth,
        "verified": found.ok,
        "fingerprint": found.fingerprint,
    }
    return Reply(data, show, errors=found.differences, then=start_server if serve else None)
