//! `ntasm lsp`, over the protocol and under Neovim.

mod edits;

use std::process::Command;

use serde_json::{Value, json};

use crate::client::{Client, uri};
use crate::support::{FEW_STEPS, Folder, Run, project};

const COUNTER: &str = "\
dynamic x: Int
rule Up = x := x + 1
machine Counter
  init x = 0
  step SKIP OR Up
end
def Positive = x >= 0
theorem grows: Counter |= always x != -1
proof
  invariant(Positive)
  case Up proof
    have bigger: x' > x by auto
    auto
  qed
  auto
qed
";

struct Editor {
    client: Client,
    uri: String,
    folder: Folder,
}

impl Editor {
    fn open(text: &str) -> (Editor, Vec<Value>) {
        let folder = Folder::with(&[("my lib.ntasm", "// é\ndef c = 1")]);
        let (mut client, uri) =
            (Client::start(folder.command(&["lsp", FEW_STEPS])), uri(&folder.path("main.ntasm")));
        let diagnostics = client.open(&uri, text);
        (Editor { client, uri, folder }, diagnostics)
    }

    fn replace(&mut self, text: &str) -> Vec<Value> {
        self.client.change(&self.uri, json!({"text": text}))
    }

    fn ask(&mut self, method: &str, line: u32, character: u32) -> Value {
        let params =
            json!({"textDocument": {"uri": self.uri}, "position": {"line": line, "character": character}});
        self.client.request(&format!("textDocument/{method}"), params).unwrap()
    }

    fn hover(&mut self, line: u32, character: u32) -> String {
        self.ask("hover", line, character)["contents"]["value"].as_str().unwrap_or_default().to_owned()
    }
}

fn range(line: u32, start: u32, end: u32) -> Value {
    json!({"start": {"line": line, "character": start}, "end": {"line": line, "character": end}})
}

fn column<'a>(items: &'a Value, pointer: &str) -> Vec<&'a str> {
    items.as_array().unwrap().iter().map(|item| item.pointer(pointer).unwrap().as_str().unwrap()).collect()
}

#[test]
fn verdicts_follow_the_edits() {
    let (mut editor, diagnostics) = Editor::open(COUNTER);
    assert_eq!(diagnostics, [0; 0]);
    let verdicts = ["Counter.defined: proved", "Counter.consistent: proved", "grows: proved"];
    assert_eq!(column(&editor.ask("codeLens", 0, 0), "/command/title"), verdicts);
    let diagnostics = editor.client.change(&editor.uri, json!({"range": range(1, 17, 18), "text": "-"}));
    assert_eq!(
        (&diagnostics[0]["code"], &diagnostics[0]["range"]["start"]["line"]),
        (&"refuted".into(), &7.into())
    );
    let moved = editor.replace(&format!("// A comment.\n\n{}", COUNTER.replace("x + 1", "x - 1")));
    assert_eq!(moved[0]["range"]["start"]["line"], 9);
    assert_eq!(editor.replace(COUNTER), [0; 0]);
    assert_eq!(editor.client.stop(), Some(0));
}

#[test]
fn every_stage_of_typing_a_file_gets_the_verdict_of_check() {
    let (mut editor, _) = Editor::open("");
    let lines: Vec<_> = COUNTER.split_inclusive('\n').collect();
    let beginnings = (1..=lines.len()).map(|count| lines[..count].concat());
    let gaps = (0..lines.len())
        .flat_map(|index| [[&lines[..index], &lines[index + 1..]].concat().concat(), lines.concat()]);
    for text in beginnings.chain(gaps).map(|text| text + "theorem last: true by auto\n") {
        editor.folder.write("main.ntasm", &text);
        let rows = editor.folder.run(&["check", "main.ntasm", "--format=json", FEW_STEPS]).rows();
        let places = rows.iter().filter(|row| row["message"].is_string()).flat_map(|row| {
            let failures = row["failures"].as_array().cloned().unwrap_or(vec![row.clone()]);
            failures.into_iter().map(|own| own["line"].as_u64().unwrap())
        });
        let mut expected: Vec<_> = places.collect();
        let mut shown: Vec<_> = editor
            .replace(&text)
            .iter()
            .map(|own| own["range"]["start"]["line"].as_u64().unwrap() + 1)
            .collect();
        expected.sort();
        shown.sort();
        assert_eq!(shown, expected, "{text}");
    }
}

