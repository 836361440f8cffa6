"""Times each job on ten times the work, and checks that its answers still hold."""

from __future__ import annotations

import json
import sys
from dataclasses import dataclass

import inputs
from timing import (
    PUBLIC,
    RUNOFF,
    SCHEDULE_P,
    Command,
    agree,
    in_turns,
    median,
    runoff,
    values,
)


@dataclass
class Growth:
    rounds: int

    def pair(self, title: str, usual: Command, larger: Command) -> tuple[str, str]:
        small, large = map(median, in_turns(usual, larger, self.rounds))
        memory = f"{large.megabytes / small.megabytes:.1f}x" if small.megabytes and large.megabytes else ""
        print(f"| {title} | {large} | {large.seconds / small.seconds:.1f}x | {memory} |", flush=True)
        return small.output, large.output

    def run(self) -> None:
        print("\n| ten times the work | Runoff | time grows | memory grows |\n| --- | --- | --- | --- |")
        triangles = [PUBLIC / "raa.csv", inputs.triangle(33, False)]
        self.pair("33 years against 10, to a workbook", *(runoff("build", "small", own) for own in triangles))
        triangles = [inputs.triangle(76, True), inputs.triangle(240, True)]
        self.pair("240 months against 76, to a workbook", *(runoff("build", "small", own) for own in triangles))

        portfolios = [SCHEDULE_P, inputs.schedule_p_ten_times()]
        errors = (runoff("eval", "portfolio", own, "errors.std_error") for own in portfolios)
        one, ten = map(values, self.pair("7,790 triangles, `eval` of the errors", *errors))
        if ten != {(name, f"copy{copy}_{key}"): value for (name, key), value in one.items() for copy in range(10)}:
            sys.exit("the copies of the portfolio do not all have its errors")
        self.pair("7,790 triangles to a workbook", *(runoff("build", "portfolio", own) for own in portfolios))

        genins = PUBLIC / "genins.csv"
        runs = (runoff("eval", "bootstrap", genins, "--set", f"count={count}") for count in (100_000, 1_000_000))
        one, ten = map(values, self.pair("bootstrap, 1,000,000 trials", *runs))
        agree("the longer bootstrap's mean", ten["range.mean", "Total"], one["range.mean", "Total"], 3e-3)

        ledgers = (runoff("eval", "claims", own, "reserve") for own in (inputs.payments(), inputs.payments_ten_times()))
        one, ten = map(values, self.pair("50,000,000 payments", *ledgers))
        agree("the reserve of each payment ten times", ten["reserve", ""], 10 * one["reserve", ""])

        diffs: list[Command] = [[RUNOFF, "diff", *inputs.sheets(rows), "--format", "json"] for rows in (10_000, 100_000)]
        if json.loads(self.pair("diff of 5,000,000 cells", *diffs)[1])["changes"][0]["cell"] != "D50001":
            sys.exit("the larger diff does not find the changed number")
