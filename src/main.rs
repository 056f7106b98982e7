//! The `ntasm` command.

/// The solver makes many small, short-lived allocations, which this allocator serves faster.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    ntasm::run_command_line()
}
