"""Times Runoff beside its peers, and checks that their answers agree."""

from __future__ import annotations

import csv
import json
import sys
from collections import Counter
from dataclasses import dataclass

import inputs
from timing import (
    PUBLIC,
    ROOT,
    RUNOFF,
    SCHEDULE_P,
    WORK,
    Command,
    agree,
    in_turns,
    median,
    once,
    runoff,
    values,
)


@dataclass
class Races:
    rounds: int

    def race(self, title: str, ours: Command, peer: Command, goal: float, part: str = "") -> tuple[str, str]:
        """`part` times the peer after its imports."""
        own_runs, peer_runs = in_turns(ours, peer, self.rounds)
        for theirs in peer_runs if part else []:
            theirs.seconds = json.loads(theirs.output)["seconds"]
        own, other = median(own_runs), median(peer_runs)
        print(f"| {title} | {own} | {other.seconds:.3f} s{part} | {other.seconds / own.seconds:.2f}x | {goal}x |", flush=True)
        return own.output, other.output

    def run(self) -> None:
        python = [sys.executable, str(ROOT / "bench" / "peers.py")]
        after = " after imports"
        print("| job | Runoff | peer | ratio | goal |\n| --- | --- | --- | --- | --- |")
        raa = PUBLIC / "raa.csv"
        _, peer = self.race("RAA to a workbook", runoff("build", "small", raa), [*python, "small", "peer.xlsx"], 100)
        ours, theirs = values(once(runoff("eval", "small", raa)).output), json.loads(peer)["answers"]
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

        claims = inputs.payments()
        polars = [*python, "claims", str(claims)]
        own, peer = self.race("5,000,000 payments", runoff("eval", "claims", claims, "reserve"), polars, 1.2, after)
        agree("the payments' reserve", values(own)["reserve", ""], json.loads(peer)["answers"]["reserve"])

        books = inputs.sheets(10_000)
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
