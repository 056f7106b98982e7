//! References, and the edits that the server offers. Each edit is applied, and its result is checked.

use std::fs;

use serde_json::{Value, json};

use crate::client::{Client, uri};
use crate::support::Folder;

const REFUSED: i32 = -32803;

const PART: &str = "\
static limit: Int
dynamic x, y: Int
rule Up = x := x + 1
def Fine(x: Int) = x >= 0
def Both = Fine(x) and /\\ x >= y   // x stays in a comment
                       /\\ y >= 0
machine M
  init x = 0 and y = 0
  step Up OR y := x
end
";

const USER: &str = "\
import \"../part.ntasm\"
import \"../part.ntasm\" as Other(limit: 3)
theorem t: M |= always x >= 0
proof
  invariant(Both)
  case Up proof
    have more: x' > x by auto
    clear(xNext)
    sorry
  qed
  auto
qed
theorem u: Other.M |= always Other.x >= 0 by auto
theorem v: forall (n: Nat): n >= 0 proof induction(n) auto qed
";

struct Editor {
    folder: Folder,
    client: Client,
}

impl Editor {
    /// Opens the first of the files.
    fn new(files: &[(&str, &str)]) -> Editor {
        let folder = Folder::with(files);
        let mut client = Client::connect(folder.command(&["lsp"]));
        client.request("initialize", json!({"capabilities": {}, "rootUri": uri(&folder.path(""))})).unwrap();
        client.open(&uri(&folder.path(files[0].0)), files[0].1);
        Editor { folder, client }
    }

    fn text(&self, name: &str) -> String {
        fs::read_to_string(self.folder.path(name)).unwrap()
    }

    /// A request at the start of the first occurrence of some text.
    fn ask(&mut self, method: &str, name: &str, at: &str, mut params: Value) -> Result<Value, i32> {
        let text = self.text(name);
        let before = &text[..text.find(at).unwrap()];
        let position = json!({"line": before.matches('\n').count(), "character": before.rsplit('\n').next().unwrap().len()});
        params["textDocument"] = json!({"uri": uri(&self.folder.path(name))});
        match method {
            "codeAction" => params["range"] = json!({"start": position, "end": position}),
            _ => params["position"] = position,
        }
        self.client.request(&format!("textDocument/{method}"), params)
    }

    fn rename(&mut self, name: &str, at: &str, new: &str) -> Result<Value, i32> {
        self.ask("rename", name, at, json!({"newName": new}))
    }

    fn apply(&self, edit: &Value) {
        for (uri, edits) in edit["changes"].as_object().unwrap() {
            let path = uri.strip_prefix("file://").unwrap();
            fs::write(path, edited(&fs::read_to_string(path).unwrap(), edits)).unwrap();
        }
    }

    fn verdicts(&self) -> Vec<Value> {
        let rows = self.folder.run(&["check", ".", "--format=json"]).rows();
        rows.iter().map(|row| json!([row["status"], row["message"]])).collect()
    }
}

fn edited(text: &str, edits: &Value) -> String {
    let offset = |position: &Value| {
        let [line, character] = ["line", "character"].map(|key| position[key].as_u64().unwrap() as usize);
        text.split_inclusive('\n').take(line).map(str::len).sum::<usize>() + character
    };
    edits.as_array().unwrap().iter().rev().fold(text.to_owned(), |mut text, edit| {
        let range = offset(&edit["range"]["start"])..offset(&edit["range"]["end"]);
        text.replace_range(range, edit["newText"].as_str().unwrap());
        text
    })
}

fn project() -> Editor {
    let unrelated = "dynamic x: Int\ntheorem other: |= x = x by auto\n";
    Editor::new(&[("part.ntasm", PART), ("deep/user.ntasm", USER), ("unrelated.ntasm", unrelated)])
}

#[test]
fn references_follow_meanings_into_files_that_are_not_open() {
    let mut editor = project();
    let mut lines = |at, with_declaration| {
        let params = json!({"context": {"includeDeclaration": with_declaration}});
        let places = editor.ask("references", "part.ntasm", at, params).unwrap();
        Vec::from_iter(
            places.as_array().unwrap().iter().map(|own| own["range"]["start"]["line"].as_u64().unwrap()),
        )
    };
    assert_eq!(lines("Up =", true), [2, 8, 5]);
    assert_eq!(lines("Up =", false), [8, 5]);
    assert_eq!(lines("x: Int) =", true), [3, 3]);
    assert_eq!(lines("limit", true), [0, 1]);
}

