"""The benchmark's jobs, done with other tools: peers.py JOB ARGUMENT...

Each prints a line of JSON: its answers, and the seconds that the job took after its imports.
"""

from __future__ import annotations

import json
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Answers = dict[str, float]
Array = NDArray[np.float64]


def save(path: str, tables: dict[str, list[list[Any]]]) -> None:
    """Bare values, a row at a time, which is xlsxwriter's quickest way."""
    import xlsxwriter

    with xlsxwriter.Workbook(path, {"nan_inf_to_errors": True}) as book:
        for name, rows in tables.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)


def mack(losses: Any) -> Any:
    import chainladder as cl

    return cl.MackChainladder().fit(cl.Development(sigma_interpolation="mack").fit_transform(losses))


def small(out: str) -> Answers:
    import chainladder as cl

    losses = cl.load_sample("raa")
    model = mack(losses)
    parts = {"Triangle": losses, "Link ratios": losses.link_ratio, "Factors": model.ldf_, "Mack": model.summary_}
    save(out, {name: part.values[0, 0].tolist() for name, part in parts.items()})
    return {"reserve": float(model.ibnr_.sum()), "error": float(model.total_mack_std_err_.iloc[0, 0])}


def portfolio(out: str) -> Answers:
    """The answers are the total errors of the groups whose amounts are all positive."""
    import chainladder as cl

    paid = cl.load_sample("clrd")["CumPaidLoss"]
    model = mack(paid)
    columns = [paid.latest_diagonal, model.ultimate_, model.mack_std_err_]
    by_origin = np.column_stack([own.set_backend("numpy").values[:, 0, :, -1].ravel() for own in columns])
    errors = model.total_mack_std_err_.to_numpy()[:, 0]
    save(out, {"By origin": by_origin.tolist(), "Totals": errors[:, None].tolist()})
    amounts = np.nan_to_num(paid.set_backend("numpy").values[:, 0])
    is_positive = (amounts > 0).sum(axis=(1, 2)) == 55
    newest = amounts[:, -1, 0]
    keys = (f"{first:.0f}/{last:.0f}" for first, last in zip(amounts[:, 0, -1], newest))
    return {key: float(error) for key, error, keep in zip(keys, errors, is_positive) if keep and np.isfinite(error)}


def link_factors(cumulative: Array) -> Array:
    """Volume-weighted factors of the upper triangles in the last two axes."""
    size = cumulative.shape[-1]
    sums = [cumulative[..., : size - 1 - age, age : age + 2].sum(axis=-2) for age in range(size - 1)]
    return np.stack([pair[..., 1] / pair[..., 0] for pair in sums], axis=-1)


def bootstrap(path: str, trials: str) -> Answers:
    """The over-dispersed Poisson bootstrap with gamma noise, in batches that suit the cache."""
    actual = np.genfromtxt(path, delimiter=",", skip_header=1)[:, 1:]
    size, known = len(actual), ~np.isnan(actual)
    to_ultimate = np.append(np.cumprod(link_factors(actual)[::-1])[::-1], 1)
    ultimate = np.fliplr(actual).diagonal() * to_ultimate[::-1]
    fitted = np.diff(np.outer(ultimate, 1 / to_ultimate), prepend=0)[known]
    root = np.sqrt(np.abs(fitted))
    residuals = (np.diff(actual, prepend=0)[known] - fitted) / root
    freedom = residuals.size - 2 * size + 1
    dispersion = residuals @ residuals / freedom
    pool = residuals * np.sqrt(residuals.size / freedom)

    random, total, left = np.random.default_rng(7), 0.0, int(trials)
    while left > 0:
        batch = min(left, 5000)
        square = np.zeros((batch, size, size))
        square[:, known] = fitted + root * random.choice(pool, (batch, pool.size))
        square = square.cumsum(axis=2)
        factors = link_factors(square)
        for age in range(1, size):
            square[:, size - age :, age] = square[:, size - age :, age - 1] * factors[:, [age - 1]]
        means = np.diff(square, prepend=0)[:, ~known]
        total += float((np.sign(means) * random.gamma(np.abs(means) / dispersion, dispersion)).sum())
        left -= batch
    return {"reserve": total / int(trials)}


def claims(path: str) -> Answers:
    import polars as pl

    types = {"accident": pl.Date, "booked": pl.Date, "line": pl.String, "paid": pl.Float64}
    quarters = [pl.col(name).dt.year() * 4 + pl.col(name).dt.quarter() for name in ("accident", "booked")]
    sums = pl.scan_csv(path, schema=types).group_by("line", *quarters).agg(pl.col("paid").sum())
    cells = sums.collect(engine="streaming")
    names, line = np.unique(cells["line"].to_numpy(), return_inverse=True)
    accident, booked = cells["accident"].to_numpy(), cells["booked"].to_numpy()
    size = booked.max() - accident.min() + 1
    paid = np.zeros((len(names), size, size))
    paid[line, accident - accident.min(), booked - accident] = cells["paid"].to_numpy()
    paid = paid.cumsum(axis=2)
    latest = paid[:, :, ::-1].diagonal(axis1=1, axis2=2)[:, 1:]
    return {"reserve": float((latest * (np.cumprod(link_factors(paid)[:, ::-1], axis=1) - 1)).sum())}


JOBS: dict[str, tuple[Callable[..., Answers], list[str]]] = {
    "small": (small, ["chainladder", "xlsxwriter"]),
    "portfolio": (portfolio, ["chainladder", "xlsxwriter"]),
    "bootstrap": (bootstrap, []),
    "claims": (claims, ["polars"]),
}


def main() -> None:
    job, modules = JOBS[sys.argv[1]]
    for module in modules:
        __import__(module)
    warnings.simplefilter("ignore")
    start = time.perf_counter()
    answers = job(*sys.argv[2:])
    print(json.dumps({"seconds": time.perf_counter() - start, "answers": answers}))


if __name__ == "__main__":
    main()
