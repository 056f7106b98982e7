//! Differential invariants, cuts and Darboux polynomials.
//!
//! The steps of a flow do not keep what its differential equation keeps, but they miss by a multiple of
//! `dt^2`. Where a correction in `dt` makes up for that, `infer` finds it. Else the error is bounded for
//! limited time by the laws of `theories/laws/flows.ntasm`, whose premises become goals.

use super::premises::{self, Premise, Range};
use crate::collections::{Map, Set};
use crate::elaborate::{self, Place};
use crate::evaluate::has_curves;
use crate::infer::{self, flows::Model};
use crate::kernel::{Notation, Op, Sort, Term};
use crate::logic::{Comparison, conjuncts, dependencies, innermost, internal_part, meaning};
use crate::polynomials::{Monomial, Polynomial};
use crate::semantics::{self, here};
use crate::syntax::ast::Expr;
use crate::system::{System, plain};
use crate::tactics::call::Call;
use crate::tactics::glue::Glue;
use crate::tactics::goal::Goal;
use crate::tactics::invariant;
use crate::tactics::positions::{self, Always, is_temporal};
use crate::tactics::registry::StepDefinition;
use crate::tactics::work::{Failure, Outcome, Work};

macro_rules! example {
    ($proof:literal) => {
        concat!(
            "dynamic x, y: Real\nmachine M\n  init x = 1 and y = 0\n  step x := x - y * dt || y := y + x * dt\nend\n\
             theorem t: M |= always limited(now) -> x < 2\n  by ",
            $proof
        )
    };
}

pub(super) const STEPS: &[StepDefinition] = &[
    StepDefinition {
        name: "differential",
        usage: "`differential(formula, …)`",
        help: "Proves `always p` by the invariants of the differential equation, as a textbook has them. It \
               corrects them by terms in `dt` or, if p is about limited time, cuts them in one after another.",
        example: example!("differential(x^2 + y^2 = 1)"),
        run: differential,
    },
    StepDefinition {
        name: "cut",
        usage: "`cut(formula, …)`",
        help: "Adds that each comparison holds up to an infinitesimal, or that `limited(x)` holds, for \
               limited time. The goals are `init`, `cofactor` and the rules, then the old goal.",
        example: example!("cut(x^2 + y^2 <= 1)"),
        run: |work, goal, call| {
            let goal = reach(work, goal)?;
            let formulas = formulas(work, &goal, &call.expect(1.., &[])?)?;
            cuts(work, goal, &formulas, None)
        },
    },
    StepDefinition {
        name: "darboux",
        usage: "`darboux(formula, cofactor)`",
        help: "Like `cut`, for a comparison whose gap changes in proportion to itself, by the cofactor.",
        example: example!("darboux(x^2 + y^2 <= 1, 0)"),
        run: |work, goal, call| {
            let (goal, arguments) = (reach(work, goal)?, call.expect(2..=2, &[])?);
            let cofactor = premises::internal(work, &goal, arguments[1], Sort::Real, "a cofactor")?;
            let formulas = formulas(work, &goal, &arguments[..1])?;
            cuts(work, goal, &formulas, Some(cofactor))
        },
    },
];

const START: Premise = Premise {
    name: "init",
    range: Range::Start,
    given: &[],
    complaint: "the differential invariant does not hold at the start",
    advice: "weaken it, or strengthen `init`",
};

const DIFFERENTIAL: [Premise; 3] = [
    START,
    Premise {
        name: "cofactor",
        range: Range::States,
        given: &["soon", "near"],
        complaint: "the cofactor is not limited",
        advice: "cut in bounds on the state first; a flow that blows up keeps nothing",
    },
    Premise {
        name: "step",
        range: Range::Steps,
        given: &["soon", "tolerance", "near"],
        complaint: "lets the error of the differential invariant grow too fast",
        advice: "its derivative must be at most the cofactor times itself, and the rates limited; cut in bounds first",
    },
];

const GROWTH: [Premise; 3] = [
    START,
    Premise {
        name: "size",
        range: Range::States,
        given: &[],
        complaint: "a sum of squares is negative",
        advice: "",
    },
    Premise {
        name: "step",
        range: Range::Steps,
        given: &["soon", "tolerance"],
        complaint: "may let the state grow faster than in proportion to its size",
        advice: "name all that its rates depend on in one `limited(x) and limited(y)`, or cut in a bound",
    },
];

