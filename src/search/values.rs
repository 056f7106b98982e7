//! Models of a formula in which every symbol has a table: the smallest shapes first, then samples.

use super::encode::{Bounds, Encoder, Scope};
use super::sample::sample;
use super::session::{Bias, Session};
use super::sizes::{self, Sizes};
use super::survey::Survey;
use crate::budget::Budget;
use crate::evaluate::{Evaluator, Evidence, ROOT};
use crate::kernel::Term;

const HALF: i64 = ROOT / 2;

/// Three orders of magnitude decide linear formulas. Products may need further and finer ones.
pub const SCALES: [&[i64]; 4] = [
    &[0],
    &[-ROOT, 0, ROOT],
    &[-2 * ROOT, -ROOT, 0, ROOT, 2 * ROOT],
    &[-ROOT, -HALF, 0, HALF, ROOT, ROOT + HALF],
];

/// The shapes to try, the smallest first.
pub fn shapes(survey: &Survey) -> impl Iterator<Item = Bounds> + use<> {
    let sizes = if survey.grows() { 4 } else { 1 };
    let basic =
        (1..=sizes).flat_map(|size| SCALES[..2].iter().map(move |exponents| Bounds { size, exponents }));
    let large = (sizes > 1).then_some(Bounds { size: 6, exponents: SCALES[0] });
    basic
        .chain(SCALES[2..].iter().map(move |exponents| Bounds { size: sizes.min(2), exponents }))
        .chain(large)
}

/// Checked values that make the formula true.
pub fn satisfy(formula: Term, bias: Bias, budget: &Budget) -> Option<Evidence> {
    let survey = Survey::of(&[formula]);
    let symbols = [&survey.statics[..], &survey.dynamics].concat();
    let verify = |encoder: &Encoder, model: &mut Evaluator, budget: &Budget| {
        let world = encoder.world(&symbols, model).ok_or("the model cannot be read")?;
        Evidence::model(world, formula, &encoder.hints(model), budget)
    };
    let solve = |shape: Bounds, sizes: &Sizes, budget: &Budget| {
        let mut session = Session::new(Encoder::new(shape, survey.types(shape.size, sizes)));
        let goal =
            session.encoder.paid_by(budget, |encoder| encoder.has(formula, true, &Scope::default())).ok()?;
        session.encoder.require(goal);
        session.find(true.into(), u64::MAX, bias, &verify, budget).ok()?
    };
    let share = budget.left() / 16;
    // Among standard numbers alone, `now` is infinitesimal and every earlier time is negative.
    let mut shapes =
        shapes(&survey).filter(|shape| !matches!(bias, Bias::Natural) || shape.exponents.len() > 1);
    let by_type = || {
        let sizes = budget.within(4 * share, |budget| sizes::least(&[formula], budget))?;
        let size = sizes.values().copied().max()?.min(4);
        let scales = SCALES[..2].iter().skip(usize::from(matches!(bias, Bias::Natural)));
        scales
            .map(|exponents| Bounds { size, exponents })
            .find_map(|it| budget.within(4 * share, |own| solve(it, &sizes, own)))
    };
    // With one size for several types, the encoding is soon too large.
    let types = survey.open_types().count();
    ((types > 1).then(by_type).flatten())
        .or_else(|| shapes.find_map(|shape| budget.within(share, |own| solve(shape, &Sizes::default(), own))))
        .or_else(|| (types == 1).then(by_type)?)
        .or_else(|| budget.within(2 * share, |budget| sample(formula, budget)))
}
