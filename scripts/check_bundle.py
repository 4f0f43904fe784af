"""Checks a bundle's chain and adds its lines up again, from docs/format.md and the standard library alone.

Usage: python3 check_bundle.py BUNDLE.zip
"""

import hashlib
import json
import sys
from fractions import Fraction
from zipfile import ZipFile


def require(holds: bool, problem: str) -> None:
    if not holds:
        sys.exit(f"error: {problem}")


def check(bundle: ZipFile) -> None:
    contents = json.loads(bundle.read("manifest.json"))["contents"]
    for name, digest in contents["files"].items():
        require(hashlib.sha256(bundle.read(name)).hexdigest() == digest, f"{name} was altered")

    report, previous, position = json.loads(bundle.read("report.json"))["report"], bytes(32), 0
    for position, line in enumerate(bundle.open("log.jsonl"), start=1):
        event = json.loads(line)
        stated = event.pop("hash")
        canonical = json.dumps(event, sort_keys=True, separators=(",", ":"), ensure_ascii=False)
        previous = hashlib.sha256(previous + canonical.encode()).digest()
        require((event["position"], stated) == (position, previous.hex()), f"event {position} breaks the chain")
        require(position != report["position"] or stated == report["hash"], "the report is of another log")
    head = contents["checkpoint"]
    require((head["position"], head["hash"]) == (position, previous.hex()), "the log does not end at its checkpoint")

    totals = {"location": Fraction(), "market": Fraction()}
    for row in map(json.loads, bundle.open("lines.jsonl")):
        for method in totals:
            for term in row[method]:
                kg = Fraction(row["quantity"]) * Fraction(term["kg_per_unit"])
                totals[method] += kg * Fraction(term["share"]) * Fraction(term["gwp"])
    for method, total in totals.items():
        reported = report["co2e_kg"][f"total_{method}"]
        require(total == Fraction(reported), f"by {method}, the lines do not add up to {reported}")
        print(f"By {method}, the lines add up to exactly {reported} kg CO2e.")
    print(f"{position} events form one chain, whose head is {previous.hex()}.")


if __name__ == "__main__":
    require(len(sys.argv) == 2, "give the bundle's path")
    with ZipFile(sys.argv[1]) as opened:
        check(opened)