#[test]
fn hover_shows_the_goals_at_the_cursor() {
    let (mut editor, _) = Editor::open(COUNTER);
    assert!(editor.hover(9, 3).contains("|- always x != -1"));
    let (before, after) = (editor.hover(11, 4), editor.hover(12, 4));
    assert!(before.contains("|- x' > x") && !before.contains("bigger: x'"), "{before}");
    assert!(after.contains("goal Up") && after.contains("bigger: x' > x"), "{after}");
    assert!(editor.hover(7, 9).contains("grows: proved"));
    assert!(editor.hover(9, 14).contains("def Positive = x >= 0"));
}

#[test]
fn positions_count_the_utf16_units_of_the_editors_text() {
    let (mut editor, diagnostics) =
        Editor::open("static 𝑥, e\u{301}: Int\r\ntheorem t: ∀ (y: Int): 𝑥 + e\u{301} + y = nope by auto");
    assert_eq!(diagnostics[0]["range"], range(1, 37, 41));
    assert_eq!(editor.ask("definition", 1, 28)["range"], range(0, 11, 13));
    assert_eq!(editor.ask("definition", 1, 33)["range"], range(1, 14, 15));
    let mended = editor.client.change(&editor.uri, json!({"range": range(1, 37, 41), "text": "y + é + 𝑥"}));
    assert_eq!(mended, [0; 0]);
}

#[test]
fn imports_see_other_buffers() {
    let (mut editor, diagnostics) = Editor::open("import \"my lib.ntasm\"\ntheorem t: c = 1 by auto");
    let library = uri(&editor.folder.path("my lib.ntasm"));
    assert_eq!(diagnostics, [0; 0]);
    assert_eq!(editor.ask("definition", 1, 11), json!({"uri": library, "range": range(1, 4, 5)}));
    editor.client.open(&library, "def c = 2");
    assert_eq!(editor.client.diagnostics(&editor.uri)[0]["code"], "refuted");
}

#[test]
fn completion_and_outline_know_the_declarations() {
    let (mut editor, _) = Editor::open(COUNTER);
    assert_eq!(column(&editor.ask("completion", 9, 15), "/label"), ["Positive"]);
    assert_eq!(column(&editor.ask("completion", 9, 5), "/label"), ["invariant"]);
    let outline = editor.ask("documentSymbol", 0, 0);
    assert_eq!(column(&outline, "/name"), ["x", "Up", "Counter", "Positive", "grows"]);
    assert_eq!(outline[4]["children"][0]["children"][0]["name"], "bigger");
}

#[test]
fn a_wrong_message_gets_an_error_and_the_server_goes_on() {
    let (mut editor, _) = Editor::open(COUNTER);
    assert_eq!(editor.client.request("textDocument/foldingRange", json!({})), Err(-32601));
    assert_eq!(editor.client.request("textDocument/hover", json!([1])), Err(-32602));
    editor.client.notify("textDocument/didChange", json!({"textDocument": 1}));
    assert_eq!(editor.hover(900, 900), editor.hover(16, 0));
    assert_eq!(editor.client.stop(), Some(0));
}

#[test]
fn an_edit_during_a_check_costs_no_verdict() {
    let (mut editor, _) = Editor::open("");
    let door = "dynamic rung: Real
        rule Ring = IF now >= rung + 1 THEN rung := now ELSE HALT
        machine Door init true step SKIP OR Ring end";
    // Requests pass the time between the two edits, so that the second meets each stage of the check.
    for requests in (0..8).map(|power| 1 << power) {
        let text = format!("{door}\ntheorem t{requests}: Door |= la(Ring) by spacing(1)\n");
        editor.client.edit(&editor.uri, json!({"text": text}));
        (0..requests).for_each(|_| drop(editor.client.verdicts(&editor.uri)));
        editor.client.edit(&editor.uri, json!({"text": text + "\n"}));
        let is_final = |verdict: &String| !verdict.ends_with("checking");
        let last =
            std::iter::repeat_with(|| editor.client.verdicts(&editor.uri).pop().unwrap()).find(is_final);
        assert_eq!(last, Some(format!("t{requests}: proved")));
    }
}

