//! A program against every public item of version 0.1.0.

use std::fmt::{Debug, Display};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use ntasm::{Report, Status, check_path, check_text, run_command_line};

/// It has no wildcard, so a new status would break it.
fn word(status: Status) -> &'static str {
    match status {
        Status::Proved => "proved",
        Status::Refuted => "refuted",
        Status::Unproved => "unproved",
    }
}

fn shareable<T: Clone + Debug + Display + Send + Sync + Unpin + 'static>(value: T) -> T {
    std::thread::spawn(move || value).join().unwrap()
}

fn comparable<T: Copy + Eq>(value: T) -> T {
    value
}

#[test]
fn a_text_is_checked() {
    let text = "theorem yes: 1 < 2 by auto\ntheorem no: 2 < 1 by auto\ntheorem open: true by sorry";
    let report: Report = shareable(check_text(text));
    let claims: Vec<(&str, Status)> = report.claims().collect();
    assert_eq!(claims, [("yes", Status::Proved), ("no", Status::Refuted), ("open", Status::Unproved)]);
    for (name, status) in claims {
        assert_eq!(report.status(name), Some(comparable(shareable(status))));
        assert_eq!(status.to_string(), word(status));
    }
    assert_eq!((report.holds(), report.status("absent")), (false, None));
    assert!(report.to_string().contains("1 proved, 1 refuted, 1 unproved"), "{report}");
    assert!(!check_text("theorem wrong: unknown by auto").holds());
}

#[test]
fn a_path_is_checked() {
    let path: PathBuf = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released/0.1.0/scripts/lamp.ntasm");
    assert!(check_path(path.to_str().unwrap()).holds());
    assert_eq!(check_path(&path).status("thrifty"), Some(Status::Proved));
    assert!(!check_path(path.with_file_name("absent.ntasm")).holds());
}

/// It reads the arguments of the process, so the tests of the binary run it.
const _: fn() -> ExitCode = run_command_line;
