"""A file on the desktop that runs `dasos open`."""

import shlex
import sys
from pathlib import Path

from platformdirs import user_desktop_path

from inventory.writers.files import write_file


def shortcut_file(folder: Path, language: str, platform: str = sys.platform) -> tuple[str, bytes]:
    """Its name and content. It names this very Python, so it works with no `dasos` on the path."""
    words = [sys.executable, "-P", "-m", "inventory", "--lang", language, "open", str(folder.resolve())]
    if platform == "win32":
        command = " ".join('"' + word.replace("%", "%%") + '"' for word in words)
        return "dasos.cmd", f"@echo off\r\nchcp 65001 >nul\r\ntitle dasos\r\n{command} || pause\r\n".encode()
    if platform == "darwin":
        return "dasos.command", f"#!/bin/sh\nexec {shlex.join(words)}\n".encode()
    # The desktop entry's own quoting, whose backslashes are then escaped once more.
    marks = str.maketrans({"%": "%%", "\\": "\\" * 4} | {mark: f"\\\\{mark}" for mark in '"`$'})
    command = " ".join(f'"{word.translate(marks)}"' for word in words)
    return "dasos.desktop", f"[Desktop Entry]\nType=Application\nName=dasos\nExec={command}\nTerminal=true\n".encode()


def make_shortcut(folder: Path, language: str) -> Path:
    name, data = shortcut_file(folder, language)
    write_file(path := user_desktop_path() / name, data)
    path.chmod(0o755)
    return path
