//! Reads a candidate model as a trace, and looks in it for positions at which a universal formula fails.
//!
//! The model knows the state at a few positions only. So the search weighs its *doubt*: nothing for
//! what the model confirms, a little for each thing that it leaves open and for each late term that
//! is chosen. What the model contradicts is ruled out, and that is what keeps chops from multiplying.

use super::points::{Mark, UNFOUND, shifted};
use super::universal::{Target, Turn};
use crate::collections::Set;
use crate::kernel::{Literal, Op, Rational, Sort, Term};
use crate::solver::Value;
use crate::solver::theory::{Snapshot, Syntax, term_of};
use rustc_hash::FxHashMap;
use std::cell::Cell;

/// One search stops after this many steps, with what it has.
const MAX_EFFORT: u64 = 100_000;
/// What it costs to put terms into a part.
const SUBSTITUTION_EFFORT: u64 = 20;
/// The doubt about one thing that the model leaves open, and the most about a whole range of positions.
const OPEN: u32 = 2;
const MAX_RANGE_DOUBT: u32 = 8;
/// A part with more variables than this is not remembered.
const KEY_VARIABLES: u32 = 4;

/// Instances that together go against the model: the target's, then those of the universal formulas in it.
pub struct Attack {
    pub doubt: u32,
    pub generation: u32,
    pub instances: Vec<(Literal, Vec<Term>)>,
}

/// A value for a variable, by its number among the search's positions.
#[derive(Clone, Copy)]
struct Choice {
    position: u32,
    doubt: u32,
    origin: Origin,
}

#[derive(Clone, Copy)]
enum Origin {
    Marked(Mark),
    /// So far from where a comparison turns.
    Turn(usize, i64),
}

/// The search for positions at which the model makes a target false.
pub struct Search<'a> {
    target: &'a Target,
    snapshot: &'a Snapshot<'a>,
    marks: &'a [(Rational, Vec<Mark>)],
    /// Only terms up to this generation are chosen.
    latest: u32,
    /// The doubt about a formula that the model leaves open. None if no such may be relied on.
    open: Option<u32>,
    /// The marked positions, then those at which comparisons turn.
    positions: Set<Rational>,
    /// For each bound variable, the number of its position.
    slots: Vec<u32>,
    bound: u64,
    doubts: FxHashMap<(usize, bool, u128), Option<u32>>,
    pub effort: Cell<u64>,
}

impl<'a> Search<'a> {
    /// With `is_sure`, it relies on no formula that the model leaves open.
    pub fn new(
        target: &'a Target,
        snapshot: &'a Snapshot<'a>,
        marks: &'a [(Rational, Vec<Mark>)],
        latest: u32,
        is_sure: bool,
    ) -> Self {
        let open = (!is_sure).then_some(OPEN);
        let (positions, slots) = (
            marks.iter().map(|(position, _)| position.clone()).collect(),
            vec![0; target.pattern.variables.len()],
        );
        Self {
            target,
            snapshot,
            marks,
            latest,
            open,
            positions,
            slots,
            bound: 0,
            doubts: FxHashMap::default(),
            effort: Cell::new(0),
        }
    }

    /// The least doubtful attack, at positions that are `welcome`.
    pub fn attack(&mut self, welcome: Welcome) -> Option<Attack> {
        let pattern = &self.target.pattern;
        let variables = Vec::from_iter(0..pattern.outer);
        let (doubt, choices) = self.choose(&variables, pattern.body, false, welcome)?;
        let mut attack = Attack { doubt, generation: 0, instances: Vec::new() };
        let mut terms = Vec::new();
        let values = self.commit(&variables, &choices, &mut terms, &mut attack)?;
        attack.instances.push((self.target.universal, values));
        self.follow(pattern.body, false, &mut terms, &mut attack);
        Some(attack)
    }

    /// Counts steps. None if there are no more.
    fn spend(&self, steps: u64) -> Option<()> {
        self.effort.set(self.effort.get() + steps);
        (self.effort.get() < MAX_EFFORT).then_some(())
    }

    fn bind(&mut self, variable: usize, position: u32) {
        self.slots[variable] = position;
        self.bound |= 1 << variable;
    }

