use std::time::Duration;

use super::{Format, Timings};
use crate::check::{Finding, Judgement, Status, Tally};
use crate::diagnostic::{Colour, Diagnostic, Severity};
use crate::source::{Sources, Span};

const AWKWARD_NAME: &str = "a,b:<c>&\"d\"\n::error::\x1b.ntasm";

/// A refuted claim and a warning, in a file whose name means something in every format.
fn report(format: Format) -> String {
    let mut sources = Sources::default();
    let span = Span::new(sources.add(AWKWARD_NAME, "\ntheorem é: 1 < 0".to_owned()), 9..11);
    let failure = Diagnostic::new(Severity::Failure, span, "100% <false>").note("x = 1\ny = 2");
    let judgement = Judgement {
        example: None,
        name: "é".to_owned(),
        span,
        status: Status::Refuted,
        failures: vec![failure],
        output: Vec::new(),
        engines: Vec::new(),
        uses: Vec::new(),
        time: Duration::ZERO,
    };
    let (mut reporter, mut tally) = (format.reporter(Colour::Off, Timings::Hidden), Tally::default());
    let mut text = String::new();
    for finding in [Finding::Claim(Box::new(judgement)), Diagnostic::warning(span, "odd").into()] {
        tally.count(&finding);
        text += &reporter.finding(&sources, &finding);
    }
    text + &reporter.end(&tally, Duration::ZERO)
}

#[test]
fn json_has_one_object_for_each_finding() {
    let text = report(Format::Json);
    let rows: Vec<serde_json::Value> = text.lines().map(|row| serde_json::from_str(row).unwrap()).collect();
    assert_eq!(rows.len(), 2);
    assert_eq!(rows[0]["file"], AWKWARD_NAME);
    assert_eq!(rows[0]["line"], 2);
    assert_eq!(rows[0]["status"], "refuted");
    assert_eq!(rows[0]["failures"][0]["notes"][0], "x = 1\ny = 2");
    assert_eq!((&rows[1]["status"], &rows[1]["column"]), (&"warning".into(), &9.into()));
}

#[test]
fn junit_escapes_all_that_the_user_wrote() {
    let xml = report(Format::Junit);
    assert!(xml.contains("tests=\"1\" failures=\"1\" errors=\"0\""), "{xml}");
    assert!(xml.contains("<failure type=\"refuted\" message=\"100% &lt;false&gt;\">"), "{xml}");
    assert!(xml.contains("a,b:&lt;c&gt;&amp;&quot;d&quot;") && !xml.contains("<c>") && !xml.contains('\x1b'));
}

#[test]
fn github_keeps_each_annotation_on_one_line() {
    let text = report(Format::Github);
    let commands: Vec<_> = text.lines().filter(|line| line.starts_with("::")).collect();
    assert_eq!(commands.len(), 2, "{text}");
    assert!(commands[0].starts_with("::error file=a%2Cb%3A<c>"), "{text}");
    assert!(commands[0].contains("line=2,col=9,endColumn=10,title=é is refuted::a,b:<c>"), "{text}");
    assert!(commands[0].ends_with(".ntasm:2:9: 100%25 <false>%0Ax = 1%0Ay = 2"), "{text}");
}

#[test]
fn text_ends_with_a_summary() {
    assert!(report(Format::Text).ends_with("FAILED: 0 proved, 1 refuted, 1 warning\n"));
}
