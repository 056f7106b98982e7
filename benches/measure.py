"""The time and memory of ntasm and of its peers, one command at a time."""

import json
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
# A run that takes longer than this is not repeated.
REPEAT_BELOW_SECONDS = 0.5
NTASM_PATIENCE = 600


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    output: str

    def __str__(self) -> str:
        digits = 1 if self.seconds < 0.02 else 0
        return f"{1000 * self.seconds:.{digits}f} ms, {self.megabytes:.0f} MB"

    def rows(self) -> list[dict[str, Any]]:
        return [json.loads(line) for line in self.output.splitlines()]


Solve = Callable[[Path], Cost | None]


@dataclass
class Bench:
    ntasm: str
    scratch: Path
    repeats: int
    patience: int

    def seconds(self, command: list[str]) -> tuple[float, str] | None:
        """The wall time and the output of one run; none if it runs out of patience."""
        start = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, process_group=0) as process:
            # A timeout in `communicate` would poll, and so round the time up.
            signal.signal(signal.SIGALRM, lambda *_: os.killpg(process.pid, signal.SIGKILL))
            signal.alarm(self.patience)
            output = process.communicate()[0]
            signal.alarm(0)
        return (time.perf_counter() - start, output) if process.returncode != -signal.SIGKILL else None

    def run(self, *words: str | Path) -> Cost | None:
        """The first run is under GNU time, for the memory. The others are bare, since it costs a little."""
        command, memory = list(map(str, words)), self.scratch / "memory"
        first = self.seconds(["time", "-f", "%M", "-o", str(memory), *command])
        if first is None:
            return None
        more = self.repeats - 1 if first[0] < REPEAT_BELOW_SECONDS else 0
        seconds, output = min([first, *filter(None, (self.seconds(command) for _ in range(more)))])
        return Cost(seconds, int(memory.read_text().split()[-1]) / 1024, output)

    def check(self, *arguments: str | Path, jobs: int = 1) -> Cost:
        command = (self.ntasm, "check", "--format=json", f"-j{jobs}", *arguments)
        cost = replace(self, patience=NTASM_PATIENCE).run(*command)
        if cost is None or any(row["status"] == "error" for row in cost.rows()):
            sys.exit(f"ntasm check failed on {arguments}")
        return cost

    def prove(self, *arguments: str | Path, jobs: int = 1) -> Cost:
        cost = self.check(*arguments, jobs=jobs)
        if any(row["status"] not in ("proved", "warning") for row in cost.rows()):
            sys.exit(f"not all is proved in {arguments}")
        return cost

    def z3(self, query: Path) -> Cost | None:
        return self.run("z3", query)

    def cvc5(self, query: Path) -> Cost | None:
        cost = self.run(sys.executable, ROOT / "benches/run_cvc5.py", query)
        *answers, seconds = cost.output.split() if cost and cost.output else [""]
        is_timed = cost is not None and seconds[:1].isdigit()
        return Cost(float(seconds), cost.megabytes, " ".join(answers)) if cost and is_timed else None

    def export(self, file: Path, names: list[str], grouping: str) -> Path | None:
        """The obligations of the claims, unless SMT-LIB cannot state one of them."""
        command = [self.ntasm, "export", "--smtlib", str(file), f"--per={grouping}", *names]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        query = self.scratch / "query.smt2"
        query.write_text(done.stdout)
        return query if done.returncode == 0 and "is left out: its conclusion" not in done.stdout else None

    def answer(self, solve: Solve, file: Path, names: list[str], grouping: str) -> Cost | None:
        """The cost of a peer, if it proves all obligations."""
        query = self.export(file, names, grouping)
        cost = solve(query) if query else None
        return cost if cost and set(cost.output.split()) == {"unsat"} else None

    def peer(self, solve: Solve, file: Path, names: list[str]) -> Cost | None:
        """The better of one query for each proof and one for each goal."""
        costs = (self.answer(solve, file, names, grouping) for grouping in ("proof", "goal"))
        return min(filter(None, costs), key=lambda cost: cost.seconds, default=None)

    def write(self, text: str) -> Path:
        path = self.scratch / "generated.ntasm"
        path.write_text(text)
        return path

    def kernel_share(self, *arguments: str | Path) -> float:
        """The part of a check's instructions that is spent in calls of the kernel's rules."""
        profile = self.scratch / "callgrind"
        flags = ["--tool=callgrind", "--compress-strings=no", f"--callgrind-out-file={profile}"]
        command = ["valgrind", *flags, self.ntasm, "check", "-j1", *map(str, arguments)]
        subprocess.run(command, capture_output=True, check=False)
        lines = iter(profile.read_text().splitlines())
        caller, callee, inside, total = "", "", 0, 0
        for line in lines:
            key, _, value = line.partition("=")
            if key == "fn":
                caller = value
            elif key == "cfn":
                callee = value
            elif key == "calls":
                cost = int(next(lines).split()[1])
                inside += cost if "kernel::rules::" in callee and "kernel::" not in caller else 0
            elif line.startswith("summary:"):
                total = int(line.split()[1])
        return inside / total
