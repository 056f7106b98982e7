"""Random formulas about sets, sequences, counts and sums.

cvc5 judges those about sets and sequences of integers. An interpreter judges counts and sums: exactly
over an enumeration, and on one to three elements for a finite type, where it can only find a claim false.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from random import Random

from formulas import QUESTIONS_PER_SESSION, peers
from product import Claim, Sample, Truth

PREAMBLE = """import collections
finite type Node
type Three = one | two | three
static s, t: Set(Int), u, v: Seq(Int), i, j: Int
static pNode(Node), qNode(Node): Bool, aNode: Node
static pThree(Three), qThree(Three): Bool, aThree: Three
"""
SORTS = {"Set": "(Set Int)", "Seq": "(Seq Int)", "Int": "Int"}
CONSTANTS = {"Set": "st", "Seq": "uv", "Int": "ij"}
# For each sort, its forms: as ntasm, as SMT-LIB, and the sorts of the arguments.
FORMS = {
    "Set": [
        ("({} ∪ {})", "(set.union {} {})", "Set Set"),
        ("({} ∩ {})", "(set.inter {} {})", "Set Set"),
        ("difference({}, {})", "(set.minus {} {})", "Set Set"),
        ("insert({}, {})", "(set.union {} (set.singleton {}))", "Set Int"),
        ("remove({}, {})", "(set.minus {} (set.singleton {}))", "Set Int"),
    ],
    "Seq": [
        ("concat({}, {})", "(seq.++ {} {})", "Seq Seq"),
        ("append({}, {})", "(seq.++ {} (seq.unit {}))", "Seq Int"),
        ("rest({})", "(let ((w {})) (seq.extract w 1 (- (seq.len w) 1)))", "Seq"),
    ],
    "Int": [
        ("({} + {})", "(+ {} {})", "Int Int"),
        ("card({})", "(set.card {})", "Set"),
        ("length({})", "(seq.len {})", "Seq"),
        # Outside a sequence each tool has an unknown of its own kind.
        (
            "(if 0 <= {1} < length({0}) then item({0}, {1}) else 0)",
            "(let ((w {0}) (k {1})) (ite (and (<= 0 k) (< k (seq.len w))) (seq.nth w k) 0))",
            "Seq Int",
        ),
    ],
    "Bool": [
        ("({} <= {})", "(<= {} {})", "Int Int"),
        ("({} = {})", "(= {} {})", "Int Int"),
        ("({} = {})", "(= {} {})", "Set Set"),
        ("({} = {})", "(= {} {})", "Seq Seq"),
        ("({} ∈ {})", "(set.member {} {})", "Int Set"),
        ("({} ⊆ {})", "(set.subset {} {})", "Set Set"),
        ("({0} ∈ {1})", "(seq.contains {1} (seq.unit {0}))", "Int Seq"),
    ],
}


def term(random: Random, sort: str, depth: int, without: str) -> tuple[str, str]:
    if sort != "Bool" and (depth == 0 or random.random() < 0.3):
        name = random.choice(CONSTANTS[sort] + ("012" if sort == "Int" else ""))
        return name, name
    own, other, sorts = random.choice([form for form in FORMS[sort] if without not in form[2]])
    args = [term(random, arg, max(depth - 1, 0), without) for arg in sorts.split()]
    return own.format(*(arg[0] for arg in args)), other.format(*(arg[1] for arg in args))


def of_collections(random: Random, seed: int, without: str) -> tuple[str, Truth]:
    literals = [
        (term(random, "Bool", random.randint(1, 3), without), random.random() < 0.4) for _ in range(5)
    ]
    constants = (f"(declare-const {name} {SORTS[sort]})" for sort in SORTS for name in CONSTANTS[sort])
    denials = (f"(assert {smt if is_denied else f'(not {smt})'})" for (_, smt), is_denied in literals)
    question = " ".join(["(push 1)", *constants, *denials, "(check-sat) (pop 1)"])
    answer = peers(seed // QUESTIONS_PER_SESSION).tell_cvc5(question).strip()
    if answer not in ("sat", "unsat") and not answer.startswith("unknown"):
        raise ValueError(answer)
    text = " or ".join(f"not {own}" if is_denied else own for (own, _), is_denied in literals)
    return text, {"sat": Truth.FALSE, "unsat": Truth.TRUE}.get(answer, Truth.UNKNOWN)


@dataclass(frozen=True)
class World:
    """For each element whether `p` and `q` hold of it, and which element is `a`."""

    elements: tuple[tuple[bool, bool], ...]
    named: int


def worlds(size: int) -> Iterator[World]:
    for elements in itertools.product(itertools.product((False, True), (False, True)), repeat=size):
        yield from (World(elements, named) for named in range(size))


def condition(random: Random, sort: str, depth: int) -> tuple[str, Callable[[World, int], bool]]:
    form = random.randrange(7 if depth else 4)
    if form < 2:
        return f"{'pq'[form]}{sort}(x)", lambda world, x: world.elements[x][form]
    if form == 2:
        return f"x = a{sort}", lambda world, x: x == world.named
    if form == 3:
        return f"p{sort}(a{sort})", lambda world, _: world.elements[world.named][0]
    (left, p), (right, q) = condition(random, sort, depth - 1), condition(random, sort, depth - 1)
    if form == 4:
        return f"(not {left})", lambda world, x: not p(world, x)
    word, join = ("and", all) if form == 5 else ("or", any)
    return f"({left} {word} {right})", lambda world, x: join((p(world, x), q(world, x)))


def amount(random: Random, sort: str) -> tuple[str, Callable[[World], int]]:
    (text, holds), form = condition(random, sort, 2), random.randrange(5)
    then, otherwise = (random.randint(-1, 2), random.randint(0, 1)) if form == 0 else (1, 0)
    if form == 1:
        number = random.randrange(3)
        return str(number), lambda _: number
    shapes = {
        0: f"(sum (x: {sort}): if {text} then {then} else {otherwise})",
        2: f"card(set (x: {sort}): {text})",
    }

    def total(world: World) -> int:
        return sum(then if holds(world, x) else otherwise for x in range(len(world.elements)))

    return shapes.get(form, f"(count (x: {sort}): {text})"), total


def of_counts(random: Random, sort: str) -> tuple[str, Truth]:
    bounds = [
        ([amount(random, sort) for _ in range(3)], random.randrange(2)) for _ in range(random.randint(1, 2))
    ]
    text = " or ".join(f"{a[0]} + {gap} <= {b[0]} + {c[0]}" for (a, b, c), gap in bounds)
    every = (world for size in ((3,) if sort == "Three" else (1, 2, 3)) for world in worlds(size))
    holds = all(any(a[1](w) + gap <= b[1](w) + c[1](w) for (a, b, c), gap in bounds) for w in every)
    return text, Truth.UNKNOWN if holds and sort == "Node" else Truth.of(holds)


def sample(seed: int) -> Sample:
    random = Random(f"data {seed}")
    kinds: dict[str, Callable[[], tuple[str, Truth]]] = {
        "sets": lambda: of_collections(random, seed, "Seq"),
        "sequences": lambda: of_collections(random, seed, "Set"),
        "counts, enumeration": lambda: of_counts(random, "Three"),
        "counts, finite type": lambda: of_counts(random, "Node"),
    }
    kind = random.choice(list(kinds))
    text, truth = kinds[kind]()
    return Sample(seed, "", [Claim(f"t{seed}", kind, truth, f"theorem t{seed}: {text} by auto\n")])
