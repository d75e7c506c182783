//! A language server for models, property files and query files.
//!
//! One thread answers the messages in turn, from an [`analysis`] that is made anew whenever a text differs. A
//! verification is a process of its own. Only `exit`, a signal or the end of a stream ends the server: no message does.

mod address;
mod analysis;
mod completion;
mod diagnostics;
mod hover;
mod index;
mod marks;
mod navigation;
mod preferences;
mod server;
#[cfg(test)]
mod tests;
mod text;
mod verification;
mod vocabulary;
mod wire;
mod workspace;

use std::io::{self, BufReader};
use std::sync::atomic::AtomicBool;
use std::sync::mpsc;

pub use server::Ending;
use server::Server;

use crate::source::Diagnostic;

/// How many messages may wait before the client is made to.
const BACKLOG: usize = 64;

/// Serves on standard input and output. It needs a large stack.
pub fn serve(interrupted: &AtomicBool) -> Result<Ending, Diagnostic> {
    let cannot_start = |cause: io::Error| Diagnostic::error(format!("cannot start the language server: {cause}"));
    let program = std::env::current_exe().map_err(cannot_start)?;
    let (sender, receiver) = mpsc::sync_channel(BACKLOG);
    let read = move || wire::messages(BufReader::new(io::stdin())).try_for_each(|message| sender.send(message).ok());
    std::thread::Builder::new().spawn(read).map_err(cannot_start)?;
    Ok(Server::new(io::stdout(), program).run(&receiver, interrupted))
}
