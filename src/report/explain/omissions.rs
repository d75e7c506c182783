//! Finds the steps that matter by what they do not send, such as the take in which a failed switch swallows a beat.
//!
//! No step depends on a message that was never sent, so these are guesses. They only keep a step from being folded.

use std::collections::{HashMap, HashSet};

use crate::model::code::statements;
use crate::model::{Model, RebecId, StmtKind};
use crate::report::trace::{Action, Effect, Step};

/// The takes that send nothing, where an earlier take by that server has sent the message for a cause.
/// Of each server only the last one counts, and only if it has sent nothing since.
pub fn broken_chains(steps: &[Step]) -> Vec<usize> {
    let taken = |step: &Step| if let Action::Take(message) = &step.action { Some(message.id) } else { None };
    let needed: HashSet<_> = steps.iter().filter(|step| step.distance.is_some()).filter_map(taken).collect();
    let mut servers: HashMap<(usize, &str), Option<usize>> = HashMap::new();
    let mut serving = HashMap::new();
    for (index, step) in steps.iter().enumerate() {
        let Some(rebec) = step.rebec else { continue };
        let server = match &step.action {
            Action::Take(message) | Action::Drop(message) => {
                serving.insert(rebec, message.server.as_str());
                message.server.as_str()
            }
            _ => serving.get(&rebec).copied().unwrap_or_default(),
        };
        if step.effects.iter().any(|effect| matches!(effect, Effect::Send(sent) if needed.contains(&sent.id))) {
            servers.insert((rebec, server), None);
        } else if let Some(omission) = servers.get_mut(&(rebec, server)) {
            *omission = (step.is_silent() && !matches!(step.action, Action::Resume(_))).then_some(index);
        }
    }
    servers.into_values().flatten().collect()
}

/// The takes that do nothing at all with a message from a cause, though their server can send. The last of each server.
pub fn swallowed(model: &Model, steps: &[Step]) -> Vec<usize> {
    let effects = steps.iter().filter(|step| step.distance.is_some()).flat_map(|step| &step.effects);
    let sent: HashSet<_> =
        effects.filter_map(|it| if let Effect::Send(sent) = it { Some(sent.id) } else { None }).collect();
    let mut last = HashMap::new();
    for (index, step) in steps.iter().enumerate().filter(|(_, step)| step.is_silent() && step.changes.is_empty()) {
        if let Action::Take(message) = &step.action
            && sent.contains(&message.id)
        {
            last.insert((RebecId(message.receiver), &message.server), index);
        }
    }
    let can_send = |rebec: RebecId, server: &String| {
        let servers = model.class_of(rebec).routines.iter().filter(|routine| routine.name == *server);
        servers.flat_map(|it| statements(&it.body)).any(|stmt| matches!(stmt.kind, StmtKind::Send(_)))
    };
    last.into_iter().filter(|&((rebec, server), _)| can_send(rebec, server)).map(|(_, index)| index).collect()
}
