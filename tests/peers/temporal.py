"""Random temporal formulas, each as its text and its truth on a finite sequence of states."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from interpreter import Reader
from random_terms import Terms

States = Sequence[Reader]


@dataclass(frozen=True)
class Formula:
    text: str
    holds: Callable[[States], bool]


def connectives(f: Formula, g: Formula) -> list[Formula]:
    return [
        Formula(f"(not {f.text})", lambda s: not f.holds(s)),
        Formula(f"({f.text} or {g.text})", lambda s: f.holds(s) or g.holds(s)),
        Formula(f"({f.text} -> {g.text})", lambda s: not f.holds(s) or g.holds(s)),
    ]


def over_subintervals(f: Formula) -> list[Formula]:
    def results(s: States) -> list[bool]:
        return [f.holds(s[start:end]) for end in range(len(s) + 1) for start in range(end + 1)]

    return [
        Formula(f"(everywhere {f.text})", lambda s: all(results(s))),
        Formula(f"(somewhere {f.text})", lambda s: any(results(s))),
    ]


def on_interval(terms: Terms, depth: int) -> Formula:
    """It is given the states of the interval."""
    if depth == 0:
        p, bound = terms.formula({}, 0), terms.random.randint(0, 2)

        def count(s: States) -> int:
            return sum(bool(reader.value(p)) for reader in s)

        atoms = [
            Formula(f"{{{p}}}", lambda s: count(s) == len(s)),
            Formula(f"[{p}]", lambda s: count(s) == len(s) > 0),
            Formula(f"(#({p}) <= {bound})", lambda s: count(s) <= bound),
            Formula(f"(len = {bound})", lambda s: len(s) == bound),
        ]
        return terms.random.choice(atoms)
    f, g = (on_interval(terms, terms.random.randrange(depth)) for _ in range(2))
    chop = Formula(
        f"({f.text}; {g.text})", lambda s: any(f.holds(s[:i]) and g.holds(s[i:]) for i in range(len(s) + 1))
    )
    return terms.random.choice([chop, chop, *connectives(f, g), *over_subintervals(f)])


def at_position(terms: Terms, depth: int) -> Formula:
    """It is given the states from the position to the end of the run."""
    if depth == 0:
        p = terms.formula({}, 0)
        return Formula(str(p), lambda s: bool(s[0].value(p)))
    f, g = (at_position(terms, terms.random.randrange(depth)) for _ in range(2))
    whole = on_interval(terms, depth - 1)

    def along(s: States) -> list[bool]:
        return [f.holds(s[i:]) for i in range(len(s))]

    def until(s: States) -> bool:
        return any(g.holds(s[i:]) and all(along(s)[:i]) for i in range(len(s)))

    forms = [
        Formula(f"(always {f.text})", lambda s: all(along(s))),
        Formula(f"(eventually {f.text})", lambda s: any(along(s))),
        Formula(f"next({f.text})", lambda s: len(s) > 1 and f.holds(s[1:])),
        Formula(f"until({f.text}, {g.text})", until),
        Formula(f"unless({f.text}, {g.text})", lambda s: until(s) or all(along(s))),
        Formula(f"starts({whole.text})", lambda s: any(whole.holds(s[:i]) for i in range(len(s) + 1))),
    ]
    return terms.random.choice([*forms, *connectives(f, g), *over_subintervals(whole)])
