//! A checker for networks of timed automata. It reads UPPAAL's XML, and knows nothing of Rebeca.
//!
//! A state is the locations and variables, with a zone: a convex set of clock values. `compile` turns the XML's tree
//! into a `network` and its `question`s. `semantics` gives the steps between states, with zones widened as far as
//! `analysis` allows. `reach` and `live` search them, `trace` finds times for a path, and `verify` makes an answer of
//! it.
//!
//! Widening only adds clock values, so a complete search that finds nothing is a proof. What a search does find is
//! followed again with exact zones before it is believed.
//!
//! For the method see Bengtsson and Yi, *Timed Automata: Semantics, Algorithms and Tools* (2004).

mod analysis;
mod code;
mod codec;
mod compile;
mod dbm;
mod extreme;
mod federation;
mod gauge;
mod live;
mod network;
mod question;
mod reach;
mod semantics;
#[cfg(test)]
mod tests;
mod trace;
mod verify;

use compile::{Compiler, Error, ErrorKind};
use gauge::Meter;
use network::Network;
use question::{Question, Sought};
#[cfg(test)]
pub use tests::reachable_values;
use verify::{Effort, Verifier};

use crate::search::{Limits, Stop};
use crate::source::{Diagnostic, Severity, Source};
use crate::uppaal::answer::{Answer, Gauge, Reading};
use crate::uppaal::queries::WrittenQuery;
use crate::uppaal::{ast, xml};

#[derive(Debug, Default)]
pub struct Results {
    /// Each with the text of its query, in the order given.
    pub answers: Vec<(String, Answer)>,
    /// Of the search that all `A[]` and `E<>` queries share. Without such queries, of the largest search.
    pub states: u64,
    pub transitions: u64,
    /// One for each gauge, or none if the search has not seen every state.
    pub readings: Vec<Reading>,
    pub warnings: Vec<Diagnostic>,
    /// Where a result has wrapped around, if any has.
    pub wrap: Option<Diagnostic>,
    /// The first limit that has ended a search.
    pub stop: Option<Stop>,
}

type Compiled<T> = Result<T, Box<Error>>;

#[cfg(test)]
pub fn check(xml: &Source, queries: Option<&[WrittenQuery]>, limits: &Limits) -> Result<Results, Vec<Diagnostic>> {
    check_with_gauges(xml, queries, &[], limits)
}

/// Answers the given queries, or else the embedded ones. The gauges are read in the search for `A[]` and `E<>`.
pub fn check_with_gauges(
    xml: &Source,
    queries: Option<&[WrittenQuery]>,
    gauges: &[Gauge],
    limits: &Limits,
) -> Result<Results, Vec<Diagnostic>> {
    let tree = xml::read(xml)?;
    let written =
        queries.map_or_else(|| xml::embedded_queries(xml), |given| Ok(given.to_vec())).map_err(|error| vec![error])?;
    let written: Vec<_> = written.into_iter().flat_map(WrittenQuery::apart).collect();
    let texts = written.iter().map(|query| query.text.clone());
    let (network, questions, meters) = match compile(&tree, xml, &written, gauges, limits).map_err(|error| *error) {
        Ok(compiled) => compiled,
        Err(Error { kind: ErrorKind::Limit(stop), .. }) => {
            let answers = texts.map(|text| (text, Answer::unknown(stop.to_string()))).collect();
            return Ok(Results { answers, stop: Some(stop), ..Results::default() });
        }
        Err(error) => return Err(vec![error.diagnostic]),
    };
    if queries.is_some() {
        reject_malformed(&questions)?;
    }

    let (answers, Effort { states, transitions, is_complete }, stop) =
        answer_all(&network, &questions, &meters, limits);
    let readings = meters.iter().filter(|_| is_complete).map(Meter::reading).collect();
    let unanswerable = questions.iter().filter_map(|question| question.as_ref().err());
    let mut warnings = network.warnings.clone();
    warnings.extend(unanswerable.map(|error| Diagnostic { severity: Severity::Warning, ..error.diagnostic.clone() }));
    Ok(Results {
        answers: texts.zip(answers).collect(),
        states,
        transitions,
        readings,
        warnings,
        wrap: network.wrap(),
        stop,
    })
}

/// The questions about states share one search. Each question about runs has its own.
fn answer_all(
    network: &Network,
    questions: &[Compiled<Question>],
    meters: &[Meter],
    limits: &Limits,
) -> (Vec<Answer>, Effort, Option<Stop>) {
    let mut verifier = Verifier::new(network, meters, limits);
    let shared = questions.iter().flatten().filter_map(|question| match &question.sought {
        Sought::State(target) => Some((question.claim, target)),
        Sought::Run { .. } | Sought::Extreme(_) => None,
    });
    let shared: Vec<_> = shared.collect();
    let mut shared_answers = if shared.is_empty() { Vec::new() } else { verifier.states(&shared) }.into_iter();
    let mut effort = verifier.effort;
    let mut answers = Vec::new();
    for question in questions {
        match question {
            Ok(Question { sought: Sought::State(_), .. }) => answers.extend(shared_answers.next()),
            Ok(Question { claim, sought: Sought::Run { premise, avoided } }) => {
                answers.push(verifier.run(*claim, premise.as_ref(), avoided));
            }
            Ok(Question { sought: Sought::Extreme(search), .. }) => answers.push(verifier.extreme(search)),
            Err(error) => answers.push(Answer::unknown(&error.diagnostic.message)),
        }
        if shared.is_empty() && verifier.effort.states > effort.states {
            effort = verifier.effort;
        }
    }
    (answers, effort, verifier.stop.get())
}

/// Checks the names and types of a network and of its embedded queries.
#[cfg(test)]
pub fn validate(xml: &Source) -> Result<(), Vec<Diagnostic>> {
    let tree = xml::read(xml)?;
    let written = xml::embedded_queries(xml).map_err(|error| vec![error])?;
    let (_, questions, _) =
        compile(&tree, xml, &written, &[], &Limits::default()).map_err(|error| vec![error.diagnostic])?;
    reject_malformed(&questions)
}

fn compile(
    tree: &ast::Network,
    xml: &Source,
    queries: &[WrittenQuery],
    gauges: &[Gauge],
    limits: &Limits,
) -> Compiled<(Network, Vec<Compiled<Question>>, Vec<Meter>)> {
    let mut compiler = Compiler::new(tree, xml, limits)?;
    let questions = queries.iter().map(|query| Question::new(&mut compiler, query)).collect();
    let meters = gauges.iter().map(|gauge| Meter::new(&mut compiler, gauge, xml)).collect::<Compiled<_>>()?;
    Ok((compiler.finish()?, questions, meters))
}

/// A mistake in a query is an error. A query that is only beyond this engine is left undecided.
fn reject_malformed(questions: &[Compiled<Question>]) -> Result<(), Vec<Diagnostic>> {
    let errors = questions.iter().filter_map(|question| question.as_ref().err());
    let malformed = errors.filter(|error| matches!(error.kind, ErrorKind::Invalid | ErrorKind::Value));
    let diagnostics: Vec<_> = malformed.map(|error| error.diagnostic.clone()).collect();
    if diagnostics.is_empty() { Ok(()) } else { Err(diagnostics) }
}
