//! Reads the inputs, and writes outputs whole or not at all, and never over an input.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::arguments::{ModelArguments, QueryOption};
use crate::api::files::{property_file_of, read as read_source};
use crate::rebeca::{QuerySource, Sources};
use crate::source::{Diagnostic, Source};

pub fn is_network(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("xml"))
}

pub fn queries(arguments: &ModelArguments) -> Result<Vec<QuerySource>, Diagnostic> {
    let read = |option: &QueryOption| match *option {
        QueryOption::Text(index) => {
            Ok(QuerySource::Single(Source::new(format!("-q #{}", index + 1), &arguments.query[index])))
        }
        QueryOption::File(index) => read_source(&arguments.queries[index]).map(QuerySource::File),
    };
    arguments.query_order.iter().map(read).collect()
}

pub fn sources(model: &Path, arguments: &ModelArguments) -> Result<Sources, Vec<Diagnostic>> {
    let read = || {
        let properties = arguments.property.clone().or_else(|| property_file_of(model));
        Ok(Sources {
            model: read_source(model)?,
            properties: properties.as_deref().map(read_source).transpose()?,
            queries: queries(arguments)?,
        })
    };
    read().map_err(|error| vec![error])
}

/// Every file that is read for these models.
pub fn inputs(models: &[PathBuf], arguments: &ModelArguments) -> Vec<PathBuf> {
    let beside = models.iter().filter_map(|model| property_file_of(model));
    models.iter().chain(&arguments.property).chain(&arguments.queries).cloned().chain(beside).collect()
}

/// Where a write to this path ends up.
fn resolved(path: &Path) -> PathBuf {
    let in_folder = || Some(fs::canonicalize(folder_of(path)).ok()?.join(path.file_name()?));
    fs::canonicalize(path).ok().or_else(in_folder).unwrap_or_else(|| path.to_owned())
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub fn cannot_write(path: &Path, cause: impl std::fmt::Display) -> Vec<Diagnostic> {
    vec![Diagnostic::error(format!("cannot write {}: {cause}", path.display()))]
}

/// Refuses outputs that would replace an input or each other, or that have no place to go.
pub fn check_outputs(outputs: &[&Path], inputs: &[PathBuf]) -> Result<(), Vec<Diagnostic>> {
    let mut taken: Vec<_> = inputs.iter().map(|input| resolved(input)).collect();
    for path in outputs {
        match taken.iter().position(|other| *other == resolved(path)) {
            Some(at) if at < inputs.len() => return Err(cannot_write(path, "it is an input; choose another name")),
            Some(_) => return Err(cannot_write(path, "two outputs have that name")),
            None if path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator) => {
                return Err(cannot_write(path, "it is a folder"));
            }
            None if !folder_of(path).is_dir() => return Err(cannot_write(path, "its folder does not exist")),
            None if is_special(path) => {}
            None => drop(stage(&resolved(path), "").map_err(|cause| cannot_write(path, cause))?),
        }
        taken.push(resolved(path));
    }
    Ok(())
}

/// The same for an HTML report, beside other outputs.
pub fn check_report(report: &Path, others: &[PathBuf], inputs: &[PathBuf]) -> Result<(), Vec<Diagnostic>> {
    check_outputs(&others.iter().map(PathBuf::as_path).chain([report]).collect::<Vec<_>>(), inputs)?;
    // `--report *.rebeca` would make the first model the output.
    let extension = report.extension().unwrap_or_default();
    if ["rebeca", "property", "xml", "q"].iter().any(|known| extension.eq_ignore_ascii_case(known)) {
        return Err(cannot_write(report, "--report takes the name of an HTML file, and this names an input"));
    }
    Ok(())
}

fn stage(path: &Path, text: &str) -> io::Result<NamedTempFile> {
    let create = |draft: &Path| fs::File::create_new(draft);
    let mut draft = tempfile::Builder::new().prefix(".rebeca-ta-").make_in(folder_of(path), create)?;
    draft.write_all(text.as_bytes())?;
    if let Ok(old) = fs::metadata(path) {
        draft.as_file().set_permissions(old.permissions())?;
    }
    Ok(draft)
}

/// All files are written in full before the first takes its name.
pub fn write(outputs: &[(PathBuf, String)], inputs: &[PathBuf]) -> Result<(), Vec<Diagnostic>> {
    check_outputs(&outputs.iter().map(|(path, _)| path.as_path()).collect::<Vec<_>>(), inputs)?;
    let mut drafts = Vec::new();
    for (path, text) in outputs {
        if is_special(path) {
            fs::write(path, text).map_err(|cause| cannot_write(path, cause))?;
        } else {
            drafts.push((path, stage(&resolved(path), text).map_err(|cause| cannot_write(path, cause))?));
        }
    }
    drafts.into_iter().try_for_each(|(path, draft)| {
        draft.persist(resolved(path)).map(drop).map_err(|cause| cannot_write(path, cause.error))
    })
}

/// Writes one file as it is made. It takes its name only when it is whole.
pub fn stream(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let buffered = |file: &fs::File| {
        let mut out = io::BufWriter::with_capacity(1 << 16, file);
        fill(&mut out).and_then(|()| out.flush())
    };
    if is_special(path) {
        return buffered(&fs::File::create(path)?);
    }
    let draft = stage(&resolved(path), "")?;
    buffered(draft.as_file())?;
    draft.persist(resolved(path)).map(drop).map_err(|cause| cause.error)
}

/// A device or a pipe, which must not be replaced by a file.
pub fn is_special(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|it| !it.is_file() && !it.is_dir())
}
