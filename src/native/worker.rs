//! One thread's view of the transition system: who may step in a state, and what each step leads to.
//!
//! A worker holds one state, `state`, and builds each successor in `next`. [`Worker::survey`] must have seen `state`
//! before anything else is asked of it.

use super::compiled::Compiled;
use super::machine::{Abort, World};
use super::numbers::Replacer;
use super::snapshot::{Mail, Slot, Snapshot};
use super::steps::{Cause, Steps};
use super::store::{Access, rank_of};
use super::time::{Timekeeper, close_gaps};
use super::variables::Variables;
use super::watch::Target;
use crate::logic::findings::Worst;
use crate::model::check::Hazard;
use crate::model::{Capacity, Cell, Rank, RebecId, RoutineId};
use crate::reduce::Detail;
use crate::search::{Stop, Successors};

#[derive(Clone, Copy, Debug)]
pub struct Move {
    pub rebec: RebecId,
    pub action: Action,
}

#[derive(Clone, Copy, Debug)]
pub enum Action {
    Construct(RoutineId),
    /// The message at this place in the mail.
    Take(usize),
    Resume,
}

/// What can happen in a state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Prospect {
    /// Those in [`Worker::moves`].
    Moves,
    Wait(i64),
    Deadlock,
}

/// One way in which a move can go.
#[derive(Clone, Copy)]
pub struct Branch {
    /// Its place among those of the move.
    pub ordinal: usize,
    /// Its place in [`Steps::outcomes`]. A message that is dropped has none.
    pub outcome: Option<usize>,
    pub meets: Option<Target>,
    /// Whether the run goes on, from [`Worker::next`].
    pub goes_on: bool,
}

pub struct Worker<'s> {
    pub compiled: &'s Compiled<'s>,
    pub access: Access<'s>,
    pub steps: Steps,
    pub replacer: Option<Replacer>,
    pub state: Snapshot,
    pub next: Snapshot,
    pub moves: Vec<Move>,
    /// The rank of those moves. None that is ready has a better one.
    pub rank: Rank,
    /// By rebec.
    pub slots_used: Vec<u32>,
    /// By deadline site.
    pub worst: Vec<Option<Worst>>,
    pub peak_bags: Vec<u32>,
    /// A bit for each predicate.
    pub atoms: Vec<u64>,
    pub variables: Variables,
    timekeeper: Timekeeper,
    running: Vec<Option<RoutineId>>,
}

impl<'s> Worker<'s> {
    pub fn new(compiled: &'s Compiled<'s>) -> Self {
        let model = compiled.model;
        Self {
            compiled,
            access: Access::new(&compiled.store, model, &compiled.program),
            steps: Steps::new(compiled),
            replacer: (!compiled.reduced.numbers.is_empty()).then(|| Replacer::new(compiled)),
            state: Snapshot::default(),
            next: Snapshot::default(),
            moves: Vec::new(),
            rank: Rank::Last,
            slots_used: vec![0; model.rebecs.len()],
            worst: vec![None; model.deadline_sites.len()],
            peak_bags: vec![0; model.rebecs.len()],
            atoms: vec![0; compiled.watch.predicates.len().div_ceil(64)],
            variables: Variables::new(model.rebecs.len()),
            timekeeper: Timekeeper::default(),
            running: Vec::new(),
        }
    }

    #[inline]
    pub fn load(&mut self, state: &[u8]) -> Prospect {
        self.compiled.layout.unpack(state, &mut self.access, &mut self.state);
        self.survey()
    }

    /// Counts the slots in use, and lists who may step.
    #[inline]
    pub fn survey(&mut self) -> Prospect {
        self.moves.clear();
        self.rank = Rank::Last;
        let mut soonest = i64::MAX;
        // The mail is sorted by receiver, so each bag starts where the last one ended.
        let mut end = 0;
        for id in 0..self.state.slots.len() {
            let start = end;
            while self.state.mail.get(end).is_some_and(|mail| usize::from(mail.to) == id) {
                end += 1;
            }
            self.slots_used[id] = (end - start) as u32;
            match self.state.slots[id].wait.get().filter(|_| !self.compiled.is_floating) {
                Some(wait) => {
                    soonest = soonest.min(wait);
                    self.survey_delayed(RebecId(id), wait);
                }
                None if start < end => {
                    soonest = soonest.min(self.state.mail[start].arrival.max(0));
                    self.survey_bag(RebecId(id), start..end);
                }
                None => {}
            }
        }
        match soonest {
            0 => Prospect::Moves,
            i64::MAX => Prospect::Deadlock,
            time => Prospect::Wait(time),
        }
    }

