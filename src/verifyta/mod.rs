//! UPPAAL's own checker, run as a child process on the text of a network.
//!
//! `locate` finds the program, `arguments` and `input` say what it is given, `run` runs it, and `output` reads what it
//! printed (`blocks` and `trace` read the trace). A verdict counts only if the query has one of the five symbolic
//! forms, the run printed exactly one verdict and no complaint, and the search was exact on the side that matters. Any
//! doubt is an unknown answer.

mod arguments;
mod blocks;
mod failure;
mod input;
mod joint;
mod locate;
mod output;
mod run;
#[cfg(test)]
mod tests;
mod trace;

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use arguments::Arguments;
pub use failure::Failure;
use input::Shape;
use output::Version;

use crate::search::Limits;
use crate::uppaal::answer::{Answer, Verdict};
use crate::uppaal::ast::Expr;
use crate::uppaal::queries::one_line;

const NETWORK_FILE: &str = "network.xml";
const QUERY_FILE: &str = "query.q";

/// What the user said about verifyta.
#[derive(Clone, Debug, Default)]
pub struct Setup {
    /// The program, or the folder that UPPAAL is installed in.
    pub path: Option<PathBuf>,
    pub arguments: Vec<OsString>,
}

#[derive(Clone, Debug)]
pub struct Verifyta {
    program: PathBuf,
    arguments: Arguments,
}

#[derive(Debug, Default)]
pub struct Report {
    /// One for each query. A trace names only the locations that it visits.
    pub answers: Vec<Answer>,
    /// Of the largest search.
    pub states: Option<u64>,
    /// No known version counts them.
    pub transitions: Option<u64>,
    /// What ended the whole check, or else the first failure. A query that has a result and no verdict is none.
    pub failure: Option<Failure>,
}

/// The limits also end the wait for the version.
pub fn find(setup: &Setup, limits: &Limits) -> Result<Verifyta, Failure> {
    let program = locate::program(setup.path.as_deref())?;
    let arguments = Arguments::new(&setup.arguments)?;
    let version = run::version(&program, limits)?.version()?;
    // The flags that we pass, and those that we let through, are known for these versions only.
    match version {
        Version { major: 4, minor: 1.. } | Version { major: 5, .. } => Ok(Verifyta { program, arguments }),
        Version { major, minor } => Err(Failure::Version { major, minor }),
    }
}

impl Verifyta {
    /// Each run has one query, as nothing in a trace says which query it belongs to.
    pub fn check(&self, xml: &str, queries: &[String], limits: &Limits) -> Report {
        let mut report = Report::default();
        let mut answers = vec![None; queries.len()];
        if let Err(failure) = self.check_all(xml, queries, limits, &mut answers, &mut report) {
            report.failure = Some(failure);
        }
        let why = report.failure.as_ref().map(Failure::to_string).unwrap_or_default();
        report.answers = answers.into_iter().map(|answer| answer.unwrap_or_else(|| Answer::unknown(&why))).collect();
        report
    }

    fn check_all(
        &self,
        xml: &str,
        queries: &[String],
        limits: &Limits,
        answers: &mut [Option<Answer>],
        report: &mut Report,
    ) -> Result<(), Failure> {
        let folder = run::folder()?;
        fs::write(folder.path().join(NETWORK_FILE), input::bare_network(xml)).map_err(Failure::Files)?;
        let mut ask = |query: &str, is_joint: bool| match self.check_one(folder.path(), query, limits) {
            Ok((answer, states)) => {
                report.states = report.states.max(states);
                Ok(answer)
            }
            Err(failure) if failure.concerns_one_query() => {
                let answer = Answer::unknown(failure.to_string());
                report.failure = report.failure.take().or((!is_joint).then_some(failure));
                Ok(answer)
            }
            Err(failure) => Err(failure),
        };
        let invariants =
            queries.iter().enumerate().filter_map(|(index, query)| Some((index, joint::invariant(query)?)));
        for batch in invariants.collect::<Vec<_>>().chunks(joint::MOST_JOINED) {
            let mut open: Vec<_> = batch.iter().collect();
            while open.len() > 1 {
                let Answer { verdict, trace } = ask(&joint::conjunction(open.iter().map(|(_, p)| p)), true)?;
                if verdict == Verdict::Satisfied {
                    open.iter().for_each(|(index, _)| {
                        answers[*index] = Some(Answer { verdict: Verdict::Satisfied, trace: None })
                    });
                    break;
                }
                let Some(trace) = trace else { break };
                let truth = |(_, p): &&(usize, Expr)| joint::truth_at_end(p, &trace);
                let suspect = if open.iter().any(|it| truth(it) == Some(false)) { Some(false) } else { None };
                let (suspects, others): (Vec<_>, Vec<_>) = open.into_iter().partition(|it| truth(it) == suspect);
                for (index, _) in &suspects {
                    answers[*index] = Some(ask(&queries[*index], false)?);
                }
                open = if suspects.is_empty() { Vec::new() } else { others };
            }
        }
        for (query, answer) in queries.iter().zip(answers).filter(|(_, answer)| answer.is_none()) {
            *answer = Some(ask(query, false)?);
        }
        Ok(())
    }

    /// The answer, and the number of states that it took.
    fn check_one(&self, folder: &Path, query: &str, limits: &Limits) -> Result<(Answer, Option<u64>), Failure> {
        let query = one_line(query);
        let shape = Shape::of(&query);
        fs::write(folder.join(QUERY_FILE), query + "\n").map_err(Failure::Files)?;
        let arguments = self.arguments.words().chain([NETWORK_FILE, QUERY_FILE]);
        let output = run::run(&self.program, arguments, folder, limits)?;
        let Some(shape) = shape else {
            let reason = format!("verifyta gives a result here, not a verdict ({})", output.result()?);
            return Ok((Answer::unknown(reason), None));
        };
        let (satisfied, states) = output.verdict()?;
        if !self.arguments.precision.proves(shape, satisfied) {
            return Err(Failure::Approximate);
        }
        let verdict = if satisfied { Verdict::Satisfied } else { Verdict::NotSatisfied };
        let mut trace = output.trace();
        if shape == Shape::Liveness {
            trace = trace.map(trace::close_loop);
        }
        // verifyta's help calls its own counts for liveness incorrect.
        Ok((Answer { verdict, trace }, states.filter(|_| shape != Shape::Liveness)))
    }
}
