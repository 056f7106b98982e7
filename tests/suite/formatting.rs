//! `ntasm fmt`.

use std::fs;

use fastrand::Rng;

use crate::support::{Folder, Run, files, project};

#[track_caller]
fn formatted(text: &str) -> String {
    let run = Run::of(&mut Folder::with(&[]).command(&["fmt", "-"]), text);
    assert_eq!((run.code, &run.stderr[..]), (Some(0), ""), "{text}");
    run.stdout
}

const TIDY: &str = "\
// A heading.
import nonstandard

type Light = red | green(since: Real)
dynamic light: Light   // what it shows
dynamic 灯, x: Real    // a wide name
                       // and more about it

def Small(a, b: Real) = -a <= b^2 - 3/2 * abs(-b) and (forall (n: Nat): standard(n))

def size[T](s: Set(T)) = card(s ∪ {}) + (count (y in s): y ∉ ∅) + length([1, -2] ++ [3])

rule Switch =
  match light
    case red: light := green(now)
    case green(t):
      IF now > t THEN
        || light := red
        || x := -1
      ELSE SKIP
  end

machine M
  init /\\ light = red
       /\\ \\/ x = 0
          \\/ x = 1
  step Switch OR SKIP
  assume (x < 2)
end

theorem t: M |= everywhere [x' > 0]; {x > 0} -> #(x > 0) >= 0
proof
  // Why.
  have some: exists (n: Int): n > 0 proof
    exists(1)
    auto
  qed
  case step.2 by auto
  // Done.
qed

lemma u: true
  by auto
  using t
";

#[test]
fn untidy_text_gets_the_usual_layout() {
    let mut untidy = format!("\n\n{}\n\n", TIDY.replace("\n\n", "  \n\n\n"));
    for (tidy, other) in [
        (": ", " :"),
        (", ", ","),
        ("abs(-b)", "abs ( - b )"),
        ("forall (", "forall("),
        ("count (", "count("),
        ("size[T](", "size [ T ] ("),
        ("exists(1)", "exists (1)"),
        (" := ", ":="),
        ("\n  case", "\ncase"),
        ("\n    case", "\n case"),
        ("\n  have", "\n\t\thave"),
        ("\n  //", "\n//"),
        ("\n    auto", "\nauto"),
        ("\n  by", "\nby"),
        ("\nqed", "\n   qed"),
        ("\nmachine", "\n   machine"),
        ("Light   //", "Light//"),
        (" // and more", "// and more"),
    ] {
        assert!(untidy.contains(tidy), "{tidy}");
        untidy = untidy.replace(tidy, other);
    }
    assert_eq!(formatted(&untidy), TIDY);
    assert_eq!(formatted(TIDY), TIDY);
    assert_eq!(formatted(""), "");
    assert_eq!(formatted("\n// alone"), "// alone\n");
}

/// Writes random formulas and rules, with random blanks wherever the lists around them allow it.
struct Scribbler {
    rng: Rng,
    text: String,
    /// The column of each open list.
    lists: Vec<usize>,
}

impl Scribbler {
    fn column(&self) -> usize {
        self.text.rsplit('\n').next().unwrap().chars().count()
    }

    fn line(&mut self, column: usize) {
        if self.rng.usize(..4) == 0 {
            self.text += &format!(" // note {}", self.text.len());
        }
        self.text += &format!("\n{}", " ".repeat(column));
    }

    fn gap(&mut self) {
        let column = self.lists.last().map_or(0, |column| column + 1) + self.rng.usize(..7);
        match self.rng.usize(..6) {
            0 => self.line(column),
            _ => self.text += &" ".repeat(self.rng.usize(1..4)),
        }
    }

    /// `P` stands for a formula and `R` for a rule. A sign that might be taken for an item stays on its line.
    fn write(&mut self, pattern: &str, depth: usize) {
        for word in pattern.split(' ') {
            match word {
                "P" | "R" => self.part(word, depth),
                "and" | "or" | "||" | "OR" => self.text += &format!(" {word}"),
                _ => {
                    self.gap();
                    self.text += word;
                }
            }
        }
    }

    fn part(&mut self, kind: &str, depth: usize) {
        let (leaves, forms, signs): (&[&str], &[&str], &[&str]) = match kind {
            "P" => (
                &["灯", "q", "x - - 1 < 2 * x"],
                &["( P ) and P", "( P ) -> P", "not ( P )", "if P then P else P", "∀ ( n : Int ) : P"],
                &["/\\", "\\/", "∧", "or"],
            ),
            _ => (
                &["SKIP", "x := x + 1", "HALT"],
                &["IF P THEN R ELSE R", "( R ) OR ( R )", "CHOOSE ( n : Int ) : P IN R"],
                &["||", "OR"],
            ),
        };
        if depth == 0 || self.rng.bool() {
            let pattern = self.rng.choice(if depth == 0 { leaves } else { forms }).unwrap();
            return self.write(pattern, depth.saturating_sub(1));
        }
        self.text += " ";
        let (column, sign) = (self.column(), self.rng.choice(signs).unwrap());
        self.lists.push(column);
        for item in 0..self.rng.usize(2..4) {
            if item > 0 {
                self.line(column);
            }
            self.text += sign;
            self.part(kind, depth - 1);
        }
        self.lists.pop();
        // A line that starts at or left of the signs ends the list, and takes it as an operand.
        if kind == "P" && self.lists.is_empty() && depth == DEPTH && self.rng.bool() {
            let column = self.rng.usize(..=column);
            self.line(column);
            self.text += "-> q";
        }
    }
}

const DEPTH: usize = 3;

/// `ntasm show` prints what the kernel is given, so it knows nothing of the formatter's own check.
#[test]
fn formatting_changes_no_formula_and_loses_no_comment() {
    for seed in 0..40 {
        let text = "dynamic 灯, q: Bool\ndynamic x: Int".to_owned();
        let (mut own, mut uses) =
            (Scribbler { rng: Rng::with_seed(seed), text, lists: Vec::new() }, Vec::new());
        for index in 0..30 {
            own.write(&format!("def D{index} = P rule R{index} = R"), DEPTH);
            uses.push(format!("D{index} and enabled(R{index})"));
        }
        let old = format!("{}\ntheorem t: |= {} by sorry", own.text, uses.join(" and "));
        let new = formatted(&old);
        let folder = Folder::with(&[("old.ntasm", &old), ("new.ntasm", &new)]);
        let [before, after] = ["old.ntasm", "new.ntasm"].map(|name| folder.run(&["show", name, "t"]));
        assert_eq!(before.code, Some(0), "seed {seed}: {}", before.stderr);
        assert_eq!(before, after, "seed {seed}");
        let ink = |text: &str| text.split_whitespace().collect::<String>();
        assert!(new != old && ink(&new) == ink(&old), "seed {seed}");
        let again = formatted(&new);
        assert_eq!(again.lines().zip(new.lines()).find(|(a, b)| a != b), None, "seed {seed}\n{new}");
    }
}

#[test]
fn each_file_of_the_project_comes_to_rest_after_one_pass() {
    let folder = Folder::with(&[]);
    for path in ["proofs", "theories", "examples", "tests/cases"].iter().flat_map(|own| files(own, "ntasm")) {
        let text = fs::read_to_string(&path).unwrap();
        if !text.contains("// expect error") {
            folder.write(path.strip_prefix(project()).unwrap().to_str().unwrap(), text);
        }
    }
    let (first, second) = (folder.run(&["fmt", "."]), folder.run(&["fmt", "--check", "."]));
    assert_eq!((first.code, second.code), (Some(0), Some(0)), "{}{}", first.stderr, second.stdout);
}

#[test]
fn a_check_writes_nothing_and_a_broken_file_is_left_alone() {
    let folder = Folder::with(&[("a.ntasm", "def a=(1"), ("b.ntasm", "def b=1\n")]);
    let read = |name| fs::read_to_string(folder.path(name)).unwrap();
    let check = folder.run(&["fmt", "--check", "b.ntasm"]);
    assert!(check.code == Some(1) && check.stdout.ends_with("-def b=1\n+def b = 1\n"), "{check:?}");
    assert_eq!(read("b.ntasm"), "def b=1\n");
    let run = folder.run(&["fmt", "a.ntasm", "missing.ntasm", "b.ntasm"]);
    assert!(run.code == Some(2) && run.stderr.contains("a.ntasm:1:"), "{run:?}");
    assert!(run.stderr.contains("cannot read `missing.ntasm`"), "{run:?}");
    assert_eq!([read("a.ntasm"), read("b.ntasm")], ["def a=(1", "def b = 1\n"]);
}

#[test]
fn a_file_keeps_its_encoding_and_its_line_ends() {
    let wide = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    let folder = Folder::with(&[]);
    for (old, new) in [
        (wide("\u{FEFF}def é=1\r\n"), wide("\u{FEFF}def é = 1\r\n")),
        ("\u{FEFF}def é=1\r\n\r\n\r\n//".into(), "\u{FEFF}def é = 1\r\n\r\n//\r\n".into()),
        (
            b"// caf\xE9 \xEF\xBF\xBD \xFC\ndef a=1".into(),
            b"// caf\xE9 \xEF\xBF\xBD \xFC\ndef a = 1\n".into(),
        ),
    ] {
        folder.write("a.ntasm", old);
        assert_eq!(folder.run(&["fmt", "a.ntasm"]).code, Some(0));
        assert_eq!(fs::read(folder.path("a.ntasm")).unwrap(), new);
    }
}

#[cfg(unix)]
#[test]
fn a_file_keeps_its_permissions_and_its_links() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = Folder::with(&[("a.ntasm", "def a=1")]);
    fs::set_permissions(folder.path("a.ntasm"), fs::Permissions::from_mode(0o664)).unwrap();
    symlink("a.ntasm", folder.path("link.ntasm")).unwrap();
    assert_eq!(folder.run(&["fmt", "link.ntasm"]).code, Some(0));
    assert_eq!(fs::read_to_string(folder.path("a.ntasm")).unwrap(), "def a = 1\n");
    assert_eq!(folder.path("a.ntasm").metadata().unwrap().permissions().mode() & 0o777, 0o664);
}
