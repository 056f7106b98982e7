//! Generates the parser, and the table that builds `theories/` into the binary.

use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=build.rs");
    list_theories()?;
    lalrpop::Configuration::new().use_cargo_dir_conventions().emit_rerun_directives(true).process()
}

fn list_theories() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=theories");
    let mut paths = Vec::new();
    for entry in fs::read_dir("theories")? {
        paths.push(entry?.path());
    }
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "ntasm"));
    paths.sort();
    let mut table = String::from("&[\n");
    for name in
        paths.iter().map(PathBuf::as_path).filter_map(Path::file_stem).filter_map(|stem| stem.to_str())
    {
        let file = format!("/theories/{name}.ntasm");
        writeln!(table, "({name:?}, include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), {file:?}))),")?;
    }
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("theories.rs"), table + "]")?)
}