fn reach(work: &mut Work, goal: Goal) -> Outcome<Goal> {
    let goal = invariant::reach_always(work, goal)?;
    match (positions::machine(work), positions::variable(&goal) == here()) {
        (Some(_), true) => Ok(goal),
        _ => Err(work.fail("this step is for claims `M |= always p` about a whole run").into()),
    }
}

fn formulas(work: &Work, goal: &Goal, arguments: &[&Expr]) -> Outcome<Vec<Term>> {
    let scope = goal.clone().at(Place::Position(here().into())).scope;
    arguments
        .iter()
        .map(|it| Ok(elaborate::state_term(work.context.environment, &scope, it, Some(Sort::Bool))?))
        .collect()
}

/// What a formula asks to stay small, and to stay limited.
#[derive(Default)]
struct Demands {
    at_most_zero: Vec<Term>,
    zero: Vec<Term>,
    limited: Vec<Term>,
}

impl Demands {
    /// Says whether all of the formula is understood.
    fn add(&mut self, formula: Term) -> bool {
        let formula = innermost(formula).0;
        let (list, term) = match (formula.op(), formula.args()) {
            (Op::And, parts) => return parts.iter().filter(|part| !self.add(**part)).count() == 0,
            (Op::Equal, &[a, b]) if a.sort().is_numeric() => (&mut self.zero, a - b),
            (Op::Infinitesimal, &[gap]) => (&mut self.zero, gap),
            (Op::Limited, &[inner]) => (&mut self.limited, inner),
            _ if let Some(it) = Comparison::of(formula) => (&mut self.at_most_zero, it.low - it.high),
            _ => return false,
        };
        list.push(term);
        term.is_internal()
    }
}

/// The machine's flows as polynomials.
struct Calculus<'a> {
    system: System<'a>,
    model: Model,
}

