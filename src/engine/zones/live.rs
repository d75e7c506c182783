//! Liveness: a depth-first search for a maximal run that never meets a predicate.
//!
//! Only an equal zone closes a cycle. Inclusion is used just to skip what lies inside a state that has no such run.

use super::code::Fault;
use super::codec;
use super::dbm::Dbm;
use super::semantics::{Condition, Cursor};
use crate::engine::search::{Interner, Limits, Path, Progress, Stop, Successors, resident_bytes};

/// The limits are looked at each time that the work, in bytes of states, has grown by this much.
const WORK_PER_LOOK: usize = 1 << 18;

pub struct Run {
    pub states: Path,
    pub ending: Ending,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    /// The last state is the same as this earlier one.
    Repeats(usize),
    Rests,
    CutOff,
}

#[derive(Clone, Copy)]
enum Status {
    /// At this depth.
    OnStack(u32),
    Cleared,
}

struct Frame {
    state: u32,
    /// The number of pending states that are not its successors.
    pending_before: usize,
}

pub struct Avoidance<'a> {
    cursor: Cursor<'a>,
    avoided: &'a Condition,
    limits: &'a Limits,
    keys: Interner,
    /// For each key, its states that no cleared one includes.
    by_key: Vec<Vec<(u32, Status)>>,
    states: Interner,
    stack: Vec<Frame>,
    pending: Vec<Vec<u8>>,
    work: usize,
    pub transitions: u64,
}

impl<'a> Avoidance<'a> {
    pub fn new(cursor: Cursor<'a>, avoided: &'a Condition, limits: &'a Limits) -> Self {
        let (keys, by_key, states, stack, pending) = Default::default();
        Self { cursor, avoided, limits, keys, by_key, states, stack, pending, work: 0, transitions: 0 }
    }

    pub fn stored(&self) -> u64 {
        self.states.len() as u64
    }

    /// The way to the state at which the search stands, as after a fault.
    pub fn path(&self) -> Path {
        self.stack.iter().map(|frame| self.states.get(frame.state).to_vec()).collect()
    }

    pub fn search_from_start(&mut self) -> Result<Option<Run>, Fault> {
        let entry = self.cursor.start()?;
        self.search(&[entry])
    }

    /// Runs that begin in the part of a state that satisfies the premise.
    pub fn search_from(&mut self, state: &[u8], premise: &Condition) -> Result<Option<Run>, Fault> {
        self.account(state)?;
        let zone = self.cursor.load(state);
        let entries = self.cursor.satisfying(premise, &zone)?;
        self.search(&entries.0)
    }

    fn search(&mut self, entries: &[Dbm]) -> Result<Option<Run>, Fault> {
        let mut out = Successors::default();
        entries.iter().try_for_each(|entry| self.cursor.settle(entry, Some(self.avoided), &mut out))?;
        loop {
            for state in (0..out.len()).rev().map(|index| out.get(index)) {
                self.account(state)?;
                if let Some(depth) = self.depth_of(state) {
                    let states = self.path().into_iter().chain([state.to_vec()]).collect();
                    return Ok(Some(Run { states, ending: Ending::Repeats(depth) }));
                }
                self.pending.push(state.to_vec());
            }
            let Some(state) = self.next_open() else { return Ok(None) };
            self.enter(&state)?;
            let zone = self.cursor.load(&state);
            if !self.cursor.resting(&zone, self.avoided)?.0.is_empty() {
                return Ok(Some(Run { states: self.path(), ending: Ending::Rests }));
            }
            out.clear();
            self.successors(&zone, &mut out)?;
            self.transitions += out.len() as u64;
        }
    }

    fn successors(&mut self, zone: &Dbm, out: &mut Successors) -> Result<(), Fault> {
        let mut arrivals = Vec::new();
        for listed in 0..self.cursor.list_moves(zone)? {
            if self.cursor.take(listed, zone)? {
                let arrival = self.cursor.arrival();
                self.cursor.back();
                self.account(&arrival)?;
                arrivals.push(arrival);
            }
        }
        arrivals.iter().try_for_each(|arrival| {
            self.account(arrival)?;
            let entry = self.cursor.load(arrival);
            self.cursor.settle(&entry, Some(self.avoided), out)
        })
    }

    fn account(&mut self, state: &[u8]) -> Result<(), Fault> {
        self.work += state.len();
        if self.work < WORK_PER_LOOK {
            return Ok(());
        }
        self.work = 0;
        if let Some(report) = &self.limits.progress {
            report(Progress { states: self.stored(), bytes: resident_bytes().unwrap_or(0) });
        }
        // The tables grow by doubling.
        self.cursor.check_limits(self.states.size() + 32 * self.states.len())
    }

    fn alike(&self, state: &[u8]) -> impl Iterator<Item = (&[u8], Status)> {
        let known = self.keys.find(codec::key(state)).map_or(&[][..], |key| &self.by_key[key as usize]);
        known.iter().map(|&(id, status)| (self.states.get(id), status))
    }

    fn depth_of(&self, state: &[u8]) -> Option<usize> {
        self.alike(state).find_map(|(known, status)| match status {
            Status::OnStack(depth) if codec::covers(known, state) && codec::covers(state, known) => {
                Some(depth as usize)
            }
            _ => None,
        })
    }

    /// Takes the next pending state that is not cleared, and clears the states that have none left.
    fn next_open(&mut self) -> Option<Vec<u8>> {
        loop {
            while let Some(frame) = self.stack.pop_if(|frame| frame.pending_before == self.pending.len()) {
                let state = self.states.get(frame.state);
                let alike = &mut self.by_key[self.keys.intern(codec::key(state)).0 as usize];
                alike.retain(|&(id, status)| match status {
                    Status::OnStack(_) => id != frame.state,
                    Status::Cleared => !codec::covers(state, self.states.get(id)),
                });
                alike.push((frame.state, Status::Cleared));
            }
            let state = self.pending.pop()?;
            if !self
                .alike(&state)
                .any(|(known, status)| matches!(status, Status::Cleared) && codec::covers(known, &state))
            {
                return Some(state);
            }
        }
    }

    fn enter(&mut self, state: &[u8]) -> Result<(), Fault> {
        let most = self.limits.max_states.unwrap_or(u64::MAX).min(u32::MAX.into());
        if self.stored() >= most {
            return Err(Stop::States(most).into());
        }
        let (key, id) = (self.keys.intern(codec::key(state)).0, self.states.intern(state).0);
        self.by_key.resize_with(self.keys.len(), || Vec::with_capacity(1));
        self.by_key[key as usize].push((id, Status::OnStack(self.stack.len() as u32)));
        self.stack.push(Frame { state: id, pending_before: self.pending.len() });
        Ok(())
    }
}
