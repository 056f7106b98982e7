"""Small changes to Rust text, each behind a switch."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

# What the mutated text calls.
SUPPORT = """
fn mutant(number: u32) -> bool {
    static CHOSEN: std::sync::OnceLock<u32> = std::sync::OnceLock::new();
    *CHOSEN.get_or_init(|| std::env::var("MUTANT").unwrap().parse().unwrap()) == number
}
impl kernel::Term {
    fn compare(self, less: bool, other: Self) -> Self {
        if less { self.less(other) } else { self.at_most(other) }
    }
}
fn without(
    chosen: bool,
    index: usize,
    parts: impl IntoIterator<Item: std::borrow::Borrow<kernel::Term>>,
) -> Vec<kernel::Term> {
    let kept = parts.into_iter().enumerate().filter(|(own, _)| !chosen || *own != index);
    kept.map(|(_, part)| *std::borrow::Borrow::borrow(&part)).collect()
}
macro_rules! swap {
    ($chosen:expr, [$($old:tt)*], [$($new:tt)*], $($args:tt)*) => {
        (if $chosen { $($new)*($($args)*) } else { $($old)*($($args)*) })
    };
}
"""
# Functions that are easily taken for each other, with the module that has both.
CONFUSED = [
    ("crate::semantics::formula::", "all", "any"),
    ("crate::semantics::formula::", "forall", "exists"),
    ("crate::semantics::vocabulary::", "current", "primed"),
    ("crate::semantics::vocabulary::", "in_run", "has_next"),
    ("crate::semantics::vocabulary::", "start", "end"),
    ("crate::semantics::temporal::", "always", "eventually"),
    ("crate::semantics::", "in_each_state", "in_each_step"),
    ("", "Term::all", "Term::any"),
    ("", "Term::forall", "Term::exists"),
    ("", "ranging.for_each", "ranging.for_some"),
]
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


def strictness(text: str) -> Iterator[Mutation]:
    for match in re.finditer(r"\.(less|at_most)\(", text):
        switch = f".compare(@ ^ {str(match[1] == 'less').lower()}, "
        yield Mutation("changes its strictness", *match.span(), "", switch, dropped=len(match[0]))


def of_kernel(text: str) -> Iterator[Mutation]:
    """Drops a side condition, or changes a sign, a bound or a truth value of an axiom."""
    for start, end in sorted(conditions(text)):
        yield Mutation("always holds", start, end, "(@ || ", ")")
    for match in re.finditer(r"(?<!fn )\brequire_\w+\(", text):
        yield Mutation("is skipped", match.start(), operand_end(text, match.start()), "if !@ { ", " }")
    # Patterns cannot be switched, and `(true, sort)` can only come to accept less.
    for match in re.finditer(r"(?<!\()\b(true|false)\b(?!\) [=|] )", text):
        yield Mutation("is flipped", *match.span(), "(@ ^ ", ")")
    yield from strictness(text)
    for match in re.finditer(r"(?<=[\[ ])!(?=Literal::from|[\w]+\(\w+\)[,\]]|\w+[,\]])", text):
        end = operand_end(text, match.start())
        yield Mutation(
            "loses its negation", match.start(), end, "{ let it = ", "; if @ { !it } else { it } }"
        )


def arguments(text: str, index: int) -> tuple[int, int]:
    """Where the bracket that opens just before the index closes, and how many items it holds."""
    depth, items = 0, 1
    while depth or text[index] not in ")]":
        depth += (text[index] in "([{") - (text[index] in ")]}")
        items += depth == 0 and text[index] == "," and text[index + 1 :].lstrip()[0] not in ")]"
        index += 1
    return index, items


def calls(name: str, text: str) -> Iterator[re.Match[str]]:
    return re.finditer(rf"(?<!fn )(?<![\w.:]){re.escape(name)}\(", text)


def of_semantics(text: str) -> Iterator[Mutation]:
    """Changes a formula that is built, or a decision about which formula to build."""
    for module, *pair in CONFUSED:
        for old, new in (pair, pair[::-1]):
            for match in calls(old, text):
                switch = f"swap!(@, [{old}], [{module}{new}], "
                yield Mutation(f"becomes `{new}`", *match.span(), "", switch, dropped=len(match[0]))
    for name in ("all", "any", "Term::all", "Term::any", "and"):
        for match in calls(name, text):
            start = match.end() + text.startswith("&[", match.end())
            end, listed = arguments(text, start)[0], text[start] == "["
            for index in range(arguments(text, start + 1)[1] if listed else 1):
                before = f"{'&' * (name == 'and')}crate::without(@, {index}, "
                yield Mutation(f"loses part {index + 1}", match.end(), end, before, ")")
    for match in calls("not", text):
        switch = "swap!(@, [not], [Term::from], "
        yield Mutation("is dropped", *match.span(), "", switch, dropped=len(match[0]))
    for match in re.finditer(r"\b(true|false)(?=\.into\(\))", text):
        yield Mutation("is flipped", *match.span(), "(@ ^ ", ")")
    for match in re.finditer(r"(?<![\w.])[01](?=\.into\(\))|(?<=Term::from\()0", text):
        yield Mutation("is swapped between 0 and 1", *match.span(), "(i64::from(@) ^ ", ")")
    for match in re.finditer(r"(?<=\bif )(?!let )", text):
        end = operand_end(text, match.start())
        yield Mutation("always holds", match.start(), end, "(@ || ", ")")
        yield Mutation("never holds", match.start(), end, "(!@ && ", ")")
    for match in re.finditer(r"(?<=&& )(?!let )", text):
        yield Mutation("always holds", match.start(), operand_end(text, match.start()), "(@ || ", ")")
    yield from strictness(text)
