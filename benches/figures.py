#!/usr/bin/env python3
"""Prints the tables of docs/performance.md on LTL and on probabilities. The second compares with Storm."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from measuring import Table, duration, measure, print_table, verify

HERE = Path(__file__).resolve().parent
MODEL = HERE / "backoff.rebeca"
FORMULAS = [
    "G(F(channel.taken))",
    "G(a.failures == 2 -> W(a.failures == 2, a.failures == 0))",
    "G(F(a.failures == 0)) -> G(F(b.failures == 0))",
]
# In our words and in Storm's.
MEASURES = {
    "Pmax=? [calm U jammed]": 'Pmax=? [("calm" | "starting") U "jammed"]',
    "Tmin=? [F jammed]": 'R{"time"}min=? [F "jammed"]',
}


def linear(binary: Path, repeats: int, scratch: Path) -> Table:
    yield ["Formula", "Verdict", "States", "Time", "The plain search", "Ratio"]
    for formula in FORMULAS:
        file = scratch / "formula.property"
        file.write_text(f"property {{ LTL {{ formula: {formula}; }} }}")
        whole = ["--no-reduce", "--keep-going", "--ties", "any", "-p"]
        own, plain = measure([verify(binary, MODEL, *whole, path) for path in (str(file), os.devnull)], repeats)
        times = [duration(own.seconds), duration(plain.seconds), f"{own.seconds / plain.seconds:.1f}"]
        yield [f"`{formula}`", own.verdicts[5], f"{own.states:,}", *times]


def chances(binary: Path, python: Path, repeats: int, scratch: Path) -> Table:
    yield ["Measure", "Value", "States", "Search and solution", "Storm's loading and solution", "Ratio"]
    exported, task = scratch / "backoff.drn", scratch / "task"
    subprocess.run([binary, "export", MODEL, "-o", exported], check=True, capture_output=True)
    for ours, theirs in MEASURES.items():
        task.write_text(f"{exported}\t{theirs}\n")
        storm = [str(python), str(HERE.parent / "tests/storm/solve.py"), str(task), "1/1000000"]
        own, peer = measure([verify(binary, MODEL, "--threads", "1", "-q", ours), storm], repeats)
        value, expected = json.loads(own.output)["measures"][0]["value"], float(peer.output.split("=")[-1])
        if abs(value - expected) > 2e-6 * max(1, expected):
            sys.exit(f"{ours}: {value} against Storm's {expected}")
        times = [duration(own.seconds), duration(peer.seconds), f"{own.seconds / peer.seconds:.2f}"]
        yield [f"`{ours}`", str(value), f"{own.states:,}", *times]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--storm", type=Path, metavar="PYTHON", help="a Python that has stormpy")
    parser.add_argument("--binary", type=Path, default=HERE.parent / "target/release/rebeca-ta")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        print_table(linear(options.binary.resolve(), options.repeats, Path(scratch)))
        if options.storm:
            print_table(chances(options.binary.resolve(), options.storm.absolute(), options.repeats, Path(scratch)))


if __name__ == "__main__":
    main()
