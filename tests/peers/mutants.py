"""Mutation testing of trusted code: makes one small change at a time and lists what its unit tests miss.

All mutants are compiled at once into a crate that holds only that code. `MUTANT` switches one on.
"""

import argparse
import json
import os
import re
import resource
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from mutations import SUPPORT, Mutation, of_kernel, of_semantics

Mutator = Callable[[str], Iterator[Mutation]]

ROOT = Path(__file__).resolve().parents[2]
KERNEL = ROOT / "crates" / "kernel"
CRATE = ROOT / "target" / "mutants"
DEPENDENCIES = ("dashu-int", "dashu-ratio", "rustc-hash", "indexmap", "fastrand")
MUTATORS: dict[str, Mutator] = {"kernel": of_kernel, "semantics": of_semantics}
# Constructors of terms and exact numbers have no side conditions, and no theorem rests on `form.rs`.
SKIPPED = ("tests", "build.rs", "handle.rs", "rational.rs", "form.rs")
# `semantics` carries spans along, and its tests print what fails.
MODULES = """
mod collections;
mod kernel;
mod logic;
mod semantics;
mod source {
    pub type Span = ();
}
mod print {
    pub fn term(_: impl Sized) -> u8 { 0 }
    pub use term as rule;
}
"""
# A test that takes longer has failed: the mutant loops, or multiplies a formula out.
PROCESSOR_SECONDS = 4


def mutate(path: Path, mutations: Mutator, descriptions: list[str]) -> None:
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
    # A mutant in another file calls it.
    path.write_text(source.replace(" fn for_some(", " pub fn for_some("), encoding="utf-8")


def build(folder: str) -> tuple[str, list[str]]:
    """The test program, and a description of each mutant from number 1 on."""
    shutil.rmtree(CRATE / "src", ignore_errors=True)
    for module in ("semantics", "logic"):
        shutil.copytree(ROOT / "src" / module, CRATE / "src" / module, copy_function=shutil.copyfile)
    # The kernel becomes a module, so that one switch reaches all mutants.
    kernel = shutil.copytree(KERNEL / "src", CRATE / "src" / "kernel", copy_function=shutil.copyfile)
    (kernel / "lib.rs").rename(kernel / "mod.rs")
    for path in kernel.rglob("*.rs"):
        path.write_text(
            path.read_text(encoding="utf-8").replace("crate::", "crate::kernel::"), encoding="utf-8"
        )
    shutil.copy(ROOT / "src" / "collections.rs", CRATE / "src")
    shutil.copy(ROOT / "Cargo.lock", CRATE)
    needed = [
        line for line in (ROOT / "Cargo.toml").read_text().splitlines() if line.split(" ")[0] in DEPENDENCIES
    ]
    manifest = ["[package]", 'name = "mutants"', 'edition = "2024"', "[workspace]", "[dependencies]", *needed]
    (CRATE / "Cargo.toml").write_text(
        "\n".join([*manifest, "[profile.dev]", "opt-level = 1", "debug = false"])
    )
    (CRATE / "src" / "lib.rs").write_text("#![allow(warnings)]" + SUPPORT + MODULES)
    descriptions: list[str] = []
    for path in sorted((CRATE / "src" / folder).rglob("*.rs")):
        if not set(path.relative_to(CRATE).parts) & set(SKIPPED):
            mutate(path, MUTATORS[folder], descriptions)
    command = ["cargo", "test", "--lib", "--no-run", "--quiet", "--message-format=json-render-diagnostics"]
    output = subprocess.run(command, cwd=CRATE, stdout=subprocess.PIPE, text=True, check=True).stdout
    [program] = [row["executable"] for row in map(json.loads, output.splitlines()) if row.get("executable")]
    return program, descriptions


def cap() -> None:
    resource.setrlimit(resource.RLIMIT_CPU, (PROCESSOR_SECONDS, PROCESSOR_SECONDS))


def killer(program: str, tests: list[str], mutant: int) -> str | None:
    """The first test that fails."""
    environment = {**os.environ, "MUTANT": str(mutant), "RUST_BACKTRACE": "0"}
    for test in tests:
        command = [program, "--exact", test]
        if subprocess.run(
            command, env=environment, capture_output=True, preexec_fn=cap, check=False
        ).returncode:
            return test
    return None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", choices=MUTATORS)
    parser.add_argument("numbers", nargs="*", type=int, help="try only these mutants")
    options = parser.parse_args()
    program, descriptions = build(options.folder)
    # The kernel's random tests are slow, and each of its conditions deserves a test of its own.
    command = [program, "--list", f"{options.folder}::", "--skip=kernel::tests::random"]
    tests = re.findall(r"(\S+): test", subprocess.check_output(command, text=True))
    if failed := killer(program, tests, 0):
        print(f"{failed} fails without a mutation")
        return 1
    numbers, survivors = options.numbers or range(1, len(descriptions) + 1), 0
    for number in numbers:
        if test := killer(program, tests, number):
            # It is likely to kill the neighbours too.
            tests.insert(0, tests.pop(tests.index(test)))
        else:
            survivors += 1
            print(number, descriptions[number - 1], flush=True)
    print(f"{len(numbers)} mutants, {survivors} survive")
    return 0


if __name__ == "__main__":
    sys.exit(main())
