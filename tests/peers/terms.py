"""Terms as plain trees, and their ntasm text."""

from collections.abc import Iterable
from dataclasses import dataclass

Variable = tuple[str, str]

# The constructors of each datatype, with their fields.
DATATYPES: dict[str, dict[str, tuple[Variable, ...]]] = {
    "Side": {"left": (), "right": ()},
    "Colour": {"red": (), "green": (), "blue": ()},
    "Slot": {"empty": (), "full": (("content", "Side"),)},
    "List": {"nil": (), "cons": (("head", "Int"), ("tail", "List"))},
}
# The static symbols that a machine assumes to be all the values of the open type `Proc`.
PROCESSES = ("one", "two")
INFIX = {"and", "or", "->", "<->", "=", "!=", "<", "<=", ">", ">=", "+", "-", "*", "/", "div", "mod"}


@dataclass(frozen=True)
class Symbol:
    name: str
    params: tuple[str, ...]
    result: str

    def declaration(self, keyword: str) -> str:
        return f"{keyword} {call(self.name, self.params)}: {self.result}\n"


@dataclass(frozen=True)
class Term:
    """`name` is the symbol, variable, constructor or numeral; for a `match`, the datatype."""

    op: str
    args: tuple["Term", ...] = ()
    name: str = ""
    bound: Variable = ("", "")

    def __str__(self) -> str:
        args = [str(arg) for arg in self.args]
        match self.op:
            case "numeral" | "variable" | "apply" | "construct" | "select":
                return call(self.name, args)
            case "widen":
                return args[0]
            case "not":
                return f"(not {args[0]})"
            case "negate":
                return f"(-{args[0]})"
            case "if":
                return f"(if {args[0]} then {args[1]} else {args[2]})"
            case "let":
                return f"(let {self.bound[0]} = {args[0]} in {args[1]})"
            case "forall" | "exists":
                return f"({self.op} ({self.bound[0]}: {self.bound[1]}): {args[0]})"
            case "match":
                return match_text(self.name, args[0], args[1:])
            case op if op in INFIX:
                return "(" + f" {op} ".join(args) + ")"
            case op:
                return call(op, args)


TRUE, FALSE = Term("true"), Term("false")


def apply(op: str, *args: Term) -> Term:
    return Term(op, args)


def numeral(value: int) -> Term:
    return Term("numeral", name=str(value)) if value >= 0 else apply("negate", numeral(-value))


def call(name: str, args: Iterable[object]) -> str:
    listed = ", ".join(map(str, args))
    return f"{name}({listed})" if listed else name


def pattern(fields: Iterable[Variable]) -> dict[str, str]:
    """The variables that a case of `match` binds, with their sorts."""
    return {f"its_{name}": sort for name, sort in fields}


def match_text(datatype: str, subject: object, bodies: Iterable[object]) -> str:
    cases = zip(DATATYPES[datatype].items(), bodies, strict=True)
    listed = " ".join(f"case {call(name, pattern(fields))}: {body}" for (name, fields), body in cases)
    return f"(match {subject} {listed} end)"


def datatype_declarations() -> str:
    def constructors(datatype: str) -> Iterable[str]:
        return (call(name, map(": ".join, fields)) for name, fields in DATATYPES[datatype].items())

    return "".join(f"type {datatype} = {' | '.join(constructors(datatype))}\n" for datatype in DATATYPES)
