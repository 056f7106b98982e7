"""Rules as plain trees, their ntasm text, and random ones."""

from dataclasses import dataclass, field, replace

from random_terms import NAMES, Scope, Terms, widened
from terms import DATATYPES, TRUE, Symbol, Term, Variable, apply, call, match_text, numeral, pattern

# Each scheme takes a value, a location and a rule.
LOCATION_PARAMETER, RULE_PARAMETER = "out", "Given"
LOCAL = "own"


@dataclass(frozen=True)
class Rule:
    """A call has the body of the rule `name` as its first part, and `bound` is that rule's parameter.

    The call of a scheme also has a location of the sort `stored` as a term, and a rule as a part.
    """

    form: str
    terms: tuple[Term, ...] = ()
    parts: tuple["Rule", ...] = ()
    name: str = ""
    bound: Variable = ("", "")
    stored: str = ""

    def declaration(self) -> str:
        parameters = [": ".join(self.bound)]
        if self.form == "scheme":
            parameters += [f"dynamic {LOCATION_PARAMETER}: {self.stored}", f"rule {RULE_PARAMETER}"]
        return f"rule {call(self.name, parameters)} = {self.parts[0]}\n"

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
            case "LOCAL":
                return f"(LOCAL {variable}: {sort} IN {parts[0]})"
            case "call" | "scheme":
                return call(self.name, [*terms, *parts[1:]])
            case form:
                return form


FORMS = {":=": 3, "||": 4, "OR": 4, "IF": 3, "CHOOSE": 3, "FORALL": 3, "LET": 1, "match": 1}
FORMS |= {"call": 3, "scheme": 2}
# A local has a location for each value of its indices, so these are few and of small sorts.
INDEX_SORTS, MAX_INDICES = {"Bool", "Side", "Proc"}, 2


@dataclass(frozen=True)
class Context:
    """What a part of a rule may mention."""

    variables: Scope = field(default_factory=dict)
    # The variables that stand for a location, with its sort.
    locations: Scope = field(default_factory=dict)
    in_scheme: bool = False
    # The plain rule around it, and the sorts of the variables that index a local there.
    owner: str = ""
    indices: tuple[str, ...] = ()

    def binding(self, variables: Scope) -> "Context":
        return replace(self, variables={**self.variables, **variables})

    def with_location(self, name: str, sort: str) -> "Context":
        return replace(self.binding({name: sort}), locations={**self.locations, name: sort})

    def admits_local(self) -> bool:
        return bool(self.owner) and len(self.indices) <= MAX_INDICES and set(self.indices) <= INDEX_SORTS


@dataclass
class Rules:
    terms: Terms
    prefix: str
    # How many more `LOCAL` symbols may be declared.
    spare_locals: int = 1
    local_symbols: list[Symbol] = field(default_factory=list)
    # The plain rules and schemes, each after those that it calls.
    named: list[Rule] = field(default_factory=list)
    names_used: int = 0
    # The rules made so far that have no free variable.
    closed: list[Rule] = field(default_factory=list)

    def declarations(self) -> str:
        return "".join(rule.declaration() for rule in self.named)

    def new_name(self) -> str:
        self.names_used += 1
        return f"{self.prefix}_{self.names_used}"

    def whole(self, depth: int) -> Rule:
        return self.rule(Context(), depth)

    def rule(self, context: Context, depth: int) -> Rule:
        if self.spare_locals and context.admits_local() and self.terms.random.random() < 0.4:
            return self.local(context, depth)
        rule = self.compound(context, depth - 1) if depth > 0 else self.simple(context)
        if not context.variables:
            self.closed.append(rule)
        return rule

    def local(self, context: Context, depth: int) -> Rule:
        self.spare_locals -= 1
        symbol = Symbol(f"{context.owner}.{LOCAL}", context.indices, "Bool")
        self.local_symbols.append(symbol)
        body = self.rule(context.with_location(LOCAL, symbol.result), depth)
        return Rule("LOCAL", parts=(body,), name=symbol.name, bound=(LOCAL, symbol.result))

    def location(self, context: Context) -> tuple[Term, str]:
        """A location and its sort."""
        random, symbols, scope = self.terms.random, self.terms.symbols, context.variables
        if context.locations and random.random() < 0.6:
            name = random.choice(list(context.locations))
            return Term("variable", name=name), context.locations[name]
        # Under a binder, a location that depends on it is the interesting one.
        indexed = [symbol for symbol in symbols if set(symbol.params) & set(map(widened, scope.values()))]
        symbol = random.choice([*symbols, *indexed * 4])
        args = tuple(self.terms.term(sort, scope, 0) for sort in symbol.params)
        return Term("apply", args, symbol.name), symbol.result

    def simple(self, context: Context) -> Rule:
        random = self.terms.random
        if context.in_scheme and random.random() < 0.4:
            return Rule(RULE_PARAMETER)
        if random.random() < 0.2:
            return Rule(random.choice(["SKIP", "SKIP", "HALT"]))
        location, sort = self.location(context)
        value = self.terms.term(widened(sort), context.variables, random.randint(0, 2))
        if widened(sort) == "Int" and random.random() < 0.6:
            value = apply("mod", value, numeral(3))
        return Rule(":=", (location, value))

    def compound(self, context: Context, depth: int) -> Rule:
        terms, random, scope = self.terms, self.terms.random, context.variables
        [form] = random.choices(list(FORMS), list(FORMS.values()))
        count, name, sort = random.choice([2, 2, 3]), random.choice(NAMES), random.choice(terms.compared)

        def part(inner: Context = context) -> Rule:
            return self.rule(inner, random.choice([depth, depth, depth // 2]))

        match form:
            case "||" | "OR":
                return Rule(form, parts=tuple(part() for _ in range(count)))
            case "IF":
                tests = tuple(terms.formula(scope, random.randint(0, 1)) for _ in range(count - 1))
                return Rule(form, tests, tuple(part() for _ in range(count)))
            case "CHOOSE" | "FORALL":
                (name, sort), guard = terms.binder()
                inner = replace(context.binding({name: sort}), indices=(*context.indices, sort))
                has_condition = random.random() < 0.6
                condition = terms.formula(inner.variables, random.randint(0, 1)) if has_condition else TRUE
                condition = apply("and", guard, condition) if guard else condition
                return Rule(form, (condition,), (part(inner),), bound=(name, sort))
            case "LET":
                body = part(context.binding({name: sort}))
                return Rule(form, (terms.term(sort, scope, 1),), (body,), bound=(name, sort))
            case "match" if sort in DATATYPES:
                bodies = tuple(part(context.binding(pattern(fields))) for fields in DATATYPES[sort].values())
                return Rule(form, (terms.term(sort, scope, 0),), bodies, sort)
            case "call":
                plain = [rule for rule in self.named if rule.form == form]
                if not plain or random.random() < 0.6:
                    owner = self.new_name()
                    body = part(Context({name: sort}, owner=owner, indices=(sort,)))
                    plain.append(Rule(form, (), (body,), owner, (name, sort)))
                    self.named.append(plain[-1])
                callee = random.choice(plain)
                return replace(callee, terms=(terms.term(callee.bound[1], scope, 1),))
            case "scheme":
                location, stored = self.location(context)
                inner = Context({name: sort}, in_scheme=True).with_location(LOCATION_PARAMETER, stored)
                parts = (self.rule(inner, max(depth, random.randint(0, 1))), part())
                arguments = (terms.term(sort, scope, 1), location)
                self.named.append(Rule(form, arguments, parts, self.new_name(), (name, sort), stored))
                return self.named[-1]
            case _:
                return self.simple(context)
