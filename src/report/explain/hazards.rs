//! What led to a missed deadline or an overflow, and what a deadlock leaves.

use std::collections::HashSet;

use super::quotes::shortened;
use crate::model::{Model, RebecId, Time};
use crate::report::counted;
use crate::report::narrator::values;
use crate::report::trace::{Action, Effect, Message, Step, Trace};
use crate::semantics::state::State;

const LONGEST_VALUE: usize = 60;
const MOST_VARIABLES: usize = 12;
/// Of a state with more variables, those that only a constructor has set are left out.
const LARGEST_WHOLE_STATE: usize = 40;

/// A heading, and a line for each rebec that has variables or has taken a message. Those that stopped last come first.
pub fn final_state(model: &Model, state: &State, trace: &Trace) -> Vec<String> {
    let mut last_takes = vec![None; trace.rebecs.len()];
    for (index, step) in trace.steps.iter().enumerate() {
        if let Action::Take(message) | Action::Drop(message) = &step.action {
            last_takes[message.receiver] = Some((index, step, message));
        }
    }
    let mut rebecs: Vec<_> = model.rebec_ids().filter(|&id| exists(model, state, id)).collect();
    rebecs.sort_by_key(|id| std::cmp::Reverse(last_takes[id.0].map(|(index, ..)| index)));
    let served = trace.steps.iter().filter(|step| !matches!(step.action, Action::Construct(_)));
    let changed: HashSet<_> =
        served.flat_map(|step| &step.changes).map(|it| &trace.variables[it.variable].name).collect();
    let is_whole = trace.variables.len() <= LARGEST_WHOLE_STATE;
    let line = |id: RebecId| {
        let mut held: Vec<_> = values(model, state, id)
            .filter(|(field, _)| is_whole || changed.contains(&format!("{}.{}", model[id].name, field.name)))
            .map(|(field, value)| format!("{} = {}", field.name, shortened(&value, LONGEST_VALUE)))
            .collect();
        if held.len() > MOST_VARIABLES {
            let left_out = held.drain(MOST_VARIABLES - 1..).count();
            held.push(format!("and {left_out} more"));
        }
        let last = last_takes[id.0].map(|(_, step, message)| {
            let verb = if matches!(step.action, Action::Drop(_)) { "dropped" } else { "took" };
            format!("last {verb} {} at {}", shortened(&message.to_string(), LONGEST_VALUE), step.time)
        });
        let parts: Vec<_> = last.into_iter().chain((!held.is_empty()).then(|| held.join(", "))).collect();
        (!parts.is_empty()).then(|| format!("  {}: {}", model[id].name, parts.join("; ")))
    };
    let lines: Vec<_> = rebecs.into_iter().filter_map(line).collect();
    let heading =
        if is_whole { "the final state:" } else { "the final state, of the variables that servers have changed:" };
    (!lines.is_empty()).then(|| heading.to_owned()).into_iter().chain(lines).collect()
}

/// False for a rebec of a pool that no `new` has made yet.
pub fn exists(model: &Model, state: &State, id: RebecId) -> bool {
    model.place_in_pool(id).is_none_or(|place| place < state.created[model[id].class.0])
}

/// The last message that was dropped, the headline for it, and what happened meanwhile.
pub fn missed_deadline(trace: &Trace) -> Option<(&Message, String, Vec<String>)> {
    let (time, message) = trace.steps.iter().rev().find_map(|step| match &step.action {
        Action::Drop(message) => Some((step.time, message)),
        _ => None,
    })?;
    let (sender, receiver) = (&message.sender, &trace.rebecs[message.receiver]);
    let deadline = message.deadline?;
    let headline =
        format!("{message} from {sender} has its deadline at {deadline}, but {receiver} gets to it at {time}");
    Some((message, headline, meanwhile(trace, message)))
}

