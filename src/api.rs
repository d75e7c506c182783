//! The library's interface. Everything here stays supported.

pub(crate) mod files;

use std::fmt;
use std::path::Path;
use std::time::Duration;

use crate::rebeca::{self, Loaded, QuerySource, Settings, Sources};
use crate::report::text::Length;
use crate::report::{self, Outcome};
use crate::search::Limits;
use crate::source::{Diagnostic, Source, Style, with_deep_stack};
use crate::verify::{self, Engine, Verdict, VerifyOptions};

/// What is read along with a model, and how far its search may go.
#[derive(Clone, Debug, Default)]
pub struct Options {
    settings: Settings,
    properties: Option<Source>,
    queries: Vec<QuerySource>,
    max_states: Option<u64>,
    timeout: Option<Duration>,
    threads: usize,
}

impl Options {
    /// Sets or overrides an `env` constant, as `-D` does.
    #[must_use]
    pub fn define(mut self, name: &str, value: impl fmt::Display) -> Self {
        self.settings.defines.push((name.to_owned(), value.to_string()));
        self
    }

    /// Adds a query in the model's own names, as `-q` does.
    #[must_use]
    pub fn query(mut self, text: &str) -> Self {
        self.queries.push(QuerySource::Single(Source::new(format!("query {}", self.queries.len() + 1), text)));
        self
    }

    /// Uses this text as the property file.
    #[must_use]
    pub fn properties(self, text: &str) -> Self {
        Self { properties: Some(Source::new("properties", text)), ..self }
    }

    /// Takes messages that arrive together in the order sent, as Core Rebeca does.
    #[must_use]
    pub fn fifo_ties(mut self) -> Self {
        self.settings.ties = Some(crate::model::Ties::Fifo);
        self
    }

    /// Counts only the runs on which a rebec that stays able to step does step, as `--fairness weak` does.
    #[must_use]
    pub fn weak_fairness(mut self) -> Self {
        self.settings.fairness = Some(crate::model::linear::Fairness::Weak);
        self
    }

    /// Stops the search after so many states. There is no limit by default, not even on memory.
    #[must_use]
    pub fn max_states(self, states: u64) -> Self {
        Self { max_states: Some(states), ..self }
    }

    /// Stops the search after so much time.
    #[must_use]
    pub fn timeout(self, time: Duration) -> Self {
        Self { timeout: Some(time), ..self }
    }

    /// Searches with so many threads. The default is one, and the results are the same for any number.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }
}

/// Bad input. It displays as the program would print it, with file, line and column.
#[derive(Clone, Debug)]
pub struct Error(Vec<Diagnostic>);

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0.iter().map(Diagnostic::to_string).collect::<Vec<_>>().join("\n\n"))
    }
}

impl std::error::Error for Error {}

/// A checked Timed Rebeca model, with its properties and queries.
#[derive(Debug)]
pub struct Model {
    loaded: Box<Loaded>,
    options: Options,
}

impl Model {
    /// Reads a model, and the property file beside it unless the options give one.
    pub fn load(path: impl AsRef<Path>, options: Options) -> Result<Self, Error> {
        let read = |path: &Path| files::read(path).map_err(|error| Error(vec![error]));
        let model = read(path.as_ref())?;
        let beside = files::property_file_of(path.as_ref()).filter(|_| options.properties.is_none());
        let properties = beside.as_deref().map(read).transpose()?.or(options.properties.clone());
        Self::new(model, Options { properties, ..options })
    }

    /// Reads a model from its text.
    pub fn parse(text: &str, options: Options) -> Result<Self, Error> {
        Self::new(Source::new("model", text), options)
    }

    fn new(model: Source, options: Options) -> Result<Self, Error> {
        let sources = Sources { model, properties: options.properties.clone(), queries: options.queries.clone() };
        let loaded = with_deep_stack(|| rebeca::load(&sources, &options.settings)).map_err(Error)?;
        Ok(Self { loaded: Box::new(loaded), options })
    }

