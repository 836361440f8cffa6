"""Times Runoff beside its peers, and on ten times the work. See docs/speed.md.

It builds Runoff, and installs the peers under target/bench, the first time.
"""

from __future__ import annotations

import argparse
import os
import shutil
import subprocess
import sys
import venv

from timing import ROOT, WORK


def prepare() -> None:
    """Builds and installs what is missing, then starts again in the environment that has the peers."""
    WORK.mkdir(parents=True, exist_ok=True)
    subprocess.run(["cargo", "build", "--release", "--locked"], cwd=ROOT, check=True)
    if not shutil.which("sheets-diff", path=WORK / "bin"):
        subprocess.run(["cargo", "install", "sheets-diff@3.6.1", "--features", "cli", "--root", WORK], check=True)
    python = WORK / "python" / ("Scripts" if os.name == "nt" else "bin") / "python"
    if not python.parent.exists():
        venv.create(WORK / "python", with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "-qr", ROOT / "bench" / "requirements.txt"], check=True)
    sys.exit(subprocess.run([python, *sys.argv, "--prepared"], check=False).returncode)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5, help="the median of this many runs is shown")
    parser.add_argument("--only", choices=["peers", "growth"], help="print one of the two tables")
    parser.add_argument("--prepared", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if not options.prepared:
        prepare()
    # These need the peers' environment.
    from growth import Growth
    from race import Races

    if options.only != "growth":
        Races(options.rounds).run()
    if options.only != "peers":
        Growth(min(options.rounds, 3)).run()


if __name__ == "__main__":
    main()
