"""Checks that verdicts do not depend on threads, on names, or on the order of conjuncts and alternatives."""

import argparse
import re
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from random import Random

from product import Product
from rewriting import WORD, names_parts_by_position, new_names, renamed, reordered, without_comments

ROOT = Path(__file__).resolve().parents[2]
CORPUS = ("tests/cases", "proofs", "examples", "theories")
STEP_TESTS = Path("tests/cases/steps")


def fixed_words(files: list[Path]) -> set[str]:
    """What may mean something to the tool: words quoted in its source or in a theory, and file names."""
    words = {path.stem for path in files}
    for source in (ROOT / "src").rglob("*.*"):
        if "tests" not in source.parts[len(ROOT.parts) :] and source.name != "tests.rs":
            words.update(re.findall(r'"(\w+)"', source.read_text(encoding="utf-8")))
    for theory in (ROOT / "theories").glob("*.ntasm"):
        words.update([theory.stem, *WORD.findall(without_comments(theory.read_text(encoding="utf-8")))])
    return words | {"_"}


def write_copy(texts: dict[Path, str], folder: Path, change: Callable[[str], str]) -> Path:
    for path, text in texts.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_text(change(text), encoding="utf-8")
    return folder


def tests_numbered_parts(path: Path, text: str, claim: str) -> bool:
    """Whether the claim is there to test a step that names parts by their position."""
    return path.parent == STEP_TESTS and names_parts_by_position(text, claim)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument(
        "--only", nargs="+", default=[""], help="check only files with one of these in their path"
    )
    parser.add_argument("--seed", type=int, default=0, help="chooses the new names")
    options = parser.parse_args()
    product, random = Product(options.binary, None), Random(options.seed)
    files = sorted(path.relative_to(ROOT) for folder in CORPUS for path in (ROOT / folder).rglob("*.ntasm"))
    texts = {
        path: without_comments((ROOT / path).read_text(encoding="utf-8", errors="replace")) for path in files
    }
    words = {word for text in texts.values() for word in WORD.findall(text) if word[0] != '"'}
    names = new_names(random, words, fixed_words(files))
    old_names = {new: old for old, new in names.items()}
    chosen = [path for path in files if any(word in path.as_posix() for word in options.only)]

    def verdicts(path: Path, jobs: int, back: dict[str, str]) -> dict[str, dict[str, str]]:
        return {renamed(row.get("name", "the file"), back): row for row in product.report(path, jobs)}

    claims = changes = excused = 0
    with tempfile.TemporaryDirectory() as scratch:
        plain = write_copy(texts, Path(scratch, "plain"), str)
        variants = {
            "on four threads": (plain, 4, {}),
            "renamed": (
                write_copy(texts, Path(scratch, "renamed"), lambda text: renamed(text, names)),
                1,
                old_names,
            ),
            "reordered": (write_copy(texts, Path(scratch, "reordered"), reordered), 1, {}),
        }
        for path in chosen:
            expected = verdicts(plain / path, 1, {})
            claims += len(expected)
            for variant, (folder, jobs, back) in variants.items():
                is_alone = 'import "' not in texts[path]
                if jobs == 1 and is_alone and (folder / path).read_bytes() == (plain / path).read_bytes():
                    continue
                found = verdicts(folder / path, jobs, back)
                for name in sorted(expected | found):
                    before, after = (rows.get(name, {}).get("status") for rows in (expected, found))
                    if before == after:
                        continue
                    is_lost = (variant, before, after) == ("reordered", "proved", "unproved")
                    is_excused = is_lost and tests_numbered_parts(path, texts[path], name)
                    changes, excused = changes + (not is_excused), excused + is_excused
                    reason = ": it tests numbered parts" if is_excused else ""
                    print(f"{path}: {name} is {before}, but {variant} {after}{reason}", flush=True)
    moved = sum(reordered(texts[path]).split() != texts[path].split() for path in chosen)
    print(f"{len(chosen)} files ({moved} with something to reorder), {claims} verdicts, {changes} changes")
    print(f"{excused} more are tests of numbered parts, whose numbers depend on the order")
    return int(changes > 0 or claims == 0)


if __name__ == "__main__":
    sys.exit(main())
