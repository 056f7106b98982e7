//! Machines, and their step as a list of alternatives that are named after the user's rules.

use super::Unsupported;
use super::effect::{Effect, Effects};
use super::frame::{Frame, Piece};
use super::parts::{Blueprint, Body, Share};
use super::rule::{Rule, RuleKind};
use super::vocabulary::{Role, current, is_generic, location, primed, role, updated};
use crate::collections::{Map, Set};
use crate::kernel::{Symbol, Term};
use crate::logic::connectives::{forall, if_else};
use crate::logic::{symbols_in, terms};
use crate::source::Span;
use std::sync::{Arc, OnceLock};

/// `init` and the assumptions are formulas about the current position.
#[derive(Debug)]
pub struct Machine {
    pub name: String,
    pub init: Term,
    pub step: Rule,
    pub flow: Rule,
    pub assumptions: Vec<Term>,
    /// `step || flow`.
    pub whole: Rule,
    /// The symbols that the environment may change. Its rule for that is a part of the flow.
    pub inputs: Set<Symbol>,
    pub(super) blueprint: Blueprint,
    pub(super) share: OnceLock<Share>,
    alternatives: OnceLock<Vec<Alternative>>,
    pub(super) successor: OnceLock<Result<Term, Unsupported>>,
}

/// One way to take the step from the current position, the flow included.
#[derive(Debug)]
pub struct Alternative {
    pub name: String,
    pub span: Option<Span>,
    pub guard: Vec<Term>,
    /// The symbols that it may change. The machine's other symbols are [`kept`].
    pub changes: Map<Symbol, Change>,
    /// Formulas that say so.
    pub frame: Vec<Term>,
    /// The conjunction of the guard, the equations of the changes and the frame.
    pub formula: Term,
}

/// The next state of a symbol. The terms are in the variables `location` and the current position.
#[derive(Clone, Debug)]
pub struct Change {
    pub location: Arc<[Symbol]>,
    /// That the location is updated.
    pub hit: Term,
    /// Its next value, whether it is updated or not.
    pub value: Term,
    /// `forall location: symbol'(location) = value`.
    pub equation: Term,
}

fn becomes(symbol: Symbol, location: &[Symbol], value: Term) -> Term {
    forall(location, primed(symbol, &terms(location)).equals(value))
}

/// That a dynamic symbol is the same in the next state.
pub fn kept(symbol: Symbol) -> Term {
    let location = location(symbol);
    becomes(symbol, &location, current(symbol, &terms(&location)))
}

impl Machine {
    /// Without a flow, `flow` is `SKIP`.
    pub fn new(
        name: &str,
        init: Term,
        step: Rule,
        flow: Rule,
        assumptions: Vec<Term>,
    ) -> Result<Arc<Self>, Unsupported> {
        let blueprint = Blueprint { body: Body::Step(step), flow, inputs: Set::default() };
        Machine::built(name, init, assumptions, blueprint)
    }

    /// A machine with these clauses of its own, besides those of its parts.
    pub fn built(
        name: &str,
        init: Term,
        assumptions: Vec<Term>,
        blueprint: Blueprint,
    ) -> Result<Arc<Self>, Unsupported> {
        let (parts, inputs) = (blueprint.parts(), blueprint.open_inputs());
        let (step, flow) = (blueprint.step(), blueprint.flow(&inputs));
        let whole = Rule::from(RuleKind::Parallel(vec![step.clone(), flow.clone()]));
        if whole.writes().iter().any(|symbol| is_generic(*symbol)) {
            return Err(Unsupported("a machine cannot use a generic rule"));
        }
        let inherited: Set<Term> = parts.iter().flat_map(|part| &part.assumptions).copied().collect();
        Ok(Arc::new(Self {
            name: name.to_owned(),
            init: if parts.is_empty() {
                init
            } else {
                Term::all(parts.iter().map(|it| it.init).chain([init]))
            },
            assumptions: inherited.into_iter().chain(assumptions).collect(),
            step,
            flow,
            whole,
            inputs,
            blueprint,
            share: OnceLock::new(),
            alternatives: OnceLock::new(),
            successor: OnceLock::new(),
        }))
    }

    /// The dynamic symbols that some step may update.
    pub fn writes(&self) -> &Set<Symbol> {
        self.whole.writes()
    }

    /// Their names differ. Each step of a run is one of them.
    pub fn alternatives(&self) -> &[Alternative] {
        self.alternatives.get_or_init(|| {
            let (Share { steps, flow }, environment) = (self.share(), self.environment());
            let frame = Frame::of(self.writes().iter().copied());
            let alternatives = steps.iter().map(|(name, (span, step))| {
                let effect =
                    Effect::union([step, flow, &environment].map(|part| (true.into(), part.clone())));
                Alternative::new(name.clone(), *span, effect, self.writes(), &frame)
            });
            alternatives.collect()
        })
    }

