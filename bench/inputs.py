"""Writes the benchmark's synthetic inputs, each from a seed. A file that exists is kept."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import xlsxwriter

LINES = np.array(["auto_liability", "auto_physical", "general_liability", "property", "workers_comp"])
MEAN_DAYS_TO_PAY = np.array([500.0, 60.0, 900.0, 150.0, 750.0])


def payments(path: Path, rows: int) -> Path:
    """Payments on accidents of 2015 to 2024, in no order."""
    if path.exists():
        return path
    days = np.arange("2015-01-01", "2025-01-01", dtype="datetime64[D]").astype(str)
    random = np.random.default_rng(1)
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
    return path


def sheet(path: Path, rows: int, changed: bool) -> Path:
    """Fifty columns, half of them formulas. The changed one differs in one number."""
    if path.exists():
        return path
    numbers = np.random.default_rng(3).integers(1, 1_000_000, (rows, 25))
    numbers[rows // 2, 3] += changed
    with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
        out = book.add_worksheet("Figures")
        for row, values in enumerate(numbers.tolist()):
            out.write_row(row, 0, values)
            for column, value in enumerate(values):
                out.write_formula(row, 25 + column, f"={chr(65 + column)}{row + 1}*2", None, value * 2)
    return path
