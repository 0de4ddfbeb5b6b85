//! `qcp lsp` and `qcp serve`.

use std::io::Write;
use std::path::Path;

use clap::Args;

use super::{Outcome, print, trouble};
use crate::ide;

/// The protocol asks for status 1 when the client leaves without a shutdown.
pub fn language_server() -> Outcome {
    ide::language_server().map(|was_shut_down| u8::from(!was_shut_down)).map_err(trouble)
}

#[derive(Args)]
pub struct Serve {
    /// The port on 127.0.0.1 [default: any that is free]
    #[arg(long)]
    port: Option<u16>,
}

impl Serve {
    pub fn run(self) -> Outcome {
        let site =
            Path::new(".").canonicalize().and_then(|here| ide::Site::open(&here, self.port.unwrap_or(0)));
        let site = site.map_err(|error| trouble(format!("cannot serve the page: {error}")))?;
        print(|out| writeln!(out, "{}", site.address()))?;
        eprintln!("Open this address in a browser. Ctrl+C stops the server.");
        site.serve();
        Ok(0)
    }
}
