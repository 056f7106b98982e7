//! First-order statements about the set of a rule's actions, by recursion on the rule.
//!
//! Two questions serve for all: whether some action has only updates of a kind, and whether such
//! an action also has one update of another kind. Neither multiplies out `||` over `OR`.

use super::rule::{Definition, Ranging, Rule, RuleKind};
use super::vocabulary::{Aspect, aspect, is_generic, location, primed, updated};
use crate::collections::Map;
use crate::kernel::{Sort, Symbol, Term};
use crate::logic::connectives::{all, any, equal, exists, forall, if_else, implies, not};
use crate::logic::{copies, pairs, put, terms};

/// What each update of an action is to be.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Each {
    Anything,
    /// The action is to be empty.
    Impossible,
    /// Part of the step from the current position.
    Performed,
    /// Not the update of this symbol, at its location variables, to the value of this variable.
    Except(Symbol, Symbol),
}

/// What one update of an action is to be.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum One {
    Anything,
    /// An update of this symbol at its location variables.
    At(Symbol),
    /// An update of this symbol whose location and value, put for the variables, make the formula true.
    Such(Symbol, Symbol, Term),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Question {
    Has(Each),
    HasWith(Each, One),
    Defined,
    Fills,
}

/// Remembers the answers for named rules, which may be used many times over.
#[derive(Default)]
pub struct Actions {
    answers: Map<(Question, Symbol), Term>,
}

impl Actions {
    fn named(&mut self, question: Question, definition: &Definition, args: &[Term]) -> Term {
        let key = (question, definition.symbol);
        if !self.answers.contains_key(&key) {
            // The question may mention the parameters themselves, which must stay as they are.
            let params = copies(&definition.params);
            let body = definition.on(&terms(&params));
            let answer = match question {
                Question::Has(each) => self.has(&body, each),
                Question::HasWith(each, one) => self.has_with(&body, each, one),
                Question::Defined => self.defined(&body),
                Question::Fills => self.fills(&body),
            };
            self.answers.insert(key, Term::forall(&params, answer));
        }
        self.answers[&key].instance(args).expect("the arguments fit the parameters")
    }

    /// The rule has an action whose updates are all as `each` says.
    pub fn has(&mut self, rule: &Rule, each: Each) -> Term {
        match rule.kind() {
            RuleKind::Skip => true.into(),
            RuleKind::Halt => false.into(),
            RuleKind::Assign { symbol, args, value } => match each {
                Each::Impossible => false.into(),
                Each::Performed => all([updated(*symbol, args), primed(*symbol, args).equals(*value)]),
                Each::Except(other, new) if other == *symbol => {
                    not(all([equal(&location(other), args), value.equals(new.into())]))
                }
                Each::Anything | Each::Except(..) => true.into(),
            },
            RuleKind::If(condition, a, b) => if_else(*condition, self.has(a, each), self.has(b, each)),
            RuleKind::Parallel(parts) => all(parts.iter().map(|part| self.has(part, each))),
            RuleKind::Choice(parts) => any(parts.iter().map(|part| self.has(part, each))),
            RuleKind::Choose(ranging) => ranging.for_some(self.has(&ranging.body, each)),
            RuleKind::Forall(ranging) => ranging.for_each(self.has(&ranging.body, each)),
            RuleKind::Named(definition, args) => self.named(Question::Has(each), definition, args),
            RuleKind::Generic(symbol, args) => match each {
                Each::Anything => aspect(Aspect::Enabled, &[(*symbol, args)]),
                Each::Impossible => aspect(Aspect::Empty, &[(*symbol, args)]),
                Each::Performed => aspect(Aspect::Taken, &[(*symbol, args)]),
                Each::Except(..) => unreachable!("the updates of a generic rule are not compared"),
            },
        }
    }

    /// The rule has such an action in which, besides, some update is as `one` says.
    ///
    /// A generic rule counts as updating its own name at its arguments.
    pub fn has_with(&mut self, rule: &Rule, each: Each, one: One) -> Term {
        if matches!(one, One::At(symbol) | One::Such(symbol, ..) if !rule.writes().contains(&symbol)) {
            return false.into();
        }
        let mut with = |part: &Rule| self.has_with(part, each, one);
        let somewhere = match (rule.kind(), one) {
            (RuleKind::Skip | RuleKind::Halt, _) => return false.into(),
            (RuleKind::If(condition, a, b), _) => return if_else(*condition, with(a), with(b)),
            (RuleKind::Choice(parts), _) => return any(parts.iter().map(with)),
            (RuleKind::Choose(ranging), _) => return ranging.for_some(with(&ranging.body)),
            (RuleKind::Named(named, args), _) => {
                return self.named(Question::HasWith(each, one), named, args);
            }
            (RuleKind::Assign { args, .. } | RuleKind::Generic(_, args), One::At(symbol)) => {
                equal(&location(symbol), args)
            }
            (RuleKind::Generic(symbol, args), _) => return aspect(Aspect::Nonvacuous, &[(*symbol, args)]),
            (RuleKind::Assign { .. }, One::Anything) => true.into(),
            (RuleKind::Assign { args, value, .. }, One::Such(symbol, new, formula)) => {
                put(formula, &[pairs(&location(symbol), args), vec![(new.into(), *value)]].concat())
            }
            (RuleKind::Parallel(parts), _) => any(parts.iter().map(with)),
            (RuleKind::Forall(ranging), _) => ranging.for_some(with(&ranging.body)),
        };
        all([self.has(rule, each), somewhere])
    }

    /// Some action updates the symbol at its location variables.
    fn may_write(&mut self, rule: &Rule, symbol: Symbol) -> Term {
        self.has_with(rule, Each::Anything, One::At(symbol))
    }

