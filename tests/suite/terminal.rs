//! The REPL and the colours on a terminal, which `script` of util-linux provides.

use std::fs;
use std::io::{Read, Write};
use std::process::{Child, Command, Stdio};

use crate::support::Folder;

const RED: &str = "\x1b[31m";

/// A shell command on a terminal. `$NTASM` is the binary, and the folder is its home.
struct Terminal(Child);

impl Terminal {
    fn start(folder: &Folder, kind: &str, line: &str) -> Terminal {
        let mut command = Command::new("timeout");
        command.args(["120", "script", "-qec", line, "/dev/null"]).current_dir(folder.path(""));
        command.env("NTASM", env!("CARGO_BIN_EXE_ntasm")).env("TERM", kind).env("SHELL", "/bin/sh");
        command.env("HOME", folder.path("")).env("XDG_STATE_HOME", folder.path(".state"));
        command.env_remove("CLICOLOR_FORCE").env_remove("NO_COLOR");
        Terminal(command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap())
    }

    fn repl(folder: &Folder, kind: &str) -> Terminal {
        let mut terminal = Terminal::start(folder, kind, "exec \"$NTASM\" repl");
        terminal.until("", &["ntasm> "]);
        terminal
    }

    /// Presses the keys, and returns what is shown until each answer has appeared in turn.
    #[track_caller]
    fn until(&mut self, keys: impl AsRef<[u8]>, answers: &[&str]) -> String {
        self.0.stdin.as_mut().unwrap().write_all(keys.as_ref()).unwrap();
        let mut screen = Vec::new();
        for answer in answers {
            let start = screen.len();
            while !screen[start..].ends_with(answer.as_bytes()) {
                let count = self.0.stdout.as_mut().unwrap().take(1).read_to_end(&mut screen).unwrap();
                assert!(count > 0, "no `{answer}` in\n{}", String::from_utf8_lossy(&screen));
            }
        }
        String::from_utf8_lossy(&screen).into_owned()
    }

    fn end(mut self, keys: &str) -> Option<i32> {
        self.until(keys, &[]);
        self.0.stdout.take().unwrap().read_to_end(&mut Vec::new()).unwrap();
        self.0.wait().unwrap().code()
    }
}

fn saved(folder: &Folder, name: &str) -> String {
    fs::read_to_string(folder.path(name)).unwrap()
}

#[test]
#[ignore = "needs `script` of util-linux"]
fn lines_that_are_typed_ahead_are_kept() {
    for kind in ["xterm", "dumb"] {
        let folder = Folder::with(&[]);
        let keys = "theorem one: 1 < 2 by auto\ntheorem two:\n2 < 3 by auto\n:save both.ntasm\n:quit\n";
        assert_eq!(Terminal::repl(&folder, kind).end(keys), Some(0));
        assert!(saved(&folder, "both.ntasm").contains("theorem two"));
    }
}

#[test]
#[ignore = "needs `script` of util-linux"]
fn a_latin1_byte_ends_neither_the_session_nor_the_line() {
    let folder = Folder::with(&[]);
    let mut terminal = Terminal::repl(&folder, "xterm");
    terminal.until(b"theorem t: 2 < 1 by auto // caf\xe9 ", &["not UTF-8", "// caf"]);
    terminal.until("\r", &["refuted", "ntasm> "]);
    assert_eq!(terminal.end(":quit\r"), Some(0));
    let mut terminal = Terminal::repl(&folder, "dumb");
    terminal.until(b"theorem t: 2 < 1 by auto // caf\xe9 \r", &["refuted", "ntasm> "]);
    terminal.until(b"type Caf\xe9\r", &["UTF-8", "ntasm> "]);
    assert_eq!(terminal.end(":quit\r"), Some(0));
}

#[test]
#[ignore = "needs `script` of util-linux"]
fn ctrl_c_at_a_prompt_drops_the_input_however_often_it_is_pressed() {
    for kind in ["xterm", "dumb"] {
        let mut terminal = Terminal::repl(&Folder::with(&[]), kind);
        for _ in 0..3 {
            terminal.until("def A =", &["def A ="]);
            terminal.until("\x03", &["\n", "ntasm> "]);
        }
        let screen = terminal.until("theorem t: 1 < 2 by auto\r", &["proved", "ntasm> "]);
        assert!(!screen.contains("Error") && !screen.contains("interrupted"), "{screen}");
        assert_eq!(terminal.end("\x04"), Some(0));
    }
}

#[test]
#[ignore = "needs `script` of util-linux"]
fn a_path_that_tab_writes_is_loaded() {
    let folder = Folder::with(&[("my (own) $files/it=a b.ntasm", "theorem found: 1 < 2 by auto")]);
    let mut terminal = Terminal::repl(&folder, "xterm");
    for start in [":load my", ":load \"my", ":load 'my", ":l ~/my"] {
        let screen = terminal.until(format!("{start}\t\t\r"), &[".ntasm", "\n", "ntasm> "]);
        assert!(screen.contains("found"), "{start}: {screen}");
    }
    assert_eq!(terminal.end(":quit\r"), Some(0));
}

#[test]
#[ignore = "needs `script` of util-linux"]
fn each_stream_has_colours_just_if_it_is_the_terminal() {
    let folder = Folder::with(&[("a.ntasm", "theorem t: 2 < 1 by auto\ndef A = unknown")]);
    let screen = |kind, call: &str| {
        let mut terminal = Terminal::start(&folder, kind, &format!("\"$NTASM\" {call}; echo the end"));
        let screen = terminal.until("", &["the end"]);
        terminal.end("");
        screen
    };
    assert!(screen("xterm", "check a.ntasm 2> log").contains(&format!("{RED}Failure")));
    assert!(!screen("dumb", "check a.ntasm").contains('\x1b'));
    screen("xterm", "check a.ntasm > log");
    assert!(saved(&folder, "log").contains("Failure") && !saved(&folder, "log").contains('\x1b'));
    assert!(screen("xterm", "deps a.ntasm > log").contains(&format!("{RED}Error")));
    screen("xterm", "deps a.ntasm 2> log");
    assert!(saved(&folder, "log").contains("Error") && !saved(&folder, "log").contains('\x1b'));
}

#[test]
#[ignore = "needs `script` of util-linux"]
fn ctrl_c_in_a_hint_says_that_it_was_interrupted() {
    let mut terminal =
        Terminal::start(&Folder::with(&[]), "dumb", "exec \"$NTASM\" repl --max-steps 100000000000");
    terminal.until("", &["ntasm> "]);
    terminal.until(format!("theorem t: {}\r", pigeons(14)), &["proving", "t> "]);
    terminal.until(":hint\r", &[":hint"]);
    std::thread::sleep(std::time::Duration::from_millis(500));
    let screen = terminal.until("\x03", &["interrupted", "t> "]);
    assert!(!screen.contains("no cheap step"), "{screen}");
    terminal.end(":quit\r");
}

/// That so many pigeons do not fit into one hole less, which takes clause learning very long.
fn pigeons(count: usize) -> String {
    let names = Vec::from_iter((0..count).map(|index| format!("p{index}")));
    let housed = names.iter().map(|name| format!("0 < {name} < {count}"));
    let pairs = (0..count).flat_map(|a| (0..a).map(move |b| format!("p{a} = p{b}")));
    let [housed, pairs] = [Vec::from_iter(housed).join(" and "), Vec::from_iter(pairs).join(" or ")];
    format!("forall ({}: Int): {housed} -> {pairs}", names.join(", "))
}
