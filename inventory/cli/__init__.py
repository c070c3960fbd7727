"""The `dasos` command. Each verb is a thin layer over the library, which it imports only when it runs."""

import gc
import os
import signal
from importlib import import_module

import click

from inventory.base.language import LANGUAGES, speaking
from inventory.cli.console import spell_out_symbols
from inventory.version import __version__

# In the order of the work. Each module has a command of the same name.
_COMMANDS = {
    "demo": "demo",
    "size": "planning",
    "design": "planning",
    "slope": "planning",
    "init": "storing",
    "project": "storing",
    "campaign": "campaigns",
    "protocol": "protocols",
    "form": "field",
    "crew": "field",
    "token": "field",
    "password": "field",
    "import": "transfers",
    "pull": "transfers",
    "export": "transfers",
    "backup": "transfers",
    "restore": "transfers",
    "records": "reviewing",
    "review": "reviewing",
    "inspect": "inspecting",
    "biomass": "estimating",
    "estimate": "estimating",
    "calibrate": "calibrating",
    "check": "verifying",
    "change": "comparing",
    "cruise": "comparing",
    "report": "verifying",
    "dossier": "verifying",
    "verify": "verifying",
    "forecast": "forecasting",
    "cells": "forecasting",
    "rotation": "management",
    "impact": "management",
    "template": "reference",
    "models": "reference",
}


class _Commands(click.Group):
    """Loads a verb when it is asked for. Other packages add theirs under the entry point `dasos.commands`."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [*_COMMANDS, *_plugins()]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        target = f"inventory.cli.{_COMMANDS[cmd_name]}" if cmd_name in _COMMANDS else _plugins().get(cmd_name)
        found = vars(import_module(target)).values() if target else ()
        command = next((one for one in found if isinstance(one, click.Command) and one.name == cmd_name), None)
        return command and _in_any_language(command)


def _in_any_language(command: click.Command) -> click.Command:
    def get_help(ctx: click.Context) -> str:
        root = ctx.find_root()  # --help is answered before `main` runs
        language = root.params.get("lang") or os.environ.get("DASOS_LANG")
        spell_out_symbols()
        if language == "en" or language not in LANGUAGES:
            return click.Command.get_help(command, ctx)
        from inventory.cli.helping import help_of

        with speaking(language):
            return help_of(command, ctx)

    command.get_help = get_help  # type: ignore[method-assign]
    for member in getattr(command, "commands", {}).values():
        _in_any_language(member)
    return command


def _plugins() -> dict[str, str]:
    from importlib.metadata import entry_points

    return {point.name: point.module for point in entry_points(group="dasos.commands")}


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="dasos")
@click.option(
    "--lang",
    type=click.Choice(LANGUAGES),
    default="en",
    envvar="DASOS_LANG",
    is_eager=True,
    help="Language of the output (or DASOS_LANG).",
)
@click.pass_context
def main(ctx: click.Context, lang: str) -> None:
    """Forest field inventories, from the sample design to tonnes of CO2 with their sampling error.

    Start with `dasos demo`. Every command takes --help, and --json for scripts.
    """
    spell_out_symbols()
    ctx.with_resource(speaking(lang))


_in_any_language(main)


def run() -> None:
    """The program. It makes many objects and few cycles, so looking for those often, or on leaving, only costs time."""
    gc.set_threshold(1_000_000)
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):  # they end it as Ctrl+C does, with the database closed
        if (number := getattr(signal, name, None)) and signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, signal.default_int_handler)
    try:
        main(prog_name="dasos")
    finally:
        gc.freeze()
