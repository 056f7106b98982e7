//! The steps for the interval logic, limited activity, timed requirements, fairness and flows.
//!
//! Each rests on a lemma of `theories/laws` about any predicates, which is proved when first needed.
//! A step puts the user's formulas into its law and turns the law's premises into goals.

mod activity;
mod auto;
mod candidates;
mod compose;
mod deadlines;
mod fairness;
mod flows;
mod generic;
mod intervals;
pub(super) mod premises;
mod timing;
mod watch;

use super::registry::StepDefinition;

pub(super) use auto::over_runs;
pub(super) use flows::automatically as by_differential_invariant;

pub(super) const ACTIVITY_STEPS: &[StepDefinition] = activity::STEPS;
pub(super) const COMPOSITION_STEPS: &[StepDefinition] = compose::STEPS;
pub(super) const DEADLINE_STEPS: &[StepDefinition] = deadlines::STEPS;
pub(super) const FAIRNESS_STEPS: &[StepDefinition] = fairness::STEPS;
pub(super) const FLOW_STEPS: &[StepDefinition] = flows::STEPS;
pub(super) const GENERIC_STEPS: &[StepDefinition] = generic::STEPS;
pub(super) const INTERVAL_STEPS: &[StepDefinition] = intervals::STEPS;
pub(super) const TIMING_STEPS: &[StepDefinition] = timing::STEPS;
