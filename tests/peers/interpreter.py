"""The meaning of terms and rules by enumeration, as the language reference states it."""

import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations, product

from random_terms import GUARDED_INTEGERS
from rules import LOCATION_PARAMETER, RULE_PARAMETER, Rule
from terms import DATATYPES, PROCESSES, Term, call, pattern


@dataclass(frozen=True)
class Data:
    constructor: str
    fields: tuple["Value", ...]

    def __str__(self) -> str:
        return call(self.constructor, self.fields)


Value = int | Data
Location = tuple[str, tuple[Value, ...]]
State = Mapping[Location, Value]
Action = frozenset[tuple[Location, Value]]
EMPTY: Action = frozenset()


class Undefined(Exception):
    """The rule is undefined in the state."""


def remainder(a: int, b: int) -> int:
    return a % abs(b) if b else a


OPERATIONS: dict[str, Callable[..., Value]] = {
    "true": lambda: True,
    "false": lambda: False,
    "not": operator.not_,
    "and": lambda *parts: all(parts),
    "or": lambda *parts: any(parts),
    "->": lambda a, b: not a or b,
    "<->": operator.eq,
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "div": lambda a, b: (a - remainder(a, b)) // b if b else 0,
    "mod": remainder,
    "negate": operator.neg,
    "abs": abs,
    "min": min,
    "max": max,
    "if": lambda test, a, b: a if test else b,
}


def values(sort: str) -> list[Value]:
    if sort == "Bool":
        return [False, True]
    if sort in ("Int", "Nat"):
        return list(GUARDED_INTEGERS)
    if sort == "Proc":
        return [Data(name, ()) for name in PROCESSES]
    return [
        Data(name, args)
        for name, fields in DATATYPES[sort].items()
        for args in product(*(values(param) for _, param in fields))
    ]


def together(parts: Sequence[set[Action]]) -> set[Action]:
    written = [{location for action in part for location, _ in action} for part in parts]
    if any(one & other for one, other in combinations(written, 2)):
        raise Undefined
    return {EMPTY.union(*choice) for choice in product(*parts)}


@dataclass(frozen=True)
class Reader:
    """Reads terms and rules in one state."""

    state: State
    naturals: frozenset[str]
    variables: Mapping[str, Value]
    # The locations that variables stand for.
    aliases: Mapping[str, Location] = field(default_factory=dict)
    # The values that index a `LOCAL` symbol here.
    indices: tuple[Value, ...] = ()
    # The rule that was given to the scheme, with the reader of the place of the call.
    given: tuple[Rule, "Reader"] | None = None

    def binding(self, pairs: Iterable[tuple[str, Value]]) -> "Reader":
        variables = {**self.variables, **dict(pairs)}
        return Reader(self.state, self.naturals, variables, self.aliases, self.indices, self.given)

    def aliasing(self, name: str, location: Location) -> "Reader":
        return replace(self.binding([(name, self.state[location])]), aliases={**self.aliases, name: location})

    def instances(self, name: str, sort: str) -> Iterator["Reader"]:
        return (self.binding([(name, value)]) for value in values(sort))

    def matching(self, datatype: str, subject: Term) -> tuple[int, "Reader"]:
        value, constructors = self.value(subject), DATATYPES[datatype]
        assert isinstance(value, Data)
        bound = zip(pattern(constructors[value.constructor]), value.fields, strict=True)
        return list(constructors).index(value.constructor), self.binding(bound)

    def location(self, term: Term) -> Location:
        if term.op == "variable":
            return self.aliases[term.name]
        return term.name, tuple(map(self.value, term.args))

    def value(self, term: Term) -> Value:
        match term.op:
            case "numeral":
                return int(term.name)
            case "variable":
                return self.variables[term.name]
            case "apply":
                return self.state[self.location(term)]
            case "construct":
                return Data(*self.location(term))
            case "let":
                return self.binding([(term.bound[0], self.value(term.args[0]))]).value(term.args[1])
            case "forall" | "exists":
                results = (reader.value(term.args[0]) for reader in self.instances(*term.bound))
                return all(results) if term.op == "forall" else any(results)
            case "match":
                index, reader = self.matching(term.name, term.args[0])
                return reader.value(term.args[1 + index])
            case op:
                return OPERATIONS[op](*map(self.value, term.args))

    def actions(self, rule: Rule) -> set[Action]:
        terms, parts = rule.terms, rule.parts
        match rule.form:
            case "SKIP" | "HALT":
                return {EMPTY} if rule.form == "SKIP" else set()
            case ":=":
                location, value = self.location(terms[0]), self.value(terms[1])
                if location[0] in self.naturals and isinstance(value, int) and value < 0:
                    raise Undefined
                return {frozenset([(location, value)])}
            case "IF":
                index = next((index for index, test in enumerate(terms) if self.value(test)), len(terms))
                return self.actions(parts[index])
            case "call":
                value = self.value(terms[0])
                return Reader(self.state, self.naturals, {rule.bound[0]: value}, indices=(value,)).actions(
                    parts[0]
                )
            case "scheme":
                variables = {rule.bound[0]: self.value(terms[0])}
                inner = Reader(self.state, self.naturals, variables, given=(parts[1], self))
                return inner.aliasing(LOCATION_PARAMETER, self.location(terms[1])).actions(parts[0])
            case form if form == RULE_PARAMETER:
                assert self.given
                return self.given[1].actions(self.given[0])
            case "LOCAL":
                return self.aliasing(rule.bound[0], (rule.name, self.indices)).actions(parts[0])
            case "LET":
                return self.binding([(rule.bound[0], self.value(terms[0]))]).actions(parts[0])
            case "match":
                index, reader = self.matching(rule.name, terms[0])
                return reader.actions(parts[index])
            case "||" | "OR":
                offers = [self.actions(part) for part in parts]
            case _:
                offers = [
                    replace(reader, indices=(*self.indices, reader.variables[rule.bound[0]])).actions(
                        parts[0]
                    )
                    for reader in self.instances(*rule.bound)
                    if reader.value(terms[0])
                ]
        return together(offers) if rule.form in ("||", "FORALL") else set().union(*offers)


# Each predicate, given the actions of its rule and the action of the step from here, if there is one.
PREDICATES: dict[str, Callable[[set[Action], Action | None], bool]] = {
    "enabled": lambda offered, _: len(offered) > 0,
    "hasChoice": lambda offered, _: len(offered) > 1,
    "taken": lambda offered, step: step is not None and any(action <= step for action in offered),
    "takenAlone": lambda offered, step: step in offered,
    "takenVacuously": lambda offered, step: step is not None and EMPTY in offered,
    "takenNonvacuously": lambda offered, step: (
        step is not None and any(EMPTY < action <= step for action in offered)
    ),
}
