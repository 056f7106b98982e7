//! Models of UPPAAL and TChecker. In `tests/models` a query ends in a comment with its verdict.

use crate::support::{Folder, Run, files, ntasm, project};
use std::fs;

/// The verdicts of the claims that are not a machine's own, and the errors.
fn verdicts(run: &Run) -> Vec<String> {
    let is_own = |name: &str| name.ends_with(".defined") || name.ends_with(".consistent");
    let rows = run.rows().into_iter().filter(|row| row["status"] != "warning");
    let rows = rows.filter(|row| row["status"] != "proved" || !row["name"].as_str().is_some_and(is_own));
    rows.map(|row| row["status"].as_str().unwrap().to_owned()).collect()
}

fn check(arguments: &[&str]) -> Vec<String> {
    verdicts(&ntasm(&[&["check", "--format=json"], arguments].concat()))
}

/// A process with one edge, which has these labels.
fn with_edge(declarations: &str, labels: &str) -> String {
    format!("{declarations}\nprocess P() {{ state A; init A;\ntrans A -> A {{ {labels} }}; }}\nsystem P;")
}

#[test]
fn queries_get_the_verdicts_that_they_state() {
    for name in ["channels.xta", "cycle.xta", "data.xta", "ends.xta", "priorities.xta", "saved.xml"] {
        let path = format!("tests/models/{name}");
        let queries = fs::read_to_string(project().join(path.replace(".xta", ".q"))).unwrap();
        let stated = |rest: &'_ str| ["proved", "refuted"].into_iter().find(|word| rest.starts_with(word));
        assert_eq!(check(&[&path]), Vec::from_iter(queries.split("// ").filter_map(stated)), "{name}");
    }
    assert_eq!(check(&["tests/models/timing.xta"]).join(" "), "proved refuted proved proved proved refuted");
    assert_eq!(check(&["tests/models/updates.xta"]).join(" "), "proved proved refuted proved proved");
}

#[test]
fn labels_are_reached_as_in_tchecker() {
    let safe = ["called,awake", "overflown", "early"].map(|it| (it, "proved"));
    for (labels, verdict) in
        safe.into_iter().chain(["called,asleep", "shifted,heard"].map(|it| (it, "refuted")))
    {
        assert_eq!(check(&["tests/models/relay.tck", "--unreachable", labels]), [verdict], "{labels}");
    }
    assert_eq!(check(&["tests/models/relay.tck", "--unreachable", "caled"]), ["error"]);
    assert_eq!(check(&["tests/models/order.tck", "--unreachable", "first"]), ["proved"]);
    assert_eq!(check(&["tests/models/order.tck", "--unreachable", "second"]), ["refuted"]);
}

#[test]
fn the_printed_script_gets_the_same_verdicts() {
    for model in [files("tests/models", "xta"), files("tests/models", "xml")].concat() {
        let model = model.to_str().unwrap();
        let folder = Folder::with(&[("model.ntasm", &ntasm(&["import", model]).stdout)]);
        assert_eq!(
            verdicts(&folder.run(&["check", "--format=json", "model.ntasm"])),
            check(&[model]),
            "{model}"
        );
    }
}

#[test]
fn an_invalid_evaluation_refutes_that_the_machine_is_defined() {
    let faults = [
        ("assign n++;", "guard n < 3; assign n++;", "outside its range"),
        ("guard n < 3; assign n++, a[n] = 1;", "guard n < 2; assign n++, a[n] = 1;", "outside the array"),
        ("guard 6 / n > 0;", "guard n > 0 && 6 / n > 0;", "divides by zero"),
        ("assign x = n - 1;", "assign x = n;", "negative value"),
    ];
    for (bad, good, cause) in faults {
        let [bad, good] = [bad, good].map(|labels| {
            let model = with_edge("int[0,3] n; int a[3]; clock x;", labels);
            Folder::with(&[("m.xta", &model)]).run(&["check", "--format=json", "m.xta"])
        });
        let row = &bad.rows()[0];
        assert!(row["status"] == "refuted" && row["example"].is_object(), "{}", bad.stdout);
        let failure = &row["failures"][1];
        assert!(failure["message"].as_str().unwrap().contains(cause) && failure["line"] == 3, "{failure}");
        assert_eq!(good.code, Some(0), "{}", good.stdout);
    }
}

