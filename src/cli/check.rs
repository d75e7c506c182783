//! Verifies each file, and reports.

use std::path::{Path, PathBuf};
use std::{env, fs};

use serde_json::json;

use super::arguments::{Format, Main};
use super::job::{self, Job};
use super::{files, translate};
use crate::api::files::read as read_source;
use crate::rebeca::QuerySource;
use crate::report::html::{self, Exhibits};
use crate::report::text::Length;
use crate::report::{self, Checked, Outcome, Status, annotations};
use crate::source::{Diagnostic, Source};
use crate::uppaal::{self, queries::WrittenQuery};
use crate::verify::{self, Engine, checker};

/// What turns up on the way to an outcome, and is kept even if there is none.
#[derive(Default)]
struct Gathered {
    warnings: Vec<Diagnostic>,
    exhibits: Exhibits,
}

fn check_model(job: &Job, main: &Main, path: &Path, gathered: &mut Gathered) -> Result<Outcome, Vec<Diagnostic>> {
    let Gathered { warnings, exhibits } = gathered;
    let sources = files::sources(path, &main.model)?;
    let query_files =
        sources.queries.iter().filter_map(|it| if let QuerySource::File(file) = it { Some(file) } else { None });
    exhibits.sources = std::iter::once(&sources.model).chain(&sources.properties).chain(query_files).cloned().collect();
    exhibits.options = main.model.written();
    let options = job.options(&main.search, &main.model);
    let loading = job::load(&sources, main.model.settings(), &options.limits);
    let loaded = loading.as_ref().ok().cloned();
    let mut written = None;
    if let Some(loaded) = &loaded {
        job.console.diagnose(&loaded.warnings);
        warnings.clone_from(&loaded.warnings);
        written = main.output.as_ref().map(|_| translate::write(job, main, path, loaded, &options)).transpose()?;
    }
    let outcome = job::outcome(&sources, loading, &options)?;
    exhibits.network = loaded.filter(|_| main.report.is_some()).map(|loaded| {
        let translate = || verify::translate(&loaded, &job.options(&main.search, &main.model));
        Ok(Source::new("the generated network", &written.map_or_else(translate, Ok)?.xml))
    });
    Ok(outcome)
}

fn check_network(job: &Job, main: &Main, path: &Path, gathered: &mut Gathered) -> Result<Outcome, Vec<Diagnostic>> {
    let Gathered { warnings, exhibits } = gathered;
    let refusal =
        |message: &str, hint: &str| vec![Diagnostic::error(format!("{}: {message}", path.display())).hint(hint)];
    if main.search.engine() == Engine::Native {
        return Err(refusal(
            "the native engine checks Rebeca models, not networks",
            "use --engine zones or --engine verifyta",
        ));
    }
    if main.output.is_some() || main.model.property.is_some() || !main.model.defines.is_empty() {
        return Err(refusal("-o, -p and -D are for Rebeca models, not networks", "leave them out"));
    }
    let source = read_source(path).map_err(|error| vec![error])?;
    let given = files::queries(&main.model).map_err(|error| vec![error])?;
    exhibits.sources = vec![source.clone()];
    let written = given.iter().flat_map(|given| match given {
        QuerySource::Single(source) => vec![WrittenQuery::whole(source)],
        QuerySource::File(source) => uppaal::queries::read(source),
    });
    let queries = (!given.is_empty()).then(|| written.collect::<Vec<_>>());
    let checked = checker::check_file(&source, queries.as_deref(), &job.options(&main.search, &main.model))?;
    job.console.diagnose(&checked.warnings);
    warnings.clone_from(&checked.warnings);
    if checked.answers.is_empty() {
        return Err(refusal("there is no query to check", "give one with -q, such as -q 'A[] not deadlock'"));
    }
    exhibits.network = Some(Ok(source.clone()));
    Ok(Outcome::of_network(&source, checked))
}

