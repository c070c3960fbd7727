"""The commands in a process of their own: on a Windows code page, and interrupted."""

import os
import select
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from tests.support import dasos, small_project, write
from tests.texts import commands

DASOS = [sys.executable, "-m", "inventory"]


@pytest.mark.parametrize("language", ["es", "en"])
def test_output_survives_cp1252(language):
    def shown(*arguments):
        own = os.environ | {"PYTHONIOENCODING": "cp1252", "DASOS_LANG": language}
        return subprocess.run([*DASOS, *arguments], env=own, capture_output=True, check=True).stdout.decode("cp1252")

    small_project()
    write(".", trees="plot_id,species,dbh_cm,height_m\nA,23,10,4\nB,23,12,4\nC,23,11,5")
    dasos("import", "trees.csv")
    texts = [
        shown("estimate", "--rule", "cdm-ar-tool14", "--stand", "--total-error"),
        shown("size", "--pilot", "1", "--error-pct", "10", "--advise"),
        shown("estimate", "--help"),
    ]
    assert "CO2" in texts[0]
    assert [line for text in texts for line in text.splitlines() if "?" in line] == []
    code = [line for line in shown("crew", "add", "Peñón", "--server", "http://localhost").splitlines() if "##" in line]
    assert len(code) > 40 and set("".join(code)) == {"#", " "}


@pytest.mark.skipif(os.name != "posix", reason="it needs a pseudo-terminal")
@pytest.mark.parametrize("mode", ["NORMAL", "EXCLUSIVE"])
def test_ctrl_c_ends_the_wait_for_a_locked_database(mode):
    small_project()
    ours, theirs = os.openpty()
    with (
        closing(sqlite3.connect("dasos.sqlite", isolation_level=None)) as other,
        os.fdopen(ours, "rb", buffering=0) as screen,
    ):
        other.execute(f"PRAGMA locking_mode={mode}")
        other.execute("BEGIN IMMEDIATE")
        process, seen = (
            subprocess.Popen(
                [*DASOS, "campaign", "add", "2030"],
                stderr=theirs,
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
                env=os.environ | {"TERM": "xterm"},
            ),
            b"",
        )
        while b"Waiting for the database" not in seen:
            assert process.poll() is None
            seen += screen.read(4096) if select.select([screen], [], [], 1)[0] else b""
        process.send_signal(signal.SIGINT)
        assert process.wait(20) == 1  # it would otherwise wait for 45 s
    os.close(theirs)
    assert [one["name"] for one in dasos("project").json["campaigns"]] == ["1"]


def test_help_is_in_spanish_on_request(monkeypatch):
    for _command, context in commands():
        shown = dasos("--lang", "es", *context.command_path.split()[1:], "--help", as_json=False).out
        assert shown.startswith("Uso: ") and not {"the", "and", "default:"} & set(
            shown.partition("Opciones:")[2].split()
        )
    assert "Usage:" in dasos("estimate", "--help", as_json=False).out
    monkeypatch.setenv("DASOS_LANG", "es")
    assert "Órdenes:" in dasos("--help", as_json=False).out