/// A true formula on which `auto` needs many steps, and for 14 holes more than anyone waits for.
fn pigeonhole(holes: usize) -> String {
    let birds: Vec<_> = (0..=holes).map(|index| format!("b{index}")).collect();
    let housed: Vec<_> = birds.iter().map(|bird| format!("1 <= {bird} <= {holes}")).collect();
    let shared: Vec<_> =
        (0..=holes).flat_map(|one| (0..one).map(move |other| format!("b{one} = b{other}"))).collect();
    format!("forall ({}: Int): {} -> {}", birds.join(", "), housed.join(" and "), shared.join(" or "))
}

#[test]
fn a_long_check_holds_up_neither_hover_nor_other_verdicts() {
    let folder = Folder::with(&[]);
    let mut client = Client::start(folder.command(&["lsp", "--jobs=2", "--max-steps=1000000000000"]));
    let (uri, slow) = (uri(&folder.path("main.ntasm")), pigeonhole(14));
    client.begin(&uri, &format!("theorem slow: {slow}\nproof\n  auto\nqed\ntheorem bad: 2 < 1 by auto"));
    client.diagnostics_with(&uri, |all| all.iter().any(|own| own["code"] == "refuted"));
    assert_eq!(client.verdicts(&uri), ["slow: checking", "bad: refuted"]);
    let mut editor = Editor { client, uri, folder };
    assert!(editor.hover(3, 0).contains("still being checked"));
    assert_eq!(editor.client.stop(), Some(0));
}

#[test]
fn a_view_of_a_file_is_not_what_importers_see() {
    let (mut editor, _) = Editor::open("import \"my lib.ntasm\"\ntheorem t: c = 2 by auto");
    let library = uri(&editor.folder.path("my lib.ntasm"));
    for view in
        [library.replace("file://", "git:") + "?%7B%7D", library.replace("file:", "diff:"), library + "?HEAD"]
    {
        assert_eq!(editor.client.open(&view, "def c = 2"), [0; 0]);
        assert_eq!(editor.client.verdicts(&editor.uri), ["t: refuted"], "{view}");
    }
}

#[test]
fn importers_follow_the_disk_and_the_closing_of_a_buffer() {
    let (mut editor, diagnostics) = Editor::open("import \"middle.ntasm\"\ntheorem t: c = 2 by auto");
    assert!(diagnostics[0]["message"].as_str().unwrap().contains("cannot read"));
    editor.folder.write("middle.ntasm", "import \"my lib.ntasm\"");
    editor.client.diagnostics_with(&editor.uri, |all| all.iter().any(|own| own["code"] == "refuted"));
    let library = uri(&editor.folder.path("my lib.ntasm"));
    editor.client.open(&library, "def c = 2");
    assert_eq!(editor.client.diagnostics(&editor.uri), [0; 0]);
    editor.client.notify("textDocument/didClose", json!({"textDocument": {"uri": library}}));
    assert_eq!(editor.client.diagnostics(&editor.uri)[0]["code"], "refuted");
}

#[test]
fn an_address_may_hold_any_character_unescaped() {
    let (mut editor, _) = Editor::open("");
    for name in ["[a]", "a|b", "a^b", "é", "100%"] {
        editor.folder.write(&format!("{name}/base.ntasm"), "def c = 1");
        let uri = uri(&editor.folder.path(&format!("{name}/user.ntasm")));
        assert_eq!(editor.client.open(&uri, "import \"base.ntasm\"\ntheorem t: c = 1 by auto"), [0; 0]);
        assert_eq!(editor.client.verdicts(&uri), ["t: proved"]);
    }
}

