//! Limits on search. They count steps, never seconds, so a verdict is the same on every machine.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// The steps that one goal may take unless `--max-steps` says otherwise.
pub const DEFAULT_STEPS: u64 = 20_000_000;

/// Lets another thread, or a signal handler, stop every search that shares it.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// Makes the budgets that share it run out.
    pub fn raise(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Lets later work run again.
    pub fn clear(&self) {
        self.0.store(false, Ordering::Relaxed);
    }

    /// Whether work should stop.
    pub fn is_raised(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// The search ran out of steps, or was interrupted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Exhausted;

/// The steps left to one search. A step is about one propagation or one evaluated term.
#[derive(Debug)]
pub struct Budget {
    left: Cell<u64>,
    interrupt: Interrupt,
}

impl Budget {
    /// So many steps, or fewer if the interrupt is raised.
    pub fn new(steps: u64, interrupt: Interrupt) -> Self {
        Self { left: Cell::new(steps), interrupt }
    }

    /// The steps that are not yet spent.
    pub fn left(&self) -> u64 {
        self.left.get()
    }

    /// Fails if too few steps are left, or the work was interrupted.
    pub fn spend(&self, steps: u64) -> Result<(), Exhausted> {
        self.left.set(self.left().saturating_sub(steps));
        if self.left() == 0 || self.interrupt.is_raised() { Err(Exhausted) } else { Ok(()) }
    }

    /// Allows each of many small searches at most `steps`, and no more than are left.
    pub fn ration(&self, steps: u64) -> Ration {
        Ration { steps: steps.min(self.left()), interrupt: self.interrupt.clone() }
    }

    /// A budget of its own with the same interrupt.
    pub fn beside(&self, steps: u64) -> Budget {
        Budget::new(steps, self.interrupt.clone())
    }

    /// Runs an attempt that may take at most `steps` of the steps left.
    pub fn within<T>(&self, steps: u64, attempt: impl FnOnce(&Budget) -> T) -> T {
        let allowed = steps.min(self.left());
        let part = Budget::new(allowed, self.interrupt.clone());
        let result = attempt(&part);
        self.left.set(self.left() - (allowed - part.left()));
        result
    }
}

/// A source of equal budgets that threads can share.
pub struct Ration {
    steps: u64,
    interrupt: Interrupt,
}

impl Ration {
    /// A full budget, for one piece of work.
    pub fn budget(&self) -> Budget {
        Budget::new(self.steps, self.interrupt.clone())
    }
}

impl Default for Budget {
    fn default() -> Self {
        Self::new(DEFAULT_STEPS, Interrupt::default())
    }
}
