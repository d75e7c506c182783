#!/usr/bin/env python3
"""Runs rebeca-ta and its peers side by side, and prints the first table of docs/performance.md.

A peer that is not given leaves its rows without a ratio.
"""

import argparse
import math
import os
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from measuring import Command, duration, measure

ROOT = Path(__file__).resolve().parent.parent
SEARCHES = {
    "ticket-service-7": "scaling/ticket-service-7",
    "ticket-service-8": "scaling/ticket-service-8",
    "yarn-deadline-fifo-3AMs": "yarn-deadline-fifo-3AMs",
}

Row = tuple[str, str, str, str]


def ring(rebecs: int, classes: int, servers: int) -> str:
    """A model whose size is set in three ways."""
    server = "  msgsrv m{0}(int n) {{\n    if (n > {0}) x = n % 7;\n    delay(?(1, 2));\n    self.m{1}(x) after(2) deadline(9);\n  }}\n"
    body = "".join(server.format(index, (index + 1) % servers) for index in range(servers))
    head = "reactiveclass K{0}(3) {{\n  knownrebecs {{ K0 first; }}\n  statevars {{ int x; }}\n  K{0}(int n) {{ self.m0(n); }}\n"
    instances = "".join(f"  K{index % classes} r{index}(r0):({index});\n" for index in range(rebecs))
    return "".join(head.format(index) + body + "}\n" for index in range(classes)) + "main {\n" + instances + "}\n"


@dataclass
class Bench:
    binary: Path
    shared: Path
    rmc: str | None
    tchecker: str | None
    repeats: int
    scratch: Path

    def verify(self, file: Path, engine: str, threads: int, *more: str) -> Command:
        return [str(self.binary), str(file), "--verify", "--format", "json", "--engine", engine, "--threads", str(threads), *more]

    def model(self, name: str, engine: str, threads: int, *more: str) -> Command:
        """RMC checks no TCTL, so for equal work no property file is read."""
        file = self.shared / "rebeca/corpus" / f"{SEARCHES[name]}.rebeca"
        return self.verify(file, engine, threads, "-p", os.devnull, *more)

    def against(self, title: str, ours: Command, peer: str | None, placeholder: str) -> Row:
        if peer is None:
            return title, duration(measure([ours], self.repeats)[0].seconds), "not given", ""
        own, other = measure([ours, shlex.split(peer.replace("{}", placeholder))], self.repeats)
        ratio = f"{other.seconds / own.seconds:.1f} times as fast"
        return f"{title}, {own.states:,} states", duration(own.seconds), duration(other.seconds), ratio

    def native(self) -> Iterator[Row]:
        for name in SEARCHES:
            yield self.against(f"`native` against RMC, {name}", self.model(name, "native", 1, "--no-reduce"), self.rmc, name)

    def threads_and_memory(self) -> Iterator[Row]:
        """This ratio is small beside a machine's noise, so it gets more runs, and what the cores give at best."""
        single, double = (self.model("ticket-service-8", "native", threads, "--no-reduce") for threads in (1, 2))
        apart = ["sh", "-c", '"$@" & "$@" && wait $!', "sh", *single]
        one, two, pair = measure([single, double, apart], 5 * self.repeats, patience=math.inf)
        if (two.states, two.verdicts) != (one.states, one.verdicts):
            sys.exit("two threads and one give different results")
        ratio = f"{one.seconds / two.seconds:.2f} times as fast"
        yield "two threads against one, ticket-service-8", duration(two.seconds), duration(one.seconds), ratio
        ratio = f"{2 * one.seconds / pair.seconds:.2f} times the work"
        yield "two separate processes against one, the same", duration(pair.seconds), duration(one.seconds), ratio
        peak = max(one.peak_bytes, two.peak_bytes)
        yield "peak memory, ticket-service-8", f"{peak / 1e6:.0f} MB", "", f"{peak / one.states:.1f} bytes a state"

    def small_model(self) -> Iterator[Row]:
        command = [str(self.binary), str(ROOT / "models/thermostat.rebeca"), "--verify", "--format", "json"]
        (small,) = measure([command], 10 * self.repeats)
        yield f"whole process, thermostat, {small.states} states", duration(small.seconds), "", ""

    def zones(self) -> Iterator[Row]:
        for size in "89":
            ours = self.verify(self.shared / f"uppaal/nets/fischer-{size}.xml", "zones", 1, "-q", "A[] not (P1.cs and P2.cs)")
            yield self.against(f"`zones` against TChecker, fischer-{size}", ours, self.tchecker, size)
        name = "ticket-service-7"
        yield self.against(f"`zones` against RMC, {name}", self.model(name, "zones", 1, "--reduce", "values"), self.rmc, name)

    def translation(self) -> Iterator[Row]:
        shapes = {"rebecs": [(900, 1, 3), (9000, 1, 3)], "servers": [(1, 1, 500), (1, 1, 5000)], "classes": [(50, 50, 10), (500, 500, 10)]}
        for what, sizes in shapes.items():
            files = [self.scratch / f"{what}-{index}.rebeca" for index in (0, 1)]
            for file, size in zip(files, sizes):
                file.write_text(ring(*size))
            small, large = measure([[str(self.binary), str(file)] for file in files], 3 * self.repeats)
            ratio = f"{large.seconds / small.seconds:.1f} times as long"
            yield f"translating 10 times the {what}", duration(large.seconds), duration(small.seconds), ratio


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rmc", help="the command of RMC's compiled search; {} stands for one of " + ", ".join(SEARCHES))
    parser.add_argument("--tchecker", help="the command of TChecker on Fischer's protocol; {} stands for 8 or 9")
    parser.add_argument("--shared", type=Path, default=ROOT.parent / "shared", help="the folder with the reference models")
    parser.add_argument("--binary", type=Path, help="default: a release build, made first")
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    if options.binary is None:
        subprocess.run(["cargo", "build", "--release", "--locked", "--target-dir", "target"], cwd=ROOT, check=True)
    binary = (options.binary or ROOT / "target/release/rebeca-ta").resolve()
    print("| What | rebeca-ta | Against | Result |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(binary, options.shared.resolve(), options.rmc, options.tchecker, options.repeats, Path(scratch))
        parts = [bench.native, bench.threads_and_memory, bench.zones] if bench.shared.is_dir() else []
        if not parts:
            print(f"skipped: {bench.shared} is absent", file=sys.stderr)
        for row in (row for part in [*parts, bench.small_model, bench.translation] for row in part()):
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
