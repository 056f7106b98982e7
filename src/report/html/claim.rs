//! The section of one claim.

use super::Writer;
use super::source::coloured;
use crate::analysis::{Block, Grounds, Visit};
use crate::check::{Claim, Judgement, Status, threads};
use crate::report::escaped;
use crate::source::Span;
use crate::syntax::ast::DeclarationKind;
use crate::syntax::pieces::margin;
use crate::tactics::Goal;

/// Of the goals that a step leaves, only so many are printed. The others are named.
const MAX_GOALS: usize = 24;

/// A part that the reader may open.
fn folded(title: &str, body: &str) -> String {
    format!("<details>\n<summary>{title}</summary>\n{body}</details>\n")
}

fn code(text: &str) -> String {
    format!("<pre>{}</pre>\n", coloured(text.trim_end()))
}

/// The first goals whole, and the names of the others.
fn goals<'a>(mut goals: impl Iterator<Item = &'a Goal>, whole: usize) -> String {
    let shown: String = goals.by_ref().take(whole).map(|goal| code(&goal.whole())).collect();
    match goals.map(Goal::title).collect::<Vec<_>>().join(", ") {
        names if names.is_empty() => shown,
        names => format!("{shown}<p class=\"faint\">Also open: {}</p>\n", escaped(&names)),
    }
}

impl Writer<'_> {
    pub(super) fn claim(&self, claim: &Claim) -> String {
        let judgement = self.page.ledger.get(claim).and_then(|settled| settled.judgement.as_ref());
        let engines = judgement.map(|own| own.engines.join(", ")).filter(|engines| !engines.is_empty());
        let parts = [
            self.statement(claim),
            judgement.map(|own| self.outcome(claim, own)).unwrap_or_default(),
            self.grounds(claim),
            judgement.and_then(|own| self.proof(claim, own)).unwrap_or_default(),
            self.meaning(claim).unwrap_or_default(),
        ];
        format!(
            "<section class=\"claim\" id=\"claim-{}\">\n<h2>{} {}</h2>\n<p class=\"faint\">{}{}</p>\n{}</section>\n",
            self.claims.get_index_of(claim).unwrap_or_default(),
            self.badge(claim),
            escaped(&claim.name()),
            self.place(claim.declared().span),
            engines.map(|engines| format!(" · by {engines}")).unwrap_or_default(),
            parts.concat(),
        )
    }

    /// The source text, moved to the left as a whole.
    fn excerpt(&self, span: Span) -> String {
        let sources = &self.page.workspace.sources;
        let text = margin(&sources.file(span.file).text, span.range().start) + sources.text(span).trim_end();
        let blanks = |line: &str| line.find(|character| !matches!(character, ' ' | '\t'));
        let indent = text.lines().filter_map(blanks).min().unwrap_or(0);
        let lines: Vec<_> = text.lines().map(|line| line.get(indent..).unwrap_or_default()).collect();
        coloured(lines.join("\n").trim_start())
    }

    /// The declaration without a theorem's proof, and with the comment above it.
    fn statement(&self, claim: &Claim) -> String {
        let meaning = match claim {
            Claim::Defined(_) => "<p>The machine's step is defined in every reachable state.</p>\n",
            Claim::Consistent(_) => return "<p>The machine has a first state.</p>\n".to_owned(),
            _ => "",
        };
        let (workspace, name) = (self.page.workspace, claim.declared().span);
        let Some(declaration) = workspace.declaration_around(name, std::iter::empty()) else {
            return meaning.to_owned();
        };
        let end = match &declaration.kind {
            DeclarationKind::Theorem(theorem) => theorem.proof.span.start,
            _ => declaration.span.end,
        };
        let before = &workspace.sources.file(name.file).text[..declaration.span.range().start];
        let comments = before.split_inclusive('\n').rev().take_while(|line| line.starts_with("//"));
        let start = declaration.span.start - comments.map(str::len).sum::<usize>() as u32;
        format!("{meaning}<pre class=\"statement\">{}</pre>\n", self.excerpt(Span { start, end, ..name }))
    }

    /// The run, why the claim is not proved, and what its proof printed.
    fn outcome(&self, claim: &Claim, judgement: &Judgement) -> String {
        let example = judgement.example.as_ref().filter(|_| !matches!(claim, Claim::Consistent(_)));
        let picture = example.and_then(|example| example.picture(&judgement.name));
        let picture = picture.map(|svg| format!("<figure tabindex=\"0\">{svg}</figure>\n"));
        let class = if judgement.status == Status::Refuted { "error" } else { "warning" };
        let failures = judgement.failures.iter().map(|failure| self.diagnostic(failure, class));
        let output = judgement.output.iter().map(|text| format!("<pre>{}</pre>\n", escaped(text)));
        picture.into_iter().chain(failures).chain(output).collect()
    }

    fn grounds(&self, claim: &Claim) -> String {
        let Grounds { assumptions, premises, sorries } =
            Grounds::of(claim, self.page.workspace, self.page.ledger);
        let row = |kind, what: String, span| format!("<tr><th>{kind}<td>{what}<td>{}\n", self.place(span));
        let assumed = assumptions
            .iter()
            .map(|&span| row("assumes", format!("<code>{}</code>", self.excerpt(span)), span));
        let used = premises.iter().map(|premise| row("uses", self.verdict(premise), premise.declared().span));
        let open = sorries.iter().map(|(name, span)| row("sorry", format!("in {}", escaped(name)), *span));
        match assumed.chain(used).chain(open).collect::<String>() {
            _ if !matches!(claim, Claim::Theorem(_) | Claim::Defined(_)) => String::new(),
            rows if rows.is_empty() => "<p>It rests on no assumption and no lemma.</p>\n".to_owned(),
            rows => format!("<h3>It rests on</h3>\n<table>\n{rows}</table>\n"),
        }
    }

    fn meaning(&self, claim: &Claim) -> Option<String> {
        let script =
            matches!(claim, Claim::Theorem(_) | Claim::Witness(_)).then(|| crate::show::script(claim))?;
        Some(folded("The claim with all that it mentions", &code(&script.ok()?)))
    }

    fn proof(&self, claim: &Claim, judgement: &Judgement) -> Option<String> {
        let walk =
            || Block::of(claim, &judgement.failures, &self.page.workspace.limits).map(|own| self.block(&own));
        let steps = threads::guarded(walk).ok()??;
        Some(format!("<h3>Proof <span class=\"faint\">Open a step to see its goal.</span></h3>\n{steps}"))
    }

    fn block(&self, block: &Block) -> String {
        let mut items: String = block.visits.iter().map(|visit| self.visit(visit)).collect();
        if !block.rest.is_empty() {
            let count = block.rest.len();
            let title = format!(
                "<span class=\"faint\">leaves {count} goal{}</span>",
                if count == 1 { "" } else { "s" }
            );
            items += &format!("<li>{}</li>\n", folded(&title, &goals(block.rest.iter(), MAX_GOALS)));
        }
        format!("<ol class=\"steps\">\n{items}</ol>\n")
    }

    fn visit(&self, visit: &Visit) -> String {
        let failed = if visit.has_failed { " <span class=\"badge refuted\">fails</span>" } else { "" };
        let title = format!("<code>{}</code>{failed}", self.excerpt(visit.span));
        match visit.blocks.iter().map(|block| self.block(block)).collect::<String>() {
            blocks if visit.goals.is_empty() => format!("<li>{title}\n{blocks}</li>\n"),
            _ => format!("<li>{}</li>\n", folded(&title, &goals(visit.goals.iter(), 1))),
        }
    }
}
