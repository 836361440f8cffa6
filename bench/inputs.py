"""Writes the benchmark's synthetic inputs, each from a seed. A file that exists is kept."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import numpy as np
import xlsxwriter
from timing import SCHEDULE_P, WORK

LINES = np.array(["auto_liability", "auto_physical", "general_liability", "property", "workers_comp"])
MEAN_DAYS_TO_PAY = np.array([500.0, 60.0, 900.0, 150.0, 750.0])


def made(name: str, write: Callable[[Path], None]) -> Path:
    """It gets its name only once it is whole."""
    path, partial = WORK / name, WORK / f"partial-{name}"
    if not path.exists():
        write(partial)
        partial.rename(path)
    return path


def payments() -> Path:
    """Five million payments on accidents of 2015 to 2024, in no order."""

    def write(path: Path) -> None:
        days = np.arange("2015-01-01", "2025-01-01", dtype="datetime64[D]").astype(str)
        random, rows = np.random.default_rng(1), 5_000_000
        with path.open("w", newline="") as file:
            file.write("accident,booked,line,paid\n")
            while rows > 0:
                line, accident = random.integers(0, 5, 200_000), random.integers(0, len(days), 200_000)
                booked = accident + random.exponential(MEAN_DAYS_TO_PAY[line]).astype(int)
                kept = np.flatnonzero(booked < len(days))[:rows]
                amounts = random.lognormal(7.5, 1.2, len(kept))
                columns = (days[accident[kept]], days[booked[kept]], LINES[line[kept]], amounts)
                file.writelines(f"{a},{b},{c},{d:.2f}\n" for a, b, c, d in zip(*(own.tolist() for own in columns)))
                rows -= len(kept)

    return made("payments.csv", write)


def payments_ten_times() -> Path:
    def write(path: Path) -> None:
        heading, rows = payments().read_bytes().split(b"\n", 1)
        with path.open("wb") as file:
            file.writelines([heading + b"\n", *[rows] * 10])

    return made("payments-10.csv", write)


def schedule_p_ten_times() -> Path:
    """The lines of business of each copy have its number before them."""

    def write(path: Path) -> None:
        heading, *rows = SCHEDULE_P.read_text().splitlines(keepends=True)
        path.write_text(heading + "".join(f"copy{copy}_{row}" for copy in range(10) for row in rows))

    return made("schedule-p-10.csv", write)


def triangle(size: int, is_monthly: bool) -> Path:
    """Cumulative payments, by year or by month."""

    def write(path: Path) -> None:
        pattern = 1000 * np.exp(-4 * np.arange(size) / size)
        paid = (pattern * np.random.default_rng(size).lognormal(0, 0.3, (size, size))).cumsum(axis=1)
        lines = [",".join(["origin", *(str((age + 1) * (1 if is_monthly else 12)) for age in range(size))])]
        for origin, row in enumerate(paid):
            label = f"{2000 + origin // 12}-{origin % 12 + 1:02}" if is_monthly else str(1990 + origin)
            lines.append(",".join([label, *(f"{own:.0f}" for own in row[: size - origin]), *[""] * origin]))
        path.write_text("\n".join(lines) + "\n")

    return made(f"triangle-{size}.csv", write)


def sheets(rows: int) -> list[Path]:
    """Two workbooks of fifty columns, half of them formulas. They differ in one number, in the middle row."""

    def write(path: Path, change: int) -> None:
        numbers = np.random.default_rng(3).integers(1, 1_000_000, (rows, 25))
        numbers[rows // 2, 3] += change
        with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
            out = book.add_worksheet("Figures")
            for row, values in enumerate(numbers.tolist()):
                out.write_row(row, 0, values)
                for column, value in enumerate(values):
                    out.write_formula(row, 25 + column, f"={chr(65 + column)}{row + 1}*2", None, value * 2)

    return [made(f"old-{rows}.xlsx", lambda path: write(path, 0)), made(f"new-{rows}.xlsx", lambda path: write(path, 1))]
