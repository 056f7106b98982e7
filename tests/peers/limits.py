"""Tries each limit of the language reference from both sides, under a cap on memory and processor time."""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

MEMORY_BYTES = 4 << 30
PROCESSOR_SECONDS = 60
FILE_BYTES = 32 << 20
CHAIN = 20_000


@dataclass(frozen=True)
class Limit:
    """The text for the size `within` has no error. For `beyond`, an error contains `word`."""

    name: str
    text: Callable[[int], str]
    within: int
    beyond: int | None = None
    word: str = ""


def claim(formula: str) -> str:
    return f"static p: Bool static x: Int\ntheorem t: {formula} by auto\n"


def machine(step: str, declarations: str = "") -> str:
    return f"dynamic x: Int\n{declarations}machine M init x = 0 step {step} end\n"


def schemes(depth: int, body: str) -> str:
    """Each scheme calls the one before it, which `body` writes as `S`."""
    rules = "".join(f"rule S{i + 1}(rule R) = {body.replace('S', f'S{i}')}\n" for i in range(depth - 1))
    return machine(f"S{depth - 1}(x := 1)", f"rule S0(rule R) = R\n{rules}")


def nesting(name: str, text: Callable[[int], str]) -> Limit:
    # A few levels go to what stands around the nest.
    return Limit(f"nested {name}", text, 1990, 2001, "2000")


def chain(sign: str, part: str, whole: Callable[[str], str]) -> Limit:
    return Limit(f"chain of {sign}", lambda size: whole(f" {sign} ".join([part] * size)), CHAIN)


LIMITS = [
    Limit(
        "bytes of a file", lambda n: (claim("true") + "//").ljust(n, "x"), FILE_BYTES, FILE_BYTES + 1, "32"
    ),
    nesting("brackets", lambda n: claim("(" * n + "true" + ")" * n)),
    nesting("not", lambda n: claim("p or not p or " + "not " * n + "p")),
    nesting("binders", lambda n: claim("forall (y: Int): " * n + "y = y")),
    nesting("let", lambda n: claim("let x = x + 1 in " * n + "x = x")),
    nesting("calls", lambda n: claim("abs(" * n + "x" + ")" * n + " >= 0")),
    nesting("always", lambda n: claim("|= " + "always " * n + "true")),
    Limit("nested CHOOSE", lambda n: machine("CHOOSE (y: Int) IN " * n + "x := y"), 200, 201, "200"),
    Limit("nested FORALL", lambda n: machine("FORALL (y: Bool) DO " * n + "SKIP"), 200, 201, "200"),
    nesting("proofs", lambda n: "theorem t: true " + "proof have true " * n + "by auto" + " auto qed" * n),
    chain("and", "x = x", claim),
    chain("or", "x = x", claim),
    chain("->", "p", claim),
    chain("+", "x", lambda terms: claim(f"{terms} = {CHAIN} * x")),
    chain("*", "1", lambda terms: claim(f"{terms} = 1")),
    chain("||", "SKIP", machine),
    chain("OR", "x := 1", machine),
    chain("ELIF", "x = 0 THEN SKIP", lambda branches: machine(f"IF {branches} ELSE HALT")),
    chain("else if", "p then true", lambda branches: claim(f"if {branches} else true")),
    Limit("chain of ;", lambda n: claim("|= everywhere " + "; ".join(["true"] * n)), 1990, 2002, "2000"),
    Limit("digits", lambda n: claim("9" * n + " > 0"), 10_000, 10_001, "10000"),
    Limit("exponent", lambda n: claim(f"2^{n} > 0 and x^{n} = x^{n}"), 1000, 1001, "1000"),
    Limit("nested exponents", lambda n: claim(f"((x + 1)^10)^{n} >= 0"), 100, 101, "1000"),
    Limit("nested schemes", lambda n: schemes(n, "S(R)"), 50, 52, "50"),
    Limit("doubling schemes", lambda n: schemes(n, "S(R) OR S(R)"), 15, 40, "1000000"),
]


def attempt(binary: Path, limit: Limit, size: int) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "limit.ntasm"
        path.write_text(limit.text(size), encoding="utf-8")
        command = [str(binary), "check", str(path), "--format=json", "--jobs=1"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
            lines = list(process.stdout or [])
            _, status, usage = os.wait4(process.pid, 0)
    code = os.waitstatus_to_exitcode(status)
    rows = [json.loads(line) for line in lines if line.endswith("\n")]
    errors = " ".join(row["message"].replace(",", "") for row in rows if row["status"] == "error")
    passed = code in (0, 1) if size == limit.within else code == 2 and limit.word in errors
    cost = f"{usage.ru_utime + usage.ru_stime:6.2f} s {usage.ru_maxrss >> 10:5} MiB"
    print(
        f"{'ok' if passed else 'FAULT':6}{limit.name:18}{size:9}  exit {code:2} {cost}  {errors[:80]}",
        flush=True,
    )
    return passed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("--only", default="", help="try only the limits with this in their name")
    options = parser.parse_args()
    # Each check inherits these caps, with its own count of seconds.
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (PROCESSOR_SECONDS, PROCESSOR_SECONDS))
    trials = [(limit, size) for limit in LIMITS for size in (limit.within, limit.beyond) if size]
    results = [attempt(options.binary, limit, size) for limit, size in trials if options.only in limit.name]
    return int(not results or not all(results))


if __name__ == "__main__":
    sys.exit(main())
