#!/usr/bin/env python3
"""Times ntasm on a folder of other people's protocols, beside z3.

The folder has `NAME.verify.ntasm`, with an invariant, and `NAME.infer.ntasm`, without one.
"""

import argparse
import statistics
import tempfile
from pathlib import Path

from measure import Bench, Cost
from peers import header, row


def proved(bench: Bench, file: Path) -> Cost | None:
    cost = bench.run(bench.ntasm, "check", "--format=json", "-j1", file)
    return cost if cost and all(own["status"] in ("proved", "warning") for own in cost.rows()) else None


def best_of_z3(bench: Bench, file: Path) -> Cost | None:
    costs = (bench.answer(bench.z3, file, [], grouping) for grouping in ("conjunct", "goal", "proof"))
    return min(filter(None, costs), key=lambda cost: cost.seconds, default=None)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ntasm", help="the binary to time")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--patience", type=int, default=20, help="seconds that one run may take")
    options = parser.parse_args()
    ratios, verified, inferred = [], 0, 0
    files = sorted(options.folder.glob("*.verify.ntasm"))
    header("Protocol", "invariant given", "z3", "ratio", "invariant inferred")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(options.ntasm, Path(scratch), options.repeats, options.patience)
        for file in files:
            name = file.name.removesuffix(".verify.ntasm")
            own, z3 = proved(bench, file), best_of_z3(bench, file)
            found = proved(bench, file.with_name(f"{name}.infer.ntasm"))
            ratios += [own.seconds / z3.seconds] if own and z3 else []
            verified, inferred = verified + bool(own), inferred + bool(found)
            ratio = f"{ratios[-1]:.2f}" if own and z3 else ""
            row(name, own or "no proof", z3 or "no proof", ratio, found or "no proof")
    print(f"\nOf {len(files)}, {verified} are proved with their invariant and {inferred} without.")
    if ratios:
        mean = statistics.geometric_mean(ratios)
        print(f"Geometric mean of {len(ratios)} ratios {mean:.2f}, worst {max(ratios):.2f}.")


if __name__ == "__main__":
    main()
