//! Results for programs. Fields are only ever added.
//!
//! Each object is a struct here, whose fields are printed in the order written, with `null` for `None`. To add a field,
//! add it to the struct and to its `new`. The structs borrow from the outcome, and are kept apart from it so that
//! renaming something there cannot change what scripts read.

use serde::Serialize;
use serde_json::Value;

use super::explain::GroundsJson;
use super::network::NetworkTraceJson;
use super::outcome::Shown;
use super::tables::Tables;
use super::trace::{Action, Effect, Message, Step, Trace};
use super::{CheckOutcome, Outcome, Status};
use crate::model::measure::Figure;
use crate::source::Diagnostic;

pub fn outcome(outcome: &Outcome) -> Value {
    to_value(OutcomeJson::new(outcome))
}

/// Stands in for the outcome of one of several files.
pub fn refusal(file: &str, errors: &[Diagnostic]) -> Value {
    to_value(RefusalJson::new(file, errors))
}

/// This fails only for a map whose keys are no strings, and no report has one.
pub(super) fn to_value(object: impl Serialize) -> Value {
    serde_json::to_value(object).unwrap_or_default()
}

#[derive(Serialize)]
pub(super) struct OutcomeJson<'a> {
    model: &'a str,
    engine: &'a str,
    states: Option<u64>,
    transitions: Option<u64>,
    verdict: &'a str,
    pub checks: Vec<CheckJson<'a>>,
    insights: Option<InsightsJson<'a>>,
    notes: &'a [String],
    reductions: Vec<&'a str>,
    pub measures: Vec<MeasureJson<'a>>,
}

#[derive(Serialize)]
pub(super) struct MeasureJson<'a> {
    name: &'a str,
    value: Value,
    reason: Option<&'a str>,
    pub trace: Option<TraceJson<'a>>,
    loop_start: Option<usize>,
    engine: &'a str,
    vacuous: bool,
    assumptions: &'a [String],
    file: Option<&'a str>,
    line: Option<usize>,
}

impl<'a> MeasureJson<'a> {
    fn new(measure: &'a CheckOutcome) -> Self {
        let CheckJson { name, reason, trace, loop_start, engine, vacuous, assumptions, file, line, .. } =
            CheckJson::new(measure);
        let value = match measure.figure {
            Some(Figure::Whole(value)) => value.into(),
            Some(Figure::Real(value)) => value.into(),
            Some(Figure::Unbounded) => "unbounded".into(),
            None => Value::Null,
        };
        Self { name, value, reason, trace, loop_start, engine, vacuous, assumptions, file, line }
    }
}

impl<'a> OutcomeJson<'a> {
    pub fn new(outcome: &'a Outcome) -> Self {
        Self {
            model: outcome.source.name(),
            engine: outcome.engine.as_str(),
            states: outcome.states,
            transitions: outcome.transitions,
            verdict: outcome.status().as_str(),
            checks: outcome.checks.iter().map(CheckJson::new).collect(),
            insights: outcome.tables.as_ref().map(InsightsJson::new),
            notes: &outcome.notes,
            measures: outcome.measures.iter().map(MeasureJson::new).collect(),
            reductions: outcome.reductions.iter().map(|reduction| reduction.as_str()).collect(),
        }
    }
}

#[derive(Serialize)]
pub(super) struct RefusalJson<'a> {
    model: &'a str,
    verdict: &'a str,
    /// Always empty, so that a script can treat every model alike.
    checks: [(); 0],
    errors: Vec<ErrorJson<'a>>,
}

#[derive(Serialize)]
struct ErrorJson<'a> {
    message: &'a str,
    file: Option<&'a str>,
    line: Option<usize>,
    column: Option<usize>,
    hint: Option<&'a str>,
}

impl<'a> RefusalJson<'a> {
    pub fn new(file: &'a str, errors: &'a [Diagnostic]) -> Self {
        let error = |error: &'a Diagnostic| {
            let (file, at) = error.position().unzip();
            ErrorJson {
                message: &error.message,
                file,
                line: at.map(|at| at.line),
                column: at.map(|at| at.column),
                hint: error.hint.as_deref(),
            }
        };
        Self { model: file, verdict: Status::BadInput.as_str(), checks: [], errors: errors.iter().map(error).collect() }
    }
}

#[derive(Serialize)]
pub(super) struct CheckJson<'a> {
    name: &'a str,
    kind: &'a str,
    pub verdict: &'a str,
    pub engine: &'a str,
    allowed: bool,
    vacuous: bool,
    reason: Option<&'a str>,
    details: &'a [String],
    file: Option<&'a str>,
    line: Option<usize>,
    pub trace: Option<TraceJson<'a>>,
    loop_start: Option<usize>,
    assumptions: &'a [String],
    verdict_with_fifo: Option<&'a str>,
    #[serde(flatten)]
    grounds: GroundsJson<'a>,
}

impl<'a> CheckJson<'a> {
    pub fn new(check: &'a CheckOutcome) -> Self {
        Self {
            name: &check.name,
            kind: check.kind.as_str(),
            verdict: check.verdict.as_str(),
            engine: check.engine.as_str(),
            allowed: check.is_allowed,
            vacuous: check.is_vacuous,
            reason: check.reason.as_deref(),
            details: &check.details,
            assumptions: &check.assumptions,
            grounds: GroundsJson::new(&check.grounds),
            verdict_with_fifo: check.under_fifo.map(|verdict| verdict.as_str()),
            file: check.place.as_ref().map(|place| place.file.as_str()),
            line: check.place.as_ref().map(|place| place.line),
            trace: check.shown.as_ref().map(TraceJson::new),
            loop_start: check.shown.as_ref().and_then(|shown| match shown {
                Shown::Model(it) => it.loop_start,
                Shown::Network(it) => it.loop_start,
            }),
        }
    }
}

