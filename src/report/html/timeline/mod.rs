//! A trace of a model or of a network, in the one form that the page's script draws.
//!
//! Steps are numbered from 0 among those shown; what happened earlier has no step. `player.js` describes the fields.

mod network;

use std::collections::{BTreeMap, HashSet};

use serde::Serialize;
use serde_json::Value;

use crate::model::check::{Hazard, Kind};
use crate::report::CheckOutcome;
use crate::report::json::to_value;
use crate::report::outcome::Shown;
use crate::report::trace::{Action, Change, Effect, Message, Step, Trace};
use crate::verify::Verdict;

/// Of a longer trace the end is shown, since that is where it goes wrong.
const MOST_STEPS: usize = 20_000;
/// Of the steps that one depends on, the latest are linked.
const MOST_NEEDS: usize = 6;

#[derive(Serialize)]
struct Timeline<'a, S> {
    lanes: &'a [String],
    variables: Vec<Variable<'a>>,
    skipped: usize,
    earlier: Vec<EarlierChange<'a>>,
    steps: Vec<S>,
    messages: Option<Vec<MessageLife<'a>>>,
    #[serde(rename = "loop")]
    loop_start: Option<usize>,
    watch: Option<Stretch>,
    decisive: Vec<&'a str>,
    ending: &'a str,
}

#[derive(Serialize)]
struct Stretch {
    after: usize,
    time: i64,
    lane: usize,
    text: String,
}

#[derive(Serialize)]
struct Variable<'a> {
    owner: &'a str,
    name: &'a str,
    value: String,
}

#[derive(Serialize)]
struct EarlierChange<'a> {
    variable: usize,
    cell: usize,
    to: &'a str,
}

#[derive(Serialize)]
struct ModelStep<'a> {
    time: i64,
    kind: &'a str,
    marks: Vec<Mark<'a>>,
    text: String,
    line: Option<usize>,
    effects: Vec<ModelEffect>,
    changes: Vec<CellChange<'a>>,
    aside: bool,
    needs: Vec<usize>,
}

#[derive(Serialize)]
struct Mark<'a> {
    lane: usize,
    label: &'a str,
}

#[derive(Serialize)]
struct ModelEffect {
    text: String,
    line: Option<usize>,
    delay: Option<i64>,
    fails: bool,
}

#[derive(Serialize)]
struct CellChange<'a> {
    variable: usize,
    cell: usize,
    name: Option<&'a str>,
    from: String,
    to: String,
}

#[derive(Serialize)]
struct MessageLife<'a> {
    text: String,
    sender: &'a str,
    lane: usize,
    sent: i64,
    arrival: i64,
    deadline: Option<i64>,
    send: Option<usize>,
    take: Option<usize>,
}

pub fn of(check: &CheckOutcome) -> Option<Value> {
    let ending = match (check.kind, check.verdict) {
        (Kind::Safety(Hazard::Deadline), _) => "too late",
        (Kind::Safety(Hazard::Overflow), _) => "overflow",
        (Kind::Safety(Hazard::Deadlock), _) => "deadlock",
        (Kind::Safety(Hazard::Assertion), _) => "assertion fails",
        (Kind::Safety(Hazard::Error), _) => "run-time error",
        (_, Verdict::Holds) => "witness",
        (_, verdict) => verdict.as_str(),
    };
    Some(match check.shown.as_ref()? {
        Shown::Model(trace) => to_value(of_model(check, trace, ending)),
        Shown::Network(trace) => to_value(network::of_network(trace, ending)),
    })
}

fn of_model<'a>(check: &CheckOutcome, trace: &'a Trace, ending: &'a str) -> Timeline<'a, ModelStep<'a>> {
    let skipped = trace.steps.len().saturating_sub(MOST_STEPS);
    let (earlier, shown) = trace.steps.split_at(skipped);
    let last_values: BTreeMap<_, _> =
        earlier.iter().flat_map(|step| &step.changes).map(|it| ((it.variable, it.cell), &it.to)).collect();
    let variables = trace.variables.iter().map(|variable| {
        let (owner, name) = variable.name.rsplit_once('.').unwrap_or(("", &variable.name));
        Variable { owner, name, value: variable.value.clone() }
    });
    Timeline {
        lanes: &trace.rebecs,
        variables: variables.collect(),
        skipped,
        earlier: last_values.into_iter().map(|((variable, cell), to)| EarlierChange { variable, cell, to }).collect(),
        steps: shown
            .iter()
            .map(|step| model_step(trace, step, skipped))
            .chain(verdict(check, trace, skipped))
            .collect(),
        messages: Some(messages(trace, skipped)),
        loop_start: trace.loop_start.map(|start| start.saturating_sub(skipped)),
        watch: stretch(trace, skipped),
        decisive: decisive(check, trace),
        ending,
    }
}

