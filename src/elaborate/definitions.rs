//! `def`: finding the place of a definition, and proving that a recursion ends.
//!
//! Nothing says whether a definition is static, reads a state or reads an interval, so its body is
//! tried at each of these places in turn.

use super::declarations::Declarer;
use super::elaborator::{Elaborator, Findings};
use super::obligations::{Doubt, prove};
use super::{Entity, Result};
use crate::diagnostic::Diagnostic;
use crate::kernel::{Op, Recursion, Sort, Standardness, Symbol, Term};
use crate::semantics::{self, Place};
use crate::syntax::ast::{self, Expr, ExprKind};

#[derive(Clone, Copy)]
pub(crate) struct Def {
    pub(crate) symbol: Symbol,
    /// Its other meaning, if it has one at a position and one on an interval, as `everywhere F` has.
    pub(crate) on_interval: Option<Symbol>,
    pub(super) reach: Reach,
    pub(super) expansion: Expansion,
}

/// How much of a run a definition reads.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reach {
    State,
    Run,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Expansion {
    OnDemand,
    /// The value that an import binds to a symbol.
    AtOnce,
}

/// A body, elaborated at one place.
pub(super) struct Draft {
    place: Place,
    params: Vec<Symbol>,
    pub(super) body: Term,
    result: Sort,
    itself: Option<Symbol>,
    measure: Option<Term>,
    found: Findings,
}

/// Why a body does not elaborate at a place.
enum Refusal {
    Misplaced(Diagnostic),
    Wrong(Diagnostic),
}

impl From<Refusal> for Diagnostic {
    fn from(refusal: Refusal) -> Diagnostic {
        let (Refusal::Misplaced(error) | Refusal::Wrong(error)) = refusal;
        error
    }
}

impl Draft {
    /// A body that is not recursive, read by `elaborator`.
    pub(super) fn plain(elaborator: Elaborator, params: Vec<Symbol>, body: Term) -> Draft {
        let place = elaborator.context.place;
        Draft {
            place,
            params,
            body,
            result: body.sort(),
            itself: None,
            measure: None,
            found: elaborator.found,
        }
    }
}

impl Declarer<'_> {
    pub(super) fn def(&mut self, def: &ast::Def) -> Result<()> {
        let declared = def.result.as_ref().map(|ty| self.out.environment.sort(ty)).transpose()?;
        let draft = match declared {
            None if calls(&def.body, &def.name.text) => self.draft_of_unknown_result(def)?,
            _ => self.draft_anywhere(def, declared)?,
        };
        if self.declare_bound_def(def, draft.result)? {
            return Ok(());
        }
        let is_temporal_at_position = draft.place == Place::State && draft.found.temporal;
        let twin = is_temporal_at_position.then(|| self.draft(def, Place::Interval, declared).ok()).flatten();
        let mut entity = self.define(&def.name, draft)?;
        entity.on_interval =
            twin.map(|twin| self.define(&def.name, twin)).transpose()?.map(|twin| twin.symbol);
        self.enter(&def.name, Entity::Def(entity));
        Ok(())
    }

    /// Finds the narrowest result that fits a recursive body, among the likely ones.
    fn draft_of_unknown_result(&self, def: &ast::Def) -> Result<Draft> {
        let refusal = match self.draft_anywhere(def, None) {
            // A bound variable hides the name.
            Ok(draft) => return Ok(draft),
            Err(refusal) => refusal,
        };
        let of_parameters =
            def.parameters.iter().filter_map(|binder| self.out.environment.sort(&binder.ty).ok());
        let mut likely = [Sort::Bool, Sort::Nat, Sort::Int, Sort::Real].into_iter().chain(of_parameters);
        let fitting =
            |sort| self.draft_anywhere(def, Some(sort)).ok().filter(|draft| *draft.body.op() != Op::ToNat);
        let name = &def.name;
        likely.find_map(fitting).ok_or_else(|| {
            refusal.help(format!("give the result of a recursive definition: `def {name}(…): Type = …`"))
        })
    }

    fn draft_anywhere(&self, def: &ast::Def, result: Option<Sort>) -> Result<Draft> {
        for place in [Place::Static, Place::State] {
            match self.draft(def, place, result) {
                Err(Refusal::Misplaced(_)) => {}
                done => return Ok(done?),
            }
        }
        Ok(self.draft(def, Place::Interval, result)?)
    }

    fn draft(
        &self,
        def: &ast::Def,
        place: Place,
        result: Option<Sort>,
    ) -> std::result::Result<Draft, Refusal> {
        let mut elaborator = Elaborator::new(&self.out.environment, place);
        let params = elaborator.bind_variables(&def.parameters).map_err(Refusal::Wrong)?;
        let itself =
            result.filter(|_| !elaborator.context.bound.contains_key(&def.name.text)).map(|result| {
                let sorts = place.variables().iter().chain(&params).map(|param| param.result()).collect();
                let name = self.qualified(&def.name);
                semantics::mark(Symbol::generic(&name.text, sorts, result, Standardness::Unknown), place)
            });
        if let Some(itself) = itself {
            elaborator.bind(&def.name, Entity::symbol(itself));
        }
        let mut read = || {
            let measure =
                def.measure.as_ref().map(|measure| elaborator.term_of(measure, Sort::Int)).transpose()?;
            let body = match result {
                Some(result) => elaborator.term_of(&def.body, result)?,
                None => elaborator.term(&def.body)?,
            };
            let itself = itself.filter(|itself| body.mentions(&[*itself]));
            if itself.is_some() {
                elaborator.context.internal_only = Some("a recursive definition");
                elaborator.check_internal(body, def.body.span)?;
                measure
                    .iter()
                    .zip(&def.measure)
                    .try_for_each(|(term, expr)| elaborator.check_internal(*term, expr.span))?;
            }
            Ok((body, itself, measure))
        };
        match read() {
            Ok((body, itself, measure)) => {
                let result = result.unwrap_or(body.sort());
                Ok(Draft { result, itself, measure, ..Draft::plain(elaborator, params, body) })
            }
            Err(error) if elaborator.found.misplaced => Err(Refusal::Misplaced(error)),
            Err(error) => Err(Refusal::Wrong(error)),
        }
    }

    pub(super) fn define(&mut self, name: &ast::Name, mut draft: Draft) -> Result<Def> {
        let reach = if draft.found.temporal { Reach::Run } else { Reach::State };
        self.settle(std::mem::take(&mut draft.found))?;
        let symbol = match draft.itself {
            Some(itself) => self.recursion(name, itself, &draft)?,
            None => semantics::define(
                &self.qualified(name).text,
                draft.place,
                &draft.params,
                draft.result,
                draft.body,
            )
            .expect("the body has the sort of the result"),
        };
        Ok(Def { symbol, on_interval: None, reach, expansion: Expansion::OnDemand })
    }

    /// Tries the given measure, or else each argument.
    fn recursion(&self, name: &ast::Name, itself: Symbol, draft: &Draft) -> Result<Symbol> {
        let of_argument = |param: &Symbol| match param.result() {
            Sort::Data(_) => Some(Term::of(Op::Size, &[(*param).into()])),
            sort => sort.fits(Sort::Int).then(|| Term::from(*param)),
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
            match prove(&[], obligation, self.host).map(|theorem| recursion.define(&theorem)) {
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
