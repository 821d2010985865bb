"""Timing whole processes, and their peak memory."""

import os
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

WORK = Path(".bench").absolute()
DATA = Path(os.environ.get("ALTIMETRY_TEST_DATA", "../shared/data")).absolute()
OUT = WORK / "out"

Command = Sequence[object]


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # of the largest single process


def altimetry(*arguments: object) -> Command:
    return [sys.executable, "-m", "altimetry", *arguments]


def script(name: str, *arguments: object, python: object = sys.executable) -> Command:
    return [python, Path(__file__).with_name(name), *arguments]


def once(command: Command, *, fresh: bool = True) -> Cost:
    """Run a command, with no ``OUT`` folder unless ``fresh`` is False."""
    if fresh:
        shutil.rmtree(OUT, ignore_errors=True)
    with open(WORK / "log.txt", "w+") as log:
        start = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        log.seek(0)
        if process.returncode not in (0, 1) or "Traceback" in log.read():
            raise SystemExit(f"{command} failed: see {log.name}")
    return Cost(seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))


def in_turns(*commands: Command, rounds: int = 3, inputs: Path | None = None) -> list[list[Cost]]:
    """Each command's runs. They take turns, so that a busy spell hits them alike.

    ``inputs`` are read before each run: a virtual machine may drop idle files from its page cache.
    """
    runs: list[list[Cost]] = [[] for _ in commands]
    for _ in range(rounds):
        for command, costs in zip(commands, runs, strict=True):
            for path in inputs.rglob("*.nc") if inputs else ():
                path.read_bytes()
            costs.append(once(command))
    return runs


def median(costs: Sequence[Cost]) -> Cost:
    return Cost(*map(statistics.median, zip(*costs, strict=True)))


def show_ratio(what: str, over: Sequence[Cost], under: Sequence[Cost], times: int = 1, **target: float) -> None:
    """The median of the rounds' own ratios. A ratio of best times favours the shorter job, which fits a quiet spell."""
    ratios = [times * one.seconds / other.seconds for one, other in zip(over, under, strict=True)]
    show(f"{what} ({len(ratios)} rounds: {min(ratios):.2f} to {max(ratios):.2f})", statistics.median(ratios), **target)


def show(what: str, value: float, unit: str = "", *, most: float | None = None, least: float | None = None) -> None:
    target = f"at most {most:g}" if most else f"at least {least:g}" if least else ""
    missed = (most and value > most) or (least and value < least)
    number = f"{value:,.0f}" if value >= 100 else f"{value:.2f}"
    print(f"  {what:72} {number:>10} {unit:10} {target}{'  MISSED' if missed else ''}".rstrip(), flush=True)
