//! `def`: finding the place of a definition, and proving that a recursion ends.
//!
//! Nothing says whether a definition is static, reads a state or reads an interval, so its body is
//! tried at each of these places in turn.

use super::declarer::Declarer;
use super::elaborator::{Elaborator, Findings};
use super::environment::{Def, Entity, Environment, Expansion, Reach, Remark, Result};
use super::host::Doubt;
use crate::diagnostic::Diagnostic;
use crate::kernel::{Op, Recursion, Sort, Standardness, Symbol, Term};
use crate::logic::collections::size;
use crate::semantics::{self, Place};
use crate::syntax::ast::{self, Expr, ExprKind};

/// A body, elaborated at one place.
pub(super) struct Draft {
    place: Place,
    params: Vec<Symbol>,
    body: Term,
    result: Sort,
    itself: Option<Symbol>,
    measure: Option<Term>,
    found: Findings,
}

/// A body at the first place that fits it, and on an interval too if it has a meaning there as well.
pub(super) struct Drafts {
    pub(super) first: Draft,
    pub(super) on_interval: Option<Draft>,
}

impl Draft {
    /// A body that is not recursive, read by `elaborator`. Its findings move here.
    pub(super) fn plain(elaborator: &mut Elaborator, params: Vec<Symbol>, body: Term) -> Draft {
        let (place, found) = (elaborator.context.place, std::mem::take(&mut elaborator.found));
        Draft { place, params, body, result: body.sort(), itself: None, measure: None, found }
    }
}

impl Drafts {
    /// Has `read` try the places in turn.
    pub(super) fn new(
        environment: &Environment,
        read: impl Fn(&mut Elaborator) -> Result<Draft>,
    ) -> Result<Drafts> {
        let on_interval = || read(&mut Elaborator::new(environment, Place::Interval));
        for place in [Place::Static, Place::State] {
            let mut elaborator = Elaborator::new(environment, place);
            match read(&mut elaborator) {
                Ok(first) => {
                    let on_interval = first.found.temporal.then(on_interval).and_then(Result::ok);
                    return Ok(Drafts { first, on_interval });
                }
                Err(_) if elaborator.found.misplaced => {}
                Err(error) => return Err(error),
            }
        }
        Ok(Drafts { first: on_interval()?, on_interval: None })
    }
}

