//! `ntasm fmt`.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use similar::TextDiff;

use crate::check::{Conclusion, paths};
use crate::format::{encoded_like, format};
use crate::report::{Output, colour_of, replace_file};
use crate::source::{MAX_FILE_BYTES, Sources, decode};

const STANDARD_INPUT: &str = "-";
/// So many syntax errors of a file are shown; `ntasm check` shows all.
const MAX_ERRORS: usize = 10;

const EXAMPLES: &str = "\
Examples:
  ntasm fmt lock.ntasm        rewrite a file
  ntasm fmt --check proofs    show what would change, for CI
  ntasm fmt - < lock.ntasm    from standard input to standard output

Exit codes: 0 if all is laid out, 1 if --check finds a change, 2 if a file cannot be read, parsed or written.";

/// The arguments of `ntasm fmt`.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    #[arg(required = true, value_name = "PATH", help = "A file, a folder, or - for standard input")]
    paths: Vec<PathBuf>,
    /// Write no file, and print what would change
    #[arg(long)]
    check: bool,
}

/// Formats each file by itself, so that one which fails does not keep the others from it.
pub(super) fn run(arguments: &Arguments, output: &mut Output) -> Conclusion {
    let conclusions = paths::expand(&arguments.paths).into_iter().map(|path| {
        format_file(&path, arguments, output).unwrap_or_else(|message| Output::complain(&message))
    });
    conclusions.max().unwrap_or_else(|| Output::complain("the input has no `.ntasm` file"))
}

fn format_file(path: &Path, arguments: &Arguments, output: &mut Output) -> Result<Conclusion, String> {
    let (name, is_piped) = (path.display().to_string(), path == Path::new(STANDARD_INPUT));
    let unreadable = |cause: String| format!("cannot read `{name}`: {cause}");
    let bytes = read(path, is_piped).map_err(|error| unreadable(paths::cause(&error)))?;
    let mut sources = Sources::default();
    let file = sources.add(&name, decode(&bytes).map_err(|error| unreadable(error.to_string()))?);
    let (old, new) = (&sources.file(file).text, format(&sources, file));
    let new = new.map_err(|errors| {
        let drawn =
            errors.iter().take(MAX_ERRORS).map(|error| error.render(&sources, colour_of(io::stderr())));
        Output::remark(drawn.collect::<String>().trim_end());
        format!("`{name}` is not formatted")
    })?;
    if arguments.check && new != *old {
        output.write(&TextDiff::from_lines(old, &new).unified_diff().header(&name, &name).to_string());
        return Ok(Conclusion::SomeFail);
    }
    if is_piped && !arguments.check {
        output.stream(|out: &mut dyn Write| out.write_all(&encoded_like(&new, &bytes)));
    } else if new != *old {
        replace_file(path, &encoded_like(&new, &bytes))?;
        output.line(&format!("formatted {name}"));
    }
    Ok(Conclusion::AllHold)
}

fn read(path: &Path, is_piped: bool) -> io::Result<Vec<u8>> {
    let source: Box<dyn Read> = if is_piped { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
    let mut bytes = Vec::new();
    source.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes).map(|_| bytes)
}
