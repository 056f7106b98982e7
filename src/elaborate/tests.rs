use std::sync::Arc;

use super::environment::Result;
use super::*;
use crate::check::{Limits, Workspace};
use crate::kernel::{self, Term};
use crate::semantics::Claim;
use crate::source::Sources;
use crate::syntax::ast::Origin;
use crate::{print, syntax};

/// Imports come from a list of named texts.
struct Shelf {
    sources: Sources,
    texts: &'static [(&'static str, &'static str)],
    read: crate::collections::Map<String, Arc<Module>>,
}

impl Shelf {
    fn elaborate(&mut self, text: &str) -> (Module, Vec<Item>, Vec<Diagnostic>) {
        let file = self.sources.add("test", text.to_owned());
        let parsed = syntax::parse_file(&self.sources, file);
        let (module, items, diagnostics) = declare_all(parsed.declarations, self);
        (module, items, parsed.errors.into_iter().map(Diagnostic::from).chain(diagnostics).collect())
    }
}

impl Host for Shelf {
    fn import(&mut self, origin: &Origin) -> Result<Arc<Module>> {
        let (Origin::Library(name) | Origin::File(name)) = origin;
        let text = self.texts.iter().find(|(known, _)| *known == &*name.text);
        let (_, text) = text.ok_or_else(|| Diagnostic::error(name.span, "no such file"))?;
        if !self.read.contains_key(&*name.text) {
            let (module, _, diagnostics) = self.elaborate(text);
            assert_eq!(diagnostics, []);
            self.read.insert(name.to_string(), Arc::new(module));
        }
        Ok(self.read[&*name.text].clone())
    }

    fn prove(&self, hypotheses: &[Term], conclusion: Term) -> Result<kernel::Theorem, Doubt> {
        Workspace::new(Limits::default()).prove(hypotheses, conclusion)
    }
}

const PRELUDE: &str = "type P  finite type F  type L = nil | cons(head: Int, tail: L)
    type Owner = nobody | owner(id: P)
    static c: Real  static p0: P  standard static k: Int  static g(Nat): Int
    dynamic x: Int  dynamic n: Nat  dynamic b: Bool  dynamic f(P): Int  dynamic lock: Owner
    standard dynamic s: Real  standard dynamic sf1(P): Int
    rule Up = x := x + 1  machine M init true step Up end\n";

