"""Runs commands side by side, and keeps the median run of each."""

import json
import os
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

# A command that has taken this many seconds in all is not repeated.
PATIENCE = 20.0

Command = list[str]
# Its first row is the header.
Table = Iterator[list[str]]


@dataclass
class Measurement:
    seconds: float
    peak_bytes: int
    output: str

    @property
    def states(self) -> int:
        return int(json.loads(self.output)["states"])

    @property
    def is_decided(self) -> bool:
        return "undecided" not in self.verdicts[:5]

    @property
    def verdicts(self) -> list[str]:
        return [check["verdict"] for check in json.loads(self.output)["checks"]]


def verify(binary: Path, model: Path, *more: str) -> Command:
    return [str(binary), str(model), "--verify", "--format", "json", *more]


def run_once(command: Command) -> Measurement:
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        child = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL, cwd=folder)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        # A verdict other than "holds" is a result too.
        if child.returncode not in (0, 1, 3):
            sys.exit(f"exit status {child.returncode} from {shlex.join(command)}")
        output.seek(0)
        return Measurement(seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024), output.read())


def measure(commands: list[Command], repeats: int, patience: float = PATIENCE) -> list[Measurement]:
    """The median run of each. They take turns, so that a change in the machine's load meets them all."""
    runs: list[list[Measurement]] = [[] for _ in commands]
    for _ in range(repeats):
        for command, own in zip(commands, runs):
            if sum(run.seconds for run in own) < patience:
                own.append(run_once(command))
    medians = [statistics.median_low(run.seconds for run in own) for own in runs]
    return [next(run for run in own if run.seconds == median) for own, median in zip(runs, medians)]


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.3g} ms" if seconds < 1 else f"{seconds:.3g} s"


def print_table(table: Table) -> None:
    for number, row in enumerate(table):
        print(f"| {' | '.join(row)} |" + ("\n" + "|---" * len(row) + "|" if number == 0 else ""), flush=True)
    print()
