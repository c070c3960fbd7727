"""`dasos protocol`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from inventory.base.language import _
from inventory.cli.flags import PATH, commas, project_flags
from inventory.cli.output import Reply, replies, table
from inventory.cli.requests import open_project
from inventory.records.asks import plot_asks, tree_asks
from inventory.records.protocol import QUESTION_KINDS, Question


@click.command()
@click.option(
    "--sizes", callback=commas, metavar="A,B", help="Those to measure, of dtoc, dn, height and crown_diameter."
)
@click.option(
    "--height-every", type=click.IntRange(1, 100), help="Require a height on every nth tree, and fit the rest."
)
@click.option("--text-tags/--number-tags", default=None, help="Whether a tree's tag may have letters.")
@click.option("--positions/--no-positions", default=None, help="Each tree's distance and bearing from the centre.")
@click.option("--stems/--no-stems", default=None, help="Whether a tree may have several stems.")
@click.option(
    "--own-species", multiple=True, metavar="NAME=SPECIES", help="A name to offer, and what it is weighed as."
)
@click.option(
    "--unknown-species",
    is_flag=False,
    flag_value="",
    metavar="[SPECIES]",
    help="Offer 'unknown', to be weighed as this species. With none, such a record waits for review.",
)
@click.option("--question", metavar="WORDING", help="Add a question, or replace it.")
@click.option("--of", type=click.Choice(["plot", "tree"]), default="plot", show_default=True, help="What it is about.")
@click.option("--kind", type=click.Choice(QUESTION_KINDS), help="Its answer. [default: text, or choice with --choices]")
@click.option("--choices", callback=commas, metavar="A,B", help="The answers to choose from.")
@click.option("--least", type=float, help="The smallest number that it takes.")
@click.option("--most", type=float, help="The largest.")
@click.option("--required", is_flag=True, help="It must be answered.")
@click.option("--drop", multiple=True, metavar="WORDING", help="Stop asking a question. Its answers stay.")
@click.option("--file", type=PATH, help="Start from this TOML file, and not from the project's protocol.")
@click.option("--out", type=PATH, help="Save it as such a file.")
@project_flags
@replies
def protocol(file: Path | None, out: Path | None, question: str | None, **flags: Any) -> Reply:
    """Show or change what the crews measure. The form, the entry page, the sheets and the workbook follow it.

    \b
    dasos protocol --sizes dn,height --height-every 5 --question Defoliación --of tree --kind number --most 100
    """
    from inventory.tasks import protocols

    if not question and any(
        flags[name] not in (None, False) for name in ("kind", "choices", "least", "most", "required")
    ):
        raise click.UsageError(_("Give the --question that those flags describe."))
    database, project = open_project(flags)
    was = protocols.load_protocol(file) if file else project.settings.protocol
    plain = ("sizes", "height_every", "text_tags", "positions", "stems", "unknown_species")
    given = {name: flags[name] for name in plain if flags[name] is not None}
    kind, about = (
        flags["kind"] or ("choice" if flags["choices"] else "text"),
        (flags[n] for n in ("required", "least", "most")),
    )
    added = [Question(question, flags["of"], kind, flags["choices"] or (), *about)] if question else []
    now = replace(was, **given, species={**was.species, **protocols.own_species(flags["own_species"])})
    if (now := protocols.with_questions(now, added, flags["drop"])) != project.settings.protocol:
        now = protocols.set_protocol(database, project, now).settings.protocol
    if out:
        protocols.write_protocol(now, out)

    def show() -> None:
        asks = ((_("Plot"), plot_asks(now)), (_("Tree"), tree_asks(now)))
        rows = ([of, one.label, one.name, ", ".join(one.choices) or one.limits] for of, own in asks for one in own)
        table("", ["", _("Question"), _("Column"), _("Answers")], rows, 4)

    return Reply(now.to_dict(), show)
