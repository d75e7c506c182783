//! Verifies Timed Rebeca models and translates them to UPPAAL timed automata.
//!
//! ```
//! use rebeca_ta::{Model, Options, Verdict};
//!
//! let text = "
//!     env int WORK;
//!     reactiveclass Worker(3) {
//!         Worker() { self.round(); }
//!         msgsrv round() { self.report() deadline(4); delay(WORK); self.round() after(1); }
//!         msgsrv report() {}
//!     }
//!     main { Worker worker():(); }";
//!
//! let quick = Model::parse(text, Options::default().define("WORK", 4))?;
//! assert_eq!(quick.verify()?.verdict(), Verdict::Holds);
//! assert!(quick.translate()?.xml.contains("<name>Worker</name>"));
//!
//! let report = Model::parse(text, Options::default().define("WORK", 5))?.verify()?;
//! let violated: Vec<_> = report.checks().filter(|check| check.verdict == Verdict::Violated).collect();
//! assert_eq!(violated[0].kind, "deadline");
//! # Ok::<(), rebeca_ta::Error>(())
//! ```

#![forbid(unsafe_code)]
#![warn(missing_docs)]

// The layers, from the top. Each uses only those above it; see docs/development.md.
mod source;

mod model;

mod analysis;

mod rebeca;

mod semantics;

mod reduce;

mod search;

mod logic;

mod uppaal;
mod verifyta;
mod zones;

mod encode;
mod erlang;
mod native;

mod verify;

mod report;

mod api;
mod cli;
mod lsp;

#[cfg(test)]
mod differential;

pub use api::{Check, Error, Measure, Model, Network, Options, Report};
pub use verify::Verdict;

/// The `rebeca-ta` program itself. It is no part of the library's interface.
#[doc(hidden)]
pub use cli::main as command_line;
