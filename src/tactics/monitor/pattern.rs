//! Reads a counterexample formula: a sequence of phases that must not occur.

use super::stage::Extent;
use crate::diagnostic::Diagnostic;
use crate::kernel::{Literal, Notation, Op, Term};
use crate::logic::{Shape, opened, subterms, symbols_in};
use crate::print;
use crate::search::is_about_one_state;
use crate::semantics::temporal::len;
use crate::semantics::{Form, Operand, between, here};
use crate::source::Span;
use crate::tactics::work::failure;

const MAX_PHASES: usize = 50;
const FRAGMENT: &str = "write `not somewhere F; G; …`, where each phase joins `[p]`, `{p}`, `len = 1` and \
                        at most one bound on `dt * len` or `len` with `and`";

pub(super) struct Pattern {
    /// The first phase begins with the run.
    pub(super) is_anchored: bool,
    pub(super) phases: Vec<Phase>,
    /// The quantifiers over the ends of the phases, outer ones first. Each is the literal that says
    /// "there are no such positions", with the variables that stand for them in what follows.
    pub(super) cuts: Vec<(Literal, Vec<Term>)>,
}

pub(super) struct Phase {
    pub(super) from: Term,
    pub(super) to: Term,
    /// What holds at each of its positions, as formulas about the current one.
    pub(super) predicates: Vec<Term>,
    pub(super) extent: Extent,
    pub(super) bound: Option<Bound>,
}

#[derive(Clone, Copy)]
pub(super) struct Bound {
    /// What a position adds to the length: `dt` or 1.
    pub(super) tick: Term,
    pub(super) is_upper: bool,
    is_strict: bool,
    limit: Term,
}

impl Bound {
    pub(super) fn is_met_by(self, length: Term) -> Term {
        let comparison = match (self.is_upper, self.is_strict) {
            (true, true) => Op::Less,
            (true, false) => Op::AtMost,
            (false, true) => Op::Greater,
            (false, false) => Op::AtLeast,
        };
        Term::of(comparison, &[length, self.limit])
    }
}

/// The operator of a formula `not somewhere F`, `not starts(F)` or `everywhere F` about the whole run.
pub(super) fn outer_form(formula: Term) -> Option<Form> {
    let literal = Literal::from(formula);
    let form = Form::of(literal.atom()).filter(|form| form.place == [0.into()])?;
    matches!(
        (form.label, literal.is_positive()),
        (Notation::Somewhere | Notation::Starts, false) | (Notation::Everywhere, true)
    )
    .then_some(form)
}

/// The formula with its outer definitions opened.
pub(super) fn without_definitions(formula: Term) -> impl Iterator<Item = Term> {
    let is_call = |formula: Term| matches!(Literal::from(formula).atom().op(), Op::Apply(_));
    std::iter::successors(Some(formula), move |formula| opened(*formula).filter(|_| is_call(*formula)))
}

/// A formula about a position as it reads where no step leaves that position.
pub(super) fn without_steps(formula: Term) -> Term {
    use Notation::{Taken, TakenAlone, TakenNonvacuously, TakenVacuously};
    let is_taken = |term: &Term| {
        term.is_closed()
            && matches!(term.op(), Op::Notation(Taken | TakenAlone | TakenVacuously | TakenNonvacuously))
    };
    let pairs: Vec<_> = subterms([formula]).filter(is_taken).map(|term| (term, false.into())).collect();
    formula.replace(&pairs).unwrap_or(formula)
}

impl Pattern {
    /// `form` is the [`outer_form`] of the formula. A refusal is reported at `span`.
    pub(super) fn read(span: Span, name: &str, formula: Term, form: &Form) -> Result<Pattern, Diagnostic> {
        let (literal, Operand { formula: body, place }) = (Literal::from(formula), &form.operands[0]);
        let is_anchored = form.label == Notation::Starts;
        let absent = Literal::from(literal.atom().args()[0]).valued(literal.is_positive());
        let cuts = vec![(absent, place[usize::from(is_anchored)..].to_vec())];
        let mut reader = Reader { span, name, pattern: Pattern { is_anchored, phases: Vec::new(), cuts } };
        reader.sequence(if literal.is_positive() { !*body } else { *body }, place[0], place[1])?;
        Ok(reader.pattern)
    }

    /// Whether a phase speaks of the steps that leave its positions.
    pub(super) fn reads_steps(&self) -> bool {
        self.phases.iter().flat_map(|phase| &phase.predicates).any(|p| without_steps(*p) != *p)
    }
}

struct Reader<'a> {
    span: Span,
    name: &'a str,
    pattern: Pattern,
}

