"""Mutation testing of the kernel: weakens one condition or axiom at a time and lists what its tests miss.

All mutants are compiled at once into a crate that holds only the kernel. `MUTANT` switches one on.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CRATE = ROOT / "target" / "mutants"
DEPENDENCIES = ("dashu-int", "dashu-ratio", "rustc-hash", "fastrand")
# Constructors of terms and exact numbers have no side conditions.
SKIPPED = ("tests", "build.rs", "handle.rs", "rational.rs")
LIBRARY = """
#![allow(warnings)]
mod kernel;
fn mutant(number: u32) -> bool {
    static CHOSEN: std::sync::OnceLock<u32> = std::sync::OnceLock::new();
    *CHOSEN.get_or_init(|| std::env::var("MUTANT").unwrap().parse().unwrap()) == number
}
impl kernel::Term {
    fn compare(self, less: bool, other: Self) -> Self {
        if less { self.less(other) } else { self.at_most(other) }
    }
}
"""
OPERAND_ENDS = re.compile(r"\s*(&&|\|\||[,;}]|\{|=>|$)")
OPERAND_STARTS = re.compile(r"(&&|\|\||[,;{]| [&|]?=|=>|\bif|\w\||\)\|)\s+$")


@dataclass(frozen=True)
class Mutation:
    """Text to put before and in place of the end of a span. `@` stands for the switch."""

    description: str
    start: int
    end: int
    before: str
    after: str
    dropped: int = 0


def operand_end(text: str, index: int) -> int:
    depth = 0
    while depth or not (OPERAND_ENDS.match(text, index) or text[index] in ")]"):
        depth += (text[index] in "([{") - (text[index] in ")]}")
        index += 1
    return index


def operand_start(text: str, index: int) -> int:
    depth = 0
    while depth or not (OPERAND_STARTS.search(text, max(0, index - 40), index) or text[index - 1] in "(["):
        index -= 1
        depth += (text[index] in ")]}") - (text[index] in "([{")
    return index + len(text[index:]) - len(text[index:].lstrip())


def conditions(text: str) -> set[tuple[int, int]]:
    """The conditions of `require`, the operands of `&&`, and the tests of sorts and of standardness."""
    starts = [match.end() for match in re.finditer(r"(?<!fn )\brequire\(\s*|&&\s+", text)]
    spans = {(start, operand_end(text, start)) for start in starts}
    spans |= {(operand_start(text, match.start()), match.start()) for match in re.finditer(r"\s+&&", text)}
    for match in re.finditer(
        r"(?<=\()(?:all|takes)\(|(?<==> )\w[\w.()\[\]:]*is_standard\(|(?<=\.filter\(\|_\| )\w", text
    ):
        spans.add((match.start(), operand_end(text, match.start())))
    return {(start, end) for start, end in spans if not text.startswith(("let ", "(&"), start)}


def mutations(text: str) -> Iterator[Mutation]:
    for start, end in sorted(conditions(text)):
        yield Mutation("always holds", start, end, "(@ || ", ")")
    for match in re.finditer(r"(?<!fn )\brequire_\w+\(", text):
        yield Mutation("is skipped", match.start(), operand_end(text, match.start()), "if !@ { ", " }")
    # Patterns cannot be switched, and `(true, sort)` can only come to accept less.
    for match in re.finditer(r"(?<!\()\b(true|false)\b(?!\) [=|] )", text):
        yield Mutation("is flipped", *match.span(), "(@ ^ ", ")")
    for match in re.finditer(r"\.(less|at_most)\(", text):
        switch = f".compare(@ ^ {str(match[1] == 'less').lower()}, "
        yield Mutation("changes its strictness", *match.span(), "", switch, dropped=len(match[0]))
    for match in re.finditer(r"(?<=[\[ ])!(?=Literal::from|[\w]+\(\w+\)[,\]]|\w+[,\]])", text):
        end = operand_end(text, match.start())
        yield Mutation(
            "loses its negation", match.start(), end, "{ let it = ", "; if @ { !it } else { it } }"
        )


def mutate(path: Path, descriptions: list[str]) -> None:
    source = path.read_text(encoding="utf-8")
    text = re.sub(
        r'//.*|"[^"\n]*"',
        lambda match: "_" * len(match[0]) if match[0][0] == '"' else " " * len(match[0]),
        source,
    )
    edits = []
    for mutation in mutations(text):
        line, excerpt = (
            text.count("\n", 0, mutation.start) + 1,
            " ".join(source[mutation.start : mutation.end].split()),
        )
        descriptions.append(f"{path.relative_to(CRATE)}:{line}: `{excerpt}` {mutation.description}")
        switch, length = f"crate::mutant({len(descriptions)})", mutation.end - mutation.start
        # At one place, inner spans close first and outer ones open first.
        edits.append((mutation.start, 1, -length, 0, mutation.before.replace("@", switch)))
        edits.append((mutation.end, 0, length, mutation.dropped, mutation.after.replace("@", switch)))
    for index, _, _, dropped, inserted in sorted(edits, reverse=True):
        source = source[: index - dropped] + inserted + source[index:]
    path.write_text(source, encoding="utf-8")


def build() -> tuple[str, list[str]]:
    """The test program, and a description of each mutant from number 1 on."""
    shutil.rmtree(CRATE / "src", ignore_errors=True)
    shutil.copytree(ROOT / "src" / "kernel", CRATE / "src" / "kernel", copy_function=shutil.copyfile)
    shutil.copy(ROOT / "Cargo.lock", CRATE)
    needed = [
        line for line in (ROOT / "Cargo.toml").read_text().splitlines() if line.split(" ")[0] in DEPENDENCIES
    ]
    manifest = ["[package]", 'name = "mutants"', 'edition = "2024"', "[workspace]", "[dependencies]", *needed]
    (CRATE / "Cargo.toml").write_text("\n".join(manifest))
    (CRATE / "src" / "lib.rs").write_text(LIBRARY)
    descriptions: list[str] = []
    for path in sorted((CRATE / "src" / "kernel").rglob("*.rs")):
        if not set(path.relative_to(CRATE).parts) & set(SKIPPED):
            mutate(path, descriptions)
    command = ["cargo", "test", "--lib", "--no-run", "--quiet", "--message-format=json-render-diagnostics"]
    output = subprocess.run(command, cwd=CRATE, stdout=subprocess.PIPE, text=True, check=True).stdout
    [program] = [row["executable"] for row in map(json.loads, output.splitlines()) if row.get("executable")]
    return program, descriptions


def passes(program: str, mutant: int) -> bool:
    """The random tests are slow, and each mutant deserves a test of its own, so they are left out."""
    command, environment = [program, "--skip=random"], {**os.environ, "MUTANT": str(mutant)}
    return subprocess.run(command, env=environment, capture_output=True, check=False).returncode == 0


def main() -> int:
    program, descriptions = build()
    if not passes(program, 0):
        print("the tests fail without a mutation")
        return 1
    survivors = 0
    for number, description in enumerate(descriptions, 1):
        if passes(program, number):
            survivors += 1
            print(description, flush=True)
    print(f"{len(descriptions)} mutants, {survivors} survive")
    return 0


if __name__ == "__main__":
    sys.exit(main())