const TEXTS: &[(&str, &str)] = &[
    ("one", "type T  def size = 1  def only = 1"),
    ("two", "type T  def size = 2"),
    ("odd", "def abs(x: Real) = 0"),
    ("kept", "standard dynamic count: Int"),
    ("both", "import \"one\"  def more = size + 1"),
    ("generic", "finite type E  static bound: Real  static h(E): Real  dynamic v: Int  rule R(e: E)
        rule Bump = v := v + 1  theorem t: |= forall (e: E): always (taken(R(e)) -> v <= bound + h(e)) by auto"),
];

fn elaborated(text: &str) -> (Module, Vec<Item>, Vec<Diagnostic>) {
    let mut shelf = Shelf { sources: Sources::default(), texts: TEXTS, read: Default::default() };
    shelf.elaborate(&format!("{PRELUDE}{text}"))
}

fn messages(text: &str) -> Vec<String> {
    let diagnostics = elaborated(text).2.into_iter();
    diagnostics.map(|it| format!("{} / {}", it.message, it.details.help.unwrap_or_default())).collect()
}

fn last_claim(text: &str) -> Claim {
    let (_, items, diagnostics) = elaborated(text);
    assert_eq!(diagnostics, [], "{text}");
    match items.last() {
        Some(Item::Theorem(theorem)) => theorem.claim.clone(),
        _ => panic!("no theorem in {text}"),
    }
}

#[test]
fn well_formed_declarations_raise_nothing() {
    for text in [
        "def length(l: L): Nat = match l case nil: 0 case cons(_, r): 1 + length(r) end",
        "def length(l: L) = if l = nil then 0 else 1 + length(tail(l))",
        "def even(i: Nat) = i = 0 or not even(i - 1)",
        "def sum(a, z: Int): Int decreasing z - a = if a >= z then 0 else a + sum(a + 1, z)",
        "def times(i: Nat): Int = if i = 0 then 0 else x + times(i - 1)",
        "def halves(i: Int): Nat = if i <= 0 then 0 else 1 + halves(i - 2)",
        "def gcd(a, z: Nat): Nat = if z = 0 then a else gcd(z, a mod z)",
        "def before(i: Nat): Nat = if i > 0 then i - 1 else 0",
        "def A(i: Int) = i >= 0 and g(i) > 0  def B(i: Int) = i < 0 or g(i) > 0",
        "def A(i: Int) = g(abs(i)) + g(i mod 3) + g(max(i, 0))  def B = g(floor(now))",
        "rule R = IF x > 0 THEN x := g(x) ELSE CHOOSE (i: Int): i > 0 IN x := g(i)",
        "rule R = n := n - 1 || match lock case owner(p): f(p) := 0 case _: SKIP end",
        "def D = k * 2  rule R = CHOOSE (e: F, a: Bool) IN IF b THEN s := s + (if a then D else 1) ELSE SKIP",
        "def Long = len > 3  def Calm = everywhere not Long  theorem t: |= Calm and somewhere Calm by auto",
        "dynamic first, next, len, min, at: Int  def D = first + next + len + min + at",
        "theorem max: max(1, 2) = 2 by auto  def D = max(1, 2)",
        "def D(P: P, x: Bool) = x and (forall (q: P): q = P)",
        "machine N init enabled(Up) step IF enabled(Up) THEN Up ELSE SKIP assume limited(x) end",
        "import \"one\"  import \"two\"  def D(a: one.T) = only + one.size + two.size",
        "import \"one\"  import \"both\"  def D = size + more",
        "import one  def size = 5  def D = size + one.size",
        "import \"one\" as A  def size = A.size",
        "def Later = next(len > 0)  theorem t: |= everywhere Later or until(true, Later) by auto",
        "def D = x >= 0 -> let old = x in always g(old) > 0",
        "def D = let old = x in old >= 0 -> (g(old))' > 0",
        "static h(F): Bool  standard static w(F): Int  rule R = CHOOSE (e: F) IN LET v = w(e) IN LET e = 0 IN s := v",
        "standard dynamic w(F): Int  rule S(dynamic o: Int) = o := 1  rule R = CHOOSE (e: F) IN S(w(e))",
        "import \"one\"  rule one = LOCAL size: Int IN SKIP",
        "import one  rule one = LOCAL size: Int IN SKIP  rule R = one.size := 1",
        "import \"odd\" as A  def D = abs(1)",
    ] {
        assert_eq!(messages(text), [""; 0], "{text}");
    }
}

#[test]
fn each_mistake_has_one_message_with_cause_and_fix() {
    for (text, words) in [
        ("def D = lokc", "did you mean `lock`"),
        ("static z: Rael", "did you mean `Real`"),
        ("def D = E  def E = 1", "not declared yet"),
        ("rule R = R", "not declared yet"),
        ("static x: Int", "already declared"),
        ("static dt: Real", "built in"),
        ("type T = a | a", "declared twice"),
        ("def D(i, i: Int) = i", "declared twice"),
        ("def D = f", "takes 1 argument"),
        ("def D = lock = p0", "wrap it: `owner(…)`"),
        ("def D = if b then 1 else b", "different types"),
        ("def D = c div 2", "floor"),
        ("def D = b < b", "a number"),
        ("def D = Up", "not a term"),
        ("def D = b || b", "`or`"),
        ("def D = g(x)", "`Nat`"),
        ("def D = x >= 0 or g(x) > 0", "`Nat`"),
        ("def D = x >= 0 and always g(x) > 0", "`Nat`"),
        ("def D = (c^100)^100", "nested exponents"),
        ("def D(i: Int): Int = if i = 0 then 0 else D(i - 1)", "may not end"),
        ("def D(l: L): Int = D(tail(l))", "may not end"),
        ("def D(i: Nat): Int decreasing i = if i > 5 then 0 else D(i + 1)", "its measure"),
        ("def D: Bool = not D", "may not end"),
        ("def D(i: Nat): Bool = i = 0 or limited(i) and D(i - 1)", "external"),
        ("def D = match lock case nobody: 0 end", "does not cover `owner`"),
        ("def D = match lock case _: 0 case nobody: 1 end", "never reached"),
        ("def D = match lock case nobdy: 0 end", "`nobody`"),
        ("def D(l: L) = match l case cons(_, nil): 0 case _: 1 end", "do not nest"),
        ("rule R = x = 1", "`:=`"),
        ("rule R = skip", "`SKIP`"),
        ("rule R = x := c", "floor"),
        ("rule R(i: Int) = i := 1", "dynamic i"),
        ("rule R = x := x'", "state formulas"),
        ("rule R = IF taken(Up) THEN SKIP ELSE HALT", "state formulas"),
        ("rule R = CHOOSE (r: Real): r ~= 0 IN SKIP", "external"),
        ("def D = eventually b  rule R = b := D", "state formulas"),
        ("rule R = s := c", "mentions `c`"),
        ("rule R = s := s + dt", "mentions `dt`"),
        ("def D = x  rule R = s := D", "mentions `x`"),
        ("rule R = CHOOSE (i: Int) IN s := i", "mentions `i`"),
        ("rule R = sf1(p0) := 0", "mentions `p0`"),
        ("machine N init always b step Up end", "state formulas"),
        ("machine N init true end", "no `step`"),
        ("machine N init true step Up step Up end", "more than one"),
        ("theorem t: x = x by auto", "M |="),
        ("theorem t: |= #b > 0 by auto", "everywhere"),
        ("theorem t: |= everywhere b by auto", "inside `#p`"),
        ("theorem t: |= everywhere always b by auto", "inside `#p`"),
        ("theorem t: |= let e = limited(c) in everywhere [e] by auto", "external"),
        ("theorem t: Up |= true by auto", "not a machine"),
        ("theorem t: true by auto using x", "not a theorem"),
        ("def Stays(p: Bool) = always p  theorem t: |= Stays(b) by auto", "read once"),
        ("def limited(r: Real) = true", "hides the built-in"),
        ("rule S(dynamic o: Int) = o := 1  rule R = S(n)", "location of type `Int`"),
        ("rule S(dynamic o: Real) = o := 1  rule R = S(c)", "static"),
        ("rule S(dynamic o: Real) = o := now  rule R = S(s)", "standard"),
        ("rule S(rule A) = LOCAL t: Int IN A  rule R = S(Up) || S(Up)", "as left"),
        ("rule S(rule A) = LOCAL t: Int IN A  theorem t: |= enabled(S(Up)) by auto", "named rule"),
        ("import \"one\"  import \"two\"  def D = size", "ambiguous"),
        ("import \"one\"  def size = 1", "with `as`"),
        ("def size = 1  import \"one\"", "with `as`"),
        ("import \"one\" as A  def D = only", "`A.only`"),
        (
            "import \"one\"  rule one = LOCAL size: Int IN SKIP  def D = one.size",
            "`LOCAL` symbol and an imported",
        ),
        ("import \"one\"  machine one init one.size = 0 step LOCAL size: Int IN SKIP end", "ambiguous"),
        ("rule one = LOCAL size: Int IN SKIP  import \"one\"", "already declared"),
        ("import one  def D = one.size  rule one = LOCAL size: Int IN SKIP  def E = one.size", "ambiguous"),
        ("import \"odd\"", "hides the built-in `abs`"),
        ("import one  def D = size  def size = 2", "earlier meaning"),
        ("import one  def D = size  import \"two\"", "earlier meaning"),
        ("def abs(i: Int) = if i = 0 then 0 else abs(i - 1)", "earlier meaning"),
        ("def D = let e = limited(x) in always let a = e in everywhere [a]", "external"),
        ("def D = let old = x in always x >= 0 -> g(old) > 0", "`Nat`"),
        ("rule S(dynamic o: Real) = o := now  standard dynamic late: Real  rule R = S(late)", "standard"),
        ("import \"kept\" as K  rule R = K.count := x", "mentions `x`"),
        ("import generic as G(E: P)", "finite"),
        ("import generic as G(bound: x)", "static"),
        ("import generic as G(bund: 1)", "`bound`"),
        ("import generic as G(v: x + 1)", "no rule may assign"),
    ] {
        let found = messages(text);
        assert!(found.len() == 1 && found[0].contains(words), "{text}: {found:?}");
    }
}

#[test]
fn an_error_blocks_what_rests_on_it_and_nothing_else() {
    for cause in ["def D = oops", "def D = (", "import \"lost\""] {
        let (_, items, diagnostics) = elaborated(&format!(
            "{cause}\ndef E = D  theorem a: E by auto  theorem z: true by auto using a  theorem ok: true by auto"
        ));
        assert_eq!(diagnostics.len(), 1, "{diagnostics:?}");
        assert!(matches!(items[1..], [Item::Blocked { .. }, Item::Blocked { .. }, Item::Theorem(_)]));
    }
}

#[test]
fn bound_values_do_not_move_with_temporal_operators() {
    let claim = |formula: &str| last_claim(&format!("theorem t: |= {formula} by auto"));
    for (formula, moves) in [
        ("let old = now in always now = old", false),
        ("let old = now in (now = old)'", false),
        ("everywhere let whole = len in (len = whole; true)", false),
        ("always let old = now in now = old", true),
    ] {
        // The two sides are one term exactly if the bound value has moved along.
        let mut pending = vec![claim(formula).formula()];
        let mut is_trivial = false;
        while let Some(term) = pending.pop() {
            is_trivial |= *term.op() == crate::kernel::Op::Equal && term.args()[0] == term.args()[1];
            pending.extend(term.args());
        }
        assert_eq!(is_trivial, moves, "{formula}");
    }
}

#[test]
fn each_instance_has_its_own_locals() {
    let (module, _, diagnostics) = elaborated(
        "rule Delay(input: Int, dynamic out: Int) = LOCAL old: Int IN old := input || out := old
         rule Twice(input: Int, dynamic out: Int) = LOCAL mid: Int IN Delay(input, mid) as a || Delay(mid, out) as z
         rule G = Twice(1, x)  rule H(p: P) = Delay(x, f(p))  rule All = FORALL (p: P) DO Delay(0, f(p))
         def D = G.mid + G.a.old + G.z.old + H.old(p0) + All.old(p0)",
    );
    assert_eq!(diagnostics, []);
    let Some(Entity::Rule(environment::RuleEntity::Named(rule))) =
        module.environment.lookup("G").map(|it| &it.entity)
    else {
        panic!("G is a rule");
    };
    let written: Vec<_> = rule.body.writes().iter().map(|symbol| symbol.name()).collect();
    assert_eq!(written, ["G.a.old", "G.mid", "G.z.old", "x"]);
}

#[test]
fn an_instance_states_the_theorems_of_the_bound_values() {
    let text = "rule Set(e: F) = b := true  import generic as G(E: F, bound: 2 * c, h(e): k, v: x, R: Set)";
    let Claim::Runs(_, formula) = last_claim(text) else { panic!("the claim is about runs") };
    assert_eq!(print::term(formula), "forall (e: F): always taken(Set(e)) -> x <= 2 * c + k");
}
