//! Tests that run the `ntasm` binary as its users do.

mod activity;
mod automation;
mod boundaries;
mod cases;
mod client;
mod command_line;
mod editor;
mod export;
mod failures;
mod formatting;
mod html;
mod import;
mod large_invariants;
mod nonstandard;
mod proofs;
mod released;
mod repl;
mod runs;
mod snapshots;
mod support;
mod systems;
mod terminal;
mod timelocks;
mod transcripts;
mod warnings;
