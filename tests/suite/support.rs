//! Running the binary, and files to run it on.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

/// Enough for small proofs. It keeps the search for a bad run short where there is none.
pub const FEW_STEPS: &str = "--max-steps=500000";

pub fn project() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The files with this extension at or below a path of the project, in the order of their names.
pub fn files(path: impl AsRef<Path>, extension: &str) -> Vec<PathBuf> {
    let path = project().join(path);
    let Ok(entries) = fs::read_dir(&path) else {
        return path.extension().is_some_and(|own| own == extension).then_some(path).into_iter().collect();
    };
    let mut found: Vec<_> = entries.flat_map(|entry| files(entry.unwrap().path(), extension)).collect();
    found.sort();
    found
}

#[derive(Debug, PartialEq)]
pub struct Run {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn of(command: &mut Command, input: &str) -> Run {
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        let output = std::thread::scope(|scope| {
            // The program is free to end before it has read all.
            scope.spawn(move || stdin.write_all(input.as_bytes()).is_ok());
            child.wait_with_output().unwrap()
        });
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Run { code: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }

    /// The output of `--format json`.
    pub fn rows(&self) -> Vec<Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).expect(line)).collect()
    }
}

/// A temporary folder to work in, which also holds the state that the program keeps between runs.
pub struct Folder(TempDir);

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_ntasm"));
        command.args(arguments).current_dir(self.0.path()).env("XDG_STATE_HOME", self.path(".state"));
        command.env_remove("CLICOLOR_FORCE").env_remove("NO_COLOR");
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Run {
        Run::of(&mut self.command(arguments), "")
    }
}

/// Runs the binary at the top of the project.
pub fn ntasm(arguments: &[&str]) -> Run {
    Run::of(Folder::with(&[]).command(arguments).current_dir(project()), "")
}

/// The blocks of the README and the manual that are fenced as this language, each with its place.
pub fn documented(language: &str) -> Vec<(String, String)> {
    let mut blocks = Vec::new();
    for page in files("README.md", "md").into_iter().chain(files("docs", "md")) {
        let text = fs::read_to_string(&page).unwrap();
        let mut lines = text.lines().zip(1..);
        while let Some((_, number)) = lines.find(|(line, _)| line.strip_prefix("```") == Some(language)) {
            let block = lines.by_ref().map(|(line, _)| line).take_while(|line| *line != "```");
            blocks
                .push((format!("{}:{number}", page.display()), block.collect::<Vec<_>>().join("\n") + "\n"));
        }
    }
    blocks
}
