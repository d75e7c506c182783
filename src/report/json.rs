//! Results for programs. Fields are only ever added.

use serde_json::{Value, json};

use super::outcome::Shown;
use super::tables::Tables;
use super::trace::{Action, Effect, Message, Step, Trace};
use super::{CheckOutcome, Outcome, network};
use crate::source::Diagnostic;

pub fn outcome(outcome: &Outcome) -> Value {
    json!({
        "model": outcome.source.name(),
        "engine": outcome.engine.as_str(),
        "states": outcome.states,
        "transitions": outcome.transitions,
        "verdict": outcome.status().as_str(),
        "checks": list(&outcome.checks, check),
        "insights": outcome.tables.as_ref().map(tables),
        "notes": outcome.notes,
    })
}

/// Stands in for the outcome of one of several files.
pub fn refusal(file: &str, errors: &[Diagnostic]) -> Value {
    let error = |error: &Diagnostic| {
        let (file, at) = error.position().unzip();
        json!({"message": error.message, "file": file, "line": at.map(|at| at.line), "column": at.map(|at| at.column), "hint": error.hint})
    };
    json!({"model": file, "verdict": super::Status::BadInput.as_str(), "checks": [], "errors": list(errors, error)})
}

fn list<T>(items: &[T], each: impl Fn(&T) -> Value) -> Value {
    items.iter().map(each).collect()
}

pub fn check(check: &CheckOutcome) -> Value {
    json!({
        "name": check.name,
        "kind": check.kind.as_str(),
        "verdict": check.verdict.as_str(),
        "engine": check.engine.as_str(),
        "allowed": check.is_allowed,
        "vacuous": check.is_vacuous,
        "reason": check.reason,
        "details": check.details,
        "file": check.place.as_ref().map(|place| &place.file),
        "line": check.place.as_ref().map(|place| place.line),
        "trace": check.shown.as_ref().map(|shown| match shown {
            Shown::Model(it) => list(&it.steps, |one| step(it, one)),
            Shown::Network(it) => network::json(it),
        }),
        "loop_start": check.shown.as_ref().and_then(|shown| match shown {
            Shown::Model(it) => it.loop_start,
            Shown::Network(it) => it.loop_start,
        }),
    })
}

fn message(trace: &Trace, message: &Message) -> Value {
    json!({
        "id": message.id,
        "server": message.server,
        "arguments": message.arguments,
        "sender": message.sender,
        "receiver": trace.rebecs[message.receiver],
        "sent": message.sent,
        "arrival": message.arrival,
        "deadline": message.deadline,
    })
}

fn step(trace: &Trace, step: &Step) -> Value {
    let effect = |effect: &Effect| match effect {
        Effect::Choose { alternative, line } => json!({"kind": "choose", "line": line, "alternative": alternative}),
        Effect::Send(sent) => json!({"kind": "send", "line": sent.line, "message": message(trace, sent)}),
        Effect::Delay { time, line } => json!({"kind": "delay", "line": line, "time": time}),
        Effect::Fail { reason, line } => json!({"kind": "fail", "line": line, "reason": reason}),
    };
    json!({
        "time": step.time,
        "rebec": step.rebec.map(|rebec| &trace.rebecs[rebec]),
        "action": step.action.as_str(),
        "text": step.action.to_string(),
        "line": step.line,
        "message": if let Action::Take(it) | Action::Drop(it) = &step.action { message(trace, it) } else { Value::Null },
        "effects": list(&step.effects, effect),
        "changes": list(&step.changes, |change| json!({"variable": change.name, "from": change.from, "to": change.to})),
    })
}

fn tables(tables: &Tables) -> Value {
    json!({
        "deadlines": list(&tables.deadlines, |row| json!({
            "server": row.server,
            "lines": row.lines,
            "worst_wait": row.worst.map(|worst| worst.wait),
            "slack": row.worst.map(|worst| worst.slack),
            "slack_is_lower_bound": row.worst.is_some_and(|worst| worst.slack_is_bound),
        })),
        "bags": list(&tables.bags, |row| json!({"rebec": row.rebec, "peak": row.peak, "bound": row.bound})),
        "never_run": list(&tables.never_run, |row| json!({"kind": row.kind.as_str(), "name": row.name, "line": row.line})),
    })
}
