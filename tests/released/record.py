"""Records what a release does, as the fixtures that every later version is tested against.

Usage: python3 tests/released/record.py NTASM

Run it in a checkout of the release, with that release's binary. Before, write `VERSION/scripts`, with
scripts that use what the release adds, and `VERSION/api.rs` if it adds to the Rust API. This script
writes the rest of `VERSION`:

| File            | Content                                                             |
| --------------- | ------------------------------------------------------------------- |
| `reports.jsonl` | The JSON report on the scripts                                      |
| `calls.jsonl`   | Calls that use every command and flag, each with its exit code      |
| `runs/`         | Saved runs, in a folder for each script                             |
| `repl.journal`  | The journal of `SESSION`; `repl.ntasm` is the script that it leaves |
| `theories.json` | The names that each theory brings                                   |
"""

from __future__ import annotations

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent

# They run among the scripts of the first release. `--help` ends a call that would not end by itself.
CALLS = """\
check lamp.ntasm --format text --timings --explore --max-steps 9000000 --jobs 1
check lamp.ntasm tank.ntasm --format json -j 2
check tank.ntasm --format junit --save-runs saved
check tank.ntasm --format github --only Tank,drained --only Tank.defined
check tank.ntasm --shard 9/9
check tank.ntasm --only nothing
check misuse.ntasm
check absent.ntasm
check tank.ntasm --watch --help
run tank.ntasm --set inflow=1 --set outflow=3/2 --until 20 --moves 9 --seed 3 --format table
run collision.ntasm Fischer --size Proc=3 --format vcd
run tank.ntasm Tank --output run.json -o run.txt -o run.vcd -o run.svg
run tank.ntasm Tank --replay run.json --format svg
run lamp.ntasm Lamp --replay run.json --format json
deps lamp.ntasm thrifty
deps tank.ntasm
repl lamp.ntasm
repl collision.ntasm
repl
lsp --stdio --help
export --smtlib lamp.ntasm thrifty --per goal
export --smtlib tank.ntasm --per proof
export --smtlib absent.ntasm
completions bash
completions elvish
completions fish
completions powershell
completions zsh
help check
--version
-V
-h
"""

# The scripts whose refutations and witnesses are saved, if the release has them.
WITH_RUNS = ["collision", "leaps", "rule_predicates", "spelling", "tank"]

# It makes every kind of change that a journal records, and ends inside a block.
SESSION = """\
:load draft.ntasm
intro(x)
:continue
:skip
def Limit = 3
dynamic größe: Int // Ünïcode, "quotes" and a \\ in a comment.
rule Up = IF größe < Limit THEN größe := größe + 1 ELSE SKIP
machine Counter init größe = 0 step SKIP OR Up end
:edit Limit
def Limit = 4
theorem bounded: Counter |= always größe <= 4
invariant(false)
:undo
invariant(größe <= Limit)
:undo
:redo
case init by auto
case Up proof
have small: größe' <= größe + 1 by auto
"""

DRAFT = """\
// Two unfinished proofs.
theorem square: forall (x: Int): x * x >= 0
proof
  sorry
  auto
qed

theorem later: 1 < 2 by sorry
"""


