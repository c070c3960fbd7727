"""What every command does alike: tables or JSON on standard output, messages on standard error, exit codes."""

import functools
import json
import math
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import click

from inventory.base.language import _
from inventory.base.problems import Problem, problem_lists, problems_of
from inventory.base.strictness import refusing_doubts, stop_on_doubts
from inventory.reports.blocks import Block
from inventory.reports.doubts import answer_lines, provisional_sentence
from sampling.errors import DasosError

MOST_SHOWN = 60


@dataclass(frozen=True)
class Reply:
    """What a command has to say: `data` is its JSON, and `show` prints the same for people."""

    data: Callable[[], dict[str, Any]] | dict[str, Any]
    show: Callable[[], None]
    warnings: Sequence[Problem] = ()
    errors: Sequence[Problem] = ()
    failed: bool = False
    then: Callable[[], None] | None = None


def replies(command: Callable[..., Reply]) -> Callable[..., None]:
    """Give a command `--json`, and turn its errors into coded messages and exit status 1."""

    @click.option("--json", "as_json", is_flag=True, help="Print one JSON object instead of tables.")
    @functools.wraps(command)
    def run(as_json: bool, notes: bool = False, strict: bool = False, **options: Any) -> None:
        try:
            with _progress(), refusing_doubts(strict):
                reply = command(**options)
                stop_on_doubts(reply.warnings)
        except DasosError as error:
            doubts = [problem for problem in problems_of(error) if problem.is_doubt]
            show_doubts(doubts, err=True)
            say_problems([problem for problem in problems_of(error) if not problem.is_doubt])
            if as_json:
                errors = [problem.to_dict() for problem in problems_of(error)]
                click.echo(json.dumps({"errors": errors, "doubts": [problem.to_dict() for problem in doubts]}))
            sys.exit(1)
        show_doubts([problem for problem in reply.warnings if problem.is_doubt], err=as_json)
        if as_json:
            data = reply.data() if callable(reply.data) else reply.data
            click.echo(json.dumps({**data, **problem_lists(reply.warnings)}, allow_nan=False))
        else:
            reply.show()
        _say_notes([*reply.errors, *(problem for problem in reply.warnings if not problem.is_doubt)], notes)
        if reply.failed or reply.errors:
            sys.exit(1)
        if reply.then:
            reply.then()

    return run


def may_doubt(command: Callable[..., Reply]) -> Callable[..., None]:
    """The same, for a command whose result can be in doubt."""
    strict = click.option(
        "--strict", is_flag=True, help="Exit with 1, and write or store nothing, if anything is in doubt."
    )
    return strict(click.option("--notes", is_flag=True, help="Spell out the routine notes.")(replies(command)))


def show_doubts(doubts: Sequence[Problem], err: bool) -> None:
    if not doubts:
        return
    echo = functools.partial(click.secho, err=err)
    echo(provisional_sentence(len(doubts)), fg="yellow", bold=True)
    for doubt in doubts[:MOST_SHOWN]:
        place = f"{doubt.place}: " if str(doubt.place) else ""
        label = click.style(f"{_('doubt')} [{doubt.code}]", fg="yellow")
        echo(f"\n{label} {_printable(f'{place}{doubt.cause} {doubt.hint}')}".rstrip())
        for line in answer_lines(doubt):
            echo(_printable(f"  - {line.meaning}{': ' + line.figure if line.figure else ''}\n      {line.answer.how}"))
        if doubt.origin:
            echo(f"  {_('To record the answer, import the file again with it.')}")
    echo()


def _say_notes(problems: Sequence[Problem], in_full: bool) -> None:
    """Routine notes share a line, so that the others are seen."""
    say_problems([problem for problem in problems if in_full or not problem.brief])
    if not in_full and (routine := {problem.code: problem.brief for problem in problems if problem.brief}):
        click.secho(
            _("Notes: {notes}. --notes spells them out.", notes="; ".join(routine.values())), dim=True, err=True
        )


@contextmanager
def _progress() -> Iterator[None]:
    """On a terminal, show the current step and the time taken, until the command has its answer."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    from inventory.base.progress import watching

    columns = SpinnerColumn("line"), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        click.get_current_context().meta["progress"] = bar
        task = bar.add_task(_("Working"))
        with watching(lambda text: bar.update(task, description=text)):
            yield


def can_ask() -> bool:
    """Whether a person is there to answer. If so, the progress line makes way."""
    context = click.get_current_context()
    if not (sys.stdin.isatty() and sys.stdout.isatty()) or context.params["as_json"]:
        return False
    if bar := context.meta.get("progress"):
        bar.stop()
    return True


def say_problems(problems: Sequence[Problem]) -> None:
    for problem in problems[:MOST_SHOWN]:
        label = click.style(
            f"{_('accepted') if problem.standing == 'accepted' else _(problem.severity)} [{problem.code}]",
            fg="red" if problem.severity == "error" else "yellow",
        )
        click.echo(f"{label} {_printable(problem.message)}", err=True)
    if len(problems) > MOST_SHOWN:
        click.echo(_("And {n} more; --json lists them.", n=len(problems) - MOST_SHOWN), err=True)


def say(text: str = "") -> None:
    click.echo(_printable(text))


def table(title: str, headers: Sequence[str], rows: Iterable[Sequence[object]], text_columns: int = 1) -> None:
    """The first `text_columns` are aligned left, and the figures after them right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    grid = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for column, header in enumerate(headers):
        grid.add_column(Text(header), justify="left" if column < text_columns else "right", overflow="fold")
    for row in rows:
        grid.add_row(*(Text(_printable("" if cell is None else str(cell))) for cell in row))
    say()
    if title:
        click.secho(_printable(title), bold=True)
    Console(width=None if sys.stdout.isatty() else 200).print(grid)


def show_blocks(blocks: Iterable[Block]) -> None:
    for block in filter(None, blocks):
        if block.rows:
            table(block.title, block.headers, block.rows, block.text_columns)
        elif block.title:
            click.secho("\n" + _printable(block.title), bold=True)
        for note in block.notes:
            say(note)


def _printable(text: str) -> str:
    """Users' text must not drive the terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() or c in "\n\u00a0" else " " for c in text)


class Number(click.ParamType[float]):
    """A finite number within limits, with a decimal point or comma."""

    name = "number"

    def __init__(self, low: float = 0, high: float = 1e12, zero: bool = False) -> None:
        self.low, self.high, self.open_below = low, high, low == 0 and not zero

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        try:
            number = float(str(value).replace(",", "."))
        except ValueError:
            number = math.nan
        if not self.low <= number <= self.high or (self.open_below and number == 0):
            lower = "above 0" if self.open_below else f"from {self.low:g}"
            self.fail(f"{value} is not a number {lower}" + (f" up to {self.high:g}." if self.high < 1e12 else "."))
        return number
