use super::excerpt::Excerpt;
use super::input::{awaits_more, split};
use crate::syntax::pieces::Role;

#[test]
fn text_is_cut_into_declarations_and_steps() {
    let text = "def A =\n  /\\ p\n  /\\ q\ntheorem t: A\nproof intro(x)\n  case B proof auto qed using l\n  have h: x\n    by auto\nqed";
    let inputs: Vec<_> =
        split(text).0.into_iter().map(|own| (own.role, own.text.indented(0), own.opens)).collect();
    let expected = [
        (Role::Declaration, "def A =\n  /\\ p\n  /\\ q\n", false),
        (Role::Statement, "theorem t: A\n", true),
        (Role::Steps, "intro(x)\n", false),
        (Role::Opening, "case B\n", true),
        (Role::Steps, "auto\n", false),
        (Role::Closing, "qed using l\n", false),
        (Role::Steps, "have h: x\n  by auto\n", false),
        (Role::Closing, "qed\n", false),
    ];
    assert_eq!(inputs, expected.map(|(role, text, opens)| (role, text.to_owned(), opens)));
}

#[test]
fn an_excerpt_keeps_its_comments_and_its_alignment() {
    let text = "a // first\n\n// above\nb; invariant(/\\ p\n             /\\ q) // beside\n// below";
    let (excerpts, end) = Excerpt::cut(text, 0, [0..1, 21..22, 24..57]);
    assert_eq!(excerpts[1].indented(1), "\n  // above\n  b\n");
    assert_eq!(excerpts[2].indented(1), "  invariant(/\\ p\n            /\\ q) // beside\n");
    assert_eq!(&text[end..], "// below");
}

#[test]
fn the_terminal_waits_only_for_what_may_go_on() {
    for text in [
        "def A =",
        "def A =\n /\\ p",
        "machine M\n init true",
        "invariant(p and",
        "have h: p",
        "theorem t:",
        "ntasm> theorem t:",
        "t> auto\nt> have h: p",
    ] {
        assert!(awaits_more(text), "{text}");
    }
    for text in [
        "def A = p",
        "def A =\n /\\ p\n",
        "theorem t: p",
        "case A proof",
        "qed",
        ":goals",
        "t> :goals",
        "ntasm> theorem t: p\nt> auto",
        "def ) ",
        "auto(\n\n",
    ] {
        assert!(!awaits_more(text), "{text}");
    }
}
