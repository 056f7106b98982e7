use super::ast::ExprKind;
use super::*;

fn source(text: &str) -> (Sources, FileId) {
    let mut sources = Sources::default();
    let file = sources.add("test", text.to_owned());
    (sources, file)
}

/// The tree in prefix form, brackets left out.
fn shape(expr: &Expr, sources: &Sources) -> String {
    let expr = expr.ungrouped();
    let head = match &expr.kind {
        ExprKind::Chain(sign, _) => format!("{sign:?}"),
        ExprKind::Unary(sign, _) => format!("{sign:?}"),
        ExprKind::Apply { name, primes, .. } => format!("{name}{}", "'".repeat(*primes)),
        ExprKind::Arithmetic(_, rest) => format!("{:?}", rest[0].0),
        kind if kind.children().is_empty() => sources.text(expr.span).to_owned(),
        kind => format!("{kind:?}").split('(').next().unwrap().to_owned(),
    };
    let parts: Vec<_> = expr.kind.children().iter().map(|part| shape(part, sources)).collect();
    match parts.as_slice() {
        [] => head,
        _ => format!("{head}({})", parts.join(" ")),
    }
}

fn read(text: &str) -> Result<String, String> {
    let (sources, file) = source(text);
    match parse_expr(&sources, file) {
        Ok(expr) => Ok(shape(&expr, &sources)),
        Err(error) => Err(Diagnostic::from(error).message),
    }
}

fn assert_shapes(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        assert_eq!(read(text).as_deref(), Ok(*expected), "{text}");
    }
}

/// The message and the help of each error.
fn errors(text: &str) -> Vec<String> {
    let (sources, file) = source(text);
    let errors = parse_file(&sources, file).errors.into_iter().map(Diagnostic::from);
    errors.map(|e| format!("{} / {}", e.message, e.details.help.unwrap_or_default())).collect()
}

#[test]
fn precedence() {
    assert_shapes(&[
        ("a <-> b -> c or d and not e", "Iff(a Implies(b Or(c And(d Not(e)))))"),
        ("not x ~= y", "Not(Compare(x y))"),
        ("-x^2 * y - 1", "Subtract(Multiply(Negate(Power(x)) y) 1)"),
        ("a and forall (x: T): b or c", "And(a Quantified(Or(b c)))"),
        ("always a -> b", "Always(Implies(a b))"),
        ("#f(x) + #p = 0; [p]", "Chop(Compare(Add(Count(f(x)) Count(p)) 0) Phase(p))"),
        ("x := if c then 1 else 2 || y := 3", "Parallel(Assign(x If(c 1 2)) Assign(y 3))"),
        ("A || IF c THEN B ELSE C OR D", "Parallel(A If(c B Choice(C D)))"),
        ("if a then 1 else if b then 2 else 3", "If(a 1 b 2 3)"),
        ("s'(p) = (x)' + g.f(y)'", "Compare(s'(p) Add(Prime(x) Prime(g.f(y))))"),
        ("match l case nil: 0 case cons(h, _): h end + 1", "Add(Match(l 0 h) 1)"),
        ("S(as) as decreasing", "Instance(S(as))"),
    ]);
}

#[test]
fn aligned_lists() {
    assert_shapes(&[
        ("/\\ a -> b\n∧ c", "And(Implies(a b) c)"),
        ("/\\ forall (x: T): a\n/\\ b", "And(Quantified(a) b)"),
        ("/\\ /\\ a\n   /\\ b\n/\\ c", "And(And(a b) c)"),
        ("/\\ a\n/\\ b\n-> c", "Implies(And(a b) c)"),
        ("/\\ a\n/\\ b\n\\/ c", "Or(And(a b) c)"),
        ("f(/\\ a\n  /\\ b, c)", "f(And(a b) c)"),
        ("/\\ f(a, b)\n/\\ c", "And(f(a b) c)"),
        ("IF c THEN || A\n          || B ELSE C", "If(c Parallel(A B) C)"),
        ("OR A || B\nOR IF c THEN C ELSE D\nOR E", "Choice(Parallel(A B) If(c C D) E)"),
        ("\t/\\ a ->\n\t\tb\n\t/\\ c", "And(Implies(a b) c)"),
        ("a\n  /\\ b\n /\\ c", "And(a b c)"),
        ("match x\ncase a: /\\ p\n        /\\ q case _: r end", "Match(x And(p q) r)"),
    ]);
}

#[test]
fn errors_name_cause_and_fix() {
    for (text, words) in [
        ("def D =\n /\\ a\n  /\\ b", "not aligned"),
        ("def D =\n  /\\ a\n /\\ b", "not aligned"),
        ("def D =\n\t/\\ a\n    /\\ b", "width of a tab"),
        ("def D =\n /\\ f(a,\n b)", "before its `(`"),
        ("def D =\n /\\ a ->\n /\\ b", "expected a term"),
        ("def D = a; b and c", "needs brackets"),
        ("rule R = A OR B || C", "needs brackets"),
        ("rule R = IF c THEN A", "expected `ELIF` or `ELSE`"),
        ("rule R = IF c then A ELSE B", "write `THEN`"),
        ("rule R = x := 1 y := 2", "joined by `||`"),
        ("dynamic step: Int", "reserved"),
        ("dynamic x, rule: Int", "reserved"),
        ("def D = a == b", "equality is written"),
        ("def D = a && b", "`and`"),
        ("def D = forall x: p", "in brackets"),
        ("def D = Gr\u{FFFD}e", "UTF-8"),
        ("def D = a\u{200B}", "U+200B"),
        ("theorem t: true", "by auto"),
        ("machine M init true step SKIP", "`end`"),
        ("static f(x: Int): Int", "declared as in"),
        ("def E(x) = x", "needs a type"),
        ("rule R = CHOOSE (p: P) DO SKIP", "IN rule"),
        ("axiom a: false", "a declaration"),
        ("def D = x^1001", "limit is 1000"),
        ("def D = x^0.5", "whole numeral"),
    ] {
        let found = errors(text);
        assert!(found.len() == 1 && found[0].contains(words), "{text}: {found:?}");
    }
}

