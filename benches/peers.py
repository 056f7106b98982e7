#!/usr/bin/env python3
"""Times the whole `ntasm check` beside z3 and cvc5, and beside itself on larger inputs.

Needs GNU time, valgrind, and `pip install z3-solver cvc5`.
"""

import argparse
import re
import statistics
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import workloads
from measure import ROOT, Bench

CASES = ROOT / "tests/cases"
FISCHER = CASES / "invariants/fischer.ntasm"
FISCHER_PROOF = ROOT / "proofs/fischer.ntasm"
# How long a peer may try one invariant before that counts as beyond it.
TRIAL_SECONDS = 2


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*titles: str) -> None:
    print()
    row(*titles)
    row(*("---" for _ in titles))


def compare(bench: Bench, label: str, file: Path, names: list[str]) -> float | None:
    """Prints a row, and gives the ratio to the faster peer."""
    only = [f"--only={name}" for name in names]
    one, two = (bench.prove(file, *only, jobs=jobs) for jobs in (1, 2))
    peers = [bench.peer(solve, file, names) for solve in (bench.z3, bench.cvc5)]
    ratio = max((one.seconds / peer.seconds for peer in peers if peer), default=None)
    row(label, one, two, *(peer or "no proof" for peer in peers), f"{ratio:.2f}" if ratio else "")
    return ratio


def invariant_proofs(bench: Bench, file: Path) -> list[list[str]]:
    """For each proved invariant of the file: its name, then those of the proofs that it rests on."""
    lines = file.read_text().splitlines()
    proved = {claim["name"]: claim for claim in bench.check(file).rows() if claim["status"] == "proved"}
    proofs = []
    for name, claim in proved.items():
        if claim["file"] == str(file) and (found := re.search(r"(\S+) \|= always", lines[claim["line"] - 1])):
            names = [name, f"{found[1]}.defined"]
            for known in names:
                names += [used for used in proved.get(known, {}).get("uses", []) if used not in names]
            proofs.append(names)
    return proofs


def invariants(bench: Bench) -> None:
    header("Invariants of", "ntasm", "two threads", "z3", "cvc5", "ratio")
    trial = replace(bench, repeats=1, patience=TRIAL_SECONDS)
    ratios, total, compared = [], 0, 0
    for file in sorted([*(CASES / "invariants").glob("*.ntasm"), *(ROOT / "proofs").glob("*.ntasm")]):
        proofs = invariant_proofs(trial, file)
        peers = (trial.z3, trial.cvc5)
        shared = [own for own in proofs if any(trial.answer(solve, file, own, "goal") for solve in peers)]
        names = list(dict.fromkeys(name for own in shared for name in own))
        total += len(proofs)
        label = f"`{file.relative_to(ROOT)}`, {len(shared)} of {len(proofs)}"
        if names and (ratio := compare(replace(bench, patience=2 * TRIAL_SECONDS), label, file, names)):
            ratios.append(ratio)
            compared += len(shared)
    mean = statistics.geometric_mean(ratios)
    print(f"\nGeometric mean {mean:.2f}, worst {max(ratios):.2f}, on {compared} of {total} invariants.")


def processes(bench: Bench) -> None:
    header("Fischer written out", "ntasm", "two threads", "z3", "cvc5", "ratio")
    for count in (10, 20, 40):
        compare(bench, f"N = {count}", bench.write(workloads.fischer(count)), ["mutex"])
    for count in (100, 200):
        file = bench.write(workloads.fischer(count))
        row(f"N = {count}", bench.prove(file), bench.prove(file, jobs=2), "not run", "not run", "")


def kernel(bench: Bench) -> None:
    header("Input", "the kernel's share of the instructions")
    inputs = {f"`{file.relative_to(ROOT)}`": file for file in (FISCHER, ROOT / "theories/nonstandard.ntasm")}
    inputs["Fischer written out, N = 20"] = bench.write(workloads.fischer(20))
    for label, file in inputs.items():
        row(label, f"{bench.kernel_share(file):.0%}")


def scaling(bench: Bench) -> None:
    header("Input", "size", "ntasm", "ten times the size", "ratio")
    machines = (workloads.branches, workloads.rules, workloads.conditions, workloads.conjuncts)
    for generate in (workloads.theorems, workloads.definitions, *machines):
        small, large = (bench.prove(bench.write(generate(size))) for size in (200, 2000))
        row(generate.__name__, 200, small, large, f"{large.seconds / small.seconds:.1f}")


def features(bench: Bench) -> None:
    z3 = bench.peer(bench.z3, FISCHER, []) or sys.exit("z3 does not prove Fischer's obligations")
    header(f"Against z3 on Fischer's obligations ({z3})", "ntasm", "ratio")
    for name in (
        "invariants/fischer",
        "nonstandard/linear",
        "runs/fischer_inferred",
        "runs/fischer_collision",
    ):
        cost = bench.check(CASES / f"{name}.ntasm")
        row(f"`tests/cases/{name}.ntasm`", cost, f"{cost.seconds / z3.seconds:.2f}")
    fischer = bench.prove(FISCHER_PROOF)
    header(f"Against `proofs/fischer.ntasm` ({fischer})", "ntasm", "ratio")
    files = ["theories/intervals", "theories/activity", "proofs/synchronous", "proofs/fischer_activity"]
    files += ["proofs/elevator"]
    files += ["tests/cases/activity/budgets", "tests/cases/activity/fairness"]
    files += ["tests/cases/intervals/laws", "tests/cases/intervals/rule_predicates"]
    for name in files:
        cost = bench.check(ROOT / f"{name}.ntasm")
        row(f"`{name}.ntasm`", cost, f"{cost.seconds / fischer.seconds:.1f}")
    one, two = (bench.prove(ROOT / "theories", ROOT / "proofs", jobs=jobs) for jobs in (1, 2))
    row("`theories proofs`", one, f"{one.seconds / fischer.seconds:.0f}")
    print(f"\nOn `theories proofs`, two threads are {one.seconds / two.seconds:.2f} times as fast as one.")


def main() -> None:
    tables = {table.__name__: table for table in (invariants, processes, scaling, features, kernel)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--table", action="append", choices=tables, help="default: all")
    parser.add_argument("--ntasm", help="the binary to time (default: build one)")
    parser.add_argument("--repeats", type=int, default=7)
    parser.add_argument("--patience", type=int, default=30, help="seconds that a peer may take")
    options = parser.parse_args()
    if not options.ntasm:
        subprocess.run(["cargo", "build", "--release"], cwd=ROOT, check=True)
    with tempfile.TemporaryDirectory() as scratch:
        binary = options.ntasm or str(ROOT / "target/release/ntasm")
        bench = Bench(binary, Path(scratch), options.repeats, options.patience)
        for name in options.table or tables:
            tables[name](bench)


if __name__ == "__main__":
    main()