impl Reader<'_> {
    fn sequence(&mut self, formula: Term, from: Term, to: Term) -> Result<(), Diagnostic> {
        if self.pattern.cuts.len() > MAX_PHASES {
            let message =
                format!("`{}` has too many phases for a monitor: the limit is {MAX_PHASES}", self.name);
            return Err(failure(self.span, message));
        }
        let formula = without_definitions(formula).last().unwrap_or(formula);
        if let Some(Form { label: Notation::Chop, operands, .. }) = Form::of(formula) {
            let cut = operands[0].place[1];
            self.pattern.cuts.push((!Literal::from(formula.args()[0]), vec![cut]));
            self.sequence(operands[0].formula, from, cut)?;
            return self.sequence(operands[1].formula, cut, to);
        }
        let mut phase = Phase { from, to, predicates: Vec::new(), extent: Extent::Any, bound: None };
        self.conjunct(&mut phase, formula)?;
        self.pattern.phases.push(phase);
        Ok(())
    }

    fn conjunct(&self, phase: &mut Phase, formula: Term) -> Result<(), Diagnostic> {
        let formula = without_definitions(formula).last().unwrap_or(formula);
        match (Form::of(formula), Shape::of(formula)) {
            _ if formula == true.into() => Ok(()),
            (_, Shape::All(parts)) => parts.into_iter().try_for_each(|part| self.conjunct(phase, part)),
            (Some(Form { label: label @ (Notation::Phase | Notation::Throughout), operands, .. }), _) => {
                let predicate = operands[0].at(&[here().into()]);
                if self.reads_ends(phase, predicate) || !is_about_one_state(without_steps(predicate)) {
                    let reason = "looks beyond one state; for a step, put `taken(R)` there, outside \
                                  definitions and quantifiers";
                    return Err(self.refusal(phase, formula, reason));
                }
                phase.predicates.push(predicate);
                phase.extent =
                    phase.extent.max(if label == Notation::Phase { Extent::Some } else { Extent::Any });
                Ok(())
            }
            (Some(Form { label: Notation::Chop, .. }), _) => Err(self.refusal(
                phase,
                formula,
                "is a sequence inside a phase, so give each part its own bound",
            )),
            _ => self.length(phase, formula).map_err(|reason| self.refusal(phase, formula, reason)),
        }
    }

    /// Reads a comparison of the phase's length, or says what the formula is instead.
    fn length(&self, phase: &mut Phase, formula: Term) -> Result<(), &'static str> {
        const OTHER: &str = "is neither `[p]`, `{p}` nor a bound on `dt * len` or `len`";
        let (literal, one) = (Literal::from(formula), Term::from(1));
        let (comparison, &[left, right]) = (literal.atom().op(), literal.atom().args()) else {
            return Err(OTHER);
        };
        let tick_of = |side: Term| {
            let length = between(len(), phase.from, phase.to);
            let measures = |tick: &Term| side.polynomial() == (*tick * length).polynomial();
            side.sort().is_numeric().then(|| [Term::dt(), one].into_iter().find(measures))?
        };
        let (tick, limit, is_mirrored) = match (tick_of(left), tick_of(right)) {
            (Some(tick), _) => (tick, right, false),
            (_, Some(tick)) => (tick, left, true),
            _ => return Err(OTHER),
        };
        if self.reads_ends(phase, limit) || !limit.is_internal() {
            return Err("has a bound that is not static and internal");
        }
        let is_denied = !literal.is_positive();
        let (is_upper, is_strict) = match comparison {
            Op::Less | Op::AtMost => (true, *comparison == Op::Less),
            Op::Greater | Op::AtLeast => (false, *comparison == Op::Greater),
            Op::Equal if !is_denied && tick == one && limit == one => {
                phase.extent = Extent::One;
                return Ok(());
            }
            Op::Equal => return Err("fixes a length, which would take unboundedly many clocks"),
            _ => return Err(OTHER),
        };
        let (is_upper, is_strict) = (is_upper ^ is_mirrored ^ is_denied, is_strict ^ is_denied);
        if tick == one && !is_upper && limit == Term::from(i64::from(!is_strict)) {
            phase.extent = phase.extent.max(Extent::Some);
        } else if phase.bound.replace(Bound { tick, is_upper, is_strict, limit }).is_some() {
            return Err("is a second bound on one phase, which would take unboundedly many clocks");
        }
        Ok(())
    }

    fn reads_ends(&self, phase: &Phase, term: Term) -> bool {
        let ends = self.pattern.cuts.iter().flat_map(|(_, ends)| ends).chain([&phase.from, &phase.to]);
        term.mentions(&Vec::from_iter(symbols_in(&ends.copied().collect::<Vec<_>>())))
    }

    fn refusal(&self, phase: &Phase, part: Term, reason: &str) -> Diagnostic {
        let (name, text) = (self.name, print::term_at(part, &[phase.from, phase.to]));
        failure(self.span, format!("`{name}` has no monitor: `{text}` {reason}")).help(FRAGMENT)
    }
}