/// The messages that hold a slot of this rebec at the end, and the one that does not fit.
pub fn bag_contents(trace: &Trace, rebec: usize, time: Time) -> Vec<String> {
    let mut waiting = untaken(trace, rebec);
    let extra = waiting.pop();
    waiting.sort_by_key(|message| (message.line, &message.sender, &message.server));
    let groups = waiting.chunk_by(|a, b| (a.line, &a.sender, &a.server) == (b.line, &b.sender, &b.server));

    let served = in_service(trace, rebec, time);
    let mut lines = Vec::from_iter(served.map(|message| format!("in service: {message} from {}", message.sender)));
    lines.extend(groups.filter_map(waiting_line));
    lines.extend(extra.map(|message| format!("no room for: {message} from {}", message.sender)));
    lines
}

/// What the rebec had from the start or was sent, and has neither taken nor dropped. The latest comes last.
fn untaken(trace: &Trace, rebec: usize) -> Vec<&Message> {
    let mut waiting: Vec<_> = trace.initial.iter().filter(|message| message.receiver == rebec).collect();
    for step in &trace.steps {
        if let Action::Take(message) | Action::Drop(message) = &step.action {
            waiting.retain(|other| other.id != message.id);
        }
        waiting.extend(step.effects.iter().filter_map(|effect| match effect {
            Effect::Send(message) if message.receiver == rebec => Some(message),
            _ => None,
        }));
    }
    waiting
}

/// The message whose server has not ended when the run does. It still holds its slot.
fn in_service(trace: &Trace, rebec: usize, time: Time) -> Option<&Message> {
    let is_unfinished = |step: &&Step| match step.effects.last() {
        Some(Effect::Delay { .. }) => time == Time::Global,
        other => matches!(other, Some(Effect::Fail { .. })),
    };
    let latest_first = trace.steps.iter().rev().filter(|step| step.rebec == Some(rebec));
    latest_first.take_while(is_unfinished).find_map(|step| match &step.action {
        Action::Take(message) | Action::Drop(message) => Some(message),
        _ => None,
    })
}

/// For messages that differ only in their arguments and times.
fn waiting_line(alike: &[&Message]) -> Option<String> {
    let (first, last) = (alike.first()?, alike.last()?);
    let what = match alike.len() {
        1 => first.to_string(),
        count => format!("{} of {}", counted(count, "message"), first.server),
    };
    let Some(line) = first.line else { return Some(format!("waiting: {what}, there from the start")) };
    let times = if first.sent == last.sent {
        format!("at {}", first.sent)
    } else {
        format!("from {} to {}", first.sent, last.sent)
    };
    Some(format!("waiting: {what} from {}, sent {times} on line {line}", first.sender))
}

/// A stretch of time in which a rebec runs one constructor or server.
struct Service {
    what: String,
    start: i64,
    end: i64,
}

fn services(trace: &Trace, rebec: usize) -> Vec<Service> {
    let mut services = Vec::new();
    for step in trace.steps.iter().filter(|step| step.rebec == Some(rebec)) {
        let begun = match &step.action {
            Action::Construct(call) => Some(call.clone()),
            Action::Take(message) => Some(format!("{message} from {}", message.sender)),
            _ => None,
        };
        services.extend(begun.map(|what| Service { what, start: step.time, end: step.time }));
        if let Some(service) = services.last_mut() {
            let delay = |effect: &Effect| if let Effect::Delay { time, .. } = effect { *time } else { 0 };
            service.end += step.effects.iter().map(delay).sum::<i64>();
        }
    }
    services
}

/// What the receiver served while this message waited.
fn meanwhile(trace: &Trace, late: &Message) -> Vec<String> {
    if late.deadline.is_some_and(|deadline| deadline < late.arrival) {
        return vec![format!("it arrives only at {}, after its deadline", late.arrival)];
    }
    let receiver = &trace.rebecs[late.receiver];
    let busy = services(trace, late.receiver).into_iter().filter(|it| it.end > late.arrival && it.end > it.start);
    let busy =
        busy.map(|Service { what, start, end }| format!("from {start} to {end}, {receiver} is busy with {what}"));
    std::iter::once(format!("it is sent at {} and arrives at {}", late.sent, late.arrival)).chain(busy).collect()
}