#[test]
fn one_mistake_costs_one_declaration() {
    let (sources, file) = source("def A = (1\ntype T type U\ndef B = $\ntheorem t: true by auto");
    let parsed = parse_file(&sources, file);
    let broken = |d: &Declaration| matches!(d.kind, DeclarationKind::Broken(_));
    let broken: Vec<_> = parsed.declarations.iter().map(broken).collect();
    assert_eq!(broken, [true, false, false, true, false]);
    assert_eq!(parsed.errors.len(), 2);
}

#[test]
fn unfinished_steps_differ_from_wrong_ones() {
    let parse = |text| {
        let (sources, file) = source(text);
        parse_steps(&sources, file).map(|steps| steps.len())
    };
    let steps = "auto f(x: 1, y) have h: a by auto using b case P1.3.2, init proof qed";
    assert!(matches!(parse(steps), Ok(4)));
    for text in ["", "have h: /\\ a", "case A proof auto", "invariant(a and"] {
        assert!(matches!(parse(text), Err(SyntaxError::Incomplete(_))), "{text}");
    }
    assert!(matches!(parse("auto)"), Err(SyntaxError::Wrong(_))));
}

#[test]
fn chains_are_flat_and_limits_hold() {
    let check = || {
        let def = |part: &str, count, last: &str| errors(&format!("def D = {}{last}", part.repeat(count)));
        assert_eq!(def("a and ", 100_000, "x"), [""; 0]);
        for part in ["1 + ", "a -> ", "if a then b else ", "IF a THEN B ELSE "] {
            assert_eq!(def(part, 5000, "x"), [""; 0], "{part}");
        }
        let limit = MAX_NESTING as usize;
        assert_eq!(def("(", limit, &format!("x{}", ")".repeat(limit))), [""; 0]);
        assert_eq!(def("not ", limit - 1, "x"), [""; 0]);
        for part in ["(", "not ", "- ", "/\\ ", "always ", "let x = 1 in "] {
            assert!(def(part, 5000, "x")[0].contains("too deeply"), "{part}");
        }
        assert_eq!(def("9", MAX_DIGITS, ""), [""; 0]);
        assert!(def("9", MAX_DIGITS, "9")[0].contains("too long"));
    };
    let thread = std::thread::Builder::new().stack_size(64 << 20).spawn(check);
    thread.unwrap().join().unwrap();
}

#[test]
fn random_tokens_give_one_printable_error_for_each_broken_declaration() {
    let words = "def rule theorem machine type dynamic standard import D x f ( ) [ ] { , : = := . ' \
        /\\ \\/ || OR IF THEN ELSE CHOOSE IN if then else match case end by proof qed have forall \
        not - ^ # 1 0.5 \" é ∀ $ \n \n \t // as decreasing SKIP step |=";
    let words: Vec<&str> = words.split(' ').collect();
    let mut random = fastrand::Rng::with_seed(7);
    for _ in 0..5000 {
        let mut text = ["", "def D = ", "theorem t: a proof "][random.usize(..3)].to_owned();
        for _ in 0..random.usize(..14) {
            text += words[random.usize(..words.len())];
            text += [" ", " ", ""][random.usize(..3)];
        }
        parses_or_explains(&text);
    }
}

/// Whether the text parses. If not, each broken declaration must have one error that can be printed.
fn parses_or_explains(text: &str) -> bool {
    let (sources, file) = source(text);
    let parsed = parse_file(&sources, file);
    let broken = parsed.declarations.iter().filter(|d| matches!(d.kind, DeclarationKind::Broken(_))).count();
    assert_eq!(broken, parsed.errors.len(), "{text}");
    for error in parsed.errors.into_iter().map(Diagnostic::from) {
        let shown = error.render(&sources, crate::diagnostic::Colour::Off);
        assert!(shown.contains("test:"), "{text}: {shown}");
    }
    broken == 0
}

#[test]
fn damaged_bytes_and_indentation_of_a_real_proof_parse_or_are_explained() {
    let original = include_bytes!("../../proofs/fischer.ntasm");
    let (mut random, mut outcomes) = (fastrand::Rng::with_seed(8), [0, 0]);
    for _ in 0..400 {
        let mut bytes = original.to_vec();
        for _ in 0..random.usize(1..4) {
            let [from, other] = [(); 2].map(|()| random.usize(..bytes.len() - 40));
            let line = bytes[..from].iter().rposition(|byte| *byte == b'\n').map_or(0, |end| end + 1);
            let (range, new) = match random.u8(..5) {
                0 => (from..from + 1, vec![random.u8(..)]),
                1 => (from..from + random.usize(..40), Vec::new()),
                2 => (from..from, bytes[other..other + random.usize(..40)].to_vec()),
                3 => (line..line, vec![b" \t"[random.usize(..2)]; random.usize(1..4)]),
                _ => (line..line + 1, Vec::new()),
            };
            bytes.splice(range, new);
        }
        if let Ok(text) = crate::source::decode(&bytes) {
            outcomes[usize::from(parses_or_explains(&text))] += 1;
        }
    }
    assert!(outcomes.iter().all(|count| *count > 40), "{outcomes:?}");
}
