//! Verifies Timed Rebeca models and translates them to UPPAAL timed automata.

mod source;

mod rebeca;

mod model;
mod uppaal;

mod encode;

mod engine;

mod report;

mod cli;

/// The `rebeca-ta` program itself. It is no part of the library's interface.
#[doc(hidden)]
pub use cli::main as command_line;
