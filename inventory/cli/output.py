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
from inventory.base.problems import Problem, problems_of
from inventory.reports.blocks import Block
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
    def run(as_json: bool, **options: Any) -> None:
        try:
            with _progress():
                reply = command(**options)
        except DasosError as error:
            say_problems(problems_of(error))
            if as_json:
                click.echo(json.dumps({"errors": [problem.to_dict() for problem in problems_of(error)]}))
            sys.exit(1)
        if as_json:
            data = reply.data() if callable(reply.data) else reply.data
            click.echo(
                json.dumps({**data, "warnings": [problem.to_dict() for problem in reply.warnings]}, allow_nan=False)
            )
        else:
            reply.show()
        say_problems([*reply.errors, *reply.warnings])
        if reply.failed or reply.errors:
            sys.exit(1)
        if reply.then:
            reply.then()

    return run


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
        task = bar.add_task(_("Working"))
        with watching(lambda text: bar.update(task, description=text)):
            yield


def say_problems(problems: Sequence[Problem]) -> None:
    for problem in problems[:MOST_SHOWN]:
        label = click.style(
            f"{_(problem.severity)} [{problem.code}]", fg="red" if problem.severity == "error" else "yellow"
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
    """Users' text must not drive the terminal, and Windows code pages lack the subscript."""
    text = text if "utf" in (sys.stdout.encoding or "").lower() else text.replace("₂", "2")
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