    #[inline]
    fn survey_delayed(&mut self, rebec: RebecId, wait: i64) {
        let compiled = self.compiled;
        let actor = self.state.slots[rebec.0].actor;
        // The message in service keeps its slot, but a constructor serves none.
        let is_constructing = compiled.rebecs[rebec.0].constructor_delays
            && self.access.running(rebec, actor) == compiled.model.class_of(rebec).constructor;
        self.slots_used[rebec.0] += u32::from(!is_constructing);
        if wait == 0 {
            self.offer(Move { rebec, action: Action::Resume }, |access| access.running(rebec, actor));
        }
    }

    /// Offers the messages that tie with the first.
    #[inline]
    fn survey_bag(&mut self, rebec: RebecId, bag: std::ops::Range<usize>) {
        let first = self.state.mail[bag.start];
        let end = if self.compiled.is_fifo { bag.start + 1 } else { bag.end };
        for at in bag.start..end {
            let Mail { payload, arrival, order, .. } = self.state.mail[at];
            if arrival > 0 || arrival != first.arrival || rank_of(order) != rank_of(first.order) {
                return;
            }
            // Of equal messages one is enough, unless transitions are to be counted as RMC does.
            if self.compiled.detail == Detail::Everything
                || at == bag.start
                || self.state.mail[at - 1].payload != payload
            {
                self.offer(Move { rebec, action: Action::Take(at) }, |access| Some(access.payload(payload).server));
            }
        }
    }

    /// Only the moves of the best rank stay.
    #[inline]
    fn offer(&mut self, offered: Move, server: impl FnOnce(&mut Access) -> Option<RoutineId>) {
        let model = self.compiled.model;
        let rank = match self.compiled.ranks_servers {
            true => server(&mut self.access).map_or(Rank::Last, |id| model.class_of(offered.rebec)[id].global_priority),
            false => model[offered.rebec].priority,
        };
        if rank < self.rank {
            self.rank = rank;
            self.moves.clear();
        }
        if rank == self.rank {
            self.moves.push(offered);
        }
    }

    /// Evaluates the expressions whose code starts at these places, in `state`. One that fails has no value.
    #[inline]
    pub fn evaluate(&mut self, starts: &[usize], mut take: impl FnMut(usize, Option<Cell>)) {
        let Self { compiled, access, variables, state, slots_used, running, steps, .. } = self;
        if compiled.watch.asks_who_runs {
            running.clear();
            running.extend(compiled.model.rebec_ids().map(|id| access.running(id, state.slots[id.0].actor)));
        }
        let program = &compiled.program;
        let world = World { slots_used, running, ..variables.world(access, state, program.observed.iter().copied()) };
        for (index, &start) in starts.iter().enumerate() {
            take(index, steps.machine.evaluate(compiled.model, program, start, world));
        }
    }

    /// Sets `atoms`, and notes the goals that the predicates meet.
    pub fn test_predicates(&mut self, out: &mut Successors) {
        let (compiled, mut atoms) = (self.compiled, std::mem::take(&mut self.atoms));
        atoms.fill(0);
        self.evaluate(&compiled.program.predicates, |index, value| {
            let truth = value.map(|value| value != 0);
            atoms[index / 64] |= u64::from(truth == Some(true)) << (index % 64);
            if let Some(target) = compiled.watch.met_by(index, truth) {
                out.meet(target.goal());
            }
        });
        self.atoms = atoms;
    }

    /// Makes `next` the state after a wait. This uses up `state`.
    #[inline]
    pub fn wait(&mut self, time: i64) {
        std::mem::swap(&mut self.next, &mut self.state);
        self.timekeeper.pass(self.compiled, &mut self.access, &mut self.next, time);
    }

    /// Brings `next` to the one form that stands for all states that behave like it.
    #[inline]
    pub fn normalise(&mut self) {
        let Self { compiled, access, next, .. } = self;
        if compiled.is_floating {
            // There are no steps of time: it is always that of the least time tag.
            let time = next.mail.iter().map(|mail| mail.arrival).min().unwrap_or(0);
            self.timekeeper.pass(compiled, access, next, time);
        }
        if compiled.detail == Detail::WhatIsRead {
            close_gaps(access, next);
        }
        if let Some(replacer) = &mut self.replacer {
            replacer.normalise(compiled, access, next);
        }
    }

    #[inline]
    pub fn cause(&self, action: Action) -> Cause {
        match action {
            Action::Construct(routine) => Cause::Construct(routine),
            Action::Take(at) => Cause::Take(self.state.mail[at].payload, self.state.mail[at].arrival),
            Action::Resume => Cause::Resume,
        }
    }

    /// The number of the choices that lead to a branch.
    #[inline]
    pub fn way(&self, branch: Branch) -> u32 {
        branch.outcome.map_or(0, |index| self.steps.outcomes[index].way)
    }

