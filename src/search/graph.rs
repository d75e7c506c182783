//! The edges and labels of the explored states, for questions about whole runs.

use std::collections::VecDeque;
use std::ops::Range;

use hashbrown::HashMap;

use super::{StateId, StepName, Successors};

/// Adjacency lists, back to back.
#[derive(Clone, Default)]
pub struct Edges {
    ends: Vec<usize>,
    targets: Vec<StateId>,
}

impl Edges {
    pub fn push(&mut self, targets: impl IntoIterator<Item = StateId>) {
        self.targets.extend(targets);
        self.ends.push(self.targets.len());
    }

    /// The number of states that have a list.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn of(&self, id: StateId) -> &[StateId] {
        &self.targets[self.places(id)]
    }

    /// Where the edges of a state are among all.
    pub fn places(&self, id: StateId) -> Range<usize> {
        let id = id as usize;
        self.ends.get(id).map_or(0..0, |&end| if id == 0 { 0..end } else { self.ends[id - 1]..end })
    }

    /// The same edges turned round, leaving out those into states that have no list.
    pub fn reversed(&self) -> Self {
        let mut ends = vec![0; self.len()];
        for &target in self.targets.iter().filter(|&&target| (target as usize) < self.len()) {
            ends[target as usize] += 1;
        }
        let mut total = 0;
        for end in &mut ends {
            total += std::mem::replace(end, total);
        }
        let mut targets = vec![0; total];
        for source in 0..self.len() as StateId {
            for &target in self.of(source) {
                if let Some(next) = ends.get_mut(target as usize) {
                    targets[*next] = source;
                    *next += 1;
                }
            }
        }
        Self { ends, targets }
    }

    /// A shortest path of at least one edge through `allowed` states, without its first state.
    pub fn shortest_path(
        &self,
        from: StateId,
        allowed: impl Fn(StateId) -> bool,
        is_end: impl Fn(StateId) -> bool,
    ) -> Option<Vec<StateId>> {
        let mut parents = HashMap::new();
        let mut queue = VecDeque::from([from]);
        while let Some(id) = queue.pop_front() {
            for &next in self.of(id).iter().filter(|&&next| allowed(next)) {
                if is_end(next) {
                    let back = std::iter::successors(Some(id), |id| parents.get(id).copied());
                    let mut path: Vec<_> = std::iter::once(next).chain(back.take_while(|&id| id != from)).collect();
                    path.reverse();
                    return Some(path);
                }
                if next != from && parents.try_insert(next, id).is_ok() {
                    queue.push_back(next);
                }
            }
        }
        None
    }
}

/// The expanded states. After an early stop, edges may lead to states beyond them.
pub struct Graph {
    pub edges: Edges,
    pub initial: Vec<StateId>,
    /// In the order of the edges, if they were asked for.
    pub names: Vec<StepName>,
    label_words: usize,
    labels: Vec<u64>,
}

impl Graph {
    pub(super) fn new(label_words: usize) -> Self {
        Self { edges: Edges::default(), initial: Vec::new(), names: Vec::new(), label_words, labels: Vec::new() }
    }

    /// Parallel to the edges of the state, or empty if names are not kept.
    pub fn names_of(&self, id: StateId) -> &[StepName] {
        self.names.get(self.edges.places(id)).unwrap_or_default()
    }

    pub fn label(&self, id: StateId) -> &[u64] {
        &self.labels[id as usize * self.label_words..][..self.label_words]
    }

    pub(super) fn record(&mut self, expanded: Range<usize>, chunks: &[Successors], targets: &[StateId]) {
        if expanded.is_empty() {
            self.initial = targets.to_vec();
            return;
        }
        let mut edges = chunks.iter().flat_map(|chunk| &chunk.parents).zip(targets).peekable();
        for id in expanded {
            let next = || edges.next_if(|&(&parent, _)| parent as usize == id).map(|(_, &target)| target);
            self.edges.push(std::iter::from_fn(next));
        }
        self.names.extend(chunks.iter().flat_map(|chunk| chunk.names.iter().flatten()));
        self.labels.extend(chunks.iter().flat_map(|chunk| &chunk.labels));
    }
}
