"""`dasos inspect`."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from inventory.base.choices import READING_OPTIONS
from inventory.base.language import _
from inventory.cli.flags import PATH, equation_flags, nested_flag, table_flags
from inventory.cli.output import Reply, can_ask, may_doubt, say, show_blocks
from inventory.cli.requests import request_from
from inventory.reports.doubts import answer_lines

if TYPE_CHECKING:
    from inventory.tasks.inspecting import Inspection


@click.command()
@click.argument("source", type=PATH, required=False)
@click.option("--save", type=PATH, help="Write the mapping with the answers here. One that exists is added to.")
@table_flags
@equation_flags
@nested_flag
@may_doubt
def inspect(source: Path | None, save: Path | None, **flags: Any) -> Reply:
    """Show how each file, sheet and column is understood. On a terminal, ask the doubts.

    \b
    dasos inspect inventory.xlsx --save mapping.toml
    dasos estimate inventory.xlsx --mapping mapping.toml
    """
    if not (source or flags["trees"] or flags["plots"]):
        raise click.UsageError(_("Give a SOURCE, or --trees and --plots."))
    from inventory.base.strictness import stop_on_doubts
    from inventory.reports.inspection import inspection_blocks
    from inventory.tasks.inspecting import inspect_source

    flags["mapping"] = flags["mapping"] or (save if save and save.is_file() else None)
    found, others = inspect_source(request_from(flags, source)), list[str]()
    if found.questions and can_ask():
        found = _ask(found, others)
        if not save and click.confirm(_("Save the answers?"), default=True):
            save = _free_name()
    stop_on_doubts(found.warnings)
    if save:
        found.save(save)

    def show() -> None:
        show_blocks(inspection_blocks(found.columns, found.unread, found.rows, found.needs))
        if save:
            say("\n" + _("Give this to the other commands: {flags}", flags=" ".join([f'--mapping "{save}"', *others])))

    return Reply(found.to_dict, show, found.warnings, found.errors)


def _ask(found: "Inspection", others: list[str]) -> "Inspection":
    """One question at a time, as an answer may settle others. `others` gains the answers that no mapping holds."""
    asked: set[tuple[str, str]] = set()
    while question := next((one for one in found.questions if (one.code, one.cause) not in asked), None):
        asked.add((question.code, question.cause))
        lines = answer_lines(question)[: None if question.is_doubt else -1]
        say(f"\n{question.place}: {question.cause}" if str(question.place) else f"\n{question.cause}")
        for number, line in enumerate(lines, 1):
            say(f"  {number}. {line.meaning}{': ' + line.figure if line.figure else ''}")
        say(f"  0. {_('Leave it open')}")
        if number := click.prompt(_("Which"), type=click.IntRange(0, len(lines)), default=0):
            answer = lines[number - 1].answer
            found = found.under(answer)
            if own := tuple(
                one for one in answer.choices if one[0] not in (*READING_OPTIONS, "accept") or one[1] is None
            ):
                others.append(replace(answer, choices=own).how)
    return found


def _free_name() -> Path:
    names = (Path(f"mapping{f'-{n}' if n > 1 else ''}.toml") for n in range(1, sys.maxsize))
    return next(name for name in names if not name.exists())