@dataclass
class Release:
    """The binary, and a scratch folder that is its working folder and holds its state."""

    ntasm: str
    folder: Path

    def start(self, *arguments: str) -> subprocess.Popen[str]:
        return subprocess.Popen(
            [self.ntasm, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            encoding="utf-8",
            cwd=self.folder,
            env={**os.environ, "XDG_STATE_HOME": str(self.folder / ".state")},
        )

    def run(self, *arguments: str) -> tuple[int, str]:
        process = self.start(*arguments)
        output, _ = process.communicate("")
        return process.returncode, output

    def errors(self, imports: list[str], names: list[str]) -> dict[str, str]:
        """The error, if any, that each name gives as a term after the imports."""
        lines = [f"def probe{index} = {name}" for index, name in enumerate(names)]
        header = " ".join(f"import {theory}" for theory in imports)
        (self.folder / "probe.ntasm").write_text("\n".join([header, *lines]), encoding="utf-8")
        rows = map(json.loads, self.run("check", "probe.ntasm", "--format=json")[1].splitlines())
        return {names[row["line"] - 2]: row["message"] for row in rows if row.get("line", 0) > 1}


def calls(release: Release) -> str:
    commands = re.findall(r"(?m)^  (\w+)  +[A-Z]", release.run("--help")[1])
    for command in commands:
        flags = re.findall(r"(?m)^ +(?:-\w, )?(--[\w-]+)", release.run("help", command)[1])
        own = [call.split() for call in CALLS.splitlines() if call.startswith(command)]
        shared = ("--help", "--jobs", "--max-steps")
        unused = [flag for flag in flags if flag not in shared and all(flag not in call for call in own)]
        if unused or not own:
            sys.exit(f"CALLS lacks `{' '.join([command, *unused])}`")
    rows = [{"call": call, "code": release.run(*call.split())[0]} for call in CALLS.splitlines()]
    return "".join(json.dumps(row) + "\n" for row in rows)


def save_runs(release: Release, script: str, target: Path) -> None:
    release.run("check", f"{script}.ntasm", "--save-runs", f"runs/{script}")
    release.run("run", f"{script}.ntasm", "--moves=6", "--output", f"runs/{script}/simulated.json")
    target.mkdir(parents=True, exist_ok=True)
    for run in (release.folder / "runs" / script).glob("*.json"):
        shutil.copy(run, target)


def crash(release: Release, typed: str) -> None:
    """Ends a session as a crash would, once it has taken all the text."""
    with release.start("repl") as session:
        assert session.stdin and session.stdout
        session.stdin.write(typed + ":help quit\n")
        session.stdin.flush()
        next(line for line in session.stdout if ":quit" in line)
        session.kill()


def save_journal(release: Release, target: Path) -> None:
    (release.folder / "draft.ntasm").write_text(DRAFT, encoding="utf-8")
    crash(release, SESSION)
    crash(release, ":recover\n:save repl.ntasm\n")
    shutil.copy(release.folder / "repl.ntasm", target)
    (journal,) = (release.folder / ".state/ntasm").glob("*.journal")
    # The first line names the session's folder, which the test fills in.
    _, changes = journal.read_text(encoding="utf-8").split("\n", 1)
    (target / "repl.journal").write_text(f'"FOLDER"\n{changes}', encoding="utf-8")


def theories(release: Release) -> str:
    texts = {path.stem: path.read_text("utf-8") for path in sorted(HERE.glob("../../theories/*.ntasm"))}

    def words(theory: str) -> set[str]:
        code = re.sub("//.*", "", texts[theory])
        imported = [words(other) for other in re.findall(r"(?m)^import (\w+)", code)]
        return set(re.findall(r"[^\W\d][\w.]*", code)).union(*imported)

    def declared(imports: list[str], names: list[str]) -> list[str]:
        errors = release.errors(imports, names)
        return [name for name in names if not errors.get(name, "").startswith("unknown name")]

    # A reserved word may break the next line too, so each is tried by itself.
    everything = sorted({word for theory in texts for word in words(theory)})
    free = {word for word in everything if not declared([], [word])}
    brought = {}
    for theory in texts:
        names = declared([theory], sorted(words(theory) & free))
        brought[theory] = names + declared([theory], [f"{theory}.{name}" for name in names])
    errors = release.errors(list(texts), sorted({name for names in brought.values() for name in names}))
    ambiguous = [name for name, message in errors.items() if "ambiguous" in message]
    names_of = {theory: " ".join(names) for theory, names in brought.items()}
    return json.dumps({"names": names_of, "ambiguous": " ".join(ambiguous)}, indent=1, ensure_ascii=False)


def main(ntasm: str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        release = Release(os.path.abspath(ntasm), Path(scratch))
        target = HERE / release.run("--version")[1].split()[1]
        scripts = sorted(path.name for path in target.glob("scripts/*.ntasm"))
        if not scripts:
            sys.exit(f"{target / 'scripts'} has no script")
        for folder in sorted(HERE.glob("*/scripts")):
            shutil.copytree(folder, scratch, dirs_exist_ok=True)
        (target / "reports.jsonl").write_text(release.run("check", "--format=json", *scripts)[1], "utf-8")
        (target / "calls.jsonl").write_text(calls(release), "utf-8")
        for script in WITH_RUNS:
            if f"{script}.ntasm" in scripts:
                save_runs(release, script, target / "runs" / script)
        save_journal(release, target)
        (target / "theories.json").write_text(theories(release) + "\n", "utf-8")


if __name__ == "__main__":
    main(sys.argv[1]) if len(sys.argv) == 2 else sys.exit(__doc__)
