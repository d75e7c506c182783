//! Reads a model with its properties and queries, checks names and types, and lowers it.

pub mod ast;
mod constructors;
mod damage;
mod draft;
pub mod limits;
mod lower;
mod parse;
mod starts;
#[cfg(test)]
mod tests;

pub use draft::Draft;
pub use parse::{Kind as TokenKind, Language, RESERVED, scan};

use crate::model::check::Check;
use crate::model::linear::Fairness;
use crate::model::{Capacity, Model, Rules, Ties, Time};
use crate::source::{Diagnostic, Source};

/// Without `--pool`, a pool starts with the first size and doubles up to the second as the model needs.
pub const FIRST_POOL: Capacity = Capacity::Assumed(8);
const LARGEST_POOL: usize = 256;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Casts {
    #[default]
    Java,
    /// A cast covers the whole expression to its right.
    Legacy,
}

#[derive(Clone, Debug)]
pub struct Settings {
    /// Names of `env` constants, with the text of their values. Of two for one name, the later counts.
    pub defines: Vec<(String, String)>,
    pub casts: Casts,
    pub time: Time,
    /// `None` leaves it to the dialect of the model.
    pub ties: Option<Ties>,
    /// `None` is weak for LTL, and none for the rest.
    pub fairness: Option<Fairness>,
    /// The bound for classes that state none.
    pub bag: Option<usize>,
    /// How many rebecs of each class `new` can make.
    pub pool: Capacity,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            defines: Vec::new(),
            casts: Casts::Java,
            time: Time::Global,
            ties: None,
            fairness: None,
            bag: None,
            pool: FIRST_POOL,
        }
    }
}

impl Settings {
    fn rules(&self) -> Rules {
        Rules { time: self.time, ties: self.ties.unwrap_or_default() }
    }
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
    sources: Sources,
    settings: Settings,
}

impl Loaded {
    /// The same model with pools of twice the size. Nothing if `--pool` has set it, or it is as large as it gets.
    pub fn with_larger_pools(&self) -> Option<Self> {
        let Capacity::Assumed(size @ ..LARGEST_POOL) = self.model.has_pools().then_some(self.settings.pool)? else {
            return None;
        };
        load(&self.sources, &Settings { pool: Capacity::Assumed(2 * size), ..self.settings.clone() }).ok()
    }

    pub fn with_fifo_ties(&self) -> Option<Self> {
        load(&self.sources, &Settings { ties: Some(Ties::Fifo), ..self.settings.clone() }).ok()
    }

    pub fn with_weak_fairness(&self) -> Option<Self> {
        load(&self.sources, &Settings { fairness: Some(Fairness::Weak), ..self.settings.clone() }).ok()
    }

    /// Whether the model was taken to be Core Rebeca, without being told.
    pub fn is_taken_for_core(&self) -> bool {
        self.settings.ties.is_none() && self.model.rules.ties == Ties::Fifo
    }
}

/// Recurses as deep as the text nests, so it needs a large stack.
pub fn load(sources: &Sources, settings: &Settings) -> Result<Loaded, Vec<Diagnostic>> {
    let draft = Draft::new(sources, settings);
    if draft.has_syntax_errors() {
        return Err(draft.errors());
    }
    let Draft { mut file, properties, queries, .. } = draft;
    constructors::separate(&mut file);
    let mut lowerer = lower::Lowerer::new(&sources.model, settings);
    lowerer.file(&file)?;
    if let Some((source, properties)) = &properties {
        lowerer.properties(source, &properties.entries);
    }
    for (source, queries) in &queries {
        lowerer.queries(source, queries);
    }
    let (mut model, checks, warnings) = lowerer.finish()?;
    // RMC's grammar for timed models has no LTL, so an untimed model with some is Core Rebeca.
    if settings.ties.is_none() && !model.uses_time() && properties.iter().any(|(_, file)| file.has_ltl) {
        model.rules.ties = Ties::Fifo;
    }
    starts::rank_first(&mut model);
    Ok(Loaded { model, checks, warnings, sources: sources.clone(), settings: settings.clone() })
}
