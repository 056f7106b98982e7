//! The two promises to users: what worked in a release keeps working, and what it stored still opens.
//!
//! Each folder of `tests/released` has the fixtures of one release, which `record.py` made with that
//! release's binary. They never change, but to correct a result that was wrong.

#[path = "../released/0.1.0/api.rs"]
mod api_0_1_0;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::support::{Folder, Run, files, project};

/// The objects whose keys are the user's names.
const KEYED_BY_NAMES: [&str; 5] = ["types", "static", "selectors", "first", "after"];

fn releases() -> Vec<PathBuf> {
    let entries = fs::read_dir(project().join("tests/released")).unwrap().map(|entry| entry.unwrap().path());
    let releases: Vec<_> = entries.filter(|path| path.join("scripts").is_dir()).collect();
    assert!(!releases.is_empty());
    releases
}

/// A folder with the scripts of all releases, as a later one may import an earlier one.
fn scripts() -> Folder {
    let folder = Folder::with(&[]);
    for path in releases().iter().flat_map(|release| files(release.join("scripts"), "ntasm")) {
        folder.write(name(&path), read(&path));
    }
    folder
}

fn name(path: &Path) -> &str {
    path.file_name().unwrap().to_str().unwrap()
}

fn read(path: &Path) -> String {
    fs::read_to_string(path).unwrap()
}

fn rows(path: &Path) -> Vec<Value> {
    let rows: Vec<_> = read(path).lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(!rows.is_empty(), "{path:?}");
    rows
}

/// The path of each field in the value, with the kind of its content.
fn fields(path: &str, value: &Value) -> BTreeSet<String> {
    match value {
        Value::Array(items) => items.iter().flat_map(|item| fields(&format!("{path}[]"), item)).collect(),
        Value::Object(members) => {
            let is_keyed = KEYED_BY_NAMES.iter().any(|key| path.ends_with(key));
            let member = |(key, value): (&String, _)| {
                fields(&format!("{path}.{}", if is_keyed { "*" } else { key }), value)
            };
            members.iter().flat_map(member).collect()
        }
        Value::String(_) => [format!("{path}: string")].into(),
        Value::Number(_) => [format!("{path}: number")].into(),
        Value::Bool(_) | Value::Null => [format!("{path}: {value}")].into(),
    }
}

/// Whether the new value has all of the old one. An object may have gained fields.
fn keeps(new: &Value, old: &Value) -> bool {
    match (new, old) {
        (Value::Object(_), Value::Object(old)) => {
            old.iter().all(|(key, old)| new.get(key).is_some_and(|new| keeps(new, old)))
        }
        (Value::Array(new), Value::Array(old)) => {
            new.len() == old.len() && new.iter().zip(old).all(|(new, old)| keeps(new, old))
        }
        _ => new == old,
    }
}

/// A claim of an instance stands in its theory, whose lines may move. Warnings may come and go.
fn verdicts(rows: &[Value]) -> BTreeSet<String> {
    let verdict = |row: &Value| {
        let [file, name, status] =
            ["file", "name", "status"].map(|key| row[key].as_str().unwrap_or_default());
        let line = if file.ends_with(".ntasm") { &row["line"] } else { &Value::Null };
        (status != "warning").then(|| format!("{file}:{line} {name} {status}"))
    };
    rows.iter().filter_map(verdict).collect()
}

/// `unproved` promises nothing, so the claims that had it are left out.
#[test]
fn scripts_keep_their_verdicts_and_reports_their_fields() {
    let folder = scripts();
    for release in releases() {
        let mut old = rows(&release.join("reports.jsonl"));
        old.retain(|row| row["status"] != "unproved");
        let mut command = folder.command(&["check", "--format=json"]);
        command.args(files(release.join("scripts"), "ntasm").iter().map(|path| name(path)));
        command.args(
            old.iter().filter_map(|row| {
                Some(format!("--only={}", row["name"].as_str().or(row["claim"].as_str())?))
            }),
        );
        let new = Run::of(&mut command, "").rows();
        let (was, is) = (verdicts(&old), verdicts(&new));
        let new_errors = is.difference(&was).filter(|own| own.ends_with("error"));
        let changed: Vec<_> = was.difference(&is).chain(new_errors).collect();
        assert!(
            changed.is_empty(),
            "{release:?}: verdicts that are lost, and errors that are new: {changed:#?}"
        );
        let (was, is) = (fields("", &json!(old)), fields("", &json!(new)));
        assert!(
            was.is_subset(&is),
            "{release:?}: fields that are lost: {:#?}",
            was.difference(&is).collect::<Vec<_>>()
        );
    }
}

