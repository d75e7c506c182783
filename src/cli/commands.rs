//! The subcommands, and which one runs.

use clap::{CommandFactory, Parser, Subcommand};

use super::arguments::Main;
use super::job::{Failure, Job};
use super::{check, erlang, export, simulate, sweep, translate};
use crate::lsp;
use crate::report::Status;
use crate::source::Diagnostic;

const EXIT_STATUS: &str = "Exit status: 0 all checks hold, 1 some check is violated, 2 bad input or usage, 3 none violated and some undecided.";

/// Verifies Timed Rebeca models and translates them to UPPAAL timed automata
#[derive(Parser)]
#[command(name = "rebeca-ta", version, after_help = EXIT_STATUS)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true, arg_required_else_help = true)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub main: Main,
}

#[derive(Subcommand)]
pub enum Command {
    /// Check models, as MODEL --verify does
    #[command(mut_arg("verify", |it| it.hide(true)))]
    Verify(Box<Main>),
    /// Write MODEL.xml and MODEL.q for UPPAAL, as MODEL alone does
    Translate(Box<Main>),
    /// Write the whole state space, for RMC's tools, Graphviz, mCRL2, CADP or Storm
    Export(Box<export::Export>),
    /// Verify a model for every combination of -D values, one row each
    Sweep(Box<sweep::Sweep>),
    /// Make seeded random runs, with the checks as monitors
    Simulate(Box<simulate::Simulate>),
    /// Write the model as an Erlang program, with the checks as monitors
    Erlang(Box<erlang::Erlang>),
    /// Serve an editor on standard input and output, as a language server
    Lsp {
        /// Some editors pass this; there is no other way to connect
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Print the completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the manual page
    Man,
}

pub fn run(job: &Job, Arguments { command, main }: Arguments, matches: &clap::ArgMatches) -> Result<Status, Failure> {
    let matches = matches.subcommand().map_or(matches, |(_, own)| own);
    let mut text = Vec::new();
    job.catch_interrupts();
    match command {
        None => return check_or_translate(job, main, matches),
        Some(Command::Verify(own)) => return check_or_translate(job, Main { verify: true, ..*own }, matches),
        Some(Command::Translate(own)) => return check_or_translate(job, *own, matches),
        Some(Command::Export(mut own)) => {
            own.model.note_query_order(matches);
            return export::run(job, &own);
        }
        Some(Command::Sweep(mut own)) => {
            own.model.note_query_order(matches);
            return sweep::run(job, &own);
        }
        Some(Command::Simulate(mut own)) => {
            own.model.note_query_order(matches);
            return simulate::run(job, &own);
        }
        Some(Command::Erlang(mut own)) => {
            own.model.note_query_order(matches);
            return erlang::run(job, &own);
        }
        Some(Command::Lsp { .. }) => {
            // The protocol asks for status 1 without a `shutdown`.
            let is_orderly = lsp::serve(&job.interrupted).map_err(|error| vec![error])? == lsp::Ending::Orderly;
            return Ok(if is_orderly { Status::Holds } else { Status::Violated });
        }
        Some(Command::Completions { shell }) => {
            clap_complete::generate(shell, &mut Arguments::command(), "rebeca-ta", &mut text)
        }
        Some(Command::Man) => {
            clap_mangen::Man::new(Arguments::command())
                .render(&mut text)
                .map_err(|cause| vec![Diagnostic::error(cause.to_string())])?;
        }
    }
    job.console.print(text);
    Ok(Status::Holds)
}

fn check_or_translate(job: &Job, mut main: Main, matches: &clap::ArgMatches) -> Result<Status, Failure> {
    main.model.note_query_order(matches);
    let refusal = |message: &str, hint: &str| Err(vec![Diagnostic::error(message).hint(hint)].into());
    if main.output.is_some() && main.files.len() > 1 {
        return refusal("-o names one file, but there are several models", "translate them one by one, or without -o");
    }
    if main.report.is_some() && !main.verify {
        return refusal("--report shows the results of a check", "add --verify");
    }
    if main.verify { Ok(check::run(job, &main)?) } else { Ok(translate::run(job, &main)) }
}
