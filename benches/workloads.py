"""Generated inputs whose size is a parameter."""


def fischer(count: int) -> str:
    """Fischer's protocol for `count` named processes, with no quantifier."""
    everyone = range(1, count + 1)
    lines = ["type Loc = nc | rv | w1 | w2 | cr", "static d1, d2: Real", "dynamic v: Int"]
    invariant: list[str] = []
    mutex: list[str] = []
    for p in everyone:
        waited = f"s{p} = w2 and now > tw{p} + d2"
        moves = {
            f"s{p} = nc": f"s{p} := rv",
            f"s{p} = rv and v = 0": f"s{p} := w1 || tr{p} := now",
            f"s{p} = w1": f"s{p} := w2 || v := {p} || tw{p} := now + dt",
            f"{waited} and v != {p}": f"s{p} := rv",
            f"{waited} and v = {p}": f"s{p} := cr",
            f"s{p} = cr": f"s{p} := nc || v := 0",
        }
        lines += [f"dynamic s{p}: Loc", f"dynamic tr{p}, tw{p}: Real", f"rule P{p} ="]
        lines += [f"  OR IF {guard} THEN {effect} ELSE HALT" for guard, effect in moves.items()]
        invariant += [f"s{p} = w1 -> tr{p} <= now", f"s{p} = cr -> v = {p}"]
        for q in (q for q in everyone if q != p):
            invariant += [f"s{p} = cr -> s{q} != w1", f"v = {p} and s{q} = w1 -> tr{q} <= tw{p}"]
        mutex += [f"not (s{p} = cr and s{q} = cr)" for q in range(1, p)]
    lines += [
        "machine Fischer",
        "  init v = 0" + "".join(f" and s{p} = nc" for p in everyone),
        "  step SKIP" + "".join(f" OR P{p}" for p in everyone),
        "  assume d1 < d2",
        *(f"  assume s{p} = w1 -> now + dt <= tr{p} + d1" for p in everyone),
        "end",
    ]
    for name, parts in (("Mutex", mutex), ("Inductive", invariant)):
        lines += [f"def {name} =", *(f"  /\\ {part}" for part in parts)]
    return "\n".join([*lines, "theorem mutex: Fischer |= always Mutex by invariant(Inductive)\n"])


def theorems(count: int) -> str:
    """Many small theorems about one machine."""
    claims = (f"theorem t{k}: Up |= always x >= -{k} by auto\n" for k in range(count))
    return "dynamic x: Int\nmachine Up\n  init x = 0\n  step x := x + 1\nend\n" + "".join(claims)


def branches(count: int) -> str:
    """One step of `count` parallel branches, each with a choice."""
    names = [f"x{k}" for k in range(count)]
    return "\n".join(
        [
            f"dynamic {', '.join(names)}: Int",
            "machine Wide",
            "  init " + " and ".join(f"{x} = 0" for x in names),
            "  step " + " || ".join(f"(SKIP OR {x} := {x} + 1)" for x in names),
            "end",
            "theorem t: Wide |= always " + " and ".join(f"{x} >= 0" for x in names) + " by auto\n",
        ]
    )


def definitions(depth: int) -> str:
    """Nested definitions, each of which uses the one before it twice."""
    nested = (f"def D{k + 1}(x: Int) = D{k}(x) and (D{k}(x) or x > {k})\n" for k in range(depth))
    claim = f"theorem t: forall (x: Int): x > 0 -> D{depth}(x) by auto\n"
    return "def D0(x: Int) = x >= 0\n" + "".join(nested) + claim


def rules(count: int) -> str:
    """Each of `count` counters has an alternative of its own."""
    names = [f"c{k}" for k in range(count)]
    lines = [f"dynamic {', '.join(names)}: Int", *(f"rule Bump{c} = {c} := {c} + 2" for c in names)]
    lines += ["machine Counters", "  init " + " and ".join(f"{c} = 1" for c in names)]
    lines += ["  step " + " OR ".join(f"Bump{c}" for c in names), "end"]
    return "\n".join(
        [*lines, "theorem t: Counters |= always " + " and ".join(f"{c} > 0" for c in names), "by auto\n"]
    )


def conditions(count: int) -> str:
    """A program counter that goes round a chain of `ELIF`."""
    arms = "\n    ELIF ".join(f"line = {k} THEN line := {k + 1}" for k in range(1, count))
    machine = f"machine Program\n  init line = 1\n  step IF {arms}\n    ELSE line := 1\nend\n"
    return f"dynamic line: Int\n{machine}theorem t: Program |= always 1 <= line <= {count} by auto\n"


def conjuncts(count: int) -> str:
    """An invariant of many bounds on one number."""
    bounds = "".join(f"  /\\ fuel <= {k}\n" for k in range(count))
    machine = "machine Burn\n  init fuel = 0\n  step SKIP OR fuel := fuel - 1\nend\n"
    return f"dynamic fuel: Int\n{machine}theorem t: Burn |= always fuel <= 0 by invariant(\n{bounds})\n"
