#!/usr/bin/env python3
"""Times the whole `ntasm check` beside z3 and cvc5, and beside itself on larger inputs.

Needs GNU time, and `pip install z3-solver cvc5`.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import workloads

ROOT = Path(__file__).resolve().parent.parent
CASES = ROOT / "tests/cases"
FISCHER = CASES / "invariants/fischer.ntasm"
FISCHER_PROOF = ROOT / "proofs/fischer.ntasm"
# A run that takes longer than this is not repeated.
REPEAT_BELOW_SECONDS = 0.5


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    output: str

    def __str__(self) -> str:
        return f"{1000 * self.seconds:.0f} ms, {self.megabytes:.0f} MB"


@dataclass
class Bench:
    ntasm: str
    scratch: Path
    repeats: int
    patience: int

    def run(self, *command: str | Path) -> Cost | None:
        """The fastest of a few runs; none if the command runs out of patience."""
        memory = self.scratch / "memory"
        wrapper = ["time", "-f", "%M", "-o", str(memory), "timeout", str(self.patience)]
        costs: list[Cost] = []
        while not costs or (len(costs) < self.repeats and costs[0].seconds < REPEAT_BELOW_SECONDS):
            start = time.perf_counter()
            done = subprocess.run([*wrapper, *map(str, command)], capture_output=True, text=True, check=False)
            seconds = time.perf_counter() - start
            if seconds >= self.patience:
                return None
            costs.append(Cost(seconds, int(memory.read_text().split()[-1]) / 1024, done.stdout))
        return min(costs, key=lambda cost: cost.seconds)

    def check(self, *arguments: str | Path, jobs: int = 1) -> Cost:
        cost = replace(self, patience=600).run(self.ntasm, "check", "--format=json", f"-j{jobs}", *arguments)
        if cost is None or '"status":"error"' in cost.output:
            sys.exit(f"ntasm check failed on {arguments}")
        return cost

    def prove(self, *arguments: str | Path, jobs: int = 1) -> Cost:
        cost = self.check(*arguments, jobs=jobs)
        if any(json.loads(row)["status"] not in ("proved", "warning") for row in cost.output.splitlines()):
            sys.exit(f"not all is proved in {arguments}")
        return cost

    def z3(self, query: Path) -> Cost | None:
        return self.run("z3", query)

    def cvc5(self, query: Path) -> Cost | None:
        cost = self.run(sys.executable, ROOT / "benches/run_cvc5.py", query)
        *answers, seconds = cost.output.split() if cost and cost.output else [""]
        is_timed = cost is not None and seconds[:1].isdigit()
        return Cost(float(seconds), cost.megabytes, " ".join(answers)) if cost and is_timed else None

    def peer(self, solve: Callable[[Path], Cost | None], file: Path, names: list[str]) -> Cost | None:
        """The better of one query for each proof and one for each goal, if it proves them all."""
        costs = []
        for grouping in ("proof", "goal"):
            query = self.scratch / "query.smt2"
            with query.open("w") as out:
                export = [self.ntasm, "export", "--smtlib", str(file), f"--per={grouping}", *names]
                subprocess.run(export, stdout=out, stderr=subprocess.DEVNULL, check=False)
            cost = solve(query)
            if cost and set(cost.output.split()) == {"unsat"}:
                costs.append(cost)
        return min(costs, key=lambda cost: cost.seconds, default=None)

    def write(self, text: str) -> Path:
        path = self.scratch / "generated.ntasm"
        path.write_text(text)
        return path

    def compare(self, label: str, file: Path, names: list[str]) -> float | None:
        """Prints a row, and gives the ratio to the faster peer."""
        only = [f"--only={name}" for name in names]
        one, two = (self.prove(file, *only, jobs=jobs) for jobs in (1, 2))
        peers = [self.peer(solve, file, names) for solve in (self.z3, self.cvc5)]
        ratio = max((one.seconds / peer.seconds for peer in peers if peer), default=None)
        row(label, one, two, *(peer or "no proof" for peer in peers), f"{ratio:.2f}" if ratio else "")
        return ratio


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*titles: str) -> None:
    print()
    row(*titles)
    row(*("---" for _ in titles))


def invariants(bench: Bench) -> None:
    header("Proved invariants of", "ntasm", "two threads", "z3", "cvc5", "ratio")
    ratios = []
    for file in sorted([*(CASES / "invariants").glob("*.ntasm"), *(ROOT / "proofs").glob("*.ntasm")]):
        lines = file.read_text().splitlines()
        rows = map(json.loads, replace(bench, repeats=1).check(file).output.splitlines())
        proved = (claim for claim in rows if claim["status"] == "proved" and claim["file"] == str(file))
        names = [claim["name"] for claim in proved if "|= always" in lines[claim["line"] - 1]]
        if names and (ratio := bench.compare(f"`{file.relative_to(ROOT)}`", file, names)):
            ratios.append(ratio)
    print(f"\nGeometric mean {statistics.geometric_mean(ratios):.2f}, worst {max(ratios):.2f}.")


def processes(bench: Bench) -> None:
    header("Fischer written out", "ntasm", "two threads", "z3", "cvc5", "ratio")
    for count in (10, 20, 40):
        bench.compare(f"N = {count}", bench.write(workloads.fischer(count)), ["mutex"])
    for count in (100, 200):
        file = bench.write(workloads.fischer(count))
        row(f"N = {count}", bench.prove(file), bench.prove(file, jobs=2), "not run", "not run", "")


def scaling(bench: Bench) -> None:
    header("Input", "size", "ntasm", "ten times the size", "ratio")
    for generate in (workloads.theorems, workloads.branches, workloads.definitions):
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
    files += ["tests/cases/activity/budgets", "tests/cases/activity/fairness"]
    files += ["tests/cases/intervals/laws", "tests/cases/intervals/rule_predicates"]
    for name in files:
        cost = bench.check(ROOT / f"{name}.ntasm")
        row(f"`{name}.ntasm`", cost, f"{cost.seconds / fischer.seconds:.1f}")
    one, two = (bench.prove(ROOT / "theories", ROOT / "proofs", jobs=jobs) for jobs in (1, 2))
    row("`theories proofs`", one, f"{one.seconds / fischer.seconds:.0f}")
    print(f"\nOn `theories proofs`, two threads are {one.seconds / two.seconds:.2f} times as fast as one.")


def main() -> None:
    tables = {table.__name__: table for table in (invariants, processes, scaling, features)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--table", action="append", choices=tables, help="default: all")
    parser.add_argument("--ntasm", help="the binary to time (default: build one)")
    parser.add_argument("--repeats", type=int, default=5)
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