fn stretch(trace: &Trace, skipped: usize) -> Option<Stretch> {
    let crux = trace.crux.as_ref()?;
    let text = crux.watch.as_ref()?.text.replace('`', "");
    Some(Stretch { after: crux.steps.saturating_sub(skipped), time: crux.time, lane: crux.rebec.unwrap_or(0), text })
}

/// The state variables among the operands. An assertion names those of its own rebec without it.
fn decisive<'a>(check: &CheckOutcome, trace: &'a Trace) -> Vec<&'a str> {
    let last = trace.steps.last().and_then(|step| step.rebec).filter(|_| trace.crux.is_none());
    let own = last.map(|rebec| format!("{}.", trace.rebecs[rebec]));
    let read: HashSet<_> = check.grounds.operands.iter().filter_map(|it| it.text.split('[').next()).collect();
    let is_read = |name: &&str| {
        read.contains(name) || own.as_ref().and_then(|own| name.strip_prefix(own)).is_some_and(|it| read.contains(it))
    };
    trace.variables.iter().map(|variable| variable.name.as_str()).filter(is_read).collect()
}

/// A column of its own for a verdict that the last step does not bring about, as when time runs out.
fn verdict<'a>(check: &CheckOutcome, trace: &Trace, skipped: usize) -> Option<ModelStep<'a>> {
    let crux = trace.crux.as_ref().filter(|_| trace.loop_start.is_none())?;
    let last = trace.steps.last();
    if crux.watch.is_none() && last.is_some_and(|step| step.distance == Some(0) && step.time == crux.time) {
        return None;
    }
    let time = crux.watch.as_ref().and_then(|watch| watch.until).unwrap_or(crux.time);
    let causes = (0..trace.steps.len()).filter(|&index| trace.steps[index].distance == Some(0));
    Some(ModelStep {
        time: time.max(last.map_or(0, |step| step.time)),
        kind: "verdict",
        marks: vec![Mark { lane: crux.rebec.unwrap_or(0), label: "" }],
        text: check.reason.as_deref().unwrap_or_default().replace('`', ""),
        line: None,
        effects: Vec::new(),
        changes: Vec::new(),
        aside: false,
        needs: linked(causes, skipped),
    })
}

fn linked(steps: impl DoubleEndedIterator<Item = usize>, skipped: usize) -> Vec<usize> {
    steps.rev().filter_map(|step| step.checked_sub(skipped)).take(MOST_NEEDS).collect()
}

fn model_step<'a>(trace: &Trace, step: &'a Step, skipped: usize) -> ModelStep<'a> {
    let label = match &step.action {
        Action::Take(message) | Action::Drop(message) => &message.server,
        Action::Construct(call) => call.split('(').next().unwrap_or(call),
        Action::Resume(_) | Action::Wait => "",
    };
    let effect = |effect: &Effect| ModelEffect {
        text: effect.describe(trace),
        line: effect.line(),
        delay: if let Effect::Delay { time, .. } = effect { Some(*time) } else { None },
        fails: matches!(effect, Effect::Fail { .. }),
    };
    let change = |it: &'a Change| CellChange {
        variable: it.variable,
        cell: it.cell,
        name: Some(&it.name),
        from: it.from.clone(),
        to: it.to.clone(),
    };
    ModelStep {
        time: step.time,
        kind: step.action.as_str(),
        marks: step.rebec.iter().map(|&lane| Mark { lane, label }).collect(),
        text: step.action.to_string(),
        line: step.line,
        effects: step.effects.iter().map(effect).collect(),
        changes: step.changes.iter().map(change).collect(),
        aside: step.distance.is_none(),
        needs: linked(step.needs.iter().copied(), skipped),
    }
}

impl<'a> MessageLife<'a> {
    fn untaken(message: &'a Message, send: Option<usize>) -> Self {
        Self {
            text: message.to_string(),
            sender: &message.sender,
            lane: message.receiver,
            sent: message.sent,
            arrival: message.arrival,
            deadline: message.deadline,
            send,
            take: None,
        }
    }
}

/// Every message that is in a bag during the steps shown, with the steps that send and take it.
fn messages(trace: &Trace, skipped: usize) -> Vec<MessageLife<'_>> {
    let mut lives: BTreeMap<_, _> = trace.initial.iter().map(|it| (it.id, MessageLife::untaken(it, None))).collect();
    for (index, step) in trace.steps.iter().enumerate() {
        let shown = index.checked_sub(skipped);
        if let Action::Take(message) | Action::Drop(message) = &step.action
            && let Some(life) = lives.remove(&message.id)
            && shown.is_some()
        {
            lives.insert(message.id, MessageLife { take: shown, ..life });
        }
        for effect in &step.effects {
            if let Effect::Send(message) = effect {
                lives.insert(message.id, MessageLife::untaken(message, shown));
            }
        }
    }
    lives.into_values().collect()
}
