"""Every text that people read, found in the source.

`python -m tests.texts` brings the Spanish catalogue's keys, `docs/errors.md` and `docs/commands.md` up to date.
"""

import ast
from collections import defaultdict
from functools import cache
from string import Formatter

import click
from babel.messages import Catalog
from babel.messages.pofile import read_po, write_po
from jinja2 import Environment, nodes

from inventory.allometry.flags import Flag, flag_codes
from inventory.base.wording import ROOMS, Wording, fill, room_wordings
from inventory.catalogue.files import rows
from inventory.cli import main
from inventory.cli.helping import help_texts
from sampling.errors import WORDING
from tests.support import ROOT

PACKAGES = ("sampling", "inventory", "server")
CATALOGUE = ROOT / "inventory/locale/es.po"
# Helpers that raise a problem by its key, and give it these values themselves.
_HELPERS = {"_caution": {"species"}, "_limit": {"value", "most", "plots"}}
_SEVERITIES = dict.fromkeys(("alarm", "caution", *_HELPERS), "doubt") | {
    "error": "error",
    "refusal": "error",
    "refused": "error",
    "warn": "warning",
    "doubt": "doubt",
    "guess": "doubt",
}


def _files(pattern):
    return sorted(path for package in PACKAGES for path in (ROOT / package).rglob(pattern))


@cache
def _calls():
    trees = (ast.parse(path.read_text(encoding="utf-8")) for path in _files("*.py"))
    calls = (node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Call))
    return [(getattr(call.func, "id", getattr(call.func, "attr", "")), call) for call in calls if call.args]


def _literal(node):
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else None


def wordings():
    found = {key: own for room in ROOMS for key, own in room_wordings(room).items()}
    return found | {code: Wording(*own) for code, own in WORDING.items()}


def raised():
    """The key, severity and value names of each problem that the source can raise."""
    found = [
        (key, _SEVERITIES[name], _HELPERS.get(name) or {one.arg for one in call.keywords})
        for name, call in _calls()
        if name in _SEVERITIES and (key := _literal(call.args[0]))
    ]
    return found + [(code, "warning", {"species"}) for code in flag_codes(~Flag(0))]


def all_texts():
    texts = [_literal(call.args[0]) for name, call in _calls() if name in ("_", "N_")]
    texts += [text for one in wordings().values() for text in vars(one).values()]
    texts += [row["reference"] for row in rows("publications")]
    groups = [one.parent.command for _command, one in commands()]
    texts += [text for command in (*groups, *(one for one, _context in commands())) for text in help_texts(command)]
    for path in _files("*.html"):
        calls = Environment().parse(path.read_text(encoding="utf-8")).find_all(nodes.Call)
        texts += [
            c.args[0].value for c in calls if getattr(c.node, "name", "") == "_" and isinstance(c.args[0], nodes.Const)
        ]
    return sorted(set(filter(None, texts)))


def spanish():
    with CATALOGUE.open("rb") as file:
        return {entry.id: entry.string for entry in read_po(file) if entry.id}


def write_catalogue(translations):
    catalogue = Catalog(fuzzy=False)
    for text in all_texts():
        catalogue.add(text, translations.get(text, "")).flags.clear()
    with CATALOGUE.open("wb") as file:
        file.write(b'msgid ""\nmsgstr ""\n"Language: es\\n"\n"Content-Type: text/plain; charset=utf-8\\n"\n\n')
        write_po(file, catalogue, width=120, omit_header=True)


def placeholders(text):
    return {name for _, name, _, _ in Formatter().parse(text) if name}


def with_flags(text):
    """A template as the terminal shows it, with its placeholders left in."""
    return fill(text, {name: f"{{{name}}}" for name in placeholders(text)})


def errors_page():
    severities = defaultdict(set)
    for key, severity, _names in raised():
        severities[key].add(severity[0].upper())
    lines = [
        "# Error codes",
        "",
        "An error (E) stops the command with exit 1; a warning (W) does not. A [doubt](reading.md) (D) makes the",
        "result provisional, and is printed with its answers. Programs should rely on the code, as the",
        "wording may change. `{name}` stands for a value. The warnings that a single tree carries are in",
        "[methods.md](methods.md#what-each-tree-records). `python -m tests.texts` writes this page.",
        "",
        "| Code | | Cause | Remedy |",
        "|---|---|---|---|",
    ]
    for key, own in sorted(wordings().items()):
        cells = [
            f"`{key.partition(':')[0]}`",
            ", ".join(sorted(severities[key])),
            *map(with_flags, (own.cause, own.remedy)),
        ]
        lines.append("| " + " | ".join(cell.replace("|", "\\|").replace("<", "&lt;") for cell in cells) + " |")
    return "\n".join(lines) + "\n"


def commands(command=main, context=None):
    """Each command that does something, with its context."""
    context = context or click.Context(command, info_name="dasos")
    if not isinstance(command, click.Group):
        yield command, context
        return
    for name in command.list_commands(context):
        own = command.get_command(context, name)
        yield from commands(own, click.Context(own, context, name))


def commands_page():
    """A flag that many commands share is described once."""
    records = {
        context.command_path: [
            record
            for one in command.params
            if isinstance(one, click.Option) and (record := one.get_help_record(context))
        ]
        for command, context in commands()
    }
    uses = defaultdict(int)
    for record in (record for own in records.values() for record in own):
        uses[record] += 1
    shared = [record for record, count in uses.items() if count > 2]

    def rows(own):
        cells = ((f"`{flag}`".replace("|", "\\|"), " ".join(text.split()).replace("|", "\\|")) for flag, text in own)
        return ["| Flag | |", "|---|---|", *(f"| {flag} | {text} |" for flag, text in cells), ""] if own else []

    lines = [
        "# Commands",
        "",
        "`python -m tests.texts` writes this page from `dasos --help`. Exit 0 means done, perhaps with warnings; 1, "
        "that the",
        "data or a verification failed; 2, wrong usage. Messages go to standard error. `dasos --lang es COMMAND`, or",
        "`DASOS_LANG=es`, gives help, tables and messages in Spanish. [api.md](api.md#json) describes the JSON.",
        "",
        "## Shared flags",
        "",
        *rows(shared),
    ]
    for command, context in commands():
        own, (text, _, examples) = records[context.command_path], command.help.partition("\b")
        arguments = [piece for piece in command.collect_usage_pieces(context) if piece != "[OPTIONS]"]
        lines += [f"## {' '.join([context.command_path, *arguments])}", "", " ".join(text.split()), ""]
        lines += ["```text", *(line.strip() for line in examples.strip().splitlines()), "```", ""] * bool(examples)
        lines += rows([record for record in own if record not in shared])
        lines += ["Shared: " + " ".join(f"`{record[0].split()[0]}`" for record in own if record in shared), ""]
    return "\n".join(lines)


PAGES = {"docs/errors.md": errors_page, "docs/commands.md": commands_page}

if __name__ == "__main__":
    write_catalogue(spanish())
    for name, page in PAGES.items():
        (ROOT / name).write_text(page(), encoding="utf-8", newline="\n")
    print("To translate:", sum(not text for text in spanish().values()))
