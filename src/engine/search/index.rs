//! Tells new states from known ones. Each shard owns a share of the hash values, so shards need no locks.

use std::hint::black_box;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::arena::Arena;
use super::interner::hash;
use super::successors::NO_STATE;
use super::{Antichain, Interner, StateId, Successors, TransitionSystem};

/// In [`Batch::links`]: another state covers this one.
pub const COVERED: u32 = u32::MAX - 1;
/// In [`Batch::links`]: the states with this one's key are too many for a chain, and form a crowd.
pub const CROWDED: u32 = u32::MAX - 2;
const LONGEST_CHAIN: usize = 8;

/// Slots are read this many at a time before they are needed, so that their cache misses overlap.
const LOOK_AHEAD: usize = 64;
/// Of all shards together: 32 MiB.
const SMALL_TABLE_SLOTS: usize = 1 << 23;

/// The stored states, followed by the candidates of one batch under provisional numbers.
pub struct Batch<'a, S> {
    pub system: &'a S,
    pub arena: &'a Arena,
    pub chunks: &'a [Successors],
    /// The provisional number of each chunk's first candidate, and the end of the last.
    pub starts: &'a [StateId],
    /// With covering: for each state, the next older one with its key, [`COVERED`] or [`CROWDED`].
    pub links: &'a [AtomicU32],
    pub wants_edges: bool,
}

impl<S> Batch<'_, S> {
    #[inline]
    fn state(&self, id: StateId) -> &[u8] {
        if (id as usize) < self.arena.len() {
            return self.arena.state(id);
        }
        let chunk = self.starts.partition_point(|&start| start <= id) - 1;
        self.chunks[chunk].get((id - self.starts[chunk]) as usize)
    }
}

/// An open-addressed table. A slot is 0, or a state's number plus one under some bits of its hash.
#[derive(Default)]
#[repr(align(128))]
pub struct Shard {
    rank: usize,
    shards: usize,
    slots: Vec<u32>,
    used: usize,
    id_mask: u32,
    /// The candidates of this batch that are new, in order, with their slots.
    pub fresh: Vec<(StateId, u32)>,
    /// For a graph: the other candidates, each with the state that it equals.
    pub repeated: Vec<(StateId, StateId)>,
    pub newly_covered: u64,
    mine: Vec<u32>,
    crowded_keys: Interner,
    crowds: Vec<Antichain>,
    /// The crowds that have grown in this batch.
    grown: Vec<u32>,
}

impl Shard {
    pub fn new(rank: usize, shards: usize) -> Self {
        Self { rank, shards, ..Self::default() }
    }

    #[inline]
    fn owns(&self, hash: u64) -> bool {
        ((hash & 0xff) as usize * self.shards) >> 8 == self.rank
    }

    #[inline]
    fn home(&self, hash: u64) -> usize {
        (hash >> 32) as usize & (self.slots.len() - 1)
    }

    #[inline]
    fn tag(&self, hash: u64) -> u32 {
        hash as u32 & !self.id_mask
    }

    pub fn bytes(&self) -> u64 {
        4 * self.slots.len() as u64
    }

    /// Whether the table must be rebuilt before it can take `candidates` more, numbered below `end`.
    pub fn is_tight(&self, candidates: usize, end: StateId) -> bool {
        (self.used + candidates) * 5 >= self.slots.len() * 4 || end >= self.id_mask
    }

    /// The slot that holds the state with this key, or the free one where it belongs.
    #[inline]
    fn probe(&self, hash: u64, is_same: impl Fn(StateId) -> bool) -> (usize, Option<StateId>) {
        let tag = self.tag(hash);
        let mut at = self.home(hash);
        loop {
            let slot = self.slots[at];
            if slot == 0 {
                return (at, None);
            }
            if slot & !self.id_mask == tag && is_same((slot & self.id_mask) - 1) {
                return (at, Some((slot & self.id_mask) - 1));
            }
            at = (at + 1) & (self.slots.len() - 1);
        }
    }

    fn touch(&self, hashes: impl Iterator<Item = u64>) {
        black_box(hashes.fold(0, |all, hash| all | self.slots[self.home(hash)]));
    }

    /// Refills from the arena, so that the old table can go before the new one is made.
    fn rebuild<S: TransitionSystem>(&mut self, batch: &Batch<S>, candidates: usize, end: StateId) {
        let needed = ((self.used + candidates) * 5 / 4 + 1).next_power_of_two().max(256);
        // Every shard hashes every state here, so tables grow fourfold for as long as that wastes little.
        let doublings = (SMALL_TABLE_SLOTS / (needed * self.shards)).checked_ilog2().unwrap_or(0);
        let capacity = needed << (doublings % 2);
        self.slots = Vec::new();
        self.slots.resize(capacity, 0);
        let ids = (capacity * self.shards).max(2 * end as usize).next_power_of_two();
        self.id_mask = u32::try_from(ids - 1).unwrap_or(u32::MAX);
        let covering = batch.system.has_covering();
        let key = |id| batch.system.key(batch.arena.state(id));
        let mut group = Vec::with_capacity(LOOK_AHEAD);
        for first in (0..batch.arena.len()).step_by(LOOK_AHEAD) {
            let ids = first as StateId..batch.arena.len().min(first + LOOK_AHEAD) as StateId;
            let live = ids.filter(|&id| !covering || batch.links[id as usize].load(Relaxed) != COVERED);
            group.clear();
            group.extend(live.map(|id| (id, hash(key(id)))).filter(|&(_, hash)| self.owns(hash)));
            self.touch(group.iter().map(|&(_, hash)| hash));
            for &(id, hash) in &group {
                let (at, _) = self.probe(hash, |other| covering && key(other) == key(id));
                self.slots[at] = self.tag(hash) | (id + 1);
            }
        }
    }

