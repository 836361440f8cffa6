"""Times Runoff beside its peers, and checks that their answers agree. See docs/speed.md.

It builds Runoff, and installs the peers under target/bench, the first time.
"""

from __future__ import annotations

import argparse
import csv
import io
import json
import math
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import venv
from collections import Counter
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


def once(command: Command, status: int) -> Timing:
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


def median(timings: list[Timing]) -> Timing:
    return Timing(statistics.median(own.seconds for own in timings), timings[-1].megabytes, timings[-1].output)


def values(output: str) -> dict[tuple[str, str], float]:
    return {(row["name"], row["key"]): float(row["value"]) for row in csv.DictReader(io.StringIO(output))}


def agree(what: str, ours: float, theirs: float, tolerance: float = 1e-9) -> None:
    if not math.isclose(ours, theirs, rel_tol=tolerance, abs_tol=1e-9):
        sys.exit(f"{what}: Runoff gives {ours}, and the peer {theirs}")


def runoff(verb: str, job: str, data: Path, *more: str) -> Command:
    ending = ["-o", "out.xlsx"] if verb == "build" else ["--format", "csv"]
    return [RUNOFF, verb, ROOT / "bench" / f"{job}.exh", *more, "--data", f"paid={data}", *ending]


@dataclass
class Bench:
    rounds: int

    def race(self, title: str, ours: Command, peer: Command, goal: float, part: str = "") -> tuple[str, str]:
        """Takes turns, so that both meet the same load. `part` times the peer after its imports."""
        status = int(ours[1] == "diff")
        pairs = [(once(ours, status), once(peer, status)) for _ in range(self.rounds)]
        for _, theirs in pairs if part else []:
            theirs.seconds = json.loads(theirs.output)["seconds"]
        own, other = median([pair[0] for pair in pairs]), median([pair[1] for pair in pairs])
        print(f"| {title} | {own} | {other.seconds:.3f} s{part} | {other.seconds / own.seconds:.1f}x | {goal}x |")
        return own.output, other.output

    def compare(self) -> None:
        import inputs

        python = [sys.executable, str(ROOT / "bench" / "peers.py")]
        after = " after imports"
        print("| job | Runoff | peer | ratio | goal |\n| --- | --- | --- | --- | --- |")
        raa = PUBLIC / "raa.csv"
        _, peer = self.race("RAA to a workbook", runoff("build", "small", raa), [*python, "small", "peer.xlsx"], 100)
        ours, theirs = values(once(runoff("eval", "small", raa), 0).output), json.loads(peer)["answers"]
        agree("RAA's reserve", ours["errors.reserve", "Total"], theirs["reserve"])
        agree("RAA's error", ours["errors.std_error", "Total"], theirs["error"])

        portfolio = [*python, "portfolio", "peer.xlsx"]
        errors = runoff("eval", "portfolio", SCHEDULE_P, "errors.std_error")
        own, peer = self.race("779 triangles, `eval` of the errors", errors, portfolio, 20, after)
        self.check_portfolio(values(own), json.loads(peer)["answers"])
        self.race("779 triangles to a workbook", runoff("build", "portfolio", SCHEDULE_P), portfolio, 3)

        genins = PUBLIC / "genins.csv"
        numpy = [*python, "bootstrap", str(genins), "100000"]
        own, peer = self.race("bootstrap, 100,000 trials", runoff("eval", "bootstrap", genins), numpy, 4, after)
        # Four standard errors of the difference between two such runs.
        agree("the bootstrap's mean", values(own)["range.mean", "Total"], json.loads(peer)["answers"]["reserve"], 3e-3)

        claims = inputs.payments(WORK / "payments.csv", 5_000_000)
        polars = [*python, "claims", str(claims)]
        own, peer = self.race("5,000,000 payments", runoff("eval", "claims", claims, "reserve"), polars, 1.2, after)
        agree("the payments' reserve", values(own)["reserve", ""], json.loads(peer)["answers"]["reserve"])

        books = [inputs.sheet(WORK / f"sheet{side}.xlsx", 10_000, side == 1) for side in (0, 1)]
        diff: Command = [RUNOFF, "diff", *books, "--format", "json"]
        own, peer = self.race("diff of 500,000 cells", diff, [WORK / "bin" / "sheets-diff", *books], 3)
        if json.loads(own)["changes"][0]["cell"] != "D5001" or "2 changed" not in peer:
            sys.exit("the diffs do not both find the changed number and its result")

    @staticmethod
    def check_portfolio(ours: dict[tuple[str, str], float], theirs: dict[str, float]) -> None:
        """The peer names groups otherwise, so they are matched by two corners of their triangles."""
        corners: dict[str, list[str]] = {}
        with SCHEDULE_P.open() as file:
            for row in csv.DictReader(file):
                if (row["year"], row["age"]) in (("1988", "10"), ("1997", "1")):
                    corners.setdefault(f"{row['line']}/{row['grcode']}", []).append(row["paid"])
        keys = {segment: "/".join(own) for segment, own in corners.items()}
        uses = Counter(keys.values())
        shared = [segment for segment, key in keys.items() if key in theirs and uses[key] == 1]
        for segment in shared:
            agree(segment, ours["errors.std_error", f"{segment}|Total"], theirs[keys[segment]], 1e-6)
        if len(shared) < 300:
            sys.exit(f"only {len(shared)} triangles could be compared")


def prepare() -> None:
    """Builds and installs what is missing, then starts again in the environment that has the peers."""
    WORK.mkdir(parents=True, exist_ok=True)
    subprocess.run(["cargo", "build", "--release", "--locked"], cwd=ROOT, check=True)
    if not shutil.which("sheets-diff", path=WORK / "bin"):
        subprocess.run(["cargo", "install", "sheets-diff", "--features", "cli", "--root", WORK], check=True)
    python = WORK / "python" / ("Scripts" if os.name == "nt" else "bin") / "python"
    if not python.parent.exists():
        venv.create(WORK / "python", with_pip=True)
        subprocess.run([python, "-m", "pip", "install", "-qr", ROOT / "bench" / "requirements.txt"], check=True)
    sys.exit(subprocess.run([python, *sys.argv, "--prepared"], check=False).returncode)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5, help="the median of this many runs is shown")
    parser.add_argument("--prepared", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if not options.prepared:
        prepare()
    Bench(options.rounds).compare()


if __name__ == "__main__":
    main()
