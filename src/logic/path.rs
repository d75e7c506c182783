//! A way through the nodes of a timeline, kept as the states that a run goes through.
//!
//! The moments inside a wait, and those after a deadlock, are nodes but no steps. They only make the last state older.

use std::collections::HashMap;

use super::facts::Moment;
use super::{GraphChecker, Witness};
use crate::model::Expr;
use crate::search::StateId;
use crate::semantics::replay::{Ending, Until};

/// A bound can ask for any length, and the verdict is known without the run.
const MOST_STATES: usize = 200_000;

pub struct Path<'c, 'g> {
    checker: &'c GraphChecker<'g>,
    states: Vec<StateId>,
    node: StateId,
    waited: i64,
    /// Only for a run that is whole: it loops, or ends in a deadlock.
    until: Option<Until>,
}

impl<'c, 'g> Path<'c, 'g> {
    pub fn new(checker: &'c GraphChecker<'g>, start: StateId) -> Self {
        Self { checker, states: vec![start], node: start, waited: 0, until: None }
    }

    pub fn node(&self) -> StateId {
        self.node
    }

    pub fn moment(&self) -> Moment {
        Moment { step: self.states.len() - 1, waited: self.waited }
    }

    pub fn is_too_long(&self) -> bool {
        self.states.len() > MOST_STATES
    }

    pub fn go(&mut self, nodes: &[StateId]) {
        for &node in nodes {
            if node >= self.checker.timeline.unknown || self.checker.is_deadlock(self.node) {
                self.waited += 1;
            } else {
                self.states.push(node);
                self.waited = 0;
            }
            self.node = node;
        }
    }

    /// Lets this time pass at once. False unless it has come to a deadlock.
    pub fn rest(&mut self, time: i64) -> bool {
        let is_over = self.checker.is_deadlock(self.node);
        self.waited += if is_over { time } else { 0 };
        is_over
    }

    /// Ends the run with a way that starts where it has come to. A loop counts its places on that way.
    pub fn finish(&mut self, way: &[StateId], until: Until) -> Option<()> {
        let Until::Loop(start) = until else {
            self.go(&way[1..]);
            self.until = Some(until).filter(|&until| until == Until::Deadlock);
            return Some(());
        };
        // A loop has to start at a state, and not inside a wait.
        let entry = start + way[start..].iter().position(|&node| node < self.checker.timeline.unknown)?;
        self.go(&way[1..=entry]);
        self.until = Some(Until::Loop(self.states.len() - 1));
        self.go(&way[entry + 1..]);
        self.go(&way[start + 1..=entry]);
        Some(())
    }

    /// Ends the run with a loop among these nodes, of which each has a successor among them.
    pub fn circle(&mut self, is_allowed: impl Fn(StateId) -> bool) -> Option<()> {
        let mut way = vec![self.node];
        let mut places = HashMap::new();
        loop {
            let node = way[way.len() - 1];
            if let Some(first) = places.insert(node, way.len() - 1) {
                return self.finish(&way, Until::Loop(first));
            }
            way.push(self.checker.timeline.edges.of(node).iter().copied().find(|&next| is_allowed(next))?);
        }
    }

    /// Its ending says only how the run goes on. What it shows is read from the replay.
    pub fn witness(&self) -> Witness {
        let always = Expr::bool(true);
        let ending = match self.until {
            Some(until) => Ending::Stays { from: None, always, until },
            None => Ending::Shows(always),
        };
        (self.states.clone(), ending)
    }
}
