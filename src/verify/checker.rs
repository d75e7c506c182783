//! The two checkers of networks. `zones` and verifyta get the same XML text, and their answers have the same form.

use super::options::{Engine, VerifyOptions};
use crate::reduce::Wish;
use crate::search::{Limits, Stop};
use crate::source::{Diagnostic, Source};
use crate::uppaal::answer::{Answer, Gauge, Reading};
use crate::uppaal::queries::WrittenQuery;
use crate::uppaal::xml;
use crate::verifyta::{self, Verifyta};
use crate::zones;

pub enum Checker {
    Zones,
    Verifyta(Verifyta),
    /// verifyta was asked for, and this is why it cannot be had.
    Missing(String),
}

pub enum Unavailable {
    NotWanted,
    Because(String),
}

/// The answers to the queries of a network.
#[derive(Default)]
pub struct CheckedFile {
    pub engine: Engine,
    pub answers: Vec<(String, Answer)>,
    pub states: Option<u64>,
    pub transitions: Option<u64>,
    pub readings: Vec<Reading>,
    pub warnings: Vec<Diagnostic>,
    pub has_wrapped: bool,
    /// The limit that has ended a search.
    pub stop: Option<Stop>,
    pub notes: Vec<String>,
    /// Why verifyta did not answer, unless it was a limit of ours.
    pub failure: Option<String>,
}

impl Checker {
    pub fn choose(options: &VerifyOptions) -> Result<Self, Unavailable> {
        match options.engine {
            Engine::Native => Err(Unavailable::NotWanted),
            Engine::Zones => Ok(Self::Zones),
            Engine::Auto if options.reductions == Wish::Nothing => {
                Err(Unavailable::Because("--no-reduce is about its states".into()))
            }
            Engine::Auto | Engine::Verifyta => {
                verifyta::find(&options.verifyta, &options.limits).map(Self::Verifyta).map_err(|failure| {
                    let is_usual = failure.is_not_installed() && options.engine == Engine::Auto;
                    Unavailable::Because(if is_usual {
                        "verifyta is not installed".into()
                    } else {
                        failure.to_string()
                    })
                })
            }
        }
    }

    pub fn engine(&self) -> Engine {
        if matches!(self, Self::Zones) { Engine::Zones } else { Engine::Verifyta }
    }

    pub fn check(
        &self,
        xml: &Source,
        queries: Option<&[WrittenQuery]>,
        gauges: &[Gauge],
        limits: &Limits,
    ) -> Result<CheckedFile, Vec<Diagnostic>> {
        let blank = CheckedFile { engine: self.engine(), ..CheckedFile::default() };
        let texts = || -> Result<Vec<String>, Vec<Diagnostic>> {
            let written = queries
                .map_or_else(|| xml::embedded_queries(xml), |given| Ok(given.to_vec()))
                .map_err(|error| vec![error])?;
            Ok(written.into_iter().map(|query| query.text).collect())
        };
        Ok(match self {
            Self::Zones => {
                let zones::Results { answers, states, transitions, readings, mut warnings, wrap, stop } =
                    zones::check_with_gauges(xml, queries, gauges, limits)?;
                let has_wrapped = wrap.is_some();
                warnings.extend(wrap);
                CheckedFile {
                    answers,
                    states: Some(states),
                    transitions: Some(transitions),
                    readings,
                    warnings,
                    has_wrapped,
                    stop,
                    ..blank
                }
            }
            Self::Verifyta(program) => {
                let texts = texts()?;
                let verifyta::Report { answers, states, transitions, failure } =
                    program.check(xml.text(), &texts, limits);
                let stop = failure.as_ref().and_then(verifyta::Failure::stop);
                let failure = failure.filter(|failure| failure.stop().is_none()).map(|failure| failure.to_string());
                CheckedFile {
                    answers: texts.into_iter().zip(answers).collect(),
                    states,
                    transitions,
                    failure,
                    stop,
                    ..blank
                }
            }
            Self::Missing(why) => CheckedFile {
                answers: texts()?.into_iter().map(|text| (text, Answer::unknown(why))).collect(),
                ..blank
            },
        })
    }
}

/// Checks any network, with these queries or else its own.
pub fn check_file(
    xml: &Source,
    queries: Option<&[WrittenQuery]>,
    options: &VerifyOptions,
) -> Result<CheckedFile, Vec<Diagnostic>> {
    let why = match Checker::choose(&VerifyOptions { reductions: Wish::Automatic, ..options.clone() }) {
        Ok(checker) => match checker.check(xml, queries, &[], &options.limits)? {
            CheckedFile { failure: Some(why), .. } if options.engine == Engine::Auto => Some(why),
            checked => return Ok(checked),
        },
        Err(Unavailable::Because(why)) if options.engine != Engine::Auto => {
            return Checker::Missing(why).check(xml, queries, &[], &options.limits);
        }
        Err(Unavailable::Because(why)) => Some(why),
        Err(Unavailable::NotWanted) => None,
    };
    let notes = why.map(|why| format!("using the zones engine: {why}")).into_iter().collect();
    Ok(CheckedFile { notes, ..Checker::Zones.check(xml, queries, &[], &options.limits)? })
}
