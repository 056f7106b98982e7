"""Random finite machines, with claims whose truth the interpreter finds by visiting every reachable state."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations, product
from random import Random

from interpreter import PREDICATES, Action, Location, Reader, Undefined, Value, values
from product import Claim, Sample, Truth
from random_terms import Terms, widened
from rules import Rule, Rules
from temporal import at_position
from terms import PROCESSES, TRUE, Symbol, Term, call, datatype_declarations

SYMBOLS = [
    Symbol("b", (), "Bool"),
    Symbol("c", (), "Colour"),
    Symbol("s", (), "Slot"),
    Symbol("n", (), "Nat"),
    Symbol("k", (), "Int"),
    Symbol("f", ("Side",), "Bool"),
    Symbol("g", ("Side",), "Nat"),
    Symbol("h", ("Bool",), "Side"),
    Symbol("m", ("Colour",), "Bool"),
    Symbol("r", ("Side", "Side"), "Bool"),
    Symbol("owner", (), "Proc"),
    Symbol("busy", ("Proc",), "Bool"),
    Symbol("count", ("Proc",), "Nat"),
    Symbol("peer", ("Proc",), "Proc"),
]
NATURALS = frozenset(symbol.name for symbol in SYMBOLS if symbol.result == "Nat")
PREAMBLE = "".join(
    [
        datatype_declarations(),
        "type Proc\nstatic {}, {}: Proc\n".format(*PROCESSES),
        "def Pair = {0} != {1} and forall (p: Proc): p = {0} or p = {1}\n".format(*PROCESSES),
        *(symbol.declaration("dynamic") for symbol in SYMBOLS),
    ]
)
MAX_STATES = 16
# Without a machine, a step may also update what no claim mentions.
ELSEWHERE: tuple[Location, Value] = (("elsewhere", ()), 0)

# The values of a machine's locations, in their order.
Row = tuple[Value, ...]


def show(value: Value) -> str:
    return str(value).lower()


@dataclass
class Machine:
    locations: Sequence[Location]
    step: Rule
    flow: Rule | None
    assumption: Term
    starts: Sequence[Row]
    reached: list[Row] = field(default_factory=list)
    steps: list[tuple[Row, Action, Row]] = field(default_factory=list)
    defined: bool = True

    def reader(self, row: Row) -> Reader:
        return Reader(dict(zip(self.locations, row, strict=True)), NATURALS, {})

    def offered(self, rule: Rule, row: Row) -> set[Action] | None:
        try:
            return self.reader(row).actions(rule)
        except Undefined:
            return None

    def admit(self, row: Row) -> bool:
        allowed = bool(self.reader(row).value(self.assumption))
        if allowed and row not in self.reached:
            self.reached.append(row)
        return allowed

    def explore(self) -> None:
        """Stops soon after `MAX_STATES`."""
        for row in self.starts:
            self.admit(row)
        whole = Rule("||", parts=(self.step, self.flow)) if self.flow else self.step
        for row in self.reached:
            if len(self.reached) > MAX_STATES:
                return
            offered = self.offered(whole, row)
            self.defined &= offered is not None
            for action in sorted(offered or (), key=lambda action: sorted(map(repr, action))):
                after = tuple(
                    dict(action).get(place, old) for place, old in zip(self.locations, row, strict=True)
                )
                if self.admit(after):
                    self.steps.append((row, action, after))

    def among(self, rows: Iterable[Row]) -> str:
        """The formula that the state is one of these."""
        places = [call(name, map(show, args)) for name, args in self.locations]
        states = [
            " and ".join(f"{p} = {show(value)}" for p, value in zip(places, row, strict=True)) for row in rows
        ]
        return "(" + (" or ".join(states) or "false") + ")"

    def paths(self, start: Row, steps: int) -> list[list[Row]]:
        """Every way to go on for at most that many steps."""
        nexts = dict.fromkeys(after for before, _, after in self.steps if before == start and steps > 0)
        return [[start], *([start, *rest] for after in nexts for rest in self.paths(after, steps - 1))]

    def any_actions(self, before: Row, after: Row) -> Iterator[Action]:
        """Every action that leads from one state to the other."""
        updates = list(zip(self.locations, after, strict=True))
        needed = frozenset(update for update, old in zip(updates, before, strict=True) if update[1] != old)
        idle = [ELSEWHERE, *(update for update in updates if update not in needed)]
        return (needed.union(extra) for size in range(len(idle) + 1) for extra in combinations(idle, size))


def random_machine(random: Random, name: str) -> tuple[Machine, Rules]:
    symbols = random.sample(SYMBOLS, random.choice([1, 2, 2, 3]))
    indices = [sort for symbol in symbols for sort in symbol.params]
    compared = [widened(symbol.result) for symbol in symbols] * 2 + indices
    terms = Terms(random, symbols, compared, [*indices * 4, *(symbol.result for symbol in symbols), "Bool"])
    rules = Rules(terms, name)
    step = rules.whole(random.randint(1, 3))
    flow = rules.whole(random.randint(0, 1)) if random.random() < 0.3 else None
    # The rules that claims will speak of must not add to the state.
    rules.spare_locals = 0
    places = [
        (symbol, args)
        for symbol in symbols + rules.local_symbols
        for args in product(*map(values, symbol.params))
    ]
    starts = [
        tuple(random.choice(values(s.result)) for s, _ in places) for _ in range(random.choice([1, 1, 2]))
    ]
    assumption = terms.formula({}, 1) if random.random() < 0.3 else TRUE
    machine = Machine([(symbol.name, args) for symbol, args in places], step, flow, assumption, starts)
    machine.explore()
    return machine, rules


def interesting_machine(random: Random, name: str) -> tuple[Machine, Rules]:
    """Most random machines clash or stand still, so only some of those are kept."""
    while True:
        machine, rules = random_machine(random, name)
        lively = machine.defined and len(machine.reached) > 2
        if len(machine.reached) <= MAX_STATES and (lively or random.random() < 0.12):
            return machine, rules


@dataclass
class Claims:
    """The claims about one machine, with their text."""

    random: Random
    name: str
    machine: Machine
    # What is assumed of the open type.
    premise: str
    claims: list[Claim] = field(default_factory=list)

    def add(self, keyword: str, kind: str, text: str, truth: Truth) -> None:
        name = f"{self.name}_{kind.replace(' ', '_')}_{len(self.claims)}"
        self.claims.append(Claim(name, kind, truth, f"{keyword} {name}: {text}\n"))

    def always(self, kind: str, formula: str, step: str, holds: bool) -> None:
        truth = Truth.of(holds) if self.machine.defined and self.machine.reached else Truth.UNPROVABLE
        self.add("theorem", kind, f"{self.name} |= always {formula} by {step}", truth)

    def about_states(self, terms: Terms) -> None:
        machine, exact = self.machine, f"{self.name}_Reached"
        self.always("reachable set", exact, "auto", holds=True)
        if not machine.reached:
            return
        missing = self.random.choice(machine.reached)
        self.always(
            "smaller set",
            machine.among(row for row in machine.reached if row != missing),
            "auto",
            holds=False,
        )
        formula = terms.formula({}, 2)
        holds = [bool(machine.reader(row).value(formula)) for row in machine.reached]
        self.always("invariant", str(formula), f"invariant({exact})", all(holds))
        self.add("witness", "witness", f"{self.name} reaches not {formula}", Truth.of(not all(holds)))

    def about_time(self, terms: Terms) -> None:
        """A temporal formula near the end of a finite run, where it has finitely many futures."""
        machine, formula = self.machine, at_position(terms, 2)
        start = self.random.choice(machine.reached)
        outcomes = {formula.holds([machine.reader(row) for row in path]) for path in machine.paths(start, 2)}
        sign, outcome = self.random.choice([("", True), ("not ", False)])
        premise = f"{machine.among([start])} and not next(next(next(true)))"
        self.always("temporal", f"{premise} -> {sign}{formula.text}", "auto", outcomes == {outcome})

    def about_rule(self, rule: Rule, predicate: str) -> None:
        """Claims that the predicate is true, and that it is false, at one kind of position."""
        machine, random = self.machine, self.random
        before, _, after = random.choice(machine.steps)
        place = random.choice(["step", "step", "step", "any step", "any step", "end"])
        steps: Iterable[Action | None]
        if place == "end":
            premise, steps = "not next(true)", [None]
        elif place == "any step":
            after = random.choice([after, after, *machine.reached])
            premise, steps = f"next{machine.among([after])}", machine.any_actions(before, after)
        else:
            premise = f"next{machine.among([after])}"
            steps = [action for start, action, end in machine.steps if (start, end) == (before, after)]
        offered = machine.offered(rule, before)
        outcomes = {offered is not None and PREDICATES[predicate](offered, step) for step in steps}
        for sign, outcome in (("", True), ("not ", False)):
            formula = f"{machine.among([before])} and {premise} -> {sign}{predicate}({rule})"
            if place == "any step":
                claim = f"|= {self.premise} -> always {formula} by auto"
                self.add("theorem", predicate, claim, Truth.of(outcomes == {outcome}))
            else:
                self.always(predicate, formula, "auto", outcomes == {outcome})


def sample(seed: int) -> Sample:
    random, name = Random(seed), f"M{seed}"
    machine, rules = interesting_machine(random, name)
    premise = "Pair" if "Proc" in rules.terms.compared else "true"
    claims = Claims(random, name, machine, premise)
    claims.claims.append(Claim(f"{name}.defined", "defined", Truth.of(machine.defined)))
    claims.claims.append(Claim(f"{name}.consistent", "consistent", Truth.of(bool(machine.reached))))
    claims.about_states(rules.terms)
    if machine.defined and machine.steps:
        claims.about_time(rules.terms)
        for predicate in random.sample(list(PREDICATES), 2):
            probe = random.choice([machine.step, random.choice(rules.closed), rules.whole(2)])
            claims.about_rule(probe, predicate)
    clauses = [
        f"def {name}_Reached = {machine.among(machine.reached)}\n",
        f"machine {name}\n  init {machine.among(machine.starts)}\n  step {machine.step}\n",
        f"  assume {premise}\n" if premise != "true" else "",
        f"  flow {machine.flow}\n" if machine.flow else "",
        f"  assume {machine.assumption}\n" if machine.assumption != TRUE else "",
        f"  defined by invariant({name}_Reached)\nend\n",
    ]
    return Sample(seed, rules.declarations() + "".join(clauses), claims.claims)