impl<'a> Calculus<'a> {
    fn new(work: &Work<'a>) -> Option<Calculus<'a>> {
        let system = System::new(positions::machine(work)?, &[], &[]).ok()?;
        Some(Calculus { model: Model::of(&system)?, system })
    }

    fn term(&self, polynomial: &Polynomial) -> Term {
        self.system.restored(self.model.ring.term(polynomial))
    }

    /// For each gap, what its derivative has of each gap, along some flow in which that is all of it.
    fn cofactors(&mut self, gaps: &[Term]) -> Option<Vec<Polynomial>> {
        let gaps =
            gaps.iter().map(|gap| self.model.ring.read(plain(*gap, self.system.now, &mut Map::default())));
        let gaps: Vec<Polynomial> = gaps.collect::<Option<_>>()?;
        self.model.flows().find_map(|flow| {
            let mut quotients = Vec::new();
            for gap in &gaps {
                let mut rest = flow.derivative(gap)?;
                for divisor in &gaps {
                    let lead = divisor.monomials().max_by_key(|it| {
                        (it.part(|own| flow.moves(own)).degree(), it.part(|own| flow.moves(own)))
                    })?;
                    let (quotient, left) = rest.divided(divisor, lead)?;
                    quotients.push(quotient);
                    rest = left;
                }
                rest.is_zero().then_some(())?;
            }
            Some(quotients)
        })
    }

    /// The locations that flow, if their rates are linear in them. Then nothing blows up.
    fn linear_state(&self) -> Option<Vec<Term>> {
        let moves = |variable: usize| self.model.flows().any(|flow| flow.moves(variable));
        let moving = Vec::from_iter(
            self.model
                .locations
                .clone()
                .skip(1)
                .filter(|it| moves(*it))
                .map(|it| Polynomial::from(Monomial::of(it))),
        );
        let mut rates = self.model.flows().flat_map(|flow| moving.iter().map(|it| flow.derivative(it)));
        let is_linear = rates
            .all(|rate| rate.is_some_and(|rate| rate.monomials().all(|it| it.part(moves).degree() <= 1)));
        is_linear.then(|| moving.iter().map(|it| self.term(it)).collect())
    }
}

/// The goals for a law's premises, and last the old goal with a consequence of the law as a hypothesis.
fn cut_in(
    work: &mut Work,
    goal: Goal,
    law: &'static str,
    symbols: &[(&str, Term)],
    premises: &[Premise],
) -> Outcome<Vec<Goal>> {
    let law = premises::law(work, law, symbols, &[])?;
    let [demands, conclusion] = premises::sides(&law);
    let subgoals = demands.args().iter().map(|demand| goal.clone().named("cut").concluding(*demand));
    let subgoals = subgoals.chain([goal.clone().assume("cut", conclusion)]).collect();
    let mut goals = Vec::new();
    for (subgoal, index) in work.refine(&goal, subgoals, Glue::new().fact(law)).into_iter().zip(0..) {
        goals.extend(match premises.get(index) {
            Some(premise) => premises::open(work, subgoal, premise)?,
            None => vec![subgoal],
        });
    }
    Ok(goals)
}

/// Cuts in each formula with the help of those before it. The old goal comes last.
fn cuts(work: &mut Work, goal: Goal, formulas: &[Term], given: Option<Term>) -> Outcome<Vec<Goal>> {
    let (mut goals, mut calculus) = (vec![goal], Calculus::new(work));
    for formula in formulas {
        let mut demands = Demands::default();
        if !demands.add(*formula) {
            let message = format!(
                "`{}` is no conjunction of comparisons and of `limited`",
                crate::print::term(*formula)
            );
            return Err(work.fail(message).help("`invariant` and `infer` take other formulas").into());
        }
        let squares = |terms: &[Term]| Term::total(terms.iter().map(|it| Term::of(Op::Power(2), &[*it])));
        let mut cofactors = |gaps: &[Term]| {
            let calculus = calculus.as_mut()?;
            Some(Vec::from_iter(calculus.cofactors(gaps)?.iter().map(|it| calculus.term(it))))
        };
        let is_coupled = given.is_none() && demands.zero.iter().any(|gap| cofactors(&[*gap]).is_none());
        let mut errors = Vec::new();
        match cofactors(&demands.zero).filter(|_| is_coupled) {
            // Each product of two gaps and a cofactor is below the squares of the gaps times this.
            Some(all) => errors.push((squares(&demands.zero), squares(&all) + (all.len() as i64).into())),
            None => demands
                .at_most_zero
                .splice(0..0, demands.zero.iter().flat_map(|gap| [*gap, -*gap]))
                .for_each(drop),
        }
        let factor =
            |error: &Term| (*error, given.or_else(|| cofactors(&[*error])?.pop()).unwrap_or(0.into()));
        errors.extend(demands.at_most_zero.iter().map(factor));
        if !demands.limited.is_empty()
            && let Some(goal) = goals.pop()
        {
            goals.extend(cut_in(
                work,
                goal,
                "flows.growth",
                &[("size", squares(&demands.limited) + 1.into())],
                &GROWTH,
            )?);
            let Some(goal) = goals.pop() else { break };
            let each = premises::each_state(
                semantics::now().limited().implies(Term::all(demands.limited.iter().map(|it| it.limited()))),
            );
            let (side, main) = work.have(goal.clone(), "limits", each);
            let main = main.clear_where(|it| goal.premises().next_back() == Some(it));
            goals.extend([positions::enter(work, side)?, main]);
        }
        for (error, factor) in errors {
            let Some(goal) = goals.pop() else { break };
            goals.extend(cut_in(
                work,
                goal,
                "flows.differential",
                &[("error", error), ("factor", factor)],
                &DIFFERENTIAL,
            )?);
        }
    }
    work.engine("gronwall");
    Ok(goals)
}

/// Closes the goal by cuts, if need be after one that shows a linear flow to stay limited.
fn by_cuts(work: &mut Work, goal: &Goal, formulas: &[Term]) -> Outcome<()> {
    let close = |work: &mut Work, formulas: &[Term]| {
        work.attempt(|work| {
            let mut goals = cuts(work, goal.clone(), formulas, None)?;
            let last = goals.pop().map(|goal| positions::enter(work, goal)).transpose()?;
            goals.into_iter().chain(last).try_for_each(|goal| work.solve(&goal, &[], &work.context.budget()))
        })
    };
    let state = Calculus::new(work).and_then(|calculus| calculus.linear_state());
    let limits =
        state.map(|state| Term::all(state.iter().map(|it| it.limited()))).filter(|it| *it != true.into());
    let helped = limits.map(|limits| close(work, &[&[limits], formulas].concat()));
    helped.filter(Result::is_ok).unwrap_or_else(|| close(work, formulas))
}

/// Closes the goal by an internal invariant that `infer` makes of the hints.
fn by_correction(work: &mut Work, goal: &Goal, claim: Term, hints: &[Term]) -> Outcome<()> {
    let machine = positions::machine(work).ok_or(Failure::Open(Vec::new()))?;
    let general =
        |premise: Term| Always::of(premise).map_or(Some(premise), |always| always.body(here().into()).ok());
    let is_lasting = |premise: &Term| {
        Always::of(*premise).is_some()
            || !dependencies([*premise]).any(
                |it| matches!(it.op(), Op::Apply(own) if semantics::place(*own) != semantics::Place::Static),
            )
    };
    let known = goal
        .premises()
        .flat_map(conjuncts)
        .filter(is_lasting)
        .filter_map(general)
        .filter(|it| !is_temporal(*it));
    let known = Vec::from_iter(known.map(internal_part));
    let problem = infer::Problem {
        machine,
        lemmas: work.context.lemmas,
        targets: &[],
        known: &known,
        is_taken: &|_| false,
        may_explore: false,
    };
    let budget = work.context.budget();
    let Ok(parts) =
        budget.within(budget.left() / 3, |budget| infer::flows::infer(&problem, claim, hints, budget))
    else {
        let failure =
            work.fail("no correction in `dt` makes these formulas an invariant that implies the claim");
        return Err(failure.help("with the premise `limited(now)`, their error is bounded instead").into());
    };
    work.attempt(|work| {
        let goals = invariant::establish(work, goal.clone(), here(), Term::all(parts.clone()))?;
        work.print(format!("the steps keep {}", crate::print::term(Term::all(parts))));
        work.auto(goals)
    })
}

/// The `p` of a goal `always p`, and whether it speaks of limited time.
fn claim_of(goal: &Goal) -> Option<(Term, bool)> {
    let claim =
        Always::of(goal.conclusion).filter(|always| always.from == 0.into())?.body(here().into()).ok()?;
    let is_now = |term: Term| *term.op() == Op::Notation(Notation::Now);
    let is_timed = |term: Term| match (term.op(), term.args()) {
        (Op::Limited | Op::Less | Op::AtMost, [low, ..]) | (Op::Greater | Op::AtLeast, [_, low]) => {
            is_now(*low)
        }
        _ => false,
    };
    (!is_temporal(claim)).then(|| (claim, dependencies([claim]).any(is_timed)))
}

fn differential(work: &mut Work, goal: Goal, call: &Call) -> Outcome<Vec<Goal>> {
    let goal = reach(work, goal)?;
    let formulas = formulas(work, &goal, &call.expect(1.., &[])?)?;
    let (claim, is_timed) = claim_of(&goal)
        .ok_or_else(|| work.fail("`differential` is for `always p` with a state formula `p`"))?;
    match is_timed.then(|| by_cuts(work, &goal, &formulas)) {
        Some(Ok(())) => Ok(()),
        Some(Err(failure)) => by_correction(work, &goal, claim, &formulas).map_err(|_| failure),
        None => by_correction(work, &goal, claim, &formulas),
    }
    .map(|()| Vec::new())
}

/// For `auto`: takes what an external claim about limited time says of magnitudes as its differential invariant.
pub(in crate::tactics) fn automatically(work: &mut Work, goal: &Goal) -> Option<()> {
    let (claim, _) = claim_of(goal).filter(|it| it.1 && positions::variable(goal) == here())?;
    positions::machine(work).filter(|machine| has_curves(machine))?;
    let &[_, conclusion] = innermost(claim).0.args() else { return None };
    // `a <= b or a ~= b` is what a cut of `a <= b` gives.
    let weakest = |part: Term| match meaning(part).op() {
        Op::Or => part.args().iter().copied().find(|it| it.is_internal()).unwrap_or(part),
        _ => part,
    };
    let parts: Set<Term> = conjuncts(innermost(conclusion).0).into_iter().map(weakest).collect();
    by_cuts(work, goal, &[Term::all(parts)]).ok()
}
