"""Runs the benchmarks, and prints their table as Markdown.

A benchmark is a module of this package with a function `measure(bench: Bench) -> Iterable[Result]`.
"""

import argparse
import importlib
import pkgutil
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.bench import FULL_ROWS, Bench, Skipped
from benchmarks.data import SHAPES
from benchmarks.results import HEADER, Result, duration, hardware

# The slowest come last.
_ORDER = (
    "importing",
    "posting",
    "asking",
    "tenants",
    "starting",
    "factor_files",
    "sweep",
    "postgresql",
    "closing",
    "growing",
    "auditing",
)


def benchmarks() -> dict[str, Callable[[Bench], Iterable[Result]]]:
    names = {each.name for each in pkgutil.iter_modules([str(Path(__file__).parent)])} - {"__main__"}
    in_order = [name for name in _ORDER if name in names] + sorted(names.difference(_ORDER))
    modules = {name: importlib.import_module(f"benchmarks.{name}") for name in in_order}
    return {name: module.measure for name, module in modules.items() if hasattr(module, "measure")}


def options(names: list[str], arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks", description="Measures ghgledger beside its baselines.")
    shapes = [shape.name for shape in SHAPES]
    parser.add_argument("--only", nargs="+", choices=names, default=names, metavar="NAME", help=", ".join(names))
    parser.add_argument("--rows", type=int, default=FULL_ROWS, help="the size of the usual file (default: %(default)s)")
    parser.add_argument("--large-rows", type=int, help="of the large file; 0 for none (default: ten times --rows)")
    parser.add_argument("--shapes", nargs="+", choices=shapes, default=shapes, help="the kinds of file")
    parser.add_argument("--factor-files", nargs="+", type=Path, default=[], metavar="FILE", help="publishers' files")
    parser.add_argument("--folder", type=Path, help="where the ledgers are kept meanwhile (default: a temporary one)")
    return parser.parse_args(arguments)


def main(arguments: Sequence[str] | None = None) -> None:
    known = benchmarks()
    given = options(list(known), arguments)
    large_rows = 10 * given.rows if given.large_rows is None else given.large_rows
    shapes = [shape for shape in SHAPES if shape.name in given.shapes]
    print(f"{hardware()}.\n\n{HEADER}", flush=True)
    with TemporaryDirectory(prefix="ghgledger-benchmarks-", dir=given.folder) as folder:
        bench = Bench(Path(folder).resolve(), given.rows, large_rows, shapes, [f.resolve() for f in given.factor_files])
        for name in (name for name in known if name in given.only):
            start = time.perf_counter()
            try:
                for result in known[name](bench):
                    print(result.as_row(), flush=True)
            except Skipped as reason:
                print(f"{name} is skipped: {reason}", file=sys.stderr)
            else:
                print(f"{name} took {duration(time.perf_counter() - start)}", file=sys.stderr)


if __name__ == "__main__":
    main()