    /// The places in [`Steps::outcomes`] of the outcomes of a move that drops nothing.
    #[inline]
    pub fn outcomes(&mut self, Move { rebec, action }: Move) -> Result<std::ops::Range<usize>, Stop> {
        let cause = self.cause(action);
        self.steps.of(self.compiled, &mut self.access, &mut self.variables, &self.state, rebec, cause)
    }

    /// Hands each branch of a move to `then`.
    #[inline]
    pub fn each_branch(
        &mut self,
        taken: Move,
        mut then: impl FnMut(&mut Self, Branch) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        if let Action::Take(at) = taken.action
            && let Some(missed) = self.missed_deadline(taken.rebec, at)
        {
            self.next.copy_from(&self.state);
            self.next.mail.remove(at);
            let goes_on = missed == Target::Hazard(Hazard::Deadline);
            return then(self, Branch { ordinal: 0, outcome: None, meets: Some(missed), goes_on });
        }
        for (ordinal, index) in self.outcomes(taken)?.enumerate() {
            let meets = self.loss(index)?;
            if meets.is_none() {
                self.apply(taken, index);
            }
            then(self, Branch { ordinal, outcome: Some(index), meets, goes_on: meets.is_none() })?;
        }
        Ok(())
    }

    /// Notes how long a message has waited. If that is too long, gives what this means.
    #[inline]
    pub fn missed_deadline(&mut self, rebec: RebecId, at: usize) -> Option<Target> {
        let mail = self.state.mail[at];
        let expiry = self.access.payload(mail.payload).header.expiry?;
        let wait = self.compiled.ahead(self.state.slots[rebec.0]) - mail.arrival;
        let seen = Worst { wait, slack: expiry.lifetime - wait, slack_is_bound: expiry.is_bound };
        let worst = &mut self.worst[expiry.site.0];
        *worst = Some(worst.map_or(seen, |worst| worst.with(seen)));
        (seen.slack < 0).then_some(if expiry.is_bound { Target::Horizon } else { Target::Hazard(Hazard::Deadline) })
    }

    /// What ends the run in this outcome, if anything does. An overflow comes before the fault that follows the sends.
    #[inline]
    fn loss(&mut self, index: usize) -> Result<Option<Target>, Stop> {
        let outcome = &self.steps.outcomes[index];
        let sends = &self.steps.sends[outcome.sends.clone()];
        let mut full = None;
        for to in sends.iter().map(|mail| usize::from(mail.to)) {
            self.slots_used[to] += 1;
            self.peak_bags[to] = self.peak_bags[to].max(self.slots_used[to]);
            full = full.or(Some(self.compiled.rebecs[to].bag).filter(|bag| self.slots_used[to] as usize > bag.slots()));
        }
        sends.iter().for_each(|mail| self.slots_used[usize::from(mail.to)] -= 1);
        Ok(match (full, outcome.abort) {
            (None, None) => None,
            (Some(Capacity::Assumed(_)), _) => Some(Target::AssumedBag),
            (Some(Capacity::Stated(_)), _) | (_, Some(Abort::Flood)) => Some(Target::Hazard(Hazard::Overflow)),
            (_, Some(Abort::Fault(hazard))) => Some(Target::Hazard(hazard)),
            (_, Some(Abort::Horizon)) => Some(Target::Horizon),
            (_, Some(Abort::Pool)) => Some(Target::AssumedPool),
            (_, Some(Abort::Stopped(stop))) => return Err(stop),
        })
    }

    /// Makes `next` the state after this outcome.
    #[inline]
    fn apply(&mut self, Move { rebec, action }: Move, index: usize) {
        let Self { compiled, steps, state, next, .. } = self;
        let outcome = &steps.outcomes[index];
        let slot = state.slots[rebec.0];
        let ahead = compiled.ahead(slot);
        next.copy_from(state);
        let arrival = match action {
            Action::Take(at) => next.mail.remove(at).arrival,
            Action::Resume | Action::Construct(_) => slot.arrival.get().unwrap_or(0),
        };
        let wait = if ahead > 0 { Some(ahead + outcome.wait.unwrap_or(0)) } else { outcome.wait };
        let arrival = outcome.keeps_arrival.then_some(arrival);
        next.slots[rebec.0] = Slot { actor: outcome.actor, wait: wait.into(), arrival: arrival.into() };
        for &mail in &steps.sends[outcome.sends.clone()] {
            next.post(Mail { arrival: mail.arrival + ahead, ..mail }, compiled.is_fifo);
        }
        if !outcome.created.is_empty() {
            next.created.copy_from_slice(&steps.created[outcome.created.clone()]);
        }
    }
}
