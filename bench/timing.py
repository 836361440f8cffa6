"""Runs a command, and reads its time, its memory and its answers."""

from __future__ import annotations

import csv
import io
import math
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
WORK = ROOT / "target" / "bench"
RUNOFF = ROOT / "target" / "release" / "runoff"
PUBLIC = ROOT / "workbooks" / "methods" / "data"
SCHEDULE_P = ROOT / "workbooks" / "horowitz" / "data" / "clrd_full.csv"

Command = Sequence[str | Path]


@dataclass
class Timing:
    seconds: float
    megabytes: float | None
    output: str

    def __str__(self) -> str:
        memory = f", {self.megabytes:,.0f} MB" if self.megabytes else ""
        return f"{self.seconds:.3f} s{memory}"


def once(command: Command, status: int = 0) -> Timing:
    """The whole process. Peak memory is known only where GNU time is installed."""
    (WORK / "out.xlsx").unlink(missing_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        peak = Path(folder) / "peak"
        gnu_time = shutil.which("time") if sys.platform == "linux" else None
        prefix = [gnu_time, "-f", "%M", "-o", str(peak)] if gnu_time else []
        start = time.perf_counter()
        done = subprocess.run([*prefix, *command], cwd=WORK, capture_output=True, text=True, check=False)
        seconds = time.perf_counter() - start
        if done.returncode != status:
            sys.exit(f"{command} failed:\n{done.stderr}")
        return Timing(seconds, int(peak.read_text().split()[-1]) / 1024 if gnu_time else None, done.stdout)


def in_turns(ours: Command, other: Command, rounds: int) -> tuple[list[Timing], list[Timing]]:
    """Takes turns, so that both meet the same load. A diff that finds a change exits with 1."""
    status = int(ours[1] == "diff")
    pairs = [(once(ours, status), once(other, status)) for _ in range(rounds)]
    return [pair[0] for pair in pairs], [pair[1] for pair in pairs]


def median(timings: list[Timing]) -> Timing:
    return Timing(statistics.median(own.seconds for own in timings), timings[-1].megabytes, timings[-1].output)


def values(output: str) -> dict[tuple[str, str], float]:
    return {(row["name"], row["key"]): float(row["value"]) for row in csv.DictReader(io.StringIO(output))}


def agree(what: str, ours: float, theirs: float, tolerance: float = 1e-9) -> None:
    if not math.isclose(ours, theirs, rel_tol=tolerance, abs_tol=1e-9):
        sys.exit(f"{what}: Runoff gives {ours}, where {theirs} is expected")


def runoff(verb: str, job: str, data: Path, *more: str) -> Command:
    ending = ["-o", "out.xlsx"] if verb == "build" else ["--format", "csv"]
    return [RUNOFF, verb, ROOT / "bench" / f"{job}.exh", *more, "--data", f"paid={data}", *ending]
