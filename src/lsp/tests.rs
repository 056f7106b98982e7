use lsp_types::TextDocumentItem;

use super::document::Document;
use super::text::Text;
use crate::check::Limits;
use crate::collections::Map;

const TEXT: &str = "\
static a, b: Int
def A = a + 1
def B = b + 1
theorem aboutA: A > a by auto
lemma aboutB: B > b by auto
theorem afterB: B >= b by auto using aboutB
";

/// The claims that have no verdict after the edit, before any proof has run again.
fn affected(old: &str, new: &str) -> Vec<String> {
    let item =
        TextDocumentItem::new("file:///a.ntasm".parse().unwrap(), "ntasm".to_owned(), 0, TEXT.to_owned());
    let mut document = Document::new(item, Limits::default());
    assert!(document.analyse(0, Map::default()).run());
    document.text = Text::new(&TEXT.replacen(old, new, 1));
    document.analyse(1, Map::default());
    let claims = document.parts.iter().flat_map(|placed| &placed.part.claims);
    claims.filter(|claim| document.ledger().get(claim).is_none()).map(|claim| claim.name()).collect()
}

#[test]
fn only_what_an_edit_affects_is_checked_again() {
    assert_eq!(affected("def A", "// Moves all down.\ndef C = 3\ndef A"), [""; 0]);
    assert_eq!(affected("a + 1", "a + 2"), ["aboutA"]);
    assert_eq!(affected("b + 1", "b + 2"), ["aboutB", "afterB"]);
    assert_eq!(affected("b by auto", "b by sorry"), ["aboutB", "afterB"]);
    assert_eq!(affected("def A = a + 1", ""), [""; 0], "`aboutA` is now an error");
    assert_eq!(affected("Int", "Real"), ["aboutA", "aboutB", "afterB"]);
}

#[test]
fn positions_and_offsets_are_inverse() {
    let text = Text::new("\u{FEFF}a𝑥\r\ne\u{301}∀\rz\n");
    assert_eq!(text.clean, "a𝑥\né∀\nz\n");
    for (offset, _) in text.clean.char_indices() {
        assert_eq!(text.offset(text.position(offset)), offset);
    }
    assert_eq!(text.position(text.clean.find('∀').unwrap()), lsp_types::Position::new(1, 2));
}
