"""The commands, programs and links that the manual shows."""

import re
import shlex
from pathlib import Path

import pytest

import inventory
from inventory.records.columns import FIELDS
from tests import texts
from tests.support import ROOT, dasos

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, kind):
    return re.findall(rf"```{kind}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh")], ids=lambda page: page.name)
def test_the_commands_of_a_page_run_in_order(page):
    for line in "".join(blocks(page, "sh")).splitlines():
        program, *arguments = shlex.split(line)
        assert program == "dasos"
        assert dasos(*arguments, as_json=False).out.strip(), line


def test_the_python_example_runs():
    (program,) = blocks(ROOT / "docs/api.md", "python")
    exec(program, names := {})
    assert (names["stems"]["mean"].tolist(), Path("stems.png").stat().st_size > 1000) == ([25], True)
    assert inventory.verify("report/audit.zip").verdict == "agrees"


def test_every_flag_that_the_manual_or_a_message_names_exists():
    flags = {
        flag for command, _ in texts.commands() for one in command.params for flag in one.opts + one.secondary_opts
    }
    written = " ".join(
        [
            *(page.read_text(encoding="utf-8") for page in PAGES),
            *map(texts.with_flags, [*texts.all_texts(), *texts.spanish().values()]),
        ]
    )
    assert set(re.findall(r"(?<![\w-])--[a-z][a-z0-9-]+", written)) - flags == {"--help", "--user"}


def test_every_column_is_described():
    described = (ROOT / "docs/columns.md").read_text(encoding="utf-8")
    assert [name for fields in FIELDS.values() for name in fields if f"`{name}`" not in described] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]+)(?:#([^)]+))?\)", page.read_text(encoding="utf-8")):
        assert (page.parent / path).exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", (page.parent / path).read_text(encoding="utf-8"))
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings], anchor
