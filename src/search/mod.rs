//! Exploration of any transition system whose states are byte strings.
//!
//! The search is breadth-first, in batches. Threads share out the work of a batch, but states are numbered in the
//! order in which one thread would find them, so every result is the same for any number of threads. States are
//! stored whole: no verdict rests on a hash. A depth-first scout runs alongside and finds deep failures early.

mod antichain;
mod arena;
pub mod components;
mod crew;
mod explore;
pub mod graph;
mod ignoring;
mod index;
mod interner;
mod limits;
mod routes;
mod scout;
mod shard;
mod shorten;
mod successors;
#[cfg(test)]
mod tests;
pub mod varint;
mod visited;

pub use antichain::{Antichain, Outline};
pub use crew::{locked, thread_pool};
pub use explore::explore;
pub use graph::Graph;
pub use interner::{Interner, hash};
pub use limits::{Limits, Progress, Stop, resident_bytes};
pub use successors::{StepName, Steps, Successors};

/// The number of a stored state. The initial states come first.
pub type StateId = u32;

/// States from an initial one on, each a successor of the one before.
pub type Path = Vec<Vec<u8>>;

pub trait TransitionSystem: Sync {
    /// One thread's scratch space and caches.
    type Worker: Send;

    fn worker(&self) -> Self::Worker;

    fn initial(&self, worker: &mut Self::Worker, out: &mut Successors);

    /// Lists the successors of a state, in an order that depends on nothing but what the state means.
    fn expand(&self, worker: &mut Self::Worker, state: &[u8], out: &mut Successors);

    /// Whether one state can stand for others, as a zone does for the zones inside it.
    fn has_covering(&self) -> bool {
        false
    }

    /// The part of a state that any state which covers it must share.
    fn key<'a>(&self, state: &'a [u8]) -> &'a [u8] {
        state
    }

    /// Whether `larger` stands for `smaller`. Asked only of states with equal keys.
    fn covers(&self, larger: &[u8], smaller: &[u8]) -> bool {
        larger == smaller
    }

    /// Spares most calls of [`Self::covers`] where many states share a key.
    fn outline(&self, _state: &[u8]) -> Outline {
        Outline::default()
    }
}

/// What it means to meet a goal. Goals are numbered by their place in [`Request::goals`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// A failure: the search goes on only for a while, unless the limits say to keep going.
    Violation,
    /// Something that was hoped for, or only noted.
    Witness,
    /// Nothing is worth knowing after this, so the search ends.
    Fatal,
}

/// How much of the state space is wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    /// As much as it takes to meet every goal that is not [`Goal::Fatal`].
    UntilGoalsAreMet,
    Everything,
    /// Everything, with its edges and this many label words a state. Needs a system without covering.
    Graph {
        label_words: usize,
    },
    /// The same, with the name of each edge.
    NamedGraph {
        label_words: usize,
    },
}

pub struct Request<'a> {
    pub goals: &'a [Goal],
    pub extent: Extent,
    pub limits: &'a Limits,
}

pub struct Exploration<W> {
    /// Why the search ended early. `None` after a complete search.
    pub stop: Option<Stop>,
    /// States that are stored and not covered.
    pub states: u64,
    pub transitions: u64,
    /// For each goal, a path to a state that meets it. The path is empty if `initial` met it.
    pub found: Vec<Option<Path>>,
    pub graph: Option<Graph>,
    pub workers: Vec<W>,
    arena: arena::Arena,
}

impl<W> Exploration<W> {
    pub fn state(&self, id: StateId) -> &[u8] {
        self.arena.state(id)
    }

    /// Every state that was stored, also those that were covered later.
    pub fn ids(&self) -> std::ops::Range<StateId> {
        0..self.arena.len() as StateId
    }

    /// The states on a shortest way to this one.
    pub fn ids_to(&self, id: StateId) -> Vec<StateId> {
        self.arena.ids_to(id)
    }
}
