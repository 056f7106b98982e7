//! The kernel stands alone, and nothing else can make a theorem.

use crate::support::{files, project};
use std::path::Path;

/// The lines of a Rust file, without comments.
fn code(path: &Path) -> Vec<String> {
    let text = std::fs::read_to_string(path).unwrap();
    text.lines().map(|line| line.split("//").next().unwrap().trim().to_owned()).collect()
}

fn kernel_code() -> Vec<String> {
    let tests = project().join("src/kernel/tests");
    files("src/kernel", "rs")
        .iter()
        .filter(|path| !path.starts_with(&tests))
        .flat_map(|path| code(path))
        .collect()
}

#[test]
fn the_kernel_imports_only_numbers_and_hashing() {
    let lines = kernel_code();
    assert!(lines.len() > 1000);
    let manifest = std::fs::read_to_string(project().join("Cargo.toml")).unwrap();
    let dependencies = manifest.split("[dependencies]").nth(1).unwrap().split("\n[").next().unwrap();
    let crates = dependencies.lines().filter_map(|line| Some(line.split_once(" = ")?.0.replace('-', "_")));
    let forbidden: Vec<String> =
        crates.filter(|name| !["dashu_int", "dashu_ratio", "rustc_hash"].contains(&name.as_str())).collect();
    assert!(forbidden.contains(&"egg".to_owned()));
    for line in &lines {
        let paths = line.split(|c: char| !c.is_alphanumeric() && c != '_' && c != ':');
        for path in paths.filter(|path| path.contains("::")) {
            let leaves_kernel = path.starts_with("crate::") && !path.starts_with("crate::kernel::");
            let first = path.split("::").next().unwrap();
            assert!(!leaves_kernel && !path.starts_with("super::super"), "{line}");
            assert!(!forbidden.iter().any(|name| name == first), "{line}");
        }
    }
    let root = code(&project().join("src/kernel/mod.rs"));
    assert!(root.iter().all(|line| !line.contains("super::")));
}

/// Privacy does the rest: only the modules under `rules` can name the field or the constructor.
#[test]
fn only_the_rules_can_build_a_theorem() {
    let rules = code(&project().join("src/kernel/rules/mod.rs"));
    let declaration = rules.iter().position(|line| line == "pub struct Theorem {").unwrap();
    assert_eq!(rules[declaration - 1], "#[derive(Clone, Debug)]");
    assert_eq!(rules[declaration + 1..declaration + 3], ["clause: Arc<[Literal]>,", "}"]);
    assert!(rules.iter().any(|line| line.starts_with("fn new(clause: &[Literal])")));
    let kernel = kernel_code();
    assert_eq!(kernel.iter().filter(|line| line.contains("Theorem { clause")).count(), 1);
    assert!(kernel.iter().all(|line| !line.contains("#[path") && !line.contains("include!")));
}
