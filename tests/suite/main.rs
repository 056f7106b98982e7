//! Tests that run the `ntasm` binary as its users do.

mod cases;
mod runs;
mod support;
