"""Runs `ntasm check` and holds its verdicts against what an oracle knows."""

import json
import re
import subprocess
import tempfile
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from pathlib import Path
from random import Random

PATIENCE_SECONDS = 900


class Truth(Enum):
    TRUE = "true"
    FALSE = "false"
    # A false claim, or one about a machine that is undefined or has no run.
    UNPROVABLE = "unprovable"
    UNKNOWN = "unknown"

    @staticmethod
    def of(holds: bool) -> "Truth":
        return Truth.TRUE if holds else Truth.FALSE

    def allows(self, status: str) -> bool:
        if status == "proved":
            return self in (Truth.TRUE, Truth.UNKNOWN)
        return status == "unproved" or (status == "refuted" and self != Truth.TRUE)


@dataclass(frozen=True)
class Claim:
    name: str
    kind: str
    truth: Truth
    # Its declaration. The two claims that a machine makes have none.
    text: str = ""


@dataclass(frozen=True)
class Sample:
    """Declarations that need nothing but their suite's preamble."""

    seed: int
    subject: str
    claims: Sequence[Claim]

    @property
    def text(self) -> str:
        return self.subject + "".join(claim.text for claim in self.claims)

    def thinned(self, most: int) -> "Sample":
        """With at most that many of its declared claims."""
        declared = [claim for claim in self.claims if claim.text]
        kept = Random(f"claims {self.seed}").sample(declared, min(most, len(declared)))
        return replace(self, claims=[claim for claim in self.claims if not claim.text or claim in kept])


class Breakdown(Exception):
    """The product crashed, hung, or rejected its input or its own proof."""


@dataclass(frozen=True)
class Product:
    binary: Path
    max_steps: int | None

    def report(self, path: Path, jobs: int = 1) -> list[dict[str, str]]:
        command = [str(self.binary), "check", str(path), "--format=json", f"--jobs={jobs}"]
        if self.max_steps is not None:
            command.append(f"--max-steps={self.max_steps}")
        try:
            run = subprocess.run(
                command, capture_output=True, text=True, timeout=PATIENCE_SECONDS, check=False
            )
        except subprocess.TimeoutExpired as timeout:
            raise Breakdown("no answer") from timeout
        if run.returncode not in (0, 1, 2) or "panicked" in run.stderr:
            raise Breakdown(f"exit {run.returncode}: {run.stderr}")
        rows = [json.loads(line) for line in run.stdout.splitlines()]
        rows = [row for row in rows if row["status"] != "warning"]
        if (run.returncode == 0) != all(row["status"] == "proved" for row in rows):
            raise Breakdown(f"exit {run.returncode} does not match the verdicts")
        return rows

    def verdicts(self, text: str) -> dict[str, str]:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "samples.ntasm"
            path.write_text(text, encoding="utf-8")
            rows = self.report(path)
        for row in rows:
            if row["status"] == "error" or re.search("internal error|kernel refuses", row.get("message", "")):
                raise Breakdown(row["message"])
        return {row["name"]: row["status"] for row in rows}


@dataclass
class Tally:
    """Counts verdicts, and prints each fault with a whole file that shows it."""

    samples: int = 0
    faults: int = 0
    counts: Counter[tuple[str, Truth, str]] = field(default_factory=Counter)
    # The true claims that are unproved.
    missed: list[str] = field(default_factory=list)

    def check(self, product: Product, preamble: str, samples: Sequence[Sample]) -> None:
        try:
            verdicts = product.verdicts(preamble + "".join(sample.text for sample in samples))
        except Breakdown as breakdown:
            if len(samples) == 1:
                self.fault(f"seed {samples[0].seed}: {breakdown}", preamble + samples[0].text)
            else:
                self.check(product, preamble, samples[: len(samples) // 2])
                self.check(product, preamble, samples[len(samples) // 2 :])
            return
        for sample in samples:
            self.samples += 1
            for claim in sample.claims:
                status = verdicts.get(claim.name, "missing")
                self.counts[claim.kind, claim.truth, status] += 1
                if status == "unproved" and claim.truth == Truth.TRUE:
                    self.missed.append(claim.name)
                if not claim.truth.allows(status):
                    summary = f"seed {sample.seed}: {claim.name} is {claim.truth.value} but {status}"
                    self.fault(summary, preamble + sample.text)

    def fault(self, summary: str, text: str) -> None:
        self.faults += 1
        print(f"// FAULT {summary}\n{text}", flush=True)

    def total(self, status: str) -> int:
        return sum(count for (_, _, found), count in self.counts.items() if found == status)

    def table(self) -> str:
        lines = [f"{'claim':20}{'oracle':12}{'proved':>9}{'refuted':>9}{'unproved':>9}"]
        for kind in sorted({kind for kind, _, _ in self.counts}):
            for truth in Truth:
                row = [self.counts[kind, truth, status] for status in ("proved", "refuted", "unproved")]
                if any(row):
                    lines.append(f"{kind:20}{truth.value:12}" + "".join(f"{count:9}" for count in row))
        if self.missed:
            lines.append(f"the first that are true but unproved: {' '.join(self.missed[:20])}")
        return "\n".join([*lines, f"{self.samples} samples, {self.faults} faults"])
