"""Rules as plain trees, their ntasm text, and random ones."""

from dataclasses import dataclass, field

from random_terms import NAMES, Scope, Terms, widened
from terms import DATATYPES, TRUE, Term, Variable, apply, call, match_text, numeral, pattern


@dataclass(frozen=True)
class Rule:
    """A call has the body of the rule `name` as its part, and `bound` is that rule's parameter."""

    form: str
    terms: tuple[Term, ...] = ()
    parts: tuple["Rule", ...] = ()
    name: str = ""
    bound: Variable = ("", "")

    def __str__(self) -> str:
        terms, parts, (variable, sort) = self.terms, self.parts, self.bound
        match self.form:
            case ":=":
                return f"({terms[0]} := {terms[1]})"
            case "||" | "OR":
                return "(" + f" {self.form} ".join(map(str, parts)) + ")"
            case "IF":
                branches = " ELIF ".join(
                    f"{test} THEN {part}" for test, part in zip(terms, parts, strict=False)
                )
                return f"(IF {branches} ELSE {parts[-1]})"
            case "CHOOSE" | "FORALL":
                condition = "" if terms[0] == TRUE else f": {terms[0]}"
                keyword = "IN" if self.form == "CHOOSE" else "DO"
                return f"({self.form} ({variable}: {sort}){condition} {keyword} {parts[0]})"
            case "LET":
                return f"(LET {variable} = {terms[0]} IN {parts[0]})"
            case "match":
                return match_text(self.name, terms[0], parts)
            case "call":
                return call(self.name, terms)
            case form:
                return form


FORMS = {":=": 3, "||": 4, "OR": 4, "IF": 3, "CHOOSE": 3, "FORALL": 3, "LET": 1, "match": 1, "call": 2}


@dataclass
class Rules:
    terms: Terms
    prefix: str
    named: list[Rule] = field(default_factory=list)
    # The rules made so far that have no free variable.
    closed: list[Rule] = field(default_factory=list)

    def declarations(self) -> str:
        return "".join(
            f"rule {rule.name}({': '.join(rule.bound)}) = {rule.parts[0]}\n" for rule in self.named
        )

    def rule(self, scope: Scope, depth: int) -> Rule:
        rule = self.compound(scope, depth - 1) if depth > 0 else self.simple(scope)
        if not scope:
            self.closed.append(rule)
        return rule

    def simple(self, scope: Scope) -> Rule:
        random = self.terms.random
        if random.random() < 0.2:
            return Rule(random.choice(["SKIP", "SKIP", "HALT"]))
        # Under a binder, a location that depends on it is the interesting one.
        indexed = [
            symbol for symbol in self.terms.symbols if set(symbol.params) & set(map(widened, scope.values()))
        ]
        symbol = random.choice([*self.terms.symbols, *indexed * 4])
        location = Term(
            "apply", tuple(self.terms.term(sort, scope, 0) for sort in symbol.params), symbol.name
        )
        value = self.terms.term(widened(symbol.result), scope, random.randint(0, 2))
        if widened(symbol.result) == "Int" and random.random() < 0.6:
            value = apply("mod", value, numeral(3))
        return Rule(":=", (location, value))

    def compound(self, scope: Scope, depth: int) -> Rule:
        terms, random = self.terms, self.terms.random
        [form] = random.choices(list(FORMS), list(FORMS.values()))
        count, name, sort = random.choice([2, 2, 3]), random.choice(NAMES), random.choice(terms.compared)

        def part(inner: Scope = scope) -> Rule:
            return self.rule(inner, random.choice([depth, depth, depth // 2]))

        match form:
            case "||" | "OR":
                return Rule(form, parts=tuple(part() for _ in range(count)))
            case "IF":
                tests = tuple(terms.formula(scope, random.randint(0, 1)) for _ in range(count - 1))
                return Rule(form, tests, tuple(part() for _ in range(count)))
            case "CHOOSE" | "FORALL":
                (name, sort), guard = terms.binder()
                inner = {**scope, name: sort}
                condition = terms.formula(inner, random.randint(0, 1)) if random.random() < 0.6 else TRUE
                condition = apply("and", guard, condition) if guard else condition
                return Rule(form, (condition,), (part(inner),), bound=(name, sort))
            case "LET":
                return Rule(
                    form, (terms.term(sort, scope, 1),), (part({**scope, name: sort}),), bound=(name, sort)
                )
            case "match" if sort in DATATYPES:
                bodies = tuple(part({**scope, **pattern(fields)}) for fields in DATATYPES[sort].values())
                return Rule(form, (terms.term(sort, scope, 0),), bodies, sort)
            case "call":
                if not self.named or random.random() < 0.6:
                    body = part({name: sort})
                    self.named.append(
                        Rule(form, (), (body,), f"{self.prefix}_{len(self.named)}", (name, sort))
                    )
                callee = random.choice(self.named)
                return Rule(
                    form, (terms.term(callee.bound[1], scope, 1),), callee.parts, callee.name, callee.bound
                )
            case _:
                return self.simple(scope)