#[test]
fn calls_keep_their_exit_codes() {
    for release in releases() {
        let folder = scripts();
        for row in rows(&release.join("calls.jsonl")) {
            let run = folder.run(&row["call"].as_str().unwrap().split(' ').collect::<Vec<_>>());
            assert_eq!(json!(run.code), row["code"], "{row}\n{}{}", run.stdout, run.stderr);
        }
    }
}

#[test]
fn saved_runs_are_replayed_whole() {
    let folder = scripts();
    let paths: Vec<_> = releases().iter().flat_map(|release| files(release.join("runs"), "json")).collect();
    assert!(!paths.is_empty());
    for path in paths {
        let script = format!("{}.ntasm", name(path.parent().unwrap()));
        let run = folder.run(&["run", &script, "--replay", path.to_str().unwrap(), "--format=json"]);
        assert_eq!(run.code, Some(0), "{}", run.stderr);
        let [new, old] = [run.stdout, read(&path)].map(|text| serde_json::from_str::<Value>(&text).unwrap());
        assert!(keeps(&new, &old), "{path:?} is replayed as\n{new:#}");
    }
}

#[test]
fn a_journal_is_recovered_whole() {
    for release in releases() {
        let folder = Folder::with(&[]);
        let here = json!(folder.path("").canonicalize().unwrap()).to_string();
        folder.write(
            ".state/ntasm/old.journal",
            read(&release.join("repl.journal")).replacen("\"FOLDER\"", &here, 1),
        );
        let run = Run::of(&mut folder.command(&["repl"]), ":recover\n:save repl.ntasm\n");
        assert_eq!(run.code, Some(1), "{}", run.stdout);
        assert_eq!(read(&folder.path("repl.ntasm")), read(&release.join("repl.ntasm")));
    }
}

/// The names that give an error with this word, as terms after the imports.
fn refused<'a>(imports: &[&str], names: &[&'a str], word: &str) -> Vec<&'a str> {
    let header: String = imports.iter().map(|theory| format!("import {theory} ")).collect();
    let probes: String =
        names.iter().enumerate().map(|(index, name)| format!("\ndef probe{index} = {name}")).collect();
    let rows =
        Folder::with(&[("a.ntasm", &(header + &probes))]).run(&["check", "a.ntasm", "--format=json"]).rows();
    let rows =
        rows.iter().filter(|row| row["message"].as_str().is_some_and(|message| message.contains(word)));
    rows.map(|row| names[row["line"].as_u64().unwrap() as usize - 2]).collect()
}

#[test]
fn theories_keep_their_names_and_none_becomes_ambiguous() {
    for release in releases() {
        let old: Value = serde_json::from_str(&read(&release.join("theories.json"))).unwrap();
        fn words(text: &Value) -> Vec<&str> {
            text.as_str().unwrap().split(' ').collect()
        }
        let brought: BTreeMap<_, _> = old["names"]
            .as_object()
            .unwrap()
            .iter()
            .map(|(theory, names)| (&theory[..], words(names)))
            .collect();
        for (theory, names) in &brought {
            // The name that no theory has shows that a lost one would be noticed.
            let names = [&names[..], &["neverDeclared"]].concat();
            assert_eq!(refused(&[theory], &names, "unknown name"), ["neverDeclared"], "in `{theory}`");
        }
        let (theories, was) = (Vec::from_iter(brought.keys().copied()), words(&old["ambiguous"]));
        let names = Vec::from_iter(brought.values().flatten().copied().collect::<BTreeSet<_>>());
        let (known, new): (Vec<_>, Vec<_>) =
            refused(&theories, &names, "ambiguous").into_iter().partition(|name| was.contains(name));
        assert!(!known.is_empty() && new.is_empty(), "these have become ambiguous: {new:?}");
    }
}

#[test]
fn a_loss_is_noticed_and_a_gain_is_not() {
    let old = json!({"a": [{"b": "1"}], "first": {"x": "0"}});
    assert!(keeps(&json!({"a": [{"b": "1", "c": 2}], "first": {"x": "0"}}), &old));
    assert!(fields("", &old).is_subset(&fields("", &json!({"a": [{"b": "2"}], "first": {"y": "0"}}))));
    for lost in [json!([]), json!([{"b": 1}]), json!([{"c": "1"}]), json!({"b": "1"})] {
        let new = json!({"a": lost, "first": {"x": "0"}});
        assert!(!keeps(&new, &old) && !fields("", &old).is_subset(&fields("", &new)), "{new}");
    }
}
