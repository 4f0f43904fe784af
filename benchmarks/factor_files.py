"""How much the publishers' files of --factor-files, once added, slow the commands after them."""

from collections.abc import Iterator
from functools import partial
from itertools import count

from benchmarks.bench import ORG, Bench, Skipped
from benchmarks.measuring import measured, medians
from benchmarks.results import Result, at_most, duration
from tests.support.processes import Deployment


def measure(bench: Bench) -> Iterator[Result]:
    if not bench.factor_files:
        raise Skipped("it needs --factor-files")
    plain, laden, serial = Deployment(bench.new_folder()), Deployment(bench.new_folder()), count()
    for ledger in (plain, laden):
        ledger.json("init", ORG, "--country", "GB")
    adding = sum(measured(laden, "factors", "add", file).seconds for file in bench.factor_files)

    def importing(ledger: Deployment) -> None:
        # A new site each time, so that its rate is worked out afresh.
        bill = ledger.folder / "bill.csv"
        bill.write_text(f"site,activity,quantity,unit,date\ns{next(serial)},electricity,1,kWh,2025-03-01\n")
        ledger.json("import", bill)

    def asking(ledger: Deployment) -> None:
        ledger.json("footprint", "--year", "2025")

    for name, command in (("import", importing), ("footprint", asking)):
        without, with_files = medians(bench.scaled(9), partial(command, plain), partial(command, laden))
        yield Result(
            f"`{name}` after adding {len(bench.factor_files)} publishers' files",
            at_most(2, "x its time without them"),
            with_files / without,
            f"{duration(with_files)} and {duration(without)}; adding them took {duration(adding)}",
        )
