//! Runs an engine's trace on the model as the user wrote it.
//!
//! A trace is a script: who steps, and what is chosen. Replay follows it without any search, and checks that each
//! step is one that the model can take, and that the run ends as the engine says. It trusts no reduction.

use super::state::{Move, State, Transition};
use super::{Choice, Chooser, Semantics};
use crate::model::check::Hazard;
use crate::model::{Expr, Model, Rebec};
use crate::source::Span;

#[derive(Clone, Debug)]
pub struct Script {
    /// The first is the constructors'.
    pub steps: Vec<ScriptStep>,
    /// How many steps at the end only go round a loop once more, to show that they can.
    pub encore: usize,
    pub ending: Ending,
}

#[derive(Clone, Debug)]
pub struct ScriptStep {
    pub cause: Move,
    /// In order. A choice that nothing depends on may be left out.
    pub choices: Vec<Choice>,
}

#[derive(Clone, Debug)]
pub enum Ending {
    /// The last state is a deadlock, or the last step meets the hazard.
    Meets(Hazard),
    /// The last state satisfies the predicate.
    Shows(Expr),
    /// The predicate is true from some state on to the end of the run. That state satisfies `from`, and is the
    /// first if there is no `from`.
    Stays { from: Option<Expr>, always: Expr, until: Until },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Until {
    /// The last state repeats the one after this step.
    Loop(usize),
    Deadlock,
    /// More than so much time passes, if need be after the last state.
    Later(i64),
}

impl Ending {
    pub fn until(&self) -> Option<Until> {
        if let Self::Stays { until, .. } = self { Some(*until) } else { None }
    }

    pub fn is_endless(&self) -> bool {
        matches!(self, Self::Stays { until: Until::Loop(_), .. })
    }
}

pub struct Run {
    /// The first is the constructors'.
    pub transitions: Vec<Transition>,
    /// For [`Ending::Stays`], the transition that leads to the state from which the predicate stays true.
    pub stays_from: Option<usize>,
}

/// About how many bytes the evidence and the replay of a run with so many steps take.
pub fn bytes_to_replay(model: &Model, steps: usize) -> u64 {
    let of_rebec = |rebec: &Rebec| 400 + 24 * rebec.cells.len() as u64;
    steps as u64 * model.rebecs.iter().map(of_rebec).sum::<u64>()
}

/// Why there is no run to show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unplayed {
    /// The model has no such run.
    Impossible,
    /// Time was up, or the user interrupted.
    Stopped,
}

/// The choices of a step that are still to come.
struct Scripted<'s>(&'s [Choice]);

impl Chooser for Scripted<'_> {
    fn choose(&mut self, site: Span, count: usize) -> usize {
        let Some((choice, rest)) = self.0.split_first().filter(|(next, _)| next.site == site) else { return 0 };
        self.0 = rest;
        choice.alternative.min(count - 1)
    }
}

pub fn replay(semantics: &Semantics, script: &Script, must_stop: impl Fn() -> bool) -> Result<Run, Unplayed> {
    let blank = State::blank(semantics.model);
    let mut transitions: Vec<Transition> = Vec::new();
    for step in &script.steps {
        if must_stop() {
            return Err(Unplayed::Stopped);
        }
        let is_possible = match transitions.last() {
            Some(last) => last.fault.is_none() && semantics.moves(&last.state).contains(&step.cause),
            None => step.cause == Move::Start,
        };
        if !is_possible {
            return Err(Unplayed::Impossible);
        }
        let state = transitions.last().map_or(&blank, |last| &last.state);
        transitions.push(semantics.apply(state, step.cause, &mut Scripted(&step.choices)));
    }
    let stays_from = check_ending(semantics, script, &transitions).ok_or(Unplayed::Impossible)?;
    transitions.truncate(transitions.len() - script.encore);
    Ok(Run { transitions, stays_from })
}

/// If the run ends as it should: where its lasting predicate starts, if it has one.
fn check_ending(semantics: &Semantics, script: &Script, run: &[Transition]) -> Option<Option<usize>> {
    let last = run.last()?;
    let holds =
        |predicate: &Expr, at: &Transition| at.fault.is_none() && semantics.holds(predicate, &at.state) == Ok(true);
    let is_deadlock = || last.fault.is_none() && semantics.moves(&last.state).is_empty();
    let (from, always, until) = match &script.ending {
        Ending::Meets(Hazard::Deadlock) => return is_deadlock().then_some(None),
        Ending::Meets(Hazard::Deadline) => return last.drops_message().then_some(None),
        Ending::Meets(hazard) => return (Hazard::of(last.fault?.0) == *hazard).then_some(None),
        Ending::Shows(predicate) => return holds(predicate, last).then_some(None),
        Ending::Stays { from, always, until } => (from, always, *until),
    };
    let unbroken = run.iter().rposition(|at| !holds(always, at)).map_or(0, |broken| broken + 1);
    let start = match from {
        Some(trigger) => (unbroken..run.len()).find(|&at| holds(trigger, &run[at]))?,
        None => (unbroken == 0).then_some(0)?,
    };
    let lasts = match until {
        // True values may grow from turn to turn, so a second turn stands in for equal states.
        Until::Loop(_) => script.encore > 0 && start < run.len() - script.encore,
        Until::Deadlock => is_deadlock(),
        Until::Later(time) => {
            let wait = if let [Move::Wait(wait)] = semantics.moves(&last.state)[..] { wait } else { 0 };
            let since = if from.is_some() { run[start].state.now } else { 0 };
            is_deadlock() || last.state.now + wait - since > time
        }
    };
    lasts.then_some(Some(start))
}