    /// Sorts this shard's share of the candidates into fresh and known.
    pub fn sift<S: TransitionSystem>(&mut self, batch: &Batch<S>) {
        let end = batch.starts[batch.chunks.len()];
        let candidates = end as usize - batch.arena.len();
        if self.is_tight(candidates, end) {
            self.rebuild(batch, candidates, end);
        }
        self.fresh.clear();
        self.repeated.clear();
        self.newly_covered = 0;
        let mut mine = std::mem::take(&mut self.mine);
        for (chunk, &start) in batch.chunks.iter().zip(batch.starts) {
            // Without a branch, which no processor could predict.
            mine.resize(chunk.len(), 0);
            let mut count = 0;
            for (index, &hash) in chunk.hashes.iter().enumerate() {
                mine[count] = index as u32;
                count += usize::from(self.owns(hash));
            }
            for group in mine[..count].chunks(LOOK_AHEAD) {
                self.touch(group.iter().map(|&index| chunk.hashes[index as usize]));
                for &index in group {
                    self.insert(batch, start + index, chunk.get(index as usize), chunk.hashes[index as usize]);
                }
            }
        }
        self.mine = mine;
    }

    #[inline]
    fn insert<S: TransitionSystem>(&mut self, batch: &Batch<S>, id: StateId, state: &[u8], hash: u64) {
        let key = batch.system.key(state);
        let (at, known) = self.probe(hash, |other| batch.system.key(batch.state(other)) == key);
        if batch.system.has_covering() {
            if !self.join_chain(batch, id, state, known.unwrap_or(NO_STATE)) {
                return;
            }
        } else if let Some(known) = known {
            if batch.wants_edges {
                self.repeated.push((id, known));
            }
            return;
        }
        self.used += usize::from(known.is_none());
        self.slots[at] = self.tag(hash) | (id + 1);
        self.fresh.push((id, at as u32));
    }

    /// Puts a state at the head of its key's chain, and unlinks those that it covers. False if it is covered itself.
    fn join_chain<S: TransitionSystem>(&mut self, batch: &Batch<S>, id: StateId, state: &[u8], head: StateId) -> bool {
        let link = |id: StateId| &batch.links[id as usize];
        if head != NO_STATE && link(head).load(Relaxed) == CROWDED {
            return self.join_crowd(batch, id, state);
        }
        let (mut other, mut length) = (head, 0);
        while other != NO_STATE {
            if batch.system.covers(batch.state(other), state) {
                return false;
            }
            (other, length) = (link(other).load(Relaxed), length + 1);
        }
        if length >= LONGEST_CHAIN {
            let older = |&id: &StateId| Some(link(id).load(Relaxed)).filter(|&older| older != NO_STATE);
            for member in Vec::from_iter(std::iter::successors(Some(head), older)).into_iter().rev() {
                self.join_crowd(batch, member, batch.state(member));
            }
            return self.join_crowd(batch, id, state);
        }
        let (mut kept, mut other) = (id, head);
        while other != NO_STATE {
            let next = link(other).load(Relaxed);
            if batch.system.covers(state, batch.state(other)) {
                link(other).store(COVERED, Relaxed);
                self.newly_covered += 1;
            } else {
                link(kept).store(other, Relaxed);
                kept = other;
            }
            other = next;
        }
        link(kept).store(NO_STATE, Relaxed);
        true
    }

    fn join_crowd<S: TransitionSystem>(&mut self, batch: &Batch<S>, id: StateId, state: &[u8]) -> bool {
        let Batch { system, links, .. } = *batch;
        let (number, outline) = (self.crowded_keys.intern(system.key(state)).0, system.outline(state));
        self.crowds.resize_with(self.crowded_keys.len(), Antichain::default);
        let crowd = &mut self.crowds[number as usize];
        if crowd.any_covers(&outline, &|other| system.covers(batch.state(other), state)) {
            return false;
        }
        crowd.add(outline, id, |other| {
            let is_covered = system.covers(state, batch.state(other));
            if is_covered {
                links[other as usize].store(COVERED, Relaxed);
                self.newly_covered += 1;
            }
            is_covered
        });
        links[id as usize].store(CROWDED, Relaxed);
        self.grown.push(number);
        true
    }

    /// Replaces the provisional numbers, which start at `first`. Of several in one slot, the last is the head.
    pub fn renumber(&mut self, first: StateId, final_id: impl Fn(StateId) -> StateId) {
        self.grown.sort_unstable();
        self.grown.dedup();
        for crowd in self.grown.drain(..) {
            self.crowds[crowd as usize].renumber(first, &final_id);
        }
        for &(id, at) in &self.fresh {
            let slot = &mut self.slots[at as usize];
            *slot = (*slot & !self.id_mask) | (final_id(id) + 1);
        }
    }
}
