"""Terms as SMT-LIB, and the answers of z3 and cvc5."""

from collections.abc import Iterable

import cvc5  # type: ignore[import-untyped]
import z3  # type: ignore[import-untyped]

from random_terms import widened
from terms import DATATYPES, Symbol, Term, pattern

RENAMED = {
    "->": "=>",
    "<->": "=",
    "!=": "distinct",
    "negate": "-",
    "if": "ite",
    "widen": "to_real",
    "floor": "to_int",
}
# The operators that SMT-LIB lacks or leaves open at zero, as functions of `a` and `b`.
SPELLED_OUT = {
    "/": "(ite (= b 0.0) 0.0 (/ a b))",
    "div": "(ite (= b 0) 0 (div a b))",
    "mod": "(ite (= b 0) a (mod a b))",
    "abs": "(ite (< a (- a)) (- a) a)",
    "min": "(ite (< a b) a b)",
    "max": "(ite (< a b) b a)",
    "ceil": "(- (to_int (- a)))",
}
# Neither peer counts all of its nonlinear work as effort, so each also has a limit in milliseconds.
Z3_OPTIONS = "(set-option :rlimit 100000) (set-option :timeout 2000)"
CVC5_OPTIONS = {
    "rlimit-per": "10000",
    "tlimit-per": "2000",
    "finite-model-find": "true",
    "incremental": "true",
}


def form(head: str, args: Iterable[str]) -> str:
    listed = " ".join(args)
    return f"({head} {listed})" if listed else head


def prefixed(name: str) -> str:
    """Keeps a name clear of those that a peer has built in."""
    return f"my{name}" if name not in ("Bool", "Int", "Real") else name


def text(term: Term) -> str:
    args = [text(arg) for arg in term.args]
    variable, sort = prefixed(term.bound[0]), term.bound[1]
    match term.op:
        case "numeral":
            return term.name
        case "variable" | "apply" | "construct" | "select":
            return form(prefixed(term.name), args)
        case "let":
            return f"(let (({variable} {args[0]})) {args[1]})"
        case "forall" | "exists" if sort == "Nat":
            connective = "=>" if term.op == "forall" else "and"
            return f"({term.op} (({variable} Int)) ({connective} (<= 0 {variable}) {args[0]}))"
        case "forall" | "exists":
            return f"({term.op} (({variable} {prefixed(sort)})) {args[0]})"
        case "match":
            patterns = (
                form(prefixed(name), map(prefixed, pattern(f))) for name, f in DATATYPES[term.name].items()
            )
            cases = " ".join(form(case, [body]) for case, body in zip(patterns, args[1:], strict=True))
            return f"(match {args[0]} ({cases}))"
        case op if op in SPELLED_OUT:
            bindings = " ".join(form(name, [arg]) for name, arg in zip("ab", args, strict=False))
            return f"(let ({bindings}) {SPELLED_OUT[op]})"
        case op:
            return form(RENAMED.get(op, op), args)


def declaration(symbol: Symbol) -> str:
    name, sorts = prefixed(symbol.name), " ".join(map(prefixed, symbol.params))
    if symbol.result != "Nat":
        return f"(declare-fun {name} ({sorts}) {prefixed(symbol.result)})"
    # The absolute value of any function is any function into `Nat`, and needs no quantifier.
    params = {f"p{index}": prefixed(sort) for index, sort in enumerate(symbol.params)}
    binders = " ".join(f"({param} {sort})" for param, sort in params.items())
    signed = Symbol(f"signed{symbol.name}", symbol.params, widened(symbol.result))
    value = form(prefixed(signed.name), params)
    return f"{declaration(signed)} (define-fun {name} ({binders}) Int (abs {value}))"


def sort_declarations(open_types: Iterable[str]) -> str:
    lines = [f"(declare-sort {prefixed(sort)} 0)" for sort in open_types]
    for datatype, constructors in DATATYPES.items():
        listed = " ".join(
            f"({prefixed(name)} {' '.join(form(prefixed(f), [prefixed(sort)]) for f, sort in fields)})"
            for name, fields in constructors.items()
        )
        lines.append(f"(declare-datatype {prefixed(datatype)} ({listed}))")
    return "\n".join(lines)


class Peers:
    """z3 and cvc5, kept running: starting one costs more than most questions."""

    def __init__(self, open_types: Iterable[str]) -> None:
        self.z3_context = z3.Context()
        self.cvc5_solver = cvc5.Solver(cvc5.TermManager())
        self.cvc5_parser = cvc5.InputParser(self.cvc5_solver)
        for option, value in CVC5_OPTIONS.items():
            self.cvc5_solver.setOption(option, value)
        sorts = sort_declarations(open_types)
        self.tell_z3(Z3_OPTIONS + sorts)
        self.tell_cvc5("(set-logic ALL)" + sorts)

    def tell_z3(self, commands: str) -> str:
        return str(z3.Z3_eval_smtlib2_string(self.z3_context.ref(), commands))

    def tell_cvc5(self, commands: str) -> str:
        parser, output = self.cvc5_parser, ""
        parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, commands, "claim")
        while not (command := parser.nextCommand()).isNull():
            output += command.invoke(self.cvc5_solver, parser.getSymbolManager())
        return output

    def validity(self, symbols: Iterable[Symbol], claim: Term) -> set[bool]:
        """Whether the claim is valid, according to each peer that knows."""
        question = " ".join([*map(declaration, symbols), f"(assert (not {text(claim)})) (check-sat)"])
        answers = {tell(f"(push 1) {question} (pop 1)").strip() for tell in (self.tell_z3, self.tell_cvc5)}
        if complaints := {answer for answer in answers if "error" in answer}:
            raise ValueError(complaints)
        return {answer == "unsat" for answer in answers & {"sat", "unsat"}}