    /// How each step changes the symbol, if that is the same whatever is chosen.
    pub fn determined(&self, symbol: Symbol) -> Option<&Change> {
        let change = self.alternatives().first()?.changes.get(&symbol)?;
        let is_same =
            |it: &Alternative| it.changes.get(&symbol).is_some_and(|own| own.equation == change.equation);
        (self.alternatives().iter().all(is_same) && choices_in(&[change.equation]).is_empty())
            .then_some(change)
    }

    /// Which locations an alternative updates, among those of the symbols that the machine writes.
    pub fn flags(&self, alternative: &Alternative) -> Term {
        Term::all(self.writes().iter().map(|&symbol| {
            let location = location(symbol);
            let flag = updated(symbol, &terms(&location));
            let change = alternative.changes.get(&symbol);
            forall(&location, change.map_or(!flag, |change| flag.equals(change.hit)))
        }))
    }
}

impl Alternative {
    fn new(name: String, span: Option<Span>, effect: Effect, symbols: &Set<Symbol>, frame: &Frame) -> Self {
        let Effect { guard, writes } = effect;
        let changes = writes.into_iter().map(|(symbol, write)| {
            let location = location(symbol);
            let hit = write.hits(&location);
            let value = if_else(hit, write.value, current(symbol, &terms(&location)));
            (symbol, Change { equation: becomes(symbol, &location, value), location, hit, value })
        });
        let changes: Map<Symbol, Change> = changes.collect();
        let mut changed: Vec<usize> =
            changes.keys().filter_map(|symbol| symbols.get_index_of(symbol)).collect();
        changed.sort_unstable();
        let (pieces, mut frame, mut parts) = (frame.pieces(&changed), Vec::new(), guard.clone());
        for piece in pieces {
            match piece {
                Piece::Kept(formula) => {
                    [&mut frame, &mut parts].into_iter().for_each(|list| list.push(formula))
                }
                Piece::Changed(index) => parts.push(changes[&symbols[index]].equation),
            }
        }
        Self { name, span, guard, changes, frame, formula: Term::all(parts) }
    }

    /// The symbols for its choices. Each takes the position, then the variables of the `FORALL`s around it.
    pub fn choices(&self) -> Vec<Symbol> {
        let values = self.changes.values().flat_map(|change| [change.hit, change.value]);
        choices_in(&self.guard.iter().copied().chain(values).collect::<Vec<_>>())
    }
}

/// The symbols for choices that the terms mention.
pub fn choices_in(terms: &[Term]) -> Vec<Symbol> {
    symbols_in(terms).into_iter().filter(|symbol| matches!(role(*symbol), Some(Role::Choice))).collect()
}

impl Share {
    /// What a step and a flow do that are given as rules.
    pub(super) fn of(step: &Rule, flow: &Rule) -> Share {
        let (mut branches, mut effects) = (Branches::default(), Effects::default());
        branches.collect(step, "step", &[]);
        let flow = effects.of(flow, &[]);
        let steps = branches.found.into_iter().map(|(name, (guard, rule))| {
            let parts = [Effect { guard, ..Effect::default() }, effects.of(&rule, &[])];
            (name, (rule.span(), Effect::union(parts.map(|part| (true.into(), part)))))
        });
        Share { steps: steps.collect(), flow }
    }
}

/// The branches of the outer `OR`s, found through named rules and `CHOOSE`.
#[derive(Default)]
struct Branches {
    /// For each name, the conditions of the `CHOOSE`s around the branch, and the branch.
    found: Map<String, (Vec<Term>, Rule)>,
    entered: Set<(Symbol, Vec<Term>, Vec<Term>)>,
    /// The last number that each name has had.
    uses: Map<String, usize>,
}

impl Branches {
    fn collect(&mut self, rule: &Rule, name: &str, guard: &[Term]) {
        match rule.kind() {
            RuleKind::Choice(parts) => {
                for (index, part) in parts.iter().enumerate() {
                    self.collect(part, &format!("{name}.{}", index + 1), guard);
                }
            }
            RuleKind::Named(definition, args) => {
                if self.entered.insert((definition.symbol, args.clone(), guard.to_vec())) {
                    self.collect(&definition.on(args), definition.symbol.name(), guard);
                }
            }
            RuleKind::Choose(ranging) if has_branches(&ranging.body) => {
                let (condition, body) = ranging.chosen(&[]);
                self.collect(&body, name, &[guard, &[condition]].concat());
            }
            kind => {
                let is_unnamed =
                    name == "step" || name.rsplit('.').next().is_some_and(|n| n.parse::<usize>().is_ok());
                let name = if is_unnamed && matches!(kind, RuleKind::Skip) { "SKIP" } else { name };
                let (mut unique, uses) = (name.to_owned(), self.uses.entry(name.to_owned()).or_insert(1));
                while self.found.contains_key(&unique) {
                    *uses += 1;
                    unique = format!("{name}.{uses}");
                }
                self.found.insert(unique, (guard.to_vec(), rule.clone()));
            }
        }
    }
}

fn has_branches(rule: &Rule) -> bool {
    match rule.kind() {
        RuleKind::Choice(_) => true,
        RuleKind::Named(definition, _) => has_branches(&definition.body),
        RuleKind::Choose(ranging) => has_branches(&ranging.body),
        _ => false,
    }
}