    /// What the program would warn of, one message each.
    pub fn warnings(&self) -> Vec<String> {
        self.loaded.warnings.iter().map(Diagnostic::to_string).collect()
    }

    fn search_options(&self) -> VerifyOptions {
        let Options { max_states, timeout, threads, .. } = self.options;
        let limits = Limits { max_states, threads: threads.max(1), ..Limits::lasting(timeout) };
        VerifyOptions { engine: Engine::Native, limits, ..VerifyOptions::default() }
    }

    /// Translates the model for UPPAAL. Fails if UPPAAL cannot express it.
    pub fn translate(&self) -> Result<Network, Error> {
        let translation = with_deep_stack(|| verify::translate(&self.loaded, &self.search_options())).map_err(Error)?;
        Ok(Network { queries: translation.query_file(), xml: translation.xml })
    }

    /// Checks the model with the `native` engine.
    pub fn verify(&self) -> Result<Report, Error> {
        let outcome = || Ok(Outcome::of_model(verify::verify(&self.loaded, &self.search_options())?, &[]));
        with_deep_stack(outcome).map(Report).map_err(Error)
    }
}

/// A network of timed automata, as the texts of UPPAAL's two files.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Network {
    /// The `.xml` file, with the queries embedded.
    pub xml: String,
    /// The `.q` file.
    pub queries: String,
}

/// The answer to one check.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Check<'r> {
    /// A property's name, a query's text, or words such as "deadlines are met".
    pub name: &'r str,
    /// `deadline`, `overflow`, `deadlock`, `assertion`, `error`, `property`, `tctl`, `ltl` or `query`.
    pub kind: &'r str,
    /// Whether it holds.
    pub verdict: Verdict,
    /// What happens in its trace, or why it is undecided.
    pub reason: Option<&'r str>,
    /// What the verdict rests on, such as a counter that does not wrap around.
    pub assumptions: &'r [String],
    /// For an untimed model that fails: the verdict if messages are taken in the order sent.
    pub verdict_with_fifo: Option<Verdict>,
}

/// The answer to a query for a figure, such as `sup: e` or `Pmax=? [F p]`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Measure<'r> {
    /// The query's text.
    pub name: &'r str,
    /// Infinite if it is unbounded, and nothing if it is undecided.
    pub value: Option<f64>,
    /// What its trace shows, or why it is undecided.
    pub reason: Option<&'r str>,
}

/// The results of a search. It displays as the program would print it, with traces.
pub struct Report(Outcome);

impl Report {
    /// The five checks that every model gets, then the properties, then the queries in the order given.
    pub fn checks(&self) -> impl Iterator<Item = Check<'_>> {
        self.0.checks.iter().map(|it| Check {
            name: &it.name,
            kind: it.kind.as_str(),
            verdict: it.verdict,
            reason: it.reason.as_deref(),
            assumptions: &it.assumptions,
            verdict_with_fifo: it.under_fifo,
        })
    }

    /// The queries for figures, in the order given.
    pub fn measures(&self) -> impl Iterator<Item = Measure<'_>> {
        let value = |figure: crate::model::measure::Figure| figure.number().unwrap_or(f64::INFINITY);
        self.0.measures.iter().map(move |it| Measure {
            name: &it.name,
            value: it.figure.map(value),
            reason: it.reason.as_deref(),
        })
    }

    /// Violated if any check is, else undecided if any check or measure is.
    pub fn verdict(&self) -> Verdict {
        let has = |verdict: &Verdict| self.0.entries().any(|entry| entry.verdict == *verdict);
        [Verdict::Violated, Verdict::Undecided].into_iter().find(has).unwrap_or(Verdict::Holds)
    }

    /// How many states were stored.
    pub fn states(&self) -> u64 {
        self.0.states.unwrap_or(0)
    }

    /// What `--format json` prints, with traces, slack and bag sizes.
    pub fn to_json(&self) -> String {
        report::json::outcome(&self.0).to_string()
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&report::text::outcome(&self.0, Style::Plain, Length::Short))
    }
}

impl fmt::Debug for Report {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_list().entries(self.checks()).finish()
    }
}
