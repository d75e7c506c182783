//! Everything that is known of one checked file, as plain data.

use super::explain::{Grounds, explain};
use super::figures;
use super::tables::Tables;
use super::trace::Trace;
use crate::model::Model;
use crate::model::check::{Check, Hazard, Kind, Question};
use crate::model::measure::Figure;
use crate::reduce::Reductions;
use crate::source::Source;
use crate::uppaal::answer::{self, Answer, Extent, NetworkTrace};
use crate::verify::checker::CheckedFile;
use crate::verify::{Engine, Judgement, Verdict, Verification};

pub struct Outcome {
    /// The model or the network.
    pub source: Source,
    pub engine: Engine,
    pub states: Option<u64>,
    pub transitions: Option<u64>,
    pub checks: Vec<CheckOutcome>,
    /// One that has a value counts as "holds".
    pub measures: Vec<CheckOutcome>,
    /// Only after a complete search by `native`.
    pub tables: Option<Tables>,
    /// Those that were used.
    pub reductions: Reductions,
    pub notes: Vec<String>,
}

pub struct CheckOutcome {
    pub name: String,
    pub kind: Kind,
    pub verdict: Verdict,
    pub engine: Engine,
    /// `--allow` names it, so it is no failure.
    pub is_allowed: bool,
    pub is_vacuous: bool,
    /// One line: what happens, or why there is no verdict.
    pub reason: Option<String>,
    /// The value of a measure.
    pub figure: Option<Figure>,
    /// What the verdict rests on.
    pub assumptions: Vec<String>,
    /// For an untimed model that fails: the verdict with `--ties fifo`.
    pub under_fifo: Option<Verdict>,
    /// Further lines: the values of a condition, what filled the bag, or what kept the receiver busy.
    pub details: Vec<String>,
    pub grounds: Grounds,
    /// The line to blame, or the one where the check is written.
    pub place: Option<Location>,
    pub shown: Option<Shown>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    pub file: String,
    pub line: usize,
}

/// A counterexample or a witness.
pub enum Shown {
    Model(Trace),
    Network(NetworkTrace),
}

/// In the order of badness.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Holds,
    Undecided,
    Violated,
    BadInput,
}

impl Status {
    pub fn code(self) -> u8 {
        match self {
            Self::Holds => 0,
            Self::Violated => 1,
            Self::BadInput => 2,
            Self::Undecided => 3,
        }
    }

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Holds => "holds",
            Self::Undecided => "undecided",
            Self::Violated => "violated",
            Self::BadInput => "bad input",
        }
    }
}

impl CheckOutcome {
    /// A verdict with nothing beside it but its reason.
    fn bare(name: String, kind: Kind, verdict: Verdict, engine: Engine, reason: Option<String>) -> Self {
        Self {
            name,
            kind,
            verdict,
            engine,
            is_allowed: false,
            is_vacuous: false,
            reason,
            figure: None,
            assumptions: Vec::new(),
            under_fifo: None,
            details: Vec::new(),
            grounds: Grounds::default(),
            place: None,
            shown: None,
        }
    }

    pub fn new(model: &Model, check: &Check, judgement: Judgement, allowed: &[Hazard]) -> Self {
        let unfairness = figures::unfairness(model, &judgement);
        let Judgement { verdict, engine, reason, is_vacuous, run, facts, unwrapped, under_fifo, figure, .. } =
            judgement;
        let headline = run.as_ref().and_then(|run| figures::headline(check, figure, run));
        let is_unreachable = verdict == Verdict::Violated && matches!(check.question, Question::Reachable(_));
        let reason = reason.or_else(|| is_unreachable.then(|| "no reachable state satisfies it".into()));
        let written = check.place.as_ref();
        let mut outcome = Self {
            is_allowed: matches!(check.kind, Kind::Safety(hazard) if allowed.contains(&hazard)),
            is_vacuous,
            assumptions: unwrapped.iter().map(|name| format!("`{name}` does not wrap around")).collect(),
            under_fifo,
            figure,
            place: written
                .map(|(source, span)| Location { file: source.name().to_owned(), line: source.line_of(*span) }),
            ..Self::bare(check.name.clone(), check.kind, verdict, engine, reason)
        };
        if let Some(explanation) = explain(model, check, verdict, run.as_ref(), &facts) {
            (outcome.reason, outcome.details) = (Some(explanation.headline), explanation.details);
            let blamed = explanation.line.map(|line| Location { file: model.source.name().to_owned(), line });
            outcome.place = outcome.place.or(blamed);
            (outcome.shown, outcome.grounds) = (explanation.trace.map(Shown::Model), explanation.grounds);
        }
        outcome.reason = headline
            .or(outcome.reason)
            .into_iter()
            .chain(unfairness)
            .reduce(|reason, more| format!("{reason}; {more}"));
        outcome
    }

