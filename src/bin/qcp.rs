//! The `qcp` command.

fn main() -> std::process::ExitCode {
    qcp_cc::command_line()
}