#[test]
fn errors_name_their_cause_and_their_place_in_the_model() {
    let template = |label: &str| {
        let locations = "<location id='a'/><init ref='a'/><transition><source ref='a'/><target ref='a'/>";
        format!(
            "<nta><template><name>P</name>{locations}\n{label}</transition></template><system>system P;</system></nta>"
        )
    };
    let cases = [
        ("m.xta", with_edge("int count;", "guard cont > 0;"), 3, 22, "`cont` is not declared"),
        ("m.xta", with_edge("double rate;", ""), 1, 1, "statistical"),
        ("m.xta", with_edge("int n;", "guard n++ > 0;"), 3, 22, "must not change"),
        ("m.xta", with_edge("int[1,2] n;", ""), 1, 10, "outside its range"),
        ("m.xta", with_edge("int n[9999999];", ""), 1, 5, "scalars"),
        ("m.xta", with_edge("void f() { while (true) {} }", "assign f();"), 1, 19, "operations"),
        ("m.xta", with_edge(&format!("int n = {}", "(".repeat(300)), ""), 1, 209, "levels"),
        (
            "m.xml",
            template("<label kind='guard'>1 &lt; 2 &amp;&amp; y</label>"),
            2,
            41,
            "`y` is not declared",
        ),
        ("m.xml", template("<label kind='probability'>1</label>"), 2, 1, "statistical"),
        ("m.xml", template("<label>"), 2, 8, "well-formed"),
        ("m.xml", "<!DOCTYPE nta [<!ENTITY a 'b'>]><nta/>".to_owned(), 1, 16, "entities"),
        ("m.xml", "<a>".repeat(200), 1, 301, "100 elements"),
        ("m.tck", "system:s\nprocess:P\nlocation:Q:a".to_owned(), 3, 10, "no process `Q`"),
    ];
    for (name, text, line, column, cause) in cases {
        let run = Folder::with(&[(name, &text)]).run(&["check", "--format=json", name]);
        let row = &run.rows()[0];
        assert!(run.code == Some(2) && row["message"].as_str().unwrap().contains(cause), "{row}");
        assert!(row["file"] == name && row["line"] == line && row["column"] == column, "{row}");
    }
}

#[test]
fn a_query_that_is_not_read_leaves_the_others_checked() {
    let queries = "Pr[<=9](<> P.A)\n/* a\ncomment */\nA[] P.B\nA[] \\\n P.A\n";
    let folder = Folder::with(&[("m.xta", &with_edge("", "")), ("other.q", queries)]);
    let run = folder.run(&["check", "--format=json", "m.xta", "--queries", "other.q"]);
    assert_eq!(verdicts(&run), ["error", "error", "proved"]);
    assert!(run.stdout.contains("statistical") && run.rows().last().unwrap()["name"] == "query3");
}

#[test]
fn open_constants_give_verdicts_for_all_their_values() {
    let exclusive =
        |names| check(&["examples/uppaal/lock.xta", "--only=query1", "--symbolic", names]).pop().unwrap();
    assert_eq!(["N", "N,write"].map(exclusive), ["proved", "refuted"]);
    assert_eq!(exclusive("M"), "error");
}

/// Each file with one stretch of text dropped, doubled or replaced by another of its own.
#[test]
fn damaged_models_get_errors_or_verdicts() {
    let mut random = fastrand::Rng::with_seed(17);
    let count = std::env::var("NTASM_DAMAGES").map_or(20, |count| count.parse().unwrap());
    for path in ["xta", "xml", "tck"].into_iter().flat_map(|kind| files("tests/models", kind)) {
        let (text, folder) = (fs::read_to_string(&path).unwrap(), Folder::with(&[]));
        let words = Vec::from_iter(text.split_inclusive(|c: char| !c.is_alphanumeric()));
        let names =
            Vec::from_iter((0..count).map(|it| format!("{it}.{}", path.extension().unwrap().display())));
        for name in &names {
            let (mut damaged, at) = (words.clone(), random.usize(..words.len()));
            let other =
                (0..random.usize(..3)).map(|_| words[random.usize(..words.len())]).collect::<Vec<_>>();
            damaged.splice(at..words.len().min(at + random.usize(..3)), other);
            folder.write(name, damaged.concat());
        }
        let names = names.iter().map(String::as_str);
        let run = folder.run(&Vec::from_iter(["check", "--format=json"].into_iter().chain(names)));
        let is_ours = |row: &&serde_json::Value| {
            row.to_string().contains("internal error")
                || row["file"].as_str().is_some_and(|it| it.starts_with('<'))
        };
        assert_eq!(run.rows().iter().find(is_ours), None, "{}", path.display());
        assert!(matches!(run.code, Some(0..=2)), "{}", run.stderr);
    }
}
