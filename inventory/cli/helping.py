"""`--help` in the language of the output. Its English texts are keys of the catalogue, like any other."""

import copy
import re
from collections.abc import Iterator

import click

from inventory.base.language import N_, _

# What click itself writes.
_HEADINGS = (
    N_("Usage:"), N_("Options:"), N_("Commands:"), N_("[default:"), N_("required]"),
    N_("Show this message and exit."),
)  # fmt: skip


def _paragraphs(text: str | None) -> list[str]:
    """Examples, which start with \\b, stay as they are."""
    return [own if "\b" in own else " ".join(own.split()) for own in re.split(r"\n\s*\n", text or "") if own.strip()]


def help_texts(command: click.Command) -> Iterator[str]:
    for text in (command.help, *(getattr(one, "help", None) for one in command.params)):
        yield from (own for own in _paragraphs(text) if "\b" not in own)


def translated(command: click.Command) -> click.Command:
    """A copy, for its help alone."""

    def text_of(text: str | None) -> str:
        return "\n\n".join(re.sub(r"(?m)^ +", "", own) if "\b" in own else _(own) for own in _paragraphs(text))

    own = copy.copy(command)
    own.help, own.params = text_of(command.help), list(map(copy.copy, command.params))
    for one in own.params:
        if isinstance(one, click.Option):
            one.help = text_of(one.help)
    return own


def help_of(command: click.Command, ctx: click.Context) -> str:
    own = translated(command)
    if isinstance(command, click.Group):
        members = {name: command.get_command(ctx, name) for name in command.list_commands(ctx)}
        own = _Listing(
            command.name,
            {name: translated(one) for name, one in members.items() if one},
            params=own.params,
            help=own.help,
        )
    text = click.Command.get_help(own, ctx)
    for heading in _HEADINGS:
        text = re.sub(r"\s+".join(map(re.escape, heading.split())), _(heading), text)
    return f"{text}\n\n{_('This translation has not yet been read by a forester.')}"


class _Listing(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)
