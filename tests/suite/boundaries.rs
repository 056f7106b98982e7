//! What the compiler leaves open of the kernel's isolation.

use crate::support::{files, project};
use std::path::Path;

/// The lines of a Rust file, without comments.
fn code(path: &Path) -> Vec<String> {
    let text = std::fs::read_to_string(path).unwrap();
    text.lines().map(|line| line.split("//").next().unwrap().trim().to_owned()).collect()
}

#[test]
fn the_kernel_depends_only_on_numbers_and_hashing() {
    let manifest = std::fs::read_to_string(project().join("crates/kernel/Cargo.toml")).unwrap();
    let dependencies = manifest.split("[dependencies]").nth(1).unwrap().split("\n[").next().unwrap();
    let crates: Vec<&str> = dependencies.lines().filter_map(|line| Some(line.split_once(" = ")?.0)).collect();
    assert_eq!(crates, ["dashu-int", "dashu-ratio", "rustc-hash"]);
}

/// Privacy does the rest: only the modules under `rules` can name the field or the constructor.
#[test]
fn only_the_rules_can_build_a_theorem() {
    let rules = code(&project().join("crates/kernel/src/rules/mod.rs"));
    let declaration = rules.iter().position(|line| line == "pub struct Theorem {").unwrap();
    assert_eq!(rules[declaration - 1], "#[derive(Clone, Debug)]");
    assert_eq!(rules[declaration + 1..declaration + 3], ["clause: Arc<[Literal]>,", "}"]);
    assert!(rules.iter().any(|line| line.starts_with("fn new(clause: &[Literal])")));
    let kernel: Vec<String> = files("crates/kernel/src", "rs").iter().flat_map(|path| code(path)).collect();
    assert_eq!(kernel.iter().filter(|line| line.contains("Theorem { clause")).count(), 1);
    assert!(kernel.iter().all(|line| !line.contains("#[path") && !line.contains("include!")));
}
