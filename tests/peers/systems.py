"""Random pairs of machines: what carries over from a part to a whole, and what refines what.

The interpreter lists the steps of a machine from the meaning of runs. It knows nothing of how the
product turns inputs and parts into rules.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from random import Random

from product import Claim, Sample, Truth

PREAMBLE = "dynamic a, b, c, f(Bool): Bool\n"
PLACES = ("a", "b", "c", "f(false)", "f(true)")
SYMBOLS = {"a": (0,), "b": (1,), "c": (2,), "f": (3, 4)}

# The kind of the claims whose whole takes only steps of the part. They must carry over.
DUE = "carried invariant"

State = tuple[bool, ...]
Action = frozenset[tuple[int, bool]]
Step = tuple[State, Action, State]
# The value of the one bound variable `v`.
Bound = bool
STATES: list[State] = list(itertools.product((False, True), repeat=len(PLACES)))


@dataclass(frozen=True)
class Formula:
    text: str
    holds: Callable[[State, Bound], bool]
    reads: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Rule:
    text: str
    actions: Callable[[State, Bound], set[Action]]
    writes: frozenset[str] = frozenset()
    reads: frozenset[str] = frozenset()


TRUE = Formula("true", lambda _s, _v: True)
SKIP = Rule("SKIP", lambda _s, _v: {frozenset()})


def formula(random: Random, depth: int, bound: bool = False) -> Formula:
    form = random.randrange(7 if depth else 4)
    if form == 0 and bound:
        return Formula("v", lambda _s, v: v)
    if form < 4:
        index = random.randrange(len(PLACES))
        return Formula(PLACES[index], lambda s, _v: s[index], frozenset(PLACES[index][0]))
    p, q = formula(random, depth - 1, bound), formula(random, depth - 1, bound)
    if form == 4:
        return Formula(f"(not {p.text})", lambda s, v: not p.holds(s, v), p.reads)
    word, join = ("and", all) if form == 5 else ("or", any)
    text = f"({p.text} {word} {q.text})"
    return Formula(text, lambda s, v: join((p.holds(s, v), q.holds(s, v))), p.reads | q.reads)


def either(p: Rule, q: Rule) -> Rule:
    text = f"(({p.text}) OR ({q.text}))"
    return Rule(text, lambda s, v: p.actions(s, v) | q.actions(s, v), p.writes | q.writes, p.reads | q.reads)


def both(p: Rule, q: Rule) -> Rule:
    def actions(s: State, v: Bound) -> set[Action]:
        return {x | y for x in p.actions(s, v) for y in q.actions(s, v)}

    return Rule(f"(({p.text}) || ({q.text}))", actions, p.writes | q.writes, p.reads | q.reads)


def assignment(random: Random, symbol: str, bound: bool) -> Rule:
    index, value = random.choice(SYMBOLS[symbol]), formula(random, 1, bound)
    text, writes = f"{PLACES[index]} := {value.text}", frozenset(symbol)
    if symbol == "f" and not bound and random.random() < 0.4:
        guard = formula(random, 1, True)

        def actions(s: State, _v: Bound) -> set[Action]:
            each = ([(place, w) for w in (False, True) if guard.holds(s, w)] for place in SYMBOLS["f"])
            return {frozenset(updates) for updates in itertools.product(*each)}

        return Rule(
            f"FORALL (u: Bool) DO CHOOSE (v: Bool): {guard.text} IN f(u) := v", actions, writes, guard.reads
        )
    return Rule(text, lambda s, v: {frozenset({(index, value.holds(s, v))})}, writes, value.reads)


def rule(random: Random, symbols: Sequence[str], depth: int, bound: bool = False) -> Rule:
    """It writes only these symbols, and none twice in one action."""
    form = random.randrange(1, 8) if depth else random.randrange(1, 4)
    if not symbols or form == 1:
        return SKIP
    if form < 4:
        return assignment(random, random.choice(symbols), bound)
    if form == 4:
        return both(rule(random, symbols[:1], depth - 1, bound), rule(random, symbols[1:], depth - 1, bound))
    if form == 5:
        return either(rule(random, symbols, depth - 1, bound), rule(random, symbols, depth - 1, bound))
    chooses = form == 6 and not bound
    guard, body = formula(random, 1, bound or chooses), rule(random, symbols, depth - 1, bound or chooses)

    def actions(s: State, v: Bound) -> set[Action]:
        values = (False, True) if chooses else (v,)
        return {action for w in values if guard.holds(s, w) for action in body.actions(s, w)}

    text = (
        f"CHOOSE (v: Bool): {guard.text} IN {body.text}"
        if chooses
        else f"IF {guard.text} THEN ({body.text}) ELSE HALT"
    )
    return Rule(text, actions, body.writes, body.reads | guard.reads)


@dataclass(frozen=True)
class Machine:
    name: str
    init: tuple[Formula, ...]
    assumed: tuple[Formula, ...]
    step: Rule
    flow: Rule
    inputs: frozenset[str]

    @property
    def text(self) -> str:
        inputs = f" input {', '.join(sorted(self.inputs))}" if self.inputs else ""
        rules = f"step {self.step.text} flow {self.flow.text}"
        formulas = f"init {self.init[0].text} assume {self.assumed[0].text}"
        return f"machine {self.name}{inputs} {formulas} {rules} end\n"

    @cached_property
    def mentioned(self) -> frozenset[str]:
        rules = both(self.step, self.flow)
        return rules.writes.union(rules.reads, self.inputs, *(p.reads for p in self.init + self.assumed))

    def admits(self, state: State, is_first: bool = False) -> bool:
        return all(p.holds(state, False) for p in self.assumed + (self.init if is_first else ()))

    def steps_from(self, state: State) -> Iterator[Step]:
        free = [index for symbol in sorted(self.inputs) for index in SYMBOLS[symbol]]
        for own in both(self.step, self.flow).actions(state, False):
            for values in itertools.product((None, False, True), repeat=len(free)):
                action = own | {
                    (i, value) for i, value in zip(free, values, strict=True) if value is not None
                }
                updates = dict(action)
                after = tuple(updates.get(index, old) for index, old in enumerate(state))
                if self.admits(after):
                    yield state, action, after

    @cached_property
    def successors(self) -> dict[State, set[State]]:
        return {state: {after for _, _, after in self.steps_from(state)} for state in STATES}

    def relates(self, before: State, after: State) -> bool:
        """Whether a step leads there, on the symbols that it mentions."""
        seen = tuple(new if PLACES[i][0] in self.mentioned else before[i] for i, new in enumerate(after))
        return seen in self.successors[before]

    def explore(self) -> tuple[set[State], list[Step]]:
        pending = [state for state in STATES if self.admits(state, is_first=True)]
        seen, steps = set(pending), list[Step]()
        while pending:
            for step in self.steps_from(pending.pop()):
                steps.append(step)
                if step[2] not in seen:
                    seen.add(step[2])
                    pending.append(step[2])
        return seen, steps


def machine(random: Random, name: str, stepping: Sequence[str], flowing: Sequence[str]) -> Machine:
    step, flow = rule(random, stepping, 3), rule(random, flowing, 1)
    step = either(SKIP, step) if random.random() < 0.6 else step
    inputs = frozenset(s for s in SYMBOLS if s not in step.writes | flow.writes and random.random() < 0.6)
    init = formula(random, 2) if random.random() < 0.8 else TRUE
    return Machine(
        name, (init,), (formula(random, 2) if random.random() < 0.2 else TRUE,), step, flow, inputs
    )


def joined(name: str, p: Machine, q: Machine, join: Callable[[Rule, Rule], Rule]) -> Machine:
    step, flow = join(p.step, q.step), both(p.flow, q.flow)
    inputs = (p.inputs | q.inputs) - step.writes - flow.writes
    return Machine(name, p.init + q.init, p.assumed + q.assumed, step, flow, inputs)


def among(states: set[State], places: Sequence[str] = PLACES) -> str:
    """A formula for the states, as a decision tree."""
    if not states or len(states) == 2 ** len(places):
        return "true" if states else "false"
    then, otherwise = (among({s[1:] for s in states if s[0] == value}, places[1:]) for value in (True, False))
    return then if then == otherwise else f"(if {places[0]} then {then} else {otherwise})"


def step_property(random: Random, part: Machine) -> tuple[str, Callable[[Step], bool]]:
    index, p, own = random.randrange(3), formula(random, 1), both(part.step, part.flow)
    name = PLACES[index]
    forms: list[tuple[str, Callable[[Step], bool]]] = [
        (f"{name}' = {name}", lambda s: s[0][index] == s[2][index]),
        (f"{name}' = {p.text}", lambda s: s[2][index] == p.holds(s[0], False)),
        (f"not taken({name} := {name})", lambda s: (index, s[0][index]) not in s[1]),
        (f"taken({own.text})", lambda s: any(action <= s[1] for action in own.actions(s[0], False))),
        (f"takenAlone({own.text})", lambda s: s[1] in own.actions(s[0], False)),
    ]
    return random.choice(forms)


def theorem(name: str, kind: str, holds: bool, statement: str) -> Claim:
    return Claim(name, kind, Truth.of(holds), f"theorem {name}: {statement}\n")


def carried(random: Random, seed: int, part: Machine, whole: Machine) -> Iterator[Claim]:
    """`assumption` proves nothing but what has carried over."""
    (states, steps), (whole_states, whole_steps) = part.explore(), whole.explore()
    claim = f"always {among(states)}"
    yield theorem(f"own{seed}", "reachable set", True, f"{part.name} |= {claim} by auto")
    proof = f"by assumption using own{seed}"
    pairs = ((s, t) for s in STATES for t in whole.successors[s])
    kind = DUE if all(part.relates(*pair) for pair in pairs) else "other invariant"
    yield theorem(f"kept{seed}", kind, whole_states <= states, f"{whole.name} |= {claim} {proof}")
    text, holds = step_property(random, part)
    if all(map(holds, steps)):
        claim = f"always next(true) -> {text}"
        yield theorem(
            f"step{seed}", "step of a part", True, f"{part.name} |= {claim} by auto using own{seed}"
        )
        statement = f"{whole.name} |= {claim} by assumption using step{seed}"
        yield theorem(f"moved{seed}", "carried step", all(map(holds, whole_steps)), statement)


def refined(random: Random, seed: int, concrete: Machine, abstract: Machine) -> Iterator[Claim]:
    terms = [Formula(text, lambda s, _v, i=index: s[i]) for index, text in enumerate(PLACES)]  # type: ignore[misc]
    mapped = [s for s in sorted(abstract.mentioned) if random.random() < 0.3]
    for index in (index for symbol in mapped for index in SYMBOLS[symbol]):
        terms[index] = formula(random, 1)
    of_f = f"f(u): if u then {terms[4].text} else {terms[3].text}"
    mapping = ", ".join(of_f if s == "f" else f"{s}: {terms[SYMBOLS[s][0]].text}" for s in mapped)

    def read(state: State) -> State:
        return tuple(term.holds(state, False) for term in terms)

    (states, steps), abstract_states = concrete.explore(), abstract.explore()[0]
    starts = all(abstract.admits(read(s), is_first=True) for s in STATES if concrete.admits(s, is_first=True))
    holds = starts and all(abstract.relates(*pair) for pair in {(read(s), read(t)) for s, _, t in steps})
    statement = f"{concrete.name} refines {abstract.name}" + (f"({mapping})" if mapping else "")
    yield theorem(f"refining{seed}", "refinement", holds, f"{statement} by invariant({among(states)})")
    if holds:
        yield theorem(
            f"own{seed}", "reachable set", True, f"{abstract.name} |= always {among(abstract_states)} by auto"
        )
        claim = f"{concrete.name} |= always {among(abstract_states, [term.text for term in terms])}"
        is_kept = all(read(state) in abstract_states for state in states)
        yield theorem(
            f"down{seed}", "refined invariant", is_kept, f"{claim} by auto using refining{seed}, own{seed}"
        )


def sample(seed: int) -> Sample:
    random = Random(f"systems {seed}")
    while True:
        symbols = random.sample(list(SYMBOLS), len(SYMBOLS))
        word, join = random.choice([("||", both), ("OR", either)])
        flows = random.random() < 0.3
        first = machine(random, f"A{seed}", symbols[:2], symbols[3:] if flows else [])
        others = symbols[2 if word == "||" else random.randrange(3) : 3 if flows else 4]
        second = machine(random, f"B{seed}", others, [])
        whole = joined(f"M{seed}", first, second, join)
        if whole.explore()[0]:
            break
    parts = [first.name, second.name][:: random.choice((1, -1))]
    subject = first.text + second.text + f"machine {whole.name} = {f' {word} '.join(parts)} end\n"
    if seed % 2 == 0:
        return Sample(seed, subject, list(carried(random, seed, first, whole)))
    # A whole often refines a looser copy of itself, and seldom a machine that is drawn apart.
    looser = replace(whole, name=f"S{seed}", init=first.init, assumed=first.assumed)
    abstract = looser if random.random() < 0.4 else first
    return Sample(
        seed,
        subject + (looser.text if abstract is looser else ""),
        list(refined(random, seed, whole, abstract)),
    )