impl Declarer<'_> {
    pub(super) fn def(&mut self, def: &ast::Def) -> Result<()> {
        let environment = &self.out.environment.generic_in(&def.types)?.0;
        let declared = def.result.as_ref().map(|ty| environment.sort(ty)).transpose()?;
        let drafts = match declared {
            None if calls(&def.body, &def.name.text) => self.drafts_of_unknown_result(def, environment)?,
            _ => self.drafts(def, environment, declared)?,
        };
        let entity = match self.bound_def(def, drafts.first.result)? {
            Some(entity) => entity,
            None => Entity::Def(self.define(&def.name, drafts)?),
        };
        self.enter(&def.name, entity);
        Ok(())
    }

    /// Finds the narrowest result that fits a recursive body, among the likely ones.
    fn drafts_of_unknown_result(&self, def: &ast::Def, environment: &Environment) -> Result<Drafts> {
        let refusal = match self.drafts(def, environment, None) {
            // The name in the body is a bound variable, a built-in or the library's.
            Ok(drafts) => return Ok(drafts),
            Err(refusal) => refusal,
        };
        let of_parameters = def.parameters.iter().filter_map(|binder| environment.sort(&binder.ty).ok());
        let mut likely = [Sort::Bool, Sort::Nat, Sort::Int, Sort::Real].into_iter().chain(of_parameters);
        let fitting = |sort| {
            self.drafts(def, environment, Some(sort)).ok().filter(|it| *it.first.body.op() != Op::ToNat)
        };
        let name = &def.name;
        likely.find_map(fitting).ok_or_else(|| {
            refusal.help(format!("give the result of a recursive definition: `def {name}(…): Type = …`"))
        })
    }

    fn drafts(&self, def: &ast::Def, environment: &Environment, result: Option<Sort>) -> Result<Drafts> {
        let name = self.qualified(&def.name);
        let may_recur = calls(&def.body, &def.name.text);
        Drafts::new(environment, |elaborator| {
            let (params, place) = (elaborator.bind_variables(&def.parameters)?, elaborator.context.place);
            let is_visible = may_recur && !elaborator.context.bound.contains_key(&def.name.text);
            let itself = result.filter(|_| is_visible).map(|result| {
                let sorts = place.variables().iter().chain(&params).map(|param| param.result()).collect();
                semantics::mark(Symbol::generic(&name.text, sorts, result, Standardness::Unknown), place)
            });
            if let Some(itself) = itself {
                elaborator.bind(&def.name, Entity::symbol(itself));
            }
            let measure =
                def.measure.as_ref().map(|measure| elaborator.term_of(measure, Sort::Int)).transpose()?;
            let body = match result {
                Some(result) => elaborator.term_of(&def.body, result)?,
                None => elaborator.term(&def.body)?,
            };
            let itself = itself.filter(|itself| body.mentions(&[*itself]));
            if itself.is_some() {
                elaborator.context.internal_only = Some("a recursive definition");
                for (term, expr) in [(body, &def.body)].into_iter().chain(measure.zip(def.measure.as_ref())) {
                    elaborator.check_internal(term, expr.span)?;
                }
            }
            let result = result.unwrap_or(body.sort());
            Ok(Draft { result, itself, measure, ..Draft::plain(elaborator, params, body) })
        })
    }

    pub(super) fn define(&mut self, name: &ast::Name, Drafts { first, on_interval }: Drafts) -> Result<Def> {
        let reach = if first.found.temporal { Reach::Run } else { Reach::State };
        let symbol = self.defined_symbol(name, first)?;
        let on_interval = on_interval.and_then(|mut draft| {
            draft.found.warnings.clear();
            self.defined_symbol(name, draft).ok()
        });
        Ok(Def { symbol, on_interval, reach, expansion: Expansion::OnDemand })
    }

    fn defined_symbol(&mut self, name: &ast::Name, mut draft: Draft) -> Result<Symbol> {
        let is_temporal = draft.found.temporal;
        self.settle(std::mem::take(&mut draft.found))?;
        let text = self.qualified(name).text;
        let symbol = match draft.itself {
            Some(itself) => self.recursion(name, itself, &draft)?,
            None => semantics::define(&text, draft.place, &draft.params, draft.result, draft.body)
                .expect("the sorts are checked"),
        };
        let measure = draft.measure.filter(|_| draft.itself.is_some());
        self.out
            .environment
            .remarks
            .insert(symbol, Remark::Defined { params: draft.params.into(), measure, is_temporal });
        Ok(symbol)
    }

    /// Tries the given measure, or else each argument.
    fn recursion(&self, name: &ast::Name, itself: Symbol, draft: &Draft) -> Result<Symbol> {
        let of_argument = |param: &Symbol| {
            size((*param).into()).or_else(|| param.result().fits(Sort::Int).then(|| Term::from(*param)))
        };
        let measures: Vec<Term> = match draft.measure {
            Some(measure) => vec![measure],
            None => draft.params.iter().filter_map(of_argument).collect(),
        };
        let mut doubt = Doubt::NoProof;
        for measure in measures {
            // An integer may fall below 0 in the last call.
            let measure =
                if measure.sort() == Sort::Nat { measure } else { (measure + 1.into()).maximum(0.into()) };
            let params = [draft.place.variables(), draft.params.clone()].concat();
            let recursion = Recursion { itself, params, body: draft.body, measure };
            let Ok(obligation) = recursion.obligation() else { continue };
            match self.host.prove(&[], obligation).map(|theorem| recursion.define(&theorem)) {
                Ok(Ok(symbol)) => return Ok(semantics::mark(symbol, draft.place)),
                Ok(Err(_)) => {}
                Err(new) => doubt = doubt.max(new),
            }
        }
        let (subject, help) = match draft.measure {
            Some(_) => (
                "its measure is not",
                "under the conditions around each call, the measure must be at least 0 and fall",
            ),
            None => (
                "no argument is",
                "guard the call with `if` or `match`, or give a measure: `def f(a, b: Int): T decreasing b - a = …`",
            ),
        };
        let message =
            format!("the recursion of `{name}` may not end: {subject} proved to decrease at each call");
        Err(doubt.explain(Diagnostic::error(name.span, message)).help(help))
    }
}

fn calls(expr: &Expr, wanted: &str) -> bool {
    let mut found = matches!(&expr.kind, ExprKind::Apply { name, .. } if &*name.text == wanted);
    expr.kind.for_each_child(|child| found = found || calls(child, wanted));
    found
}
