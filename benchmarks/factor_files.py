"""How long each publisher's file takes to add, and how much it slows the commands after it.

Usage: .venv/bin/python benchmarks/factor_files.py FILE...
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from itertools import count
from pathlib import Path

RUNS = 9
PROGRAM = Path(sys.executable).with_name("ghgledger")


def seconds(ledger: Path, *arguments: str | Path) -> float:
    start = time.perf_counter()
    subprocess.run(
        [PROGRAM, *arguments], env=os.environ | {"GHGLEDGER_DB": str(ledger)}, check=True, capture_output=True
    )
    return time.perf_counter() - start


def main(files: list[Path], folder: Path) -> None:
    plain, laden, bill, serial = folder / "plain.db", folder / "laden.db", folder / "bill.csv", count()
    for ledger in (plain, laden):
        seconds(ledger, "init", "acme", "--country", "GB")
    for file in files:
        print(f"{seconds(laden, 'factors', 'add', file):5.1f} s  add {file.name}")

    def importing(ledger: Path) -> float:
        # A new site each time, so that its rate is worked out afresh.
        bill.write_text(f"site,activity,quantity,unit,date\ns{next(serial)},electricity,1,kWh,2025-03-01\n")
        return seconds(ledger, "import", bill)

    def asking(ledger: Path) -> float:
        return seconds(ledger, "footprint", "--year", "2025")

    for name, command in (("import", importing), ("footprint", asking)):
        # In turns, so that both meet the same load on the machine.
        without, with_files = map(
            statistics.median, zip(*[(command(plain), command(laden)) for _ in range(RUNS)], strict=True)
        )
        print(f"{with_files / without:5.2f} x  {name}: {with_files:.2f} s with these files, {without:.2f} s without")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main([Path(name) for name in sys.argv[1:]], Path(scratch))
