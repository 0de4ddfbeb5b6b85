//! Live verification: the language server, and the web page that is one more client of it.
//!
//! Invariant: what the editor shows comes from the same preprocessor, front end and execution as a build's verdict.
//! Nothing is proved here, and no file of the user's is written unless they ask.

mod analysis;
mod checked;
mod confinement;
mod cursor;
mod http;
mod marks;
mod mirror;
mod notation;
mod outline;
mod picture;
mod proofs;
mod requests;
mod server;
mod setup;
mod state;
mod text;
mod verifier;
mod web;

use std::io::{BufReader, ErrorKind, stdin, stdout};

use lsp_server::Message;
pub use notation::Notation;
use server::{Event, Server};
pub use web::Site;

/// Serves one client on standard input and output, and says whether it asked for the shutdown.
pub fn language_server() -> Result<bool, String> {
    let send = |message: Message| drop(message.write(&mut stdout().lock()));
    let (events, server) = Server::start(Box::new(send), None)?;
    std::thread::spawn(move || {
        let mut input = BufReader::new(stdin());
        loop {
            match Message::read(&mut input) {
                Ok(Some(message)) => drop(events.send(Event::Message(message))),
                Err(error) if error.kind() == ErrorKind::InvalidData => {
                    eprintln!("qcp lsp: ignoring a message that is not JSON-RPC");
                }
                Ok(None) | Err(_) => return drop(events.send(Event::Closed)),
            }
        }
    });
    server.join().map_err(|_| "the language server met an internal error".into())
}
