"""Random well-sorted terms. Few symbols and few names make parts interact and binders hide each other."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from random import Random

from terms import DATATYPES, FALSE, PROCESSES, TRUE, Symbol, Term, Variable, apply, numeral, pattern

Scope = Mapping[str, str]
NAMES = ("u", "v", "w")
# Where terms are evaluated, each integer variable is kept in this range by a guard.
GUARDED_INTEGERS = range(3)


class Feature(Enum):
    # Quantifiers over all integers, and selectors, which have no known value on other constructors.
    BEYOND_EVALUATION = auto()
    # Products and quotients of two unknowns.
    NONLINEAR = auto()


def widened(sort: str) -> str:
    return "Int" if sort == "Nat" else sort


@dataclass
class Terms:
    random: Random
    symbols: Sequence[Symbol]
    # The sorts that are compared, and those that are quantified over.
    compared: Sequence[str]
    quantified: Sequence[str]
    features: frozenset[Feature] = frozenset()

    def formula(self, scope: Scope, depth: int) -> Term:
        if depth <= 0:
            return self.atom(scope, self.random.randint(0, 1))
        op = self.random.choice(
            ["and", "or", "->", "<->", "not", "forall", "exists", "atom", "atom", "general"]
        )
        if op == "general":
            return self.general("Bool", scope, depth)
        if op in ("forall", "exists") and self.quantified:
            return self.quantifier(op, scope, depth)
        if op == "not":
            return apply(op, self.formula(scope, depth - 1))
        if op in ("and", "or", "->", "<->"):
            return apply(op, self.formula(scope, depth - 1), self.formula(scope, depth - 1))
        return self.atom(scope, min(depth, 2))

    def atom(self, scope: Scope, depth: int) -> Term:
        sort = self.random.choice(self.compared)
        if sort == "Bool":
            return self.leaf(sort, scope, depth)
        op = self.random.choice(["=", "!=", "<", "<=", ">", ">="] if sort in ("Int", "Real") else ["=", "!="])
        return apply(op, self.term(sort, scope, depth), self.term(sort, scope, self.random.randint(0, depth)))

    def binder(self) -> tuple[Variable, Term | None]:
        """A variable, and the guard that it needs to range over finitely many values."""
        name, sort = self.random.choice(NAMES), self.random.choice(self.quantified)
        if widened(sort) != "Int" or Feature.BEYOND_EVALUATION in self.features:
            return (name, sort), None
        variable = Term("variable", name=name)
        below = apply("<", variable, numeral(self.random.choice(GUARDED_INTEGERS) + 1))
        return (name, sort), below if sort == "Nat" else apply(
            "and", apply("<=", numeral(0), variable), below
        )

    def quantifier(self, op: str, scope: Scope, depth: int) -> Term:
        (name, sort), guard = self.binder()
        body = self.formula({**scope, name: sort}, depth - 1)
        if guard:
            body = apply("->" if op == "forall" else "and", guard, body)
        return Term(op, (body,), bound=(name, sort))

    def term(self, sort: str, scope: Scope, depth: int) -> Term:
        if sort == "Bool":
            return self.formula(scope, depth - 1) if depth > 0 else self.leaf(sort, scope, 0)
        roll = self.random.random()
        if depth > 0 and roll < 0.12:
            return self.general(sort, scope, depth)
        if depth > 0 and roll < 0.7 and sort in ("Int", "Real"):
            return self.arithmetic(sort, scope, depth - 1)
        return self.leaf(sort, scope, depth)

    def general(self, sort: str, scope: Scope, depth: int) -> Term:
        """An `if`, a `let` or a `match`."""
        form, other = self.random.choice(["if", "let", "match"]), self.random.choice(self.compared)
        subject = self.term(other, scope, depth - 1)
        if form == "match" and other in DATATYPES:
            bodies = [self.term(sort, {**scope, **pattern(f)}, depth - 1) for f in DATATYPES[other].values()]
            return Term(form, (subject, *bodies), name=other)
        if form == "let":
            name = self.random.choice(NAMES)
            return Term(
                form, (subject, self.term(sort, {**scope, name: other}, depth - 1)), bound=(name, other)
            )
        return apply(
            "if", self.formula(scope, depth - 1), *(self.term(sort, scope, depth - 1) for _ in range(2))
        )

    def arithmetic(self, sort: str, scope: Scope, depth: int) -> Term:
        own = ["/", "widen"] if sort == "Real" else ["div", "mod"]
        rounding = ["floor", "ceil"] if sort == "Int" and "Real" in self.compared else []
        op = self.random.choice(["+", "+", "-", "-", "*", "negate", "abs", "min", "max", *own, *rounding])
        if op in ("widen", "floor", "ceil"):
            return apply(op, self.term("Int" if op == "widen" else "Real", scope, depth))
        first = self.term(sort, scope, depth)
        if op in ("negate", "abs"):
            return apply(op, first)
        if op in ("*", "/", "div", "mod") and Feature.NONLINEAR not in self.features:
            return apply(op, first, self.number(sort))
        return apply(op, first, self.term(sort, scope, depth))

    def number(self, sort: str) -> Term:
        if sort == "Int":
            return numeral(self.random.choice([-3, -2, -1, 0, 0, 1, 1, 2, 2, 3]))
        if self.random.random() < 0.3:
            return Term("numeral", name=self.random.choice(["0.5", "1.5", "0.1"]))
        return apply("widen", self.number("Int"))

    def leaf(self, sort: str, scope: Scope, depth: int) -> Term:
        """A variable, a number, or a symbol, constructor or selector with arguments."""

        def applied(op: str, name: str, params: Sequence[str]) -> Callable[[], Term]:
            return lambda: Term(op, tuple(self.term(param, scope, depth - 1) for param in params), name)

        def ends(params: Sequence[str]) -> bool:
            return depth > 0 or not params or (depth == 0 and sort not in params)

        makers = [applied("variable", name, ()) for name in scope if widened(scope[name]) == sort] * 3
        for symbol in self.symbols:
            if widened(symbol.result) == sort and ends(symbol.params):
                makers.append(applied("apply", symbol.name, symbol.params))
        for datatype, constructors in DATATYPES.items():
            selectable = (
                depth > 0 and datatype in self.compared and Feature.BEYOND_EVALUATION in self.features
            )
            for name, fields in constructors.items():
                params = [param for _, param in fields]
                if datatype == sort and ends(params):
                    makers.append(applied("construct", name, params))
                makers += [
                    applied("select", f, [datatype]) for f, result in fields if selectable and result == sort
                ]
        if sort == "Proc":
            makers += [applied("construct", name, ()) for name in PROCESSES]
        if sort in ("Int", "Real"):
            makers.append(lambda: self.number(sort))
        if not makers or (sort == "Bool" and self.random.random() < 0.1):
            return self.random.choice([TRUE, FALSE])
        return self.random.choice(makers)()
