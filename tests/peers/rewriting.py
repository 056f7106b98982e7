"""Changes to the text of a file that keep its meaning."""

import re
import string
from random import Random

WORD = re.compile(r'"[^"\n]*"|[^\W\d]\w*')
TOKEN = re.compile(r"<->|->|\|\||/\\|\\/|:=|\w+|\S")
BULLET = re.compile(r"(?:^ +|(?:=|step|init|assume|IN|DO|THEN|ELSE) +)(\|\||OR|/\\|\\/) ")
CLAUSE = re.compile(r"^(\s*(?:init|step|assume|flow) |(?:def|rule) [^=\n]*= )(.+)$")
BRACKETS = re.compile(r"\(((?:[^()]|\((?:[^()]|\([^()]*\))*\))*)\)")
COMMUTATIVE = ("and", "or", "OR", "||")
# As in `split(h, a, b)`, `pick(2)` and `case step.4`.
POSITIONAL = re.compile(r"\bsplit\(\w+,|\b(?:pick|successor)\(\d|\bcase [\w., ]*\b\d+\b")
# What binds more loosely than a commutative operator, or is no part of a term.
LOOSE = re.compile(
    r"<->|->|[,;:→↔∀∃□◇∧∨]|/\\|\\/|forall|exists|if|let|match|case|end|always|eventually|everywhere|somewhere"
    r"|IF|THEN|ELSE|CHOOSE|FORALL|LET|LOCAL"
)


def names_parts_by_position(text: str, theorem: str) -> bool:
    """Whether the theorem's proof would have to be rewritten along with the order of the parts."""
    found = re.search(
        rf"^(?:theorem|lemma) {re.escape(theorem)}:.*?(?=^(?!proof|qed)\w|\Z)", text, re.MULTILINE | re.DOTALL
    )
    return bool(found and POSITIONAL.search(found[0]))


def without_comments(text: str) -> str:
    return re.sub(r" *//.*", "", text)


def new_names(random: Random, words: set[str], fixed: set[str]) -> dict[str, str]:
    """Names keep their length, for aligned lists, and their last digits, as steps name `h1` after `h`."""
    stem_of = {word: word.rstrip(string.digits) for word in words - fixed}
    taken, stems = {word.rstrip(string.digits) for word in fixed}, {}
    letters = string.ascii_letters + "αβγδεζηθικλμνξπρστυφχψωабвгдежзиклмнопрстуфхцчшэюя"
    for stem in sorted(set(stem_of.values()) - taken):
        while (name := "".join(random.choices(letters, k=len(stem)))) in taken:
            pass
        taken.add(name)
        stems[stem] = name
    return {word: stems[stem] + word[len(stem) :] for word, stem in stem_of.items() if stem in stems}


def renamed(text: str, names: dict[str, str]) -> str:
    return WORD.sub(lambda word: names.get(word[0], word[0]), text)


def outer_tokens(text: str) -> list[re.Match[str]] | None:
    """The tokens outside brackets, if the brackets are balanced."""
    depth, tokens = 0, []
    for token in TOKEN.finditer(text):
        depth += (token[0] in "([{") - (token[0] in ")]}")
        if depth < 0:
            return None
        if depth == 0:
            tokens.append(token)
    return tokens if depth == 0 else None


def reversed_chain(text: str) -> str:
    """The operands in reverse, if the text is nothing but a chain of one commutative operator."""
    tokens = outer_tokens(text) or []
    signs = [token for token in tokens if token[0] in COMMUTATIVE]
    if len({sign[0] for sign in signs}) != 1 or any(LOOSE.fullmatch(token[0]) for token in tokens):
        return text
    starts, ends = [0, *(sign.end() for sign in signs)], [*(sign.start() for sign in signs), len(text)]
    operands = [text[start:end].strip() for start, end in zip(starts, ends, strict=True)]
    return f" {signs[0][0]} ".join(reversed(operands)) if all(operands) else text


def reversed_chains(line: str) -> str:
    line = BRACKETS.sub(lambda group: f"({reversed_chain(reversed_chains(group[1]))})", line)
    clause = CLAUSE.match(line)
    return clause[1] + reversed_chain(clause[2]) if clause else line


def reverse_list(lines: list[str], first: int, column: int, sign: str) -> None:
    """Reverses the aligned list that starts there, unless something else ends on its last line."""
    items = [[lines[first][column:]]]
    for line in lines[first + 1 :]:
        if line.startswith(" " * column + sign + " "):
            items.append([line[column:]])
        elif line.startswith(" " * (column + 1)):
            items[-1].append(line[column:])
        else:
            break
    last = " ".join(items[-1])
    tokens = outer_tokens(last)
    if tokens is None or any(token[0] in ("by", "proof") for token in tokens) or last.endswith(","):
        return
    moved = [" " * column + line for item in reversed(items) for line in item]
    moved[0] = lines[first][:column] + moved[0][column:]
    lines[first : first + len(moved)] = moved


def reordered(text: str) -> str:
    """Reverses aligned lists, and the chains that fill a pair of brackets or a clause of one line."""
    lines = text.splitlines()
    for index, line in enumerate(lines):
        following = lines[index + 1] if index + 1 < len(lines) else ""
        if not (CLAUSE.match(line) and following.startswith(" " * (len(line) - len(line.lstrip()) + 1))):
            lines[index] = reversed_chains(line)
    for index in range(len(lines)):
        if bullet := BULLET.search(lines[index]):
            column, sign = bullet.start(1), bullet[1]
            above = (line for line in reversed(lines[:index]) if not line.startswith(" " * (column + 1)))
            if lines[index][:column].strip() or not next(above, "")[column:].startswith(sign):
                reverse_list(lines, index, column, sign)
    return "\n".join(lines) + "\n"
