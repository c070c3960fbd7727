"""`dasos check`, `report` and `verify`."""

from pathlib import Path
from typing import Any

import click

from inventory.base.language import _, number
from inventory.cli.flags import (
    PATH,
    auxiliary_flags,
    campaign_flags,
    change_flags,
    equation_flags,
    estimate_flags,
    nested_flag,
    particulars_flags,
    table_flags,
    written_language_flag,
)
from inventory.cli.output import Reply, may_doubt, say, table
from inventory.cli.requests import request_from

FINDINGS_SHOWN = 200


@click.command()
@click.argument("source", type=PATH, required=False)
@click.option(
    "--previous", metavar="SOURCE|CAMPAIGN", help="The earlier measurement.  [default: the stored campaign before]"
)
@table_flags
@equation_flags
@nested_flag
@campaign_flags
@click.option("--out", type=PATH, help="Write the findings to a CSV file.")
@may_doubt
def check(source: Path | None, previous: str | None, out: Path | None, **flags: Any) -> Reply:
    """Look for mistakes in the field records. Exits with 1 if any would stop an estimate.

    \b
    dasos check inventory.xlsx --out findings.csv
    """
    from inventory.tasks.comparing import check_records

    findings = check_records(request_from(flags, source), previous, out)
    rows, doubts = ([one.to_dict() | {"id": one.id} for one in findings], [one for one in findings if one.is_doubt])

    def show() -> None:
        if others := [one for one in findings if not one.is_doubt]:
            shown = ([f.id, _(f.severity), f.code, f.place, f"{f.cause} {f.remedy}"] for f in others[:FINDINGS_SHOWN])
            table("", ["Id", "", _("Code"), _("Where"), _("Finding")], shown, 5)
        say(
            _("Findings: {n}.", n=len(findings))
            + (" " + _("--out and --json give them all.")) * (len(findings) > FINDINGS_SHOWN)
        )

    return Reply({"findings": rows}, show, doubts, failed=any(finding.severity == "error" for finding in findings))


@click.command()
@click.argument("source", type=PATH, required=False)
@click.option("--out", type=PATH, required=True, help="The folder to write to.")
@written_language_flag
@click.option("--title", help="The report's title.  [default: the project's name]")
@particulars_flags
@click.option(
    "--since",
    metavar="BEFORE",
    help="Report the change since this source or campaign. SOURCE may then be a campaign too.",
)
@change_flags
@table_flags
@estimate_flags
@auxiliary_flags
@campaign_flags
@may_doubt
def report(source: Path | None, out: Path, lang: str, title: str | None, since: str | None, **flags: Any) -> Reply:
    """Write report.html, results.xlsx and audit.zip for a verifier.

    \b
    dasos report inventory.xlsx --rule cdm-ar-tool14 --out report
    dasos report 2031 --since 2026 --rule vm0047 --out change
    """
    from inventory.tasks.reporting import change_report, stock_report, write_report

    request = request_from(flags, source)
    made = (
        change_report(request, since, title, flags, flags["paired"], flags["years"])
        if since
        else stock_report(request, title, flags)
    )
    files = write_report(made, out, lang)

    def show() -> None:
        say("\n".join(files))
        say(f"{_('Fingerprint')}: {made.fingerprint}")
        say(_("Send the fingerprint to the verifier by another route than the bundle."))

    return Reply(
        {"files": files, "fingerprint": made.fingerprint, "result": vars(made.result.headline)},
        show,
        made.result.warnings,
    )


@click.command()
@click.argument("bundle", type=PATH)
@click.option("--expect", metavar="FINGERPRINT", help="The fingerprint, as it reached you by another route.")
@may_doubt
def verify(bundle: Path, expect: str | None) -> Reply:
    """Recompute an audit bundle. Exits with 0 only if everything agrees.

    \b
    dasos verify audit.zip --expect 3f1c...
    """
    from inventory.records.labels import variable_label
    from inventory.tasks.verifying import verify

    found = verify(bundle, expect)

    def show() -> None:
        say(found.sentence)
        if main := found.result:
            say(
                _(
                    "Recomputed {variable}: {mean} per ha (SE {se}), {total} in all.",
                    variable=variable_label(main.variable),
                    mean=number(main.mean, 4),
                    se=number(main.se, 4),
                    total=number(main.total, 1),
                )
            )
        say(f"{_('Fingerprint')}: {found.fingerprint}")

    return Reply(found.to_dict, show, found.warnings, errors=found.differences)


@click.command()
@click.argument("source", type=PATH, required=False)
@click.option("--out", type=PATH, default="dossier", show_default=True, help="The folder to write to.")
@written_language_flag
@particulars_flags
@table_flags
@estimate_flags
@campaign_flags
@may_doubt
def dossier(source: Path | None, out: Path, lang: str, **flags: Any) -> Reply:
    """For Spain's carbon registry: the figures for its calculator, the shapefile, a checklist and the report.

    It does not replace the ministry's calculator.

    \b
    dasos dossier --out dossier --cadastral 47001A00100001
    """
    from inventory.reports.dossier import NOT_THE_CALCULATOR
    from inventory.tasks.reporting import stock_report, write_dossier

    data = write_dossier(made := stock_report(request_from(flags, source), None, flags), out, lang)
    return Reply(data, lambda: say("\n".join([_(NOT_THE_CALCULATOR), *data["files"]])), made.result.warnings)
