//! Tests that run the `ntasm` binary as its users do.

mod boundaries;
mod cases;
mod large_invariants;
mod runs;
mod support;
