//! The manual page and the shell completions, both made from the definition of the command line.

use std::io::{self, Write};

use clap::{Command, CommandFactory};
use clap_complete::Shell;
use clap_mangen::Man;

use super::{Cli, Outcome, print};

const CLOSING: &str = r#".SH THE COMPILER DRIVER
.B qcp\-cc
takes the arguments of gcc, runs the real compiler with them, and then verifies the C sources among them.
It has no options of its own. Use it as CC, as a launcher in front of a compiler, or through a link with a compiler's name.
.SH ENVIRONMENT
.TP
.B QCP_CC
The real compiler, in one or more words.
.TP
.B QCP_MODE
warn prints what is not proved, strict also fails the compile, record leaves the work to qcp verify, and off only compiles.
.TP
.B QCP_DIR
The folder of the store, in place of .qcp in the project root.
.TP
.B QCP_ROOT
Where the search for the project root starts, in place of the working directory.
.TP
.B QCP_ROCQ_TIMEOUT
The seconds that Rocq may spend on one sentence.
.TP
.B NO_COLOR
Turns off colour on a terminal.
.SH FILES
.TP
.B qcp.toml
The project's settings. The nearest folder above that holds one is the project root.
.SH EXIT STATUS
qcp verify exits with 0 when every result is proved or assumed, 1 when any is not,
and 2 when the call is wrong or an input cannot be read, preprocessed, parsed or type\-checked.
"#;

pub fn completions(shell: Shell) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "qcp", &mut script);
    print(|out| out.write_all(&script))
}

pub fn page() -> Outcome {
    let mut command = Cli::command().disable_help_subcommand(true);
    command.build();
    let man = Man::new(command.clone());
    print(|out| {
        man.render_title(out)?;
        man.render_name_section(out)?;
        man.render_synopsis_section(out)?;
        command.get_subcommands().try_for_each(|command| section(command, out))?;
        out.write_all(CLOSING.as_bytes())
    })
}

/// One section for a command, so that a single page covers them all.
fn section(command: &Command, out: &mut impl Write) -> io::Result<()> {
    if command.has_subcommands() {
        return command.get_subcommands().try_for_each(|command| section(command, out));
    }
    let (man, mut text) = (Man::new(command.clone()), Vec::new());
    man.render_synopsis_section(&mut text)?;
    man.render_description_section(&mut text)?;
    man.render_options_section(&mut text)?;
    writeln!(out, ".SH {}", command.get_bin_name().unwrap_or_default().to_uppercase())?;
    let text = String::from_utf8_lossy(&text);
    text.lines().try_for_each(|line| writeln!(out, "{}", if line.starts_with(".SH") { ".PP" } else { line }))
}