    /// The doubt that a part has this truth value, unless the model rules it out.
    fn doubt(&mut self, index: usize, wanted: bool) -> Option<u32> {
        let part = &self.target.pattern.parts[index];
        self.spend(1)?;
        if let Some(operands) = self.operands(index, wanted) {
            return match operands {
                Operands::All(parts) => parts.into_iter().map(|(part, value)| self.doubt(part, value)).sum(),
                Operands::Any(cases) => self.likeliest(cases).map(|(doubt, _)| doubt),
            };
        }
        if let (Syntax::Operator(_) | Syntax::Closed, Some(known)) = (&part.shape, self.value(index)) {
            return (known == Value::Bool(wanted)).then_some(0);
        }
        let variables = (0..self.slots.len()).filter(|variable| part.variables >> variable & 1 == 1);
        let key = (index, wanted, variables.fold(0, |key, v| key << 32 | u128::from(self.slots[v])));
        let is_kept = part.variables.count_ones() <= KEY_VARIABLES;
        if let Some(known) = self.doubts.get(&key).filter(|_| is_kept) {
            return *known;
        }
        let doubt = match self.quantifier(index) {
            Some((variables, body)) if matches!(part.term.op(), Op::Exists(_)) == wanted => {
                self.choose(&variables, body, wanted, &|_| true).map(|(doubt, _)| doubt)
            }
            Some((variables, body)) => self.throughout(&variables, body, wanted),
            None => self.assigned(index).map_or(self.open, |truth| (truth == wanted).then_some(0)),
        };
        self.doubts.insert(key, doubt);
        doubt
    }

    /// What its operands must be for a connective to have the value.
    fn operands(&self, index: usize, wanted: bool) -> Option<Operands> {
        let part = &self.target.pattern.parts[index];
        let args = match &part.shape {
            Syntax::Abbreviation { body, .. } => return Some(Operands::All(vec![(*body, wanted)])),
            Syntax::Operator(args) => args,
            _ => return None,
        };
        let each = args.iter().map(|arg| (*arg, wanted));
        Some(match (part.term.op(), &args[..], wanted) {
            (Op::Not, &[a], _) => Operands::All(vec![(a, !wanted)]),
            (Op::And, _, true) | (Op::Or, _, false) => Operands::All(each.collect()),
            (Op::And | Op::Or, ..) => Operands::Any(each.map(|operand| vec![operand]).collect()),
            (Op::Implies, &[a, b], true) => Operands::Any(vec![vec![(a, false)], vec![(b, true)]]),
            (Op::Implies, &[a, b], false) => Operands::All(vec![(a, true), (b, false)]),
            (Op::If, &[c, a, b], _) => {
                Operands::Any(vec![vec![(c, true), (a, wanted)], vec![(c, false), (b, wanted)]])
            }
            (Op::Equal, &[a, b], _) if part.term.args()[0].sort() == Sort::Bool => {
                Operands::Any(vec![vec![(a, true), (b, wanted)], vec![(a, false), (b, !wanted)]])
            }
            _ => return None,
        })
    }

    fn likeliest(&mut self, cases: Vec<Vec<Operand>>) -> Option<(u32, Vec<Operand>)> {
        let mut best: Option<(u32, Vec<Operand>)> = None;
        for case in cases {
            let doubt: Option<u32> = case.iter().map(|&(part, value)| self.doubt(part, value)).sum();
            match doubt {
                Some(0) => return Some((0, case)),
                Some(doubt) if best.as_ref().is_none_or(|(least, _)| doubt < *least) => {
                    best = Some((doubt, case))
                }
                _ => {}
            }
        }
        best
    }

    /// The variables of directly nested quantifiers of one kind over positions, and their body.
    fn quantifier(&self, mut index: usize) -> Option<(Vec<usize>, usize)> {
        let pattern = &self.target.pattern;
        let (kind, mut variables) = (std::mem::discriminant(pattern.parts[index].term.op()), Vec::new());
        let mut formula = pattern.parts[index].term;
        while let Syntax::Nested { variable, body } = pattern.parts[index].shape
            && std::mem::discriminant(formula.op()) == kind
            && pattern.variables[variable].is_position()
        {
            variables.push(variable);
            (index, formula) = (body, formula.args()[0]);
        }
        (!variables.is_empty()).then_some((variables, index))
    }

    fn value(&self, index: usize) -> Option<Value> {
        let part = &self.target.pattern.parts[index];
        self.spend(1)?;
        match &part.shape {
            Syntax::Closed => self.snapshot.value(part.term),
            Syntax::Variable(variable) => {
                Some(Value::Number(self.positions[self.slots[*variable] as usize].clone()))
            }
            Syntax::Operator(args) => self.snapshot.apply(part.term, &mut |arg| self.value(args[arg])),
            Syntax::Abbreviation { args, .. } => {
                self.snapshot.apply(part.term, &mut |arg| self.value(args[arg]))
            }
            Syntax::Nested { .. } | Syntax::Opaque => None,
        }
    }