    /// The formula which says that the rule's values fit their sorts, and its updates never clash.
    pub fn defined(&mut self, rule: &Rule) -> Term {
        match rule.kind() {
            RuleKind::Skip | RuleKind::Halt => true.into(),
            RuleKind::Assign { symbol, value, .. } => fits(*value, symbol.result()),
            RuleKind::If(condition, a, b) => {
                all([implies(*condition, self.defined(a)), implies(not(*condition), self.defined(b))])
            }
            RuleKind::Choice(parts) => all(parts.iter().map(|part| self.defined(part))),
            RuleKind::Parallel(parts) => {
                all([all(parts.iter().map(|part| self.defined(part))), self.compatible(parts)])
            }
            RuleKind::Choose(ranging) => ranging.for_each(self.defined(&ranging.body)),
            RuleKind::Forall(ranging) => {
                let others = copies(&ranging.variables);
                let renaming = pairs(&ranging.variables, &terms(&others));
                let apart = self.compatible(&[ranging.body.clone(), ranging.body.replace(&renaming)]);
                let another =
                    [put(ranging.condition, &renaming), not(equal(&ranging.variables, &terms(&others)))];
                let alone = forall(&others, implies(all(another), apart));
                ranging.for_each(all([self.defined(&ranging.body), alone]))
            }
            RuleKind::Named(definition, args) => self.named(Question::Defined, definition, args),
            RuleKind::Generic(symbol, args) => aspect(Aspect::Defined, &[(*symbol, args)]),
        }
    }

    /// No two of the parts have actions that update one location.
    pub fn compatible(&mut self, parts: &[Rule]) -> Term {
        let mut writers: Map<Symbol, Vec<usize>> = Map::default();
        for (index, part) in parts.iter().enumerate() {
            part.writes().iter().for_each(|symbol| writers.entry(*symbol).or_default().push(index));
        }
        let mut demands = Vec::new();
        for (&symbol, indices) in &writers {
            if is_generic(symbol) {
                for &index in indices {
                    let others = parts.iter().enumerate().filter(|(other, _)| *other != index);
                    demands.extend(others.map(|(_, other)| self.generic_apart(&parts[index], symbol, other)));
                }
            } else if indices.len() > 1 {
                let (mut earlier, mut clashes) = (Term::from(false), Vec::new());
                for &index in indices {
                    let writes = self.may_write(&parts[index], symbol);
                    clashes.push(all([earlier, writes]));
                    earlier = any([earlier, writes]);
                }
                demands.push(forall(&location(symbol), not(any(clashes))));
            }
        }
        all(demands)
    }

    /// The uses of a generic rule in `part` clash with nothing that `other` writes.
    fn generic_apart(&mut self, part: &Rule, generic: Symbol, other: &Rule) -> Term {
        let own = copies(&location(generic));
        let used = put(self.may_write(part, generic), &pairs(&location(generic), &terms(&own)));
        all(other.writes().iter().map(|&symbol| {
            let theirs = location(symbol);
            let clash = aspect(Aspect::Clash, &[(generic, &terms(&own)), (symbol, &terms(&theirs))]);
            forall(&[&own, &theirs[..]].concat(), not(all([used, self.may_write(other, symbol), clash])))
        }))
    }

    /// Some action has an update that another lacks. The rule has no generic part.
    pub fn differ(&mut self, rule: &Rule) -> Term {
        any(rule.writes().iter().map(|&symbol| {
            let new = Symbol::variable("value", symbol.result());
            let lacked = self.has(rule, Each::Except(symbol, new));
            self.has_with(rule, Each::Anything, One::Such(symbol, new, lacked))
        }))
    }

    /// One action is all that the step does to the locations that the rule may write.
    ///
    /// The rule is defined, so those of parallel parts are disjoint. It has no generic part.
    pub fn fills(&mut self, rule: &Rule) -> Term {
        match rule.kind() {
            RuleKind::If(condition, a, b) => if_else(*condition, self.fills(a), self.fills(b)),
            RuleKind::Parallel(parts) => all(parts.iter().map(|part| self.fills(part))),
            RuleKind::Forall(ranging) => ranging.for_each(self.fills(&ranging.body)),
            RuleKind::Choice(parts) => {
                let region = self.region(rule);
                any(parts.iter().map(|part| all([self.fills(part), self.accounts_for(part, &region)])))
            }
            RuleKind::Choose(ranging) => {
                let region = self.region(rule);
                ranging.for_some(all([self.fills(&ranging.body), self.accounts_for(&ranging.body, &region)]))
            }
            RuleKind::Named(definition, args) => self.named(Question::Fills, definition, args),
            _ => self.has(rule, Each::Performed),
        }
    }

    fn region(&mut self, rule: &Rule) -> Vec<(Symbol, Term)> {
        rule.writes().iter().map(|&symbol| (symbol, self.may_write(rule, symbol))).collect()
    }

    /// Within the region, the step updates only locations that the rule may write.
    pub fn accounts_for(&mut self, rule: &Rule, region: &[(Symbol, Term)]) -> Term {
        all(region.iter().map(|&(symbol, within)| {
            let location = location(symbol);
            let changed = all([within, updated(symbol, &terms(&location))]);
            forall(&location, implies(changed, self.may_write(rule, symbol)))
        }))
    }
}

/// That an assigned value is one of the sort.
pub fn fits(value: Term, sort: Sort) -> Term {
    if value.sort().fits(sort) { true.into() } else { Term::from(0).at_most(value) }
}

impl Ranging {
    pub(super) fn for_each(&self, formula: Term) -> Term {
        forall(&self.variables, implies(self.condition, formula))
    }

    fn for_some(&self, formula: Term) -> Term {
        exists(&self.variables, all([self.condition, formula]))
    }
}
