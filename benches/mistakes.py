#!/usr/bin/env python3
"""Plants one mistake at a time in the theorems of `proofs`, and times the verdict on each."""

import argparse
import random
import re
import shutil
import statistics
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from measure import ROOT, Bench

SLIPS = {" + ": " - ", " - ": " + ", " <= ": " < ", " < ": " > ", " >= ": " <= ", " = ": " != "}
SLIPS |= {" and ": " or ", " -> ": " and ", " not ": " "}
# A theorem runs up to the next line that starts another declaration or a comment.
THEOREM = re.compile(r"^(?:theorem|lemma) (\w+).*?(?=^(?!proof|qed)\S|\Z)", re.MULTILINE | re.DOTALL)
SLOWEST = 5


@dataclass(frozen=True)
class Mistake:
    file: Path
    theorem: str
    start: int
    right: str

    def planted(self) -> str:
        text = self.file.read_text()
        return text[: self.start] + SLIPS[self.right] + text[self.start + len(self.right) :]

    def __str__(self) -> str:
        line = self.file.read_text().count("\n", 0, self.start) + 1
        return f"{self.file.name}:{line}, `{SLIPS[self.right].strip()}` for `{self.right.strip()}`"


def mistakes(file: Path) -> Iterator[Mistake]:
    text = re.sub(r"(?<=\s)//.*", lambda comment: " " * len(comment[0]), file.read_text())
    for theorem in THEOREM.finditer(text):
        for slip in re.finditer("|".join(map(re.escape, SLIPS)), theorem[0]):
            yield Mistake(file, theorem[1], theorem.start() + slip.start(), slip[0])


def verdict(bench: Bench, mistake: Mistake) -> tuple[float, str]:
    copy = bench.scratch / "proofs" / mistake.file.name
    copy.write_text(mistake.planted())
    cost = bench.run(bench.ntasm, "check", "--format=json", "-j1", f"--only={mistake.theorem}", copy)
    shutil.copy(mistake.file, copy)
    if cost is None:
        return bench.patience, "no verdict"
    statuses = [row["status"] for row in cost.rows() if row["status"] != "warning"]
    return cost.seconds, "error" if "error" in statuses else statuses[-1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ntasm", help="the binary to time")
    parser.add_argument("--count", type=int, default=300)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    possible = [mistake for file in sorted((ROOT / "proofs").glob("*.ntasm")) for mistake in mistakes(file)]
    chosen = random.Random(options.seed).sample(possible, min(options.count, len(possible)))
    with tempfile.TemporaryDirectory() as scratch:
        for folder in ("proofs", "theories"):
            shutil.copytree(ROOT / folder, Path(scratch, folder))
        bench = Bench(options.ntasm, Path(scratch), repeats=1, patience=30)
        results = {mistake: verdict(bench, mistake) for mistake in chosen}
    for status, count in Counter(status for _, status in results.values()).most_common():
        times = [seconds for seconds, own in results.values() if own == status]
        print(f"{status}: {count}, median {statistics.median(times):.2f} s, worst {max(times):.2f} s")
    print(f"all: median {statistics.median(seconds for seconds, _ in results.values()):.2f} s")
    for mistake in sorted(results, key=results.__getitem__, reverse=True)[:SLOWEST]:
        print(f"{results[mistake][0]:.2f} s, {results[mistake][1]}: {mistake}")


if __name__ == "__main__":
    main()
