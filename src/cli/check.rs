//! The main job: translate or verify each file, and report.

use std::path::Path;

use serde_json::json;

use super::arguments::{Format, Main};
use super::{Job, files};
use crate::engine::verify::verify;
use crate::rebeca;
use crate::report::text::Length;
use crate::report::{self, Outcome, Status};
use crate::source::Diagnostic;

type Checked = Result<Outcome, Vec<Diagnostic>>;

fn check_model(job: &Job, main: &Main, path: &Path) -> Checked {
    let loaded = rebeca::load(&files::sources(path, &main.model)?, &main.model.settings())?;
    job.console.diagnose(&loaded.warnings);
    let options = job.options(&main.search, &main.model);
    let verification = verify(&loaded.model, &loaded.checks, &options)?;
    Ok(Outcome::of_model(&loaded.model, &loaded.checks, verification, &options.allowed))
}

pub fn run(job: &Job, main: &Main) -> Result<Status, Vec<Diagnostic>> {
    let (console, length) = (&job.console, if main.full_trace { Length::Full } else { Length::Short });
    let mut results = Vec::new();
    for path in &main.files {
        let checked = check_model(job, main, path);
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
