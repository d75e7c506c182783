//! A replayed run as a line of time: which state is in force when, and how the run goes on after its last step.

use crate::logic::facts::Moment;
use crate::model::Model;
use crate::semantics::Semantics;
use crate::semantics::replay::{Ending, Run, Until};
use crate::semantics::state::{Move, State};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tail {
    /// The last state repeats the one after this transition.
    Loop(usize),
    Deadlock,
    /// The next state, if there is one, comes at this time.
    Next(i64),
}

pub struct Course<'r> {
    pub model: &'r Model,
    pub semantics: Semantics<'r>,
    /// It has at least the constructors' transition.
    pub run: &'r Run,
    pub ending: &'r Ending,
    pub tail: Tail,
}

impl<'r> Course<'r> {
    pub fn new(model: &'r Model, run: &'r Run, ending: &'r Ending) -> Self {
        let semantics = Semantics::new(model);
        let tail = match (ending, run.transitions.last()) {
            (Ending::Stays { until: Until::Loop(first), .. }, _) => Tail::Loop(*first),
            (_, Some(last)) if last.fault.is_none() => match semantics.moves(&last.state)[..] {
                [] => Tail::Deadlock,
                [Move::Wait(time)] => Tail::Next(last.state.now + time),
                _ => Tail::Next(last.state.now),
            },
            (_, last) => Tail::Next(last.map_or(0, |last| last.state.now)),
        };
        Self { model, semantics, run, ending, tail }
    }

    pub fn end(&self) -> Moment {
        Moment { step: self.run.transitions.len().saturating_sub(1), waited: 0 }
    }

    /// Whether the run is shown because it ends, or for what its end keeps from happening.
    pub fn is_deadlock(&self) -> bool {
        use crate::model::check::Hazard::Deadlock;
        self.tail == Tail::Deadlock && matches!(self.ending, Ending::Meets(Deadlock) | Ending::Stays { .. })
    }

    pub fn has(&self, moment: Moment) -> bool {
        moment.step < self.run.transitions.len()
    }

    pub fn state(&self, moment: Moment) -> &'r State {
        &self.run.transitions[moment.step].state
    }

    pub fn time(&self, moment: Moment) -> i64 {
        self.state(moment).now + moment.waited
    }

    /// When the state after this one is entered. Nothing if that is never.
    pub fn next_time(&self, step: usize) -> Option<i64> {
        match (self.run.transitions.get(step + 1), self.tail) {
            (Some(next), _) => Some(next.state.now),
            (None, Tail::Next(time)) => Some(time),
            (None, Tail::Loop(_)) => Some(self.time(self.end())),
            (None, Tail::Deadlock) => None,
        }
    }

    /// The last moment that has this time.
    pub fn moment_at(&self, time: i64) -> Moment {
        let step = self.run.transitions.partition_point(|it| it.state.now <= time).saturating_sub(1);
        Moment { step, waited: (time - self.run.transitions[step].state.now).max(0) }
    }

    /// The time that one turn of the loop takes.
    pub fn period(&self) -> Option<i64> {
        let Tail::Loop(first) = self.tail else { return None };
        Some(self.time(self.end()) - self.run.transitions.get(first)?.state.now)
    }

    /// What a run does that is shown whole.
    pub fn fate(&self) -> String {
        let end = self.time(self.end());
        match self.period() {
            Some(0) => format!("loops for ever at time {end}, and the loop takes no time"),
            Some(period) => format!("loops for ever, with a period of {period}"),
            None => format!("ends at time {end}"),
        }
    }
}
