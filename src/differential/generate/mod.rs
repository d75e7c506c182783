//! Small well-typed models, properties and queries from a seed.

mod classes;
mod code;
mod created;
mod crowd;
mod features;
mod idioms;
mod logic;
mod ranges;
mod ticking;
mod writer;

pub use crowd::{Trait, crowd, crowd_with};
pub use features::Feature;
use features::{GENERAL, GROWING, Shares};
use writer::Writer;

use crate::model::{Capacity, Ties, Time};
use crate::rebeca::{self, Loaded, QuerySource, Settings, Sources};
use crate::source::Source;

pub struct Case {
    pub seed: u64,
    pub features: Vec<Feature>,
    pub model: String,
    pub properties: String,
    pub queries: Vec<String>,
}

impl Case {
    pub fn new(seed: u64) -> Self {
        Self::without(seed, &[])
    }

    pub fn without(seed: u64, excluded: &[Feature]) -> Self {
        Self::drawn(seed, GENERAL, excluded)
    }

    /// A model of little else than numbers that grow.
    pub fn growing(seed: u64) -> Self {
        Self::drawn(seed, GROWING, &[])
    }

    pub fn chancy(seed: u64) -> Self {
        Self::drawn(seed, features::CHANCY, &[])
    }

    /// The same model, with these checks in place of its own.
    pub fn asking(self, properties: String, queries: Vec<String>) -> Self {
        Self { properties, queries, ..self }
    }

    fn drawn(seed: u64, shares: Shares, excluded: &[Feature]) -> Self {
        let mut writer = Writer::new(seed, shares, excluded);
        let model = writer.model();
        let (properties, queries) = (writer.properties(), writer.queries());
        Self { seed, features: writer.features, model, properties, queries }
    }

    pub fn has_any(&self, features: &[Feature]) -> bool {
        features.iter().any(|feature| self.features.contains(feature))
    }

    pub fn load(&self, time: Time) -> Loaded {
        let sources = Sources {
            model: Source::new("model", &self.model),
            properties: Some(Source::new("properties", &self.properties)),
            queries: self.queries.iter().map(|query| QuerySource::Single(Source::new("query", query))).collect(),
        };
        let ties = Some(if self.has_any(&[Feature::Fifo]) { Ties::Fifo } else { Ties::Any });
        rebeca::load(&sources, &Settings { time, ties, pool: Capacity::Stated(2), ..Settings::default() })
            .unwrap_or_else(|errors| panic!("{}\n{self}", errors[0]))
    }
}

impl std::fmt::Display for Case {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{:?}\n{}\n{}\n{:?}", self.features, self.model, self.properties, self.queries)
    }
}