fn length(main: &Main) -> Length {
    if main.full_trace { Length::Full } else { Length::Short }
}

/// Checks one file, and prints what need not wait for the others.
fn check(job: &Job, main: &Main, path: &Path) -> (Checked, Exhibits) {
    let console = &job.console;
    let mut gathered = Gathered::default();
    let result = if files::is_network(path) { check_network } else { check_model }(job, main, path, &mut gathered);
    match &result {
        Ok(outcome) => {
            outcome.notes.iter().for_each(|note| console.note(note));
            if main.format == Format::Text {
                let gap = if main.files.len() > 1 { "\n" } else { "" };
                console.print(report::text::outcome(outcome, console.out_style, length(main)) + gap);
            }
        }
        Err(errors) => console.diagnose(errors),
    }
    let checked = Checked { file: path.display().to_string(), warnings: gathered.warnings, result };
    if console.is_on_github {
        console.annotate(&annotations::commands(&checked, path_in_workspace), main.format);
    }
    (checked, gathered.exhibits)
}

/// GitHub counts paths from the root of the checkout, wherever the step runs.
fn path_in_workspace(file: &str) -> Option<String> {
    let path = fs::canonicalize(file).ok()?;
    let root = fs::canonicalize(env::var_os("GITHUB_WORKSPACE").unwrap_or(".".into())).ok();
    let inside = root.and_then(|root| path.strip_prefix(root).ok()?.to_str());
    Some(inside.unwrap_or(file).replace(std::path::MAIN_SEPARATOR, "/"))
}

/// What is printed after the last file.
fn conclusion(job: &Job, main: &Main, results: &[Checked], worst: Status) -> Result<String, Vec<Diagnostic>> {
    let as_json = |Checked { file, result, .. }: &Checked| {
        result.as_ref().map_or_else(|errors| report::json::refusal(file, errors), report::json::outcome)
    };
    let printed = |json: serde_json::Value| annotations::defused_json(&format!("{json:#}\n"));
    Ok(match (main.format, results) {
        (Format::Text, [_]) | (Format::Json, [Checked { result: Err(_), .. }]) => String::new(),
        (Format::Text, _) => {
            let statuses: Vec<_> = results.iter().map(|checked| (checked.file.clone(), checked.status())).collect();
            report::text::summary(&statuses, job.console.out_style)
        }
        (Format::Json, [one]) => printed(as_json(one)),
        (Format::Json, _) => {
            printed(json!({"verdict": worst.as_str(), "models": results.iter().map(as_json).collect::<Vec<_>>()}))
        }
        (Format::Junit, _) => report::junit::report(results, length(main))
            .map_err(|cause| vec![Diagnostic::error(format!("cannot write the results: {cause}"))])?,
    })
}

fn check_report_path(report: &Path, main: &Main, inputs: &[PathBuf]) -> Result<(), Vec<Diagnostic>> {
    let network = main.output.iter().flat_map(|xml| [xml.clone(), xml.with_extension("q")]);
    let outputs: Vec<_> = network.take_while(|path| !files::is_special(path)).collect();
    files::check_report(report, &outputs, inputs)
}

pub fn run(job: &Job, main: &Main) -> Result<Status, Vec<Diagnostic>> {
    let inputs = files::inputs(&main.files, &main.model);
    main.report.iter().try_for_each(|report| check_report_path(report, main, &inputs))?;
    let (results, exhibits): (Vec<_>, Vec<_>) = main.files.iter().map(|path| check(job, main, path)).unzip();
    let worst = results.iter().map(Checked::status).max().unwrap_or(Status::Holds);
    job.console.print(conclusion(job, main, &results, worst)?);
    if let Some(report) = &main.report {
        let page = html::page(&results.iter().zip(&exhibits).collect::<Vec<_>>());
        files::write(&[(report.clone(), page)], &inputs)?;
        job.console.note(&format!("wrote {}", report.display()));
    }
    Ok(worst)
}
