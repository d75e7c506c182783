//! The program: arguments, files and the exit status. Only this layer prints.

mod arguments;
mod boundary;
mod check;
mod commands;
mod console;
mod erlang;
mod export;
mod files;
mod grid;
mod job;
mod machine;
mod ordered;
mod simulate;
mod sweep;
mod translate;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches};

use commands::Arguments;
use job::Job;

use crate::report::Status;
use crate::source::with_deep_stack;

/// Runs the program, and gives its exit status.
pub fn main() -> ExitCode {
    let matches = Arguments::command().get_matches();
    let arguments = Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let job = Job::new();
    let run = || Ok(commands::run(&job, arguments, &matches).unwrap_or_else(|failure| job.explain(failure)));
    let status = with_deep_stack(run).unwrap_or_else(|errors| job.explain(errors.into()));
    ExitCode::from(if job.console.has_failed() { Status::BadInput } else { status }.code())
}
