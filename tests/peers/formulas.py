"""Random formulas, with the truth that z3 and cvc5 find."""

from dataclasses import replace
from functools import lru_cache
from random import Random

from product import Claim, Sample, Truth
from random_terms import Feature, Terms, widened
from smtlib import Peers
from terms import Symbol, Term, apply, datatype_declarations

# A peer slows down as it gathers terms, so it is started afresh now and then.
QUESTIONS_PER_SESSION = 100
OPEN_TYPES = ["U"]
CONSTANTS = {
    "U": "ab",
    "Int": "ij",
    "Nat": "n",
    "Real": "xy",
    "Bool": "pq",
    "List": "lm",
    "Colour": "c",
    "Slot": "s",
}
SYMBOLS = [
    *(Symbol(name, (), sort) for sort, names in CONSTANTS.items() for name in names),
    Symbol("f", ("U",), "U"),
    Symbol("P", ("U",), "Bool"),
    Symbol("R", ("U", "U"), "Bool"),
    Symbol("weight", ("U",), "Nat"),
    Symbol("g", ("Int",), "Int"),
    Symbol("Q", ("Int",), "Bool"),
    Symbol("h", ("Real",), "Real"),
    Symbol("paint", ("U",), "Colour"),
    Symbol("code", ("Colour",), "Int"),
    Symbol("measure", ("List",), "Int"),
]
PREAMBLE = "".join(
    [
        *(f"type {sort}\n" for sort in OPEN_TYPES),
        datatype_declarations(),
        *(symbol.declaration("static") for symbol in SYMBOLS),
    ]
)
# The sorts that each kind of formula speaks of.
KINDS = {
    "open types": ["U", "Bool"],
    "integers": ["Int"],
    "reals": ["Real"],
    "mixed numbers": ["Int", "Real"],
    "nonlinear": ["Int", "Real"],
    "datatypes": ["List", "Slot", "Side", "Colour"],
    "combined": ["U", "Int", "Bool", "List", "Colour", "Real"],
}
# Operators that are easily taken for each other.
NEIGHBOURS = [{"<", "<="}, {">", ">="}, {"=", "!="}, {"and", "or"}, {"->", "<->"}, {"forall", "exists"}]
NEIGHBOURS += [{"floor", "ceil"}, {"div", "mod"}, {"min", "max", "+", "-"}, {"abs", "negate"}]


def near_miss(random: Random, term: Term) -> Term:
    """The term with about one operator changed."""
    others = sorted(op for group in NEIGHBOURS if term.op in group for op in group - {term.op})
    if others and random.random() < 0.4:
        return replace(term, op=random.choice(others))
    chosen = random.randrange(len(term.args) or 1)
    return replace(
        term, args=tuple(near_miss(random, arg) if i == chosen else arg for i, arg in enumerate(term.args))
    )


def random_claim(terms: Terms) -> Term:
    """Few random formulas are valid. Many premises, or one like the conclusion, even the odds."""
    random = terms.random
    if random.random() < 0.4:
        formula = terms.formula({}, random.randint(2, 4))
        other = next((miss for _ in range(9) if (miss := near_miss(random, formula)) != formula), formula)
        return apply("->", apply("and", terms.formula({}, 1), formula), other)
    premises = [terms.formula({}, random.randint(0, 3)) for _ in range(random.randint(2, 5))]
    return apply("->", apply("and", *premises), terms.formula({}, 2))


@lru_cache(maxsize=1)
def peers(_session: int) -> Peers:
    return Peers(OPEN_TYPES)


def sample(seed: int) -> Sample:
    random = Random(seed)
    kind = random.choice(list(KINDS))
    sorts = random.sample(KINDS[kind], min(3, len(KINDS[kind])))
    if "List" in sorts:
        sorts.append("Int")
    symbols = [symbol for symbol in SYMBOLS if {widened(symbol.result), *symbol.params} <= set(sorts)]
    symbols = [symbol for symbol in symbols if not symbol.params or random.random() < 0.5]
    quantified = sorts + ["Nat"] * ("Int" in sorts) if random.random() < 0.6 else []
    features = {Feature.BEYOND_EVALUATION, *([Feature.NONLINEAR] if kind == "nonlinear" else [])}
    claim = random_claim(Terms(random, symbols, sorts, quantified, frozenset(features)))
    answers = peers(seed // QUESTIONS_PER_SESSION).validity(symbols, claim)
    if len(answers) == 2:
        kind = "peers disagree"
    truth = Truth.of(answers == {True}) if len(answers) == 1 else Truth.UNKNOWN
    return Sample(seed, "", [Claim(f"t{seed}", kind, truth, f"theorem t{seed}: {claim} by auto\n")])
