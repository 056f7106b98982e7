//! Stepping through a run of a machine by choice: `:run`, `:take` and `:back`.

use super::reader::Reader;
use super::session::Done;
use crate::check::setup::{self, Choices};
use crate::elaborate::Entity;
use crate::evaluate::Run;
use crate::search;

/// A run so far, with the moves that it offers.
pub(super) struct Prefix {
    run: Run,
    moves: Vec<(String, Run)>,
}

impl Reader<'_> {
    /// Starts a run from `MACHINE NAME=VALUE; …`, and lists its moves.
    pub(super) fn start_run(&mut self, argument: &str) -> Done {
        let run = self.first_state(argument).or_else(|message| self.session.refuse(message))?;
        self.prefixes.clear();
        self.arrive(run)
    }

    fn first_state(&self, argument: &str) -> Result<Run, String> {
        let (name, settings) = argument.split_once(char::is_whitespace).unwrap_or((argument, ""));
        let environment = &self.session.state.environment;
        let machine = setup::machine(environment, Some(name).filter(|name| !name.is_empty()))?;
        let is_size = |setting: &String| {
            let entry = setting.split('=').next().and_then(|name| environment.lookup(name.trim()));
            entry.is_some_and(|entry| matches!(entry.entity, Entity::Sort(_)))
        };
        let settings = settings.split(';').map(|own| own.trim().to_owned()).filter(|own| !own.is_empty());
        let (size, set): (Vec<_>, Vec<_>) = settings.partition(is_size);
        Choices { seed: 0, size: &size, set: &set }.start(
            &machine,
            environment,
            &self.session.workspace.limits,
        )
    }

    /// Makes the listed move with this number.
    pub(super) fn take_move(&mut self, number: &str) -> Done {
        let Some(prefix) = self.prefixes.last() else {
            return self.session.refuse("no run has been started; write `:run MACHINE`");
        };
        let index = number.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
        match index.and_then(|index| prefix.moves.get(index)) {
            Some((_, run)) => self.arrive(run.clone()),
            None => {
                self.session.refuse(format!("there is no move `{number}`; give the number of a listed one"))
            }
        }
    }

    /// Returns to the run before its last move.
    pub(super) fn take_move_back(&mut self) -> Done {
        if self.prefixes.len() < 2 {
            return self.session.refuse("there is no move to take back");
        }
        self.prefixes.pop();
        self.show_run();
        Ok(())
    }

    fn arrive(&mut self, run: Run) -> Done {
        let moves = search::options(&run, &self.session.workspace.limits.budget());
        self.prefixes.push(Prefix { run, moves });
        self.show_run();
        Ok(())
    }

    fn show_run(&mut self) {
        let (Some(Prefix { run, moves }), console) = (self.prefixes.last(), &mut self.session.console) else {
            return;
        };
        console.say(&run.to_string());
        console.advise(if moves.is_empty() {
            "no move was found; `:back` returns"
        } else {
            "`:take N` makes a move:"
        });
        moves.iter().zip(1..).for_each(|((label, _), number)| console.say(&format!("  {number}. {label}")));
    }
}
