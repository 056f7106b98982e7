//! Which claims a command reports, and in what order with the errors among them.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;

use super::{Agenda, Claim, Finding, Ledger, Limits, Unit, Workspace, paths};
use crate::collections::{Map, Set};
use crate::import::{Format, Script};
use crate::source::{FileId, Span};

/// Every `count`-th claim, from the `index`-th on, counted from 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shard {
    index: usize,
    count: usize,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers =
            text.split_once('/').and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
        let shard = numbers.map(|(index, count)| Shard { index, count });
        shard.filter(|shard| (1..=shard.count).contains(&shard.index)).ok_or("write I/N with 1 <= I <= N")
    }
}

/// Which claims to check.
#[derive(Clone, Debug, Default)]
pub(crate) struct Selection {
    /// Names of claims or of machines; none means all.
    pub(crate) only: Vec<String>,
    pub(crate) shard: Option<Shard>,
}

/// The checks of a set of files, in the order of the report.
#[derive(Default)]
pub(crate) struct Plan {
    pub(crate) claims: Vec<Claim>,
    /// Errors and warnings, each with the number of claims that come before it.
    remarks: Vec<(usize, Finding)>,
    /// The files that stand for other tools' models.
    scripts: Map<FileId, Arc<Script>>,
}

impl Plan {
    /// Loads the files, and those in the folders.
    pub(crate) fn new(workspace: &mut Workspace, paths: &[PathBuf], selection: &Selection) -> Plan {
        let files = paths::expand(paths);
        workspace.spell(&files);
        workspace.questions.only.clone_from(&selection.only);
        let mut plan = Plan::default();
        let mut named = Map::default();
        for path in &files {
            let loaded = match Format::of(path) {
                Some(format) => plan.add_model(workspace, format, path),
                None => workspace.load(path).map(Some),
            };
            match loaded {
                Ok(unit) => named.extend(unit.map(|unit| (unit.file, unit))),
                Err(message) => plan.refuse(Some(path), message),
            }
        }
        let units = Unit::closure(named.values(), &mut Set::default());
        let imported = units.iter().filter(|unit| !named.contains_key(&unit.file));
        let remarks = imported.flat_map(|unit| &unit.diagnostics).map(|remark| (0, remark.clone().into()));
        plan.remarks.extend(remarks);
        let all: Vec<_> = named.values().flat_map(|unit| &unit.claims).collect();
        let is_named =
            |claim: &Claim, name: &String| claim.name() == *name || *claim.declared().text == **name;
        let only = &selection.only;
        let wanted =
            all.iter().filter(|claim| only.is_empty() || only.iter().any(|name| is_named(claim, name)));
        let Shard { index, count } = selection.shard.unwrap_or(Shard { index: 1, count: 1 });
        let chosen: Set<&Claim> = wanted.copied().skip(index - 1).step_by(count).collect();
        for unit in named.values() {
            plan.add(unit, &chosen);
        }
        let has_errors = plan.tally().errors > 0;
        if all.is_empty() && !has_errors {
            let cause = if files.is_empty() { "no `.ntasm` file" } else { "no theorem, witness or machine" };
            let path = paths.first().filter(|_| paths.len() == 1);
            plan.refuse(path, format!("there is no claim to check: the input has {cause}"));
        }
        for name in only.iter().filter(|name| !all.iter().any(|claim| is_named(claim, name))) {
            let nearest =
                all.iter().map(|claim| claim.name()).min_by_key(|own| strsim::levenshtein(own, name));
            let hint =
                nearest.map(|nearest| format!("; the nearest name is `{nearest}`")).unwrap_or_default();
            plan.refuse(None, format!("no claim is named `{name}`{hint}"));
        }
        plan
    }

    /// The script of another tool's model, unless that has an error.
    fn add_model(
        &mut self,
        workspace: &mut Workspace,
        format: Format,
        path: &Path,
    ) -> Result<Option<Arc<Unit>>, String> {
        let (script, remarks) = workspace.translate(format, path)?;
        self.remarks.extend(remarks.into_iter().map(|remark| (0, remark.into())));
        Ok(script.map(|script| {
            let unit = workspace.load_script(path, script.text.clone());
            self.scripts.insert(unit.file, Arc::new(script));
            unit
        }))
    }

    fn refuse(&mut self, path: Option<&PathBuf>, message: String) {
        let path = path.map(|path| path.to_string_lossy().into_owned());
        self.remarks.push((self.claims.len(), Finding::Refusal { path, message }));
    }

    /// Adds the unit's chosen claims and all its diagnostics, in the order of its text.
    fn add(&mut self, unit: &Unit, chosen: &Set<&Claim>) {
        let mut diagnostics: Vec<_> = unit.diagnostics.iter().collect();
        let offset = |span: Span| (span.file == unit.file).then_some(span.start);
        diagnostics.sort_by_key(|diagnostic| offset(diagnostic.span));
        let mut diagnostics = diagnostics.into_iter().peekable();
        for claim in unit.claims.iter().filter(|claim| chosen.contains(claim)) {
            while let Some(earlier) =
                diagnostics.next_if(|own| offset(own.span) < offset(claim.declared().span))
            {
                self.remarks.push((self.claims.len(), earlier.clone().into()));
            }
            self.claims.push(claim.clone());
        }
        self.remarks.extend(diagnostics.map(|later| (self.claims.len(), later.clone().into())));
    }

    /// What is wrong or odd in the input, as far as that shows without any proof.
    pub(crate) fn remarks(&self) -> impl Iterator<Item = &Finding> {
        self.remarks.iter().map(|(_, finding)| finding)
    }

    /// The counts of the findings so far.
    pub(crate) fn tally(&self) -> super::Tally {
        let mut tally = super::Tally::default();
        self.remarks().for_each(|finding| tally.count(finding));
        tally
    }

    /// Checks the claims, and reports all findings in an order that no thread has a say in.
    pub(crate) fn run(&self, limits: &Limits, report: &mut (dyn FnMut(&Finding) + Send)) -> Ledger {
        let (agenda, mut ledger) = (Agenda::new([].iter(), &self.claims), Ledger::default());
        agenda.reopen(&mut ledger);
        let report = &mut |finding: &Finding| {
            let mut finding = Cow::Borrowed(finding);
            self.scripts.iter().for_each(|(file, script)| finding.to_mut().relocate(*file, script));
            report(&finding);
        };
        let (mut remarks, mut done) = (self.remarks.iter().peekable(), 0);
        let mut catch_up = |ledger: &Ledger| {
            loop {
                while let Some((_, remark)) = remarks.next_if(|(before, _)| *before <= done) {
                    report(remark);
                }
                let Some(findings) = self.claims.get(done).and_then(|claim| agenda.findings(claim, ledger))
                else {
                    return;
                };
                findings.iter().for_each(&mut *report);
                done += 1;
            }
        };
        catch_up(&ledger);
        agenda.check(&mut ledger, limits, &|_| None, &mut |ledger, _| catch_up(ledger));
        ledger
    }
}
