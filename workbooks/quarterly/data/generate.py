"""Writes the synthetic data of this folder. No figure comes from any insurer.

Each accident quarter draws an ultimate, which is reported and paid along Weibull curves with noise.
Run it from anywhere with Python 3; the seed makes the files the same each time.
"""

import csv
import math
import random
from pathlib import Path

FIRST_YEAR, QUARTERS = 2018, 33  # up to March 31, 2026
QUARTER_ENDS = ["03-31", "06-30", "09-30", "12-31"]

# Quarterly premium in thousands, loss ratio, annual loss trend, noise, and the Weibull scale in
# months and shape of reporting and of payment.
LINES = {
    "Auto": (6000, 0.68, 0.05, 0.10, (7, 0.75), (17, 1.05)),
    "Liability": (3500, 0.64, 0.07, 0.22, (21, 1.05), (38, 1.55)),
    "Comp": (4500, 0.71, 0.03, 0.12, (11, 0.70), (25, 0.95)),
}
RATE_CHANGES = [
    ("Auto", "2019-07-01", 0.09), ("Auto", "2022-01-01", 0.12), ("Auto", "2024-07-01", 0.14),
    ("Liability", "2019-07-01", 0.13), ("Liability", "2022-01-01", 0.18), ("Liability", "2024-07-01", 0.20),
    ("Comp", "2019-07-01", 0.06), ("Comp", "2022-01-01", 0.08), ("Comp", "2024-07-01", 0.07),
]
# One large liability claim of 2022: when it is booked, its payment, and its change in incurred.
LARGE_LOSS = {"2024-06-30": (0, 1500), "2026-03-31": (0, 500)}


def day(quarter):
    return f"{FIRST_YEAR + quarter // 4}-{QUARTER_ENDS[quarter % 4]}"


def emerging(curve, lag):
    """The share of an accident quarter's losses that emerges `lag` quarters later."""
    scale, shape = curve
    left = lambda months: math.exp(-((max(months, 0) / scale) ** shape))
    return left(3 * lag - 1.5) - left(3 * lag + 1.5)


def rate_level(line, quarter):
    """The level of the premium earned in a quarter, for policies of a year."""
    level = 1
    for own, date, change in RATE_CHANGES:
        start = (int(date[:4]) - FIRST_YEAR) * 4 + int(date[5:7]) // 3
        if own == line:
            level *= 1 + change * min(max((quarter + 0.5 - start) / 4, 0), 1)
    return level


def movements():
    draw, rows = random.Random(2026).random, {}
    noise = lambda size: 1 + size * (draw() + draw() + draw() - 1.5) * 2
    for line, (base, ratio, trend, size, reporting, paying) in LINES.items():
        for accident in range(QUARTERS):
            exposure, year = base * 1.005**accident, FIRST_YEAR + accident // 4
            today = exposure * rate_level(line, QUARTERS)
            ultimate = today * ratio * (1 + trend) ** ((accident + 1 - QUARTERS) / 4) * noise(size / 2)
            shares = [[emerging(curve, lag) * noise(size) for lag in range(80)] for curve in (paying, reporting)]
            paid, incurred = ([ultimate * share / sum(own) for share in own] for own in shares)
            for booked in range(accident, QUARTERS):
                row = rows.setdefault((line, year, day(booked)), [0, 0, 0])
                row[0] += exposure * rate_level(line, accident) * (booked == accident)
                row[1] += paid[booked - accident]
                row[2] += incurred[booked - accident]
    for date, (paid, incurred) in LARGE_LOSS.items():
        rows["Liability", 2022, date][1] += paid
        rows["Liability", 2022, date][2] += incurred
    return [[*key, *map(round, amounts)] for key, amounts in rows.items()]


def write(name, headings, rows):
    with open(Path(__file__).with_name(name), "w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([headings, *rows])


if __name__ == "__main__":
    rows = movements()
    write("synthetic_movements.csv", ["line", "year", "booked", "premium", "paid", "incurred"], rows)
    write("synthetic_rates.csv", ["line", "effective", "change"],
          [(line, date, f"{change:.0%}") for line, date, change in RATE_CHANGES])
    write("synthetic_ledger.csv", ["date", "line", "basis", "amount"], [
        (date, line, basis, sum(row[column] for row in rows if row[0] == line and row[2] <= date))
        for date in map(day, [QUARTERS - 2, QUARTERS - 1])
        for line in LINES
        for basis, column in [("Paid", 4), ("Reported", 5)]
    ])
