//! Reads a model with its properties and queries, checks names and types, and lowers it.

mod ast;
mod constructors;
pub mod limits;
mod lower;
mod parse;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

use crate::model::check::Check;
use crate::model::{Model, Rules};
use crate::source::{Diagnostic, Source};

pub const DEFAULT_POOL: usize = 8;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Casts {
    #[default]
    Java,
    /// A cast covers the whole expression to its right.
    Legacy,
}

#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// Names of `env` constants, with the text of their values. Of two for one name, the later counts.
    pub defines: Vec<(String, String)>,
    pub casts: Casts,
    pub rules: Rules,
    /// The bound for classes that state none.
    pub bag: Option<usize>,
    /// How many rebecs of each class `new` can make.
    pub pool: Option<usize>,
}

#[derive(Clone, Debug)]
pub enum QuerySource {
    Single(Source),
    File(Source),
}

#[derive(Clone, Debug)]
pub struct Sources {
    pub model: Source,
    pub properties: Option<Source>,
    pub queries: Vec<QuerySource>,
}

#[derive(Clone, Debug)]
pub struct Loaded {
    pub model: Model,
    /// The hazards, then the property file's entries, then the queries.
    pub checks: Vec<Check>,
    pub warnings: Vec<Diagnostic>,
}

/// `MODEL.property` beside the model, with the extension in any case.
pub fn property_file_of(model: &Path) -> Option<PathBuf> {
    let usual = model.with_extension("property");
    let is_spelling = |path: &PathBuf| {
        path.file_stem() == model.file_stem() && path.extension().is_some_and(|it| it.eq_ignore_ascii_case("property"))
    };
    let other = || {
        let folder = std::fs::read_dir(model.with_file_name(".")).ok()?;
        folder.filter_map(|entry| Some(model.with_file_name(entry.ok()?.file_name()))).filter(is_spelling).min()
    };
    // A broken link is found, so that it is reported and no property is skipped in silence.
    Some(usual).filter(|usual| usual.symlink_metadata().is_ok()).or_else(other).filter(|found| found != model)
}

/// Recurses as deep as the text nests, so it needs a large stack.
pub fn load(sources: &Sources, settings: &Settings) -> Result<Loaded, Vec<Diagnostic>> {
    fn keep<T: Default>(errors: &mut Vec<Diagnostic>, parsed: Result<T, Vec<Diagnostic>>) -> T {
        parsed.map_err(|found| errors.extend(found)).unwrap_or_default()
    }
    let mut errors = Vec::new();
    let mut file = keep(&mut errors, parse::model(&sources.model, settings.casts));
    let properties = sources
        .properties
        .as_ref()
        .map(|source| (source, keep(&mut errors, parse::properties(source, settings.casts))));
    let queries = sources.queries.iter().map(|given| match given {
        QuerySource::Single(source) => (source, keep(&mut errors, parse::query(source).map(|query| vec![query]))),
        QuerySource::File(source) => (source, keep(&mut errors, parse::queries(source))),
    });
    let queries: Vec<_> = queries.collect();
    if !errors.is_empty() {
        errors.truncate(limits::DIAGNOSTICS);
        return Err(errors);
    }
    constructors::separate(&mut file);
    let mut lowerer = lower::Lowerer::new(&sources.model, settings);
    lowerer.file(&file)?;
    if let Some((source, properties)) = &properties {
        lowerer.properties(source, properties);
    }
    for (source, queries) in &queries {
        lowerer.queries(source, queries);
    }
    lowerer.finish()
}
