//! The library of lemmas that the automation cites: `theories/magnitudes.ntasm` and `theories/laws/`.
//!
//! A file is read when the first of its lemmas is asked for, and each lemma is proved when it is first
//! needed, by the ordinary tactics and from earlier lemmas alone. Nothing is assumed. These proofs have
//! limits of their own and no interrupt, so what is remembered does not depend on who asked first.

use std::sync::{Arc, OnceLock};

use super::{Claim, Exploration, Limits};
use crate::collections::Map;
use crate::diagnostic::Diagnostic;
use crate::elaborate::{self, Doubt, Host, Item, Module};
use crate::kernel::{Term, Theorem};
use crate::solver::Lemmas;
use crate::source::Sources;
use crate::syntax::{self, ast::Origin};

/// Each file may rest on those before it. A lemma goes by `file.name`, or in the first by `name` alone.
const FILES: [(&str, &str); 11] = [
    ("magnitudes", include_str!("../../theories/magnitudes.ntasm")),
    ("sequences", include_str!("../../theories/laws/sequences.ntasm")),
    ("counts", include_str!("../../theories/laws/counts.ntasm")),
    ("activity", include_str!("../../theories/laws/activity.ntasm")),
    ("timing", include_str!("../../theories/laws/timing.ntasm")),
    ("fairness", include_str!("../../theories/laws/fairness.ntasm")),
    ("parts", include_str!("../../theories/laws/parts.ntasm")),
    ("monitors", include_str!("../../theories/laws/monitors.ntasm")),
    ("existence", include_str!("../../theories/laws/existence.ntasm")),
    ("totals", include_str!("../../theories/laws/totals.ntasm")),
    ("flows", include_str!("../../theories/laws/flows.ntasm")),
];

static THEORIES: [OnceLock<Theory>; FILES.len()] = [const { OnceLock::new() }; FILES.len()];

/// A file that has been read.
struct Theory {
    module: Arc<Module>,
    lemmas: Map<String, Lemma>,
}

struct Lemma {
    declared: Arc<elaborate::Theorem>,
    statement: Term,
    proved: OnceLock<Theorem>,
}

/// The lemmas before a place in the library.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Library {
    file: usize,
    lemma: usize,
}

impl Library {
    /// The whole library.
    pub(crate) const ALL: Library = Library { file: FILES.len(), lemma: 0 };

    /// The lemma, and the library before it.
    fn find(self, name: &str) -> Option<(&'static Lemma, Library)> {
        let (file, name) = name.split_once('.').unwrap_or((FILES[0].0, name));
        let file = file_named(file).filter(|file| *file <= self.file)?;
        let (lemma, _, found) = theory(file).lemmas.get_full(name)?;
        Some((found, Library { file, lemma })).filter(|(_, place)| *place < self)
    }
}

impl Lemmas for Library {
    fn statement(&self, name: &str) -> Option<Term> {
        self.find(name).map(|(lemma, _)| lemma.statement)
    }

    fn lemma(&self, name: &str) -> Option<Theorem> {
        self.find(name).and_then(|(lemma, earlier)| lemma.prove(earlier))
    }

    fn magnitudes(&self) -> Vec<(&str, Term)> {
        let visible = if self.has_all_magnitudes() { usize::MAX } else { self.lemma };
        theory(0).lemmas.iter().take(visible).map(|(name, lemma)| (name.as_str(), lemma.statement)).collect()
    }

    fn has_all_magnitudes(&self) -> bool {
        self.file > 0
    }
}

impl Lemma {
    fn prove(&self, earlier: Library) -> Option<Theorem> {
        if let Some(known) = self.proved.get() {
            return Some(known.clone());
        }
        // Two threads may both prove it. Waiting instead could deadlock, since a thread that waits
        // for its subgoals takes up other claims meanwhile.
        let claim = Claim::Theorem(self.declared.clone());
        let mut obligation =
            claim.obligation(&Limits { exploration: Exploration::None, ..Limits::default() })?;
        obligation.context.lemmas = &earlier;
        let cited = |used: &Arc<elaborate::Theorem>| {
            let declares = |file: &usize| {
                let namesake = THEORIES[*file].get().and_then(|theory| theory.lemmas.get(&*used.name.text));
                namesake.is_some_and(|lemma| Arc::ptr_eq(&lemma.declared, used))
            };
            earlier.lemma(&format!("{}.{}", FILES[(0..FILES.len()).find(declares)?].0, used.name))
        };
        let theorem = obligation.run().derivation?.theorem(&cited).ok()?;
        Some(self.proved.get_or_init(|| theorem).clone())
    }
}

fn file_named(name: &str) -> Option<usize> {
    FILES.iter().position(|file| file.0 == name)
}

fn theory(file: usize) -> &'static Theory {
    THEORIES[file].get_or_init(|| {
        let (mut sources, (name, text)) = (Sources::default(), FILES[file]);
        let file = sources.add(name, text.replace("\r\n", "\n"));
        let (module, items, _) =
            elaborate::declare_all(syntax::parse_file(&sources, file).declarations, &mut Files);
        let lemma = |item| {
            let Item::Theorem(declared) = item else { return None };
            let (name, statement) = (declared.name.to_string(), declared.claim.formula());
            Some((name, Lemma { declared, statement, proved: OnceLock::new() }))
        };
        Theory { module: Arc::new(module), lemmas: items.into_iter().filter_map(lemma).collect() }
    })
}

/// Lets the files of the library import each other.
struct Files;

impl Host for Files {
    fn import(&mut self, origin: &Origin) -> Result<Arc<Module>, Diagnostic> {
        let (Origin::File(name) | Origin::Library(name)) = origin;
        let file = file_named(name.text.trim_end_matches(".ntasm"));
        file.map(|file| theory(file).module.clone())
            .ok_or_else(|| Diagnostic::error(name.span, "no such file"))
    }

    /// The library is written to have no side conditions.
    fn prove(&self, _: &[Term], _: Term) -> Result<Theorem, Doubt> {
        Err(Doubt::NoProof)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_lemma_of_the_library_follows_from_earlier_ones() {
        for (file, (prefix, text)) in FILES.into_iter().enumerate() {
            let names = Vec::from_iter(theory(file).lemmas.keys().map(|name| format!("{prefix}.{name}")));
            assert_eq!(names.len(), text.lines().filter(|line| line.starts_with("lemma ")).count());
            let prove = || Vec::from_iter(names.iter().filter(|name| Library::ALL.lemma(name).is_none()));
            assert_eq!(crate::check::threads::pool(None).unwrap().install(prove), [""; 0]);
        }
    }

    #[test]
    fn a_lemma_sees_neither_itself_nor_later_ones() {
        let (_, earlier) = Library::ALL.find("counts.bounded").unwrap();
        assert!(
            earlier.statement("counts.increment").is_some() && earlier.statement("sequences.least").is_some()
        );
        assert!(earlier.lemma("counts.bounded").is_none() && earlier.lemma("timing.spacing").is_none());
    }
}
