//! Verifies each file, and reports.

use std::path::Path;

use serde_json::json;

use super::arguments::{Format, Main};
use super::{Job, files, translate};
use crate::engine::network;
use crate::engine::verify::{Engine, verify};
use crate::rebeca::QuerySource;
use crate::report::text::Length;
use crate::report::{self, Outcome, Status};
use crate::source::{Diagnostic, Source};
use crate::uppaal::{self, queries::WrittenQuery};

type Checked = Result<Outcome, Vec<Diagnostic>>;

fn check_model(job: &Job, main: &Main, path: &Path) -> Checked {
    let loaded = job.load(path, &main.model)?;
    let options = job.options(&main.search, &main.model);
    if main.output.is_some() {
        translate::write(job, main, path, &loaded)?;
    }
    let verification = verify(&loaded.model, &loaded.checks, &options)?;
    Ok(Outcome::of_model(&loaded.model, &loaded.checks, verification, &options.allowed))
}

fn check_network(job: &Job, main: &Main, path: &Path) -> Checked {
    let refusal =
        |message: &str, hint: &str| vec![Diagnostic::error(format!("{}: {message}", path.display())).hint(hint)];
    if main.search.engine == Engine::Native {
        return Err(refusal(
            "the native engine checks Rebeca models, not networks",
            "use --engine zones or --engine verifyta",
        ));
    }
    if main.output.is_some() || main.model.property.is_some() || !main.model.defines.is_empty() {
        return Err(refusal("-o, -p and -D are for Rebeca models, not networks", "leave them out"));
    }
    let (source, given) =
        (Source::read(path).map_err(|error| vec![error])?, files::queries(&main.model).map_err(|error| vec![error])?);
    let written = given.iter().flat_map(|given| match given {
        QuerySource::Single(source) => vec![WrittenQuery::whole(source)],
        QuerySource::File(source) => uppaal::queries::read(source),
    });
    let queries = (!given.is_empty()).then(|| written.collect::<Vec<_>>());
    let checked = network::check_file(&source, queries.as_deref(), &job.options(&main.search, &main.model))?;
    job.console.diagnose(&checked.warnings);
    if checked.answers.is_empty() {
        return Err(refusal("there is no query to check", "give one with -q, such as -q 'A[] not deadlock'"));
    }
    Ok(Outcome::of_network(&source, checked))
}

pub fn run(job: &Job, main: &Main) -> Result<Status, Vec<Diagnostic>> {
    let (console, length) = (&job.console, if main.full_trace { Length::Full } else { Length::Short });
    let mut results = Vec::new();
    for path in &main.files {
        let checked =
            if files::is_network(path) { check_network(job, main, path) } else { check_model(job, main, path) };
        match &checked {
            Ok(outcome) => {
                outcome.notes.iter().for_each(|note| console.note(note));
                if main.format == Format::Text {
                    console.print(
                        report::text::outcome(outcome, console.out_style, length)
                            + if main.files.len() > 1 { "\n" } else { "" },
                    );
                }
            }
            Err(errors) => console.diagnose(errors),
        }
        results.push((path.display().to_string(), checked));
    }
    let status_of = |checked: &Checked| checked.as_ref().map_or(Status::BadInput, Outcome::status);
    let worst = results.iter().map(|(_, checked)| status_of(checked)).max().unwrap_or(Status::Holds);
    let as_json = |(file, checked): &(String, Checked)| {
        checked.as_ref().map_or_else(|errors| report::json::refusal(file, errors), report::json::outcome)
    };
    console.print(match (main.format, &results[..]) {
        (Format::Text, [_]) | (Format::Json, [(_, Err(_))]) => String::new(),
        (Format::Text, _) => {
            let statuses: Vec<_> = results.iter().map(|(file, checked)| (file.clone(), status_of(checked))).collect();
            report::text::summary(&statuses, console.out_style)
        }
        (Format::Json, [one]) => format!("{:#}\n", as_json(one)),
        (Format::Json | Format::Junit, _) => format!(
            "{:#}\n",
            json!({"verdict": worst.as_str(), "models": results.iter().map(as_json).collect::<Vec<_>>()})
        ),
    });
    Ok(worst)
}