    /// The truth of a quantifier over data at one position, if the assignment has it at a term for that.
    fn assigned(&mut self, index: usize) -> Option<bool> {
        let pattern = &self.target.pattern;
        let part = &pattern.parts[index];
        if !matches!(part.shape, Syntax::Nested { .. }) || !part.variables.is_power_of_two() {
            return None;
        }
        let variable = part.variables.trailing_zeros() as usize;
        let (_, marks) = self.marks.get(self.slots[variable] as usize)?;
        marks.iter().find_map(|mark| {
            self.spend(SUBSTITUTION_EFFORT)?;
            self.snapshot
                .engine
                .truth(part.term.replace(&[(pattern.variables[variable].into(), mark.term)]).ok()?)
        })
    }

    /// The doubt that the body has the value at all marked positions.
    fn throughout(&mut self, variables: &[usize], body: usize, wanted: bool) -> Option<u32> {
        let Some((&variable, rest)) = variables.split_first() else { return self.doubt(body, wanted) };
        let (bound, mut inside) = (self.bound, 0);
        let doubt = (0..self.marks.len() as u32).try_fold(0, |sum: u32, position| {
            self.bind(variable, position);
            let doubt = self.throughout(rest, body, wanted)?;
            let guard = self.operands(body, wanted).filter(|_| rest.is_empty()).and_then(|it| it.first());
            inside += u32::from(guard.is_some_and(|(guard, value)| self.doubt(guard, value).is_none()));
            Some(sum.saturating_add(doubt))
        });
        // Other models may have further positions between two that are known.
        let doubt = doubt.map(|doubt| (doubt + inside.saturating_sub(1)).min(MAX_RANGE_DOUBT));
        self.bound = bound;
        doubt
    }

    /// The least doubtful values at which the body has the truth value.
    fn choose(
        &mut self,
        variables: &[usize],
        body: usize,
        wanted: bool,
        welcome: Welcome,
    ) -> Option<(u32, Vec<Choice>)> {
        let mut best = None;
        self.extend(variables, (body, wanted), welcome, &mut Vec::new(), &mut best);
        best
    }

    fn extend(
        &mut self,
        variables: &[usize],
        (body, wanted): Operand,
        welcome: Welcome,
        chosen: &mut Vec<Choice>,
        best: &mut Option<(u32, Vec<Choice>)>,
    ) {
        let so_far: u32 = chosen.iter().map(|choice| choice.doubt).sum();
        let improves =
            |doubt: u32, best: &Option<(u32, _)>| best.as_ref().is_none_or(|(least, _)| doubt < *least);
        if !improves(so_far, best) || self.spend(0).is_none() {
            return;
        }
        let Some(&variable) = variables.get(chosen.len()) else {
            if let Some(doubt) = self.doubt(body, wanted).map(|doubt| doubt + so_far)
                && improves(doubt, best)
                && welcome(&Vec::from_iter(
                    chosen.iter().map(|c| self.positions[c.position as usize].clone()),
                ))
            {
                *best = Some((doubt, chosen.clone()));
            }
            return;
        };
        let bound = self.bound;
        for choice in self.choices(variable) {
            self.bind(variable, choice.position);
            chosen.push(choice);
            self.extend(variables, (body, wanted), welcome, chosen, best);
            chosen.pop();
        }
        self.bound = bound;
    }

