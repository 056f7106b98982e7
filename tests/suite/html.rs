//! `ntasm check --html`. The test in a browser needs `chromium`: `cargo test -- --ignored browser`.

use std::fs;
use std::process::Command;

use serde_json::{Value, json};

use crate::support::{FEW_STEPS, Folder, Run};

const NAME: &str = "<img src=x>&.ntasm";
const COMMENT: &str = "// </pre><script>document.title = 'run'</script> &amp; \"more\"";
const SCRIPT: &str = "
type List = nil | cons(head: Int, tail: List)
static b: Int
dynamic x: Int
dynamic 履歴: List
machine Count
  init x = 0 and 履歴 = nil
  step x := x + 1 || 履歴 := cons(1000000 + x, 履歴)
  assume 0 <b
end
lemma postponed: b * b >= 0 by sorry
COMMENT
theorem grows: Count |= always x >= 0
proof
  invariant(x >= 0)
  case step proof
    have more: x' > x by auto
    auto
  qed
  auto
qed using postponed
theorem small: Count |= always x < 3 by auto
def broken = unknown
";

fn page() -> (Folder, String) {
    let folder = Folder::with(&[(NAME, &SCRIPT.replace("COMMENT", COMMENT))]);
    let run = folder.run(&["check", NAME, FEW_STEPS, "--html", "page.html"]);
    assert_eq!(run, folder.run(&["check", NAME, FEW_STEPS]));
    let page = fs::read_to_string(folder.path("page.html")).unwrap();
    (folder, page)
}

#[test]
fn the_page_has_claims_grounds_goals_and_runs() {
    let (_folder, page) = page();
    for part in [
        "<span class=\"badge refuted\">refuted</span> small</h2>",
        "<tr><th>assumes<td><code>0 &lt;b</code>",
        "<tr><th>sorry<td>in postponed",
        "goal <b>step</b>.more\n",
        "more: x' &gt; x\n",
        "A run of Count that violates small",
        "violated at now = 3*dt, x = 3",
        ">cons(1000002, cons(1000001, cons(1000000, nil)))<",
        "unknown name `unknown`",
    ] {
        assert!(page.contains(part), "{part}\n{page}");
    }
    assert!(!page.contains("<script") && !page.contains("<img"), "{page}");
}

#[test]
fn a_page_that_cannot_be_written_is_an_error_and_no_source_is_overwritten() {
    let text = "theorem t: true by auto";
    let folder = Folder::with(&[("a.ntasm", text), ("b.ntasm", text)]);
    let run = folder.run(&["check", "a.ntasm", "--html", "missing/page.html"]);
    assert!(run.code == Some(2) && run.stderr.contains("cannot write `missing/page.html`"), "{run:?}");
    assert_eq!(folder.run(&["check", "--html", "a.ntasm", "b.ntasm"]).code, Some(2));
    assert_eq!(fs::read_to_string(folder.path("a.ntasm")).unwrap(), text);
}

#[test]
#[ignore = "needs chromium"]
fn a_browser_shows_the_page_as_it_is_meant() {
    let (folder, _) = page();
    folder.write("inspect.html", include_str!("inspect.html"));
    let mut browser = Command::new("chromium");
    browser.args(["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"]);
    browser.args(["--allow-file-access-from-files", "--dump-dom"]);
    browser.arg(format!("--user-data-dir={}", folder.path("profile").display()));
    let run = Run::of(browser.arg(format!("file://{}", folder.path("inspect.html").display())), "");
    let seen = run.stdout.split("<output>").nth(1).and_then(|rest| rest.split("</output>").next());
    let seen = percent_encoding::percent_decode_str(seen.expect(&run.stderr)).decode_utf8().unwrap();
    let expected = json!({
        "heading": NAME,
        "comment": COMMENT,
        "foreignElements": 0,
        "deadLinks": [],
        "isGoalVisible": [false, true],
        "pictures": 1,
        "textsOutsideTheirPicture": [],
        "valuesWiderThanTheirBox": [],
        "widthsThatScrollSideways": [],
    });
    assert_eq!(serde_json::from_str::<Value>(&seen).unwrap(), expected);
}
