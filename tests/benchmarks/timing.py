"""Whole processes, timed in turns so that a ratio compares runs made under the same load. Linux and macOS only."""

import compileall
import os
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from tests.support import ROOT, SHARED

DASOS = [Path(sys.executable).with_name("dasos")]


@dataclass(frozen=True)
class Cost:
    seconds: float
    memory: float


def compile_as_installed():
    """An installed package has its bytecode, as the yardsticks' libraries do."""
    for package in ("sampling", "inventory", "server"):
        compileall.compile_dir(ROOT / package, quiet=1)


def run(*command, cwd=None):
    started = time.perf_counter()
    process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, cwd=cwd)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    assert process.returncode == 0, command
    return Cost(time.perf_counter() - started, usage.ru_maxrss)


def in_turns(rounds, *commands):
    """The median cost of each command."""
    costs = zip(*([run(*command) for command in commands] for _ in range(rounds)), strict=True)
    return [Cost(statistics.median(c.seconds for c in own), statistics.median(c.memory for c in own)) for own in costs]


def generated(folder, n_trees):
    if not (SHARED / "bench").exists():
        sys.exit("The generator and the baseline are not beside the checkout.")
    run(sys.executable, SHARED / "bench/generate.py", folder, n_trees)
    return Path(folder)


def report(what, ours, theirs, limit, unit="s"):
    print(f"| {what} | {ours:.4g} / {theirs:.4g} {unit} | {ours / theirs:.2f} | {limit} |", flush=True)