#[test]
fn a_rename_keeps_all_verdicts_and_all_lists() {
    for (at, new) in
        [("x, y", "position"), ("Fine", "F"), ("Up", "Climb"), ("limit", "bound"), ("M\n", "Motor")]
    {
        let mut editor = project();
        let (before, edit) = (editor.verdicts(), editor.rename("part.ntasm", at, new).unwrap());
        editor.apply(&edit);
        assert_eq!(
            editor.verdicts(),
            before,
            "{}{}",
            editor.text("part.ntasm"),
            editor.text("deep/user.ntasm")
        );
        assert!(editor.text("part.ntasm").contains(new) && !editor.text("unrelated.ntasm").contains(new));
        if new == "position" {
            assert!(editor.text("part.ntasm").contains("Fine(x: Int) = x >= 0\ndef Both = Fine(position)"));
            assert!(editor.text("deep/user.ntasm").contains("clear(positionNext)"));
        }
    }
}

#[test]
fn a_rename_that_might_change_a_meaning_is_refused() {
    let mut editor = project();
    for new in ["y", "t", "now", "end", "a b", "", "Fine"] {
        assert_eq!(editor.rename("part.ntasm", "x, y", new), Err(REFUSED), "{new}");
    }
    assert_eq!(editor.rename("part.ntasm", "Int", "Whole"), Err(REFUSED));
    let mut editor = Editor::new(&[("deep/user.ntasm", USER), ("part.ntasm", PART)]);
    assert_eq!(editor.rename("deep/user.ntasm", "n: Nat", "k"), Err(REFUSED));
    let mut editor = Editor::new(&[("a.ntasm", "import urgency\nrule R = Eager(true, SKIP)")]);
    assert_eq!(editor.ask("prepareRename", "a.ntasm", "Eager", json!({})), Err(REFUSED));
}

/// The text after the only action at a place.
fn acted(text: &str, at: &str) -> (Editor, String) {
    let mut editor = Editor::new(&[("a.ntasm", text)]);
    let actions = editor.ask("codeAction", "a.ntasm", at, json!({})).unwrap();
    assert_eq!(actions.as_array().unwrap().len(), 1, "{actions}");
    assert_eq!(editor.ask("codeAction", "a.ntasm", "", json!({})), Ok(json!([])));
    editor.apply(&actions[0]["edit"]);
    let text = editor.text("a.ntasm");
    (editor, text)
}

#[test]
fn actions_paste_an_invariant_and_missing_cases_that_then_check() {
    for (proof, pasted) in [
        ("by infer", "by invariant(\n"),
        ("proof\n  infer\nqed", "\n  )\n  auto\nqed"),
        (
            "proof\n  invariant(Both)\n  case Up by auto\nqed",
            "auto\n  case init by auto\n  case step.2 by auto\n",
        ),
        ("proof invariant(Both) qed", "case implies by auto\nqed"),
    ] {
        let (editor, text) = acted(&format!("{PART}theorem t: M |= always y >= 0\n{proof}\n"), "theorem");
        assert!(text.contains(pasted) && !text.contains("infer"), "{text}");
        assert_eq!(editor.folder.run(&["check", "a.ntasm"]).code, Some(0), "{text}");
    }
}

#[test]
fn an_action_completes_a_match() {
    let (_, text) = acted("type T = a | b | c\ndef f(t: T) =\n  match t\n    case b: 1\n  end\n", "match");
    assert!(text.ends_with("    case b: 1\n    case a: TODO\n    case c: TODO\n  end\n"), "{text}");
}

#[test]
fn formatting_edits_only_the_lines_that_change() {
    let text = "def a=1\ndef b = 2\n\n\ndef c=3";
    let mut editor = Editor::new(&[("a.ntasm", text)]);
    let edits = editor.ask("formatting", "a.ntasm", "", json!({})).unwrap();
    assert_eq!(edited(text, &edits), "def a = 1\ndef b = 2\n\ndef c = 3\n");
    assert!(!edits.to_string().contains("def b"), "{edits}");
    let mut editor = Editor::new(&[("a.ntasm", "def a=(")]);
    assert_eq!(editor.ask("formatting", "a.ntasm", "", json!({})), Ok(Value::Null));
}
