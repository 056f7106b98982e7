//! The `ntasm` command.

fn main() -> std::process::ExitCode {
    ntasm::run_command_line()
}
