//! The buffer into which a transition system writes what follows a state.

use std::ops::Range;

use super::interner::hash;
use super::routes::Routes;
use super::{StateId, Stop, TransitionSystem};

/// The parent of an initial state.
pub(super) const NO_STATE: StateId = StateId::MAX;

/// Who took a transition and how, in the transition system's own numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StepName {
    pub mover: u32,
    /// Which of the things that the mover could do.
    pub action: u32,
    /// Which of the outcomes of that action.
    pub outcome: u32,
    /// The choices that lead to that outcome, where they are kept.
    pub way: u32,
}

/// Whether the names of transitions are kept.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Steps {
    #[default]
    Anonymous,
    Named,
}

/// Aligned, because threads fill neighbouring ones.
#[derive(Default)]
#[repr(align(128))]
pub struct Successors {
    bytes: Vec<u8>,
    ends: Vec<usize>,
    pub(super) parents: Vec<StateId>,
    pub(super) routes: Routes,
    /// One for each state, if they are wanted.
    pub(super) names: Option<Vec<StepName>>,
    pub(super) labels: Vec<u64>,
    /// The states that have only some of their successors here, each with the places of those.
    pub(super) partial: Vec<(StateId, Range<usize>)>,
    /// Whether the system must list every successor.
    pub is_exhaustive: bool,
    pub(super) met: Vec<(usize, StateId)>,
    pub(super) expanding: StateId,
    pub(super) stop: Option<Stop>,
}

impl Successors {
    pub fn new(steps: Steps) -> Self {
        Self { names: (steps == Steps::Named).then(Vec::new), ..Self::default() }
    }

    /// Says how the state that was added last is reached.
    #[inline]
    pub fn name_step(&mut self, name: StepName) {
        if let Some(names) = &mut self.names {
            names.push(name);
        }
    }

    pub fn step_name(&self, index: usize) -> Option<StepName> {
        self.names.as_ref()?.get(index).copied()
    }

    #[cfg(test)]
    pub fn push(&mut self, state: &[u8]) {
        self.push_with(|bytes| bytes.extend_from_slice(state));
    }

    /// Adds the state that `write` appends to the buffer.
    #[inline]
    pub fn push_with(&mut self, write: impl FnOnce(&mut Vec<u8>)) {
        write(&mut self.bytes);
        self.ends.push(self.bytes.len());
        self.parents.push(self.expanding);
    }

    /// Notes that the state being expanded, or a step from it, meets a goal.
    #[inline]
    pub fn meet(&mut self, goal: usize) {
        if self.met.iter().all(|&(known, _)| known != goal) {
            self.met.push((goal, self.expanding));
        }
    }

    /// Adds a word to the label of the state being expanded. A graph needs the same number for every state.
    #[inline]
    pub fn label(&mut self, word: u64) {
        self.labels.push(word);
    }

    /// Says that the successors from this place on are only some of the state's, and may lie on a cycle of such.
    /// The search then asks for all of them if it has to. This does not go with a graph.
    pub fn leave_out_others(&mut self, first: usize) {
        self.partial.push((self.expanding, first..self.len()));
    }

    /// Ends the search, because the state being expanded could not be finished within the limits.
    pub fn give_up(&mut self, why: Stop) {
        self.stop = Some(why);
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub fn get(&self, index: usize) -> &[u8] {
        &self.bytes[if index == 0 { 0 } else { self.ends[index - 1] }..self.ends[index]]
    }

    pub fn has_met(&self, goal: usize) -> bool {
        self.met.iter().any(|&(known, _)| known == goal)
    }

    /// The bytes of all states together.
    pub fn size(&self) -> usize {
        self.bytes.len()
    }

    /// Hashes the states, once all are in.
    pub(super) fn route<S: TransitionSystem>(&mut self, system: &S, shards: usize) {
        let mut routes = std::mem::take(&mut self.routes);
        routes.fill(shards, (0..self.len()).map(|index| (index as u32, hash(system.key(self.get(index))))));
        self.routes = routes;
    }

    pub fn clear(&mut self) {
        self.bytes.clear();
        self.ends.clear();
        self.parents.clear();
        self.labels.clear();
        self.names.iter_mut().for_each(Vec::clear);
        self.met.clear();
        self.partial.clear();
        self.stop = None;
    }
}
