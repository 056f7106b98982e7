use super::registry::StepDefinition;
use super::steps;
use crate::collections::Set;
use crate::{Status, check_text};

#[test]
fn the_example_of_each_step_uses_it_and_checks() {
    let is_wrong = |step: &&StepDefinition| {
        let report = check_text(step.example);
        let checks =
            if step.name == "sorry" { report.status("t") == Some(Status::Unproved) } else { report.holds() };
        !checks || !step.example.contains(step.name)
    };
    assert_eq!(steps().filter(is_wrong).map(|step| step.name).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn no_two_steps_share_a_name() {
    assert_eq!(steps().map(|step| step.name).collect::<Set<_>>().len(), steps().count());
}