#[derive(Serialize)]
#[serde(untagged)]
pub(super) enum TraceJson<'a> {
    Model(Vec<StepJson<'a>>),
    Network(NetworkTraceJson<'a>),
}

impl<'a> TraceJson<'a> {
    fn new(shown: &'a Shown) -> Self {
        match shown {
            Shown::Model(trace) => Self::Model(trace.steps.iter().map(|step| StepJson::new(trace, step)).collect()),
            Shown::Network(trace) => Self::Network(NetworkTraceJson::new(trace)),
        }
    }
}

#[derive(Serialize)]
pub(super) struct StepJson<'a> {
    time: i64,
    rebec: Option<&'a str>,
    action: &'a str,
    text: String,
    line: Option<usize>,
    message: Option<MessageJson<'a>>,
    effects: Vec<EffectJson<'a>>,
    changes: Vec<ChangeJson<'a>>,
    is_cause: bool,
}

#[derive(Serialize)]
struct ChangeJson<'a> {
    variable: &'a str,
    from: &'a str,
    to: &'a str,
}

impl<'a> StepJson<'a> {
    fn new(trace: &'a Trace, step: &'a Step) -> Self {
        Self {
            time: step.time,
            rebec: step.rebec.map(|rebec| trace.rebecs[rebec].as_str()),
            action: step.action.as_str(),
            text: step.action.to_string(),
            line: step.line,
            message: match &step.action {
                Action::Take(message) | Action::Drop(message) => Some(MessageJson::new(trace, message)),
                _ => None,
            },
            effects: step.effects.iter().map(|effect| EffectJson::new(trace, effect)).collect(),
            changes: step
                .changes
                .iter()
                .map(|it| ChangeJson { variable: &it.name, from: &it.from, to: &it.to })
                .collect(),
            is_cause: step.distance.is_some(),
        }
    }
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum EffectJson<'a> {
    Choose { line: usize, alternative: &'a str, range: Option<[i64; 2]> },
    Send { line: Option<usize>, message: MessageJson<'a> },
    Delay { line: usize, time: i64 },
    Fail { line: usize, reason: &'a str },
}

impl<'a> EffectJson<'a> {
    fn new(trace: &'a Trace, effect: &'a Effect) -> Self {
        match effect {
            Effect::Choose { alternative, range, line } => Self::Choose { line: *line, alternative, range: *range },
            Effect::Send(sent) => Self::Send { line: sent.line, message: MessageJson::new(trace, sent) },
            Effect::Delay { time, line } => Self::Delay { line: *line, time: *time },
            Effect::Fail { reason, line } => Self::Fail { line: *line, reason },
        }
    }
}

#[derive(Serialize)]
struct MessageJson<'a> {
    id: usize,
    server: &'a str,
    arguments: &'a [String],
    sender: &'a str,
    receiver: &'a str,
    sent: i64,
    arrival: i64,
    deadline: Option<i64>,
}

impl<'a> MessageJson<'a> {
    fn new(trace: &'a Trace, message: &'a Message) -> Self {
        Self {
            id: message.id,
            server: &message.server,
            arguments: &message.arguments,
            sender: &message.sender,
            receiver: &trace.rebecs[message.receiver],
            sent: message.sent,
            arrival: message.arrival,
            deadline: message.deadline,
        }
    }
}

#[derive(Serialize)]
struct InsightsJson<'a> {
    deadlines: Vec<DeadlineJson<'a>>,
    bags: Option<Vec<BagJson<'a>>>,
    never_run: Option<Vec<NeverRunJson<'a>>>,
}

#[derive(Serialize)]
struct DeadlineJson<'a> {
    server: &'a str,
    lines: &'a [usize],
    worst_wait: Option<i64>,
    slack: Option<i64>,
    slack_is_lower_bound: bool,
}

#[derive(Serialize)]
struct BagJson<'a> {
    rebec: &'a str,
    peak: usize,
    peak_is_upper_bound: bool,
    bound: Option<usize>,
}

#[derive(Serialize)]
struct NeverRunJson<'a> {
    kind: &'a str,
    name: &'a str,
    line: usize,
}

impl<'a> InsightsJson<'a> {
    fn new(tables: &'a Tables) -> Self {
        let deadlines = tables.deadlines.iter().map(|row| DeadlineJson {
            server: &row.server,
            lines: &row.lines,
            worst_wait: row.worst.map(|worst| worst.wait),
            slack: row.worst.map(|worst| worst.slack),
            slack_is_lower_bound: row.worst.is_some_and(|worst| worst.slack_is_bound),
        });
        let bags = tables.bags.iter().map(|row| BagJson {
            rebec: &row.rebec,
            peak: row.peak,
            peak_is_upper_bound: row.peak_is_bound,
            bound: row.bound,
        });
        let never_run = tables.never_run.iter().map(|row| NeverRunJson {
            kind: row.kind.as_str(),
            name: &row.name,
            line: row.line,
        });
        let is_whole = !tables.has_deadlines_only();
        Self {
            deadlines: deadlines.collect(),
            bags: is_whole.then(|| bags.collect()),
            never_run: is_whole.then(|| never_run.collect()),
        }
    }
}
