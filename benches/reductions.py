#!/usr/bin/env python3
"""Prints the tables of docs/performance.md on reductions and ranges, against the binary of an earlier release."""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from measuring import Table, duration, measure, print_table, run_once, verify
from run import ring

ROOT = Path(__file__).resolve().parent.parent
FIFO = ["--ties", "fifo"]
REAL_MODELS = {
    "NRPFD-TimingAnalysis-GulFest": [],
    "scaling/ticket-service-8": [],
    "yarn-deadline-fifo-4AMs": [],
    "TTC-non-divide-and-conquer": [],
    "MultiRobotPathfinding": [],
    "core/OnlineRetailSystem": FIFO,
    "core/TwoPhaseCommitProtocol": FIFO,
}
MOST_MEMBERS = 2500
FAMILIES = {"clients": 100, "pairs": 40, "ring": 16, "lines": 200}


@dataclass
class Bench:
    binary: Path
    release: Path
    shared: Path
    repeats: int
    scratch: Path

    def corpus(self, name: str) -> Path:
        return self.shared / f"rebeca/corpus/{name}.rebeca"

    def family(self, name: str, size: int) -> Path:
        file = self.scratch / f"{name}-{size}.rebeca"
        file.write_bytes(subprocess.check_output([sys.executable, self.shared / "scale/generate.py", name, str(size)]))
        return file

    def unreduced(self) -> Table:
        yield ["Without reductions", "Time", "The release", "Ratio"]
        plain = ["-p", os.devnull, "--no-reduce"]
        rows = {
            "ticket-service-8, one thread": (self.corpus("scaling/ticket-service-8"), [*plain, "--threads", "1"]),
            "ticket-service-8, two threads": (self.corpus("scaling/ticket-service-8"), [*plain, "--threads", "2"]),
            "GulFest, one thread": (self.corpus("NRPFD-TimingAnalysis-GulFest"), [*plain, "--threads", "1"]),
            "`zones`, ticket-service-6": (self.corpus("scaling/ticket-service-6"), [*plain, "--threads", "1", "--engine", "zones"]),
            "`zones`, fischer-9": (self.shared / "uppaal/nets/fischer-9.xml", ["--threads", "1", "-q", "A[] not (P1.cs and P2.cs)"]),
        }
        for title, (model, more) in rows.items():
            own, old = measure([verify(binary, model, *more) for binary in (self.binary, self.release)], self.repeats)
            if (own.states, own.verdicts) != (old.states, old.verdicts):
                sys.exit(f"{title}: the results differ")
            yield [title, duration(own.seconds), duration(old.seconds), f"{own.seconds / old.seconds:.2f}"]
        written = self.scratch / "classes.rebeca"
        written.write_text(ring(500, 500, 10))
        for title, more in {"translating 500 classes": ["--no-reduce"], "the same, with reductions": []}.items():
            own, old = measure([[str(binary), str(written), *more] for binary in (self.binary, self.release)], self.repeats)
            yield [title, duration(own.seconds), duration(old.seconds), f"{own.seconds / old.seconds:.2f}"]

    def real(self) -> Table:
        yield ["Model", "States", "In the release", "Times fewer", "Time", "In the release", "Ratio"]
        gains = []
        for name, more in REAL_MODELS.items():
            own, old = measure([verify(binary, self.corpus(name), *more) for binary in (self.binary, self.release)], self.repeats)
            if own.verdicts != old.verdicts:
                sys.exit(f"{name}: the verdicts differ")
            gains.append(old.states / own.states)
            sizes = [f"{own.states:,}", f"{old.states:,}", f"{gains[-1]:,.1f}"]
            yield [Path(name).name, *sizes, duration(own.seconds), duration(old.seconds), f"{own.seconds / old.seconds:.2f}"]
        yield ["geometric mean", "", "", f"{statistics.geometric_mean(gains):.0f}", "", "", ""]

    def families(self) -> Table:
        yield ["Family", "Size", "States", "Holds in", "Misses its deadline in", "Memory"]
        for name, size in FAMILIES.items():
            commands = [verify(self.binary, self.family(name, size), "-D", f"SLACK={slack}") for slack in (0, -1)]
            tight, late = measure(commands, self.repeats)
            if set(tight.verdicts) != {"holds"} or late.verdicts[0] != "violated":
                sys.exit(f"{name}: wrong verdicts")
            memory = f"{max(tight.peak_bytes, late.peak_bytes) / 1e6:.0f} MB"
            yield [f"`{name}`", str(size), f"{tight.states:,}", duration(tight.seconds), duration(late.seconds), memory]

    def reach(self) -> Table:
        """Sizes grow by half, or by one for the ring, until one takes more than a minute or has too many rebecs."""
        yield ["Family", "Size", "States", "Time"]
        for name, size in FAMILIES.items():
            row: list[str] = []
            while size <= MOST_MEMBERS and (run := run_once(verify(self.binary, self.family(name, size), "--timeout", "60"))).is_decided:
                row = [f"`{name}`", str(size), f"{run.states:,}", duration(run.seconds)]
                size += 1 if name == "ring" else size // 2
            yield row

    def ranges(self) -> Table:
        yield ["Model", "States", "Time"]
        cases = [(self.shared / "ranges/ecu.rebeca", f"U={unit}") for unit in (1, 10, 1000, 10000, 100000)]
        for model, setting in cases + [(ROOT / "models/task-set.rebeca", f"TASKS={tasks}") for tasks in range(2, 7)]:
            (run,) = measure([verify(self.binary, model, "--engine", "zones", "-D", setting)], self.repeats)
            yield [f"`{model.stem}`, {setting}", f"{run.states:,}", duration(run.seconds)]


TABLES: dict[str, Callable[[Bench], Table]] = {
    table.__name__: table for table in (Bench.unreduced, Bench.real, Bench.families, Bench.reach, Bench.ranges)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", type=Path, help="the binary to compare with")
    parser.add_argument("--tables", nargs="+", choices=TABLES, default=list(TABLES))
    parser.add_argument("--shared", type=Path, default=ROOT.parent / "shared", help="the folder with the reference models")
    parser.add_argument("--binary", type=Path, default=ROOT / "target/release/rebeca-ta")
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(options.binary.resolve(), options.release.resolve(), options.shared.resolve(), options.repeats, Path(scratch))
        for name in options.tables:
            print_table(TABLES[name](bench))


if __name__ == "__main__":
    main()