    /// The verdict, or the value of a measure.
    pub fn answer(&self) -> String {
        self.figure.map_or(self.verdict.as_str().to_owned(), |figure| figure.to_string())
    }

    /// What must be read along with the verdict.
    pub fn provisos(&self) -> Option<String> {
        let assumed = (!self.assumptions.is_empty()).then(|| format!("if {}", self.assumptions.join(" and ")));
        let fifo = self.under_fifo.map(|verdict| format!("with --ties fifo: {}", verdict.as_str()));
        assumed.into_iter().chain(fifo).reduce(|one, other| format!("{one}; {other}"))
    }

    pub fn status(&self) -> Status {
        match self.verdict {
            _ if self.is_allowed => Status::Holds,
            Verdict::Holds => Status::Holds,
            Verdict::Violated => Status::Violated,
            Verdict::Undecided => Status::Undecided,
        }
    }
}

impl Outcome {
    pub fn of_model(verification: Verification, allowed: &[Hazard]) -> Self {
        let Verification { loaded, engine, states, transitions, results, insights, reductions, notes, .. } =
            verification;
        let model = &loaded.model;
        let checks = loaded.checks.iter().zip(results).map(|(check, it)| CheckOutcome::new(model, check, it, allowed));
        let tables = insights.map(|insights| Tables::new(model, &insights));

        Self { states, transitions, tables, reductions, notes, ..Self::bare(&model.source, engine, checks.collect()) }
    }

    /// For a model that a limit kept from any engine.
    pub fn of_stopped(source: &Source, checks: &[Check], engine: Engine, reason: &str) -> Self {
        let undecided = |check: &Check| {
            CheckOutcome::bare(check.name.clone(), check.kind, Verdict::Undecided, engine, Some(reason.into()))
        };
        Self::bare(source, engine, checks.iter().map(undecided).collect())
    }

    fn bare(source: &Source, engine: Engine, entries: Vec<CheckOutcome>) -> Self {
        let (measures, checks) = entries.into_iter().partition(|entry| entry.kind == Kind::Measure);
        Self {
            measures,
            source: source.clone(),
            engine,
            states: None,
            transitions: None,
            checks,
            tables: None,
            reductions: Reductions::new(),
            notes: Vec::new(),
        }
    }

    pub fn of_network(source: &Source, checked: CheckedFile) -> Self {
        let CheckedFile { engine, answers, states, transitions, notes, .. } = checked;
        let check = |(name, answer): (String, Answer)| {
            let is_measure = engine == Engine::Zones
                && name
                    .trim_start()
                    .strip_prefix("sup")
                    .or(name.trim_start().strip_prefix("inf"))
                    .is_some_and(|rest| rest.trim_start().starts_with([':', '{']));
            let (verdict, figure, reason) = match answer.verdict {
                answer::Verdict::Satisfied => (Verdict::Holds, None, None),
                answer::Verdict::NotSatisfied => (Verdict::Violated, None, None),
                answer::Verdict::Unknown(reason) => (Verdict::Undecided, None, Some(reason)),
                answer::Verdict::Extent(Extent::Reached(value)) => (Verdict::Holds, Some(Figure::Whole(value)), None),
                answer::Verdict::Extent(Extent::Approached(value)) => {
                    (Verdict::Holds, Some(Figure::Whole(value)), Some("approached, and never reached".into()))
                }
                answer::Verdict::Extent(Extent::Unbounded) => (Verdict::Holds, Some(Figure::Unbounded), None),
                answer::Verdict::Extent(Extent::NoSuchState) => {
                    (Verdict::Undecided, None, Some("no reachable state satisfies its condition".into()))
                }
            };
            let kind = if is_measure { Kind::Measure } else { Kind::Query };
            CheckOutcome {
                shown: answer.trace.map(Shown::Network),
                figure,
                ..CheckOutcome::bare(name, kind, verdict, engine, reason)
            }
        };
        Self { states, transitions, notes, ..Self::bare(source, engine, answers.into_iter().map(check).collect()) }
    }

    /// The checks, and then the measures.
    pub fn entries(&self) -> impl Iterator<Item = &CheckOutcome> {
        self.checks.iter().chain(&self.measures)
    }

    pub fn status(&self) -> Status {
        self.entries().map(CheckOutcome::status).max().unwrap_or(Status::Holds)
    }
}