    /// The marked positions, and those around which a comparison with the variable turns.
    fn choices(&mut self, variable: usize) -> Vec<Choice> {
        let marks =
            self.marks.iter().map(|(_, marks)| marks.iter().find(|mark| mark.generation <= self.latest));
        let mut choices: Vec<Choice> = marks
            .zip(0..)
            .filter_map(|(mark, position)| Some((*mark?, position)))
            .map(|(mark, position)| Choice { position, doubt: mark.doubt, origin: Origin::Marked(mark) })
            .collect();
        let zero = self.positions.insert_full(Rational::ZERO).0 as u32;
        for (index, turn) in self.target.turns.iter().enumerate() {
            if turn.variable != variable || turn.others & !self.bound != 0 {
                continue;
            }
            self.slots[variable] = zero;
            let [Some(left), Some(right)] = turn.sides.map(|side| self.value(side)?.number()) else {
                continue;
            };
            for offset in [0, 1, -1] {
                let value = &(&(&right - &left) * &turn.slope) + &offset.into();
                if value.is_integer() && value.sign().is_ge() {
                    let position = self.positions.insert_full(value).0 as u32;
                    let doubt = UNFOUND + u32::from(offset != 0) + u32::from(turn.others != 0);
                    choices.push(Choice { position, doubt, origin: Origin::Turn(index, offset) });
                }
            }
        }
        choices.sort_by_key(|choice| (choice.position, choice.doubt));
        choices.dedup_by_key(|choice| choice.position);
        choices.sort_by_key(|choice| choice.doubt);
        self.spend(choices.len() as u64);
        choices
    }

    /// Binds the variables for good, and gives their terms.
    fn commit(
        &mut self,
        variables: &[usize],
        choices: &[Choice],
        terms: &mut Vec<(Term, Term)>,
        attack: &mut Attack,
    ) -> Option<Vec<Term>> {
        let (pattern, first) = (&self.target.pattern, terms.len());
        for (&variable, choice) in variables.iter().zip(choices) {
            let symbol = Term::from(pattern.variables[variable]);
            let position = &self.positions[choice.position as usize];
            let follows = |(earlier, _): &&(Term, Term)| {
                let slot = pattern.variables.iter().position(|variable| Term::from(*variable) == *earlier);
                slot.is_some_and(|slot| {
                    &self.positions[self.slots[slot] as usize] + &Rational::ONE == *position
                })
            };
            let term = match choice.origin {
                // An interval of one position should be that in every model.
                Origin::Marked(mark)
                    if !mark.is_witness
                        && let Some((_, before)) = terms.iter().find(follows) =>
                {
                    term_of(shifted(*before, 1).polynomial())
                }
                Origin::Marked(mark) => {
                    attack.generation = attack.generation.max(mark.generation);
                    mark.term
                }
                Origin::Turn(index, offset) => {
                    let Turn { sides, slope, .. } = &self.target.turns[index];
                    let [left, right] = sides.map(|side| pattern.parts[side].term);
                    let turning = symbol + (right - left) * slope.clone().into() + offset.into();
                    let term = term_of(term_of(turning.polynomial()).replace(terms).ok()?.polynomial());
                    if term.sort() == Sort::Real { term.floor() } else { term }
                }
            };
            self.bind(variable, choice.position);
            terms.push((symbol, term));
        }
        Some(terms[first..].iter().map(|(_, term)| *term).collect())
    }

    /// Adds the instances for the choices that give a part its truth value.
    fn follow(&mut self, index: usize, wanted: bool, terms: &mut Vec<(Term, Term)>, attack: &mut Attack) {
        let part = &self.target.pattern.parts[index];
        let operands = match self.operands(index, wanted) {
            _ if self.spend(1).is_none() => return,
            Some(Operands::All(parts)) => parts,
            Some(Operands::Any(cases)) => self.likeliest(cases).map_or(Vec::new(), |(_, case)| case),
            None => Vec::new(),
        };
        operands.into_iter().for_each(|(operand, value)| self.follow(operand, value, terms, attack));
        let (bound, known) = (self.bound, terms.len());
        if matches!(part.term.op(), Op::Exists(_)) == wanted
            && let Some((variables, body)) = self.quantifier(index)
            && let Some((_, choices)) = self.choose(&variables, body, wanted, &|_| true)
            && let Ok(formula) = part.term.replace(terms)
            && let Some(values) = self.commit(&variables, &choices, terms, attack)
        {
            self.spend(formula.height().into());
            attack.instances.push((Literal::from(formula).valued(!wanted), values));
            self.follow(body, wanted, terms, attack);
        }
        self.bound = bound;
        terms.truncate(known);
    }
}

type Welcome<'a> = &'a dyn Fn(&[Rational]) -> bool;

/// A part, and the truth value that is asked of it.
type Operand = (usize, bool);

enum Operands {
    All(Vec<Operand>),
    /// All of any one of these lists.
    Any(Vec<Vec<Operand>>),
}

impl Operands {
    /// The first way out. For the body of a quantifier it is that the guard fails.
    fn first(self) -> Option<Operand> {
        let Operands::Any(cases) = self else { return None };
        cases.first()?.first().copied()
    }
}