#[test]
fn malformed_messages_cost_no_later_one() {
    let folder = Folder::with(&[]);
    let mut client = Client::connect(folder.command(&["lsp"]));
    assert_eq!(client.request("textDocument/hover", json!({})), Err(-32002));
    client.request("initialize", json!({})).unwrap();
    client.notify("$/setTrace", json!({"value": "off"}));
    client.notify("initialized", json!({}));
    for body in [
        &b""[..],
        b"{",
        b"[1]",
        b"null",
        b"\xff\xfe",
        br#"{"method": 7}"#,
        br#"{"method": "textDocument/didOpen"}"#,
    ] {
        client.send(body);
    }
    let text = r"static \ud835\udc65: Int // \ud83d \\ud83d \udc00\ntheorem t: 𝑥 = 𝑥 by auto";
    let params = format!(r#"{{"textDocument": {{"uri": "untitled:1", "version": 0, "text": "{text}"}}}}"#);
    client.send(format!(r#"{{"method": "textDocument/didOpen", "params": {params}}}"#).as_bytes());
    assert_eq!(client.diagnostics("untitled:1"), [0; 0]);
    assert_eq!(client.verdicts("untitled:1"), ["t: proved"]);
    assert_eq!(client.stop(), Some(0));
}

#[test]
fn steps_that_were_proved_for_one_machine_are_not_offered_for_another() {
    let other = "machine Other init x = 1 step Up end\ndef";
    let text = COUNTER.replace("def", other);
    let (mut editor, _) = Editor::open(&text);
    assert_eq!(editor.replace(&text.replace("grows: Counter", "grows: Other")), [0; 0]);
}

#[test]
fn the_warning_of_an_imported_machine_is_shown_once() {
    let (mut editor, _) = Editor::open("");
    editor.folder.write("late.ntasm", crate::warnings::LATE);
    let shown = editor.replace(crate::warnings::USER);
    assert_eq!(
        (shown.len(), &shown[0]["severity"], &shown[0]["range"]["start"]["line"]),
        (1, &2.into(), &1.into())
    );
}

#[test]
#[cfg(target_os = "linux")]
fn a_worker_that_crashes_is_replaced() {
    let (mut editor, _) = Editor::open(COUNTER);
    let crash = |editor: &Editor| {
        let worker = editor.client.processes()[1].to_string();
        assert!(Command::new("sh").args(["-c", "kill -9 $0", &worker]).status().unwrap().success());
    };
    crash(&editor);
    assert!(editor.hover(9, 14).contains("def Positive"));
    crash(&editor);
    editor.client.diagnostics_with(&editor.uri, |all| {
        all.iter().any(|own| own["message"].to_string().contains("has stopped"))
    });
    assert_eq!(editor.replace(&COUNTER.replace("x + 1", "x - 1"))[0]["code"], "refuted");
    assert_eq!(editor.client.stop(), Some(0));
}

#[test]
#[ignore = "needs Neovim"]
fn neovim_shows_a_failure_and_the_goals() {
    let folder = Folder::with(&[("main.ntasm", &COUNTER.replace("x + 1", "x - 1"))]);
    let script = project().join("tests/suite/neovim.lua");
    let mut neovim = Command::new("nvim");
    neovim.args(["--headless", "--clean", "-n", "-u"]).arg(script).arg(folder.path("main.ntasm"));
    neovim.env("NTASM", env!("CARGO_BIN_EXE_ntasm")).env("PLUGIN", project().join("editors/nvim"));
    let run = Run::of(
        neovim.env("XDG_CACHE_HOME", folder.path("cache")).env("XDG_STATE_HOME", folder.path("state")),
        "",
    );
    let seen: Value = serde_json::from_str(&run.stdout).expect(&run.stderr);
    assert_eq!((&seen["failing"], &seen["highlight"]), (&7.into(), &"ntasmDeclaration".into()));
    assert!(seen["hover"].as_str().unwrap().contains("goal Up"), "{seen}");
    assert_eq!((&seen["mended"], &seen["refuted_again"]), (&true.into(), &true.into()), "{seen}");
    assert_eq!(seen["after_edit"], "");
    assert!(!seen["without_claim"].as_str().unwrap().contains("grows: proved"), "{seen}");
}
