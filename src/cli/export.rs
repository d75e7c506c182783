//! `rebeca-ta export`

use std::io::ErrorKind;
use std::path::PathBuf;

use clap::{Args, ValueHint};

use super::arguments::{ModelArguments, SearchArguments};
use super::files;
use super::job::{Failure, Job};
use crate::model::Expr;
use crate::model::check::Kind;
use crate::rebeca::Loaded;
use crate::report::export::{self, Format};
use crate::report::{Status, counted};
use crate::source::Diagnostic;
use crate::verify::export::with_space;

/// The options of a search that mean nothing here. They are accepted, so that one set of options serves every command.
const IDLE_OPTIONS: [&str; 7] = ["engine", "verifyta", "verifyta_arg", "patience", "keep_going", "no_reduce", "reduce"];

#[derive(Args)]
#[command(mut_args(|it| if IDLE_OPTIONS.contains(&it.get_id().as_str()) { it.hide(true) } else { it }))]
pub struct Export {
    /// A Timed Rebeca model
    #[arg(value_name = "MODEL", value_hint = ValueHint::FilePath)]
    file: PathBuf,
    /// The file to write: .statespace as RMC's, .dot, .aut or .drn [default: MODEL.statespace]
    #[arg(short, long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,
    #[command(flatten)]
    pub model: ModelArguments,
    #[command(flatten)]
    search: SearchArguments,
}

/// The definitions of the property file, and `q1`, `q2` and so on for the last condition of each query.
fn labels(loaded: &Loaded) -> Vec<(String, Expr)> {
    let queries = loaded.checks.iter().filter(|check| matches!(check.kind, Kind::Query | Kind::Measure));
    let goals = (1..)
        .zip(queries)
        .filter_map(|(number, check)| Some((format!("q{number}"), (*check.question.predicates().last()?).clone())));
    loaded.model.definitions.iter().cloned().chain(goals).collect()
}

pub fn run(job: &Job, Export { file, output, model, search }: &Export) -> Result<Status, Failure> {
    let output = output.clone().unwrap_or_else(|| file.with_extension("statespace"));
    let format = output.extension().and_then(|it| Format::of_extension(it.to_str()?)).ok_or_else(|| {
        vec![
            Diagnostic::error(format!("the name {} tells no format", output.display()))
                .hint("end it in .statespace, .dot, .aut or .drn"),
        ]
    })?;
    files::check_outputs(&[&output], &files::inputs(std::slice::from_ref(file), model))?;
    let limits = job.options(search, model).limits;
    let loaded = job.load(file, model, &limits)?;
    let written = with_space(&loaded, labels, &limits, &mut |space, labels| {
        files::stream(&output, |out| export::write(format, space, labels, out))?;
        let graph = space.graph.graph;
        if let Some(why) = &space.lost_runs {
            job.console.note(&format!("{why}; those steps lead to no state"));
        }
        if let Some(last) = graph.initial.iter().max().filter(|&&last| last > 0 && format == Format::Statespace) {
            job.console.note(&format!("the constructors choose, so the first {} states are all initial", last + 1));
        }
        let sizes = [counted(space.graph.known(), "state"), counted(graph.names.len(), "transition")];
        job.console.note(&format!("wrote {}: {}", output.display(), sizes.join(", ")));
        std::io::Result::Ok(())
    });
    let why = match written {
        Ok(Ok(())) => return Ok(Status::Holds),
        Ok(Err(cause)) if cause.kind() != ErrorKind::TimedOut => return Err(files::cannot_write(&output, cause).into()),
        Ok(Err(stop)) => stop.to_string(),
        Err(why) => why,
    };
    job.console.note(&format!("{why}, so nothing was written"));
    Ok(Status::Undecided)
}
