//! The `qcp-cc` compiler driver.

fn main() -> std::process::ExitCode {
    qcp_cc::compiler_driver()
}
