//! The model made ready for a search. All threads share it.

use std::sync::Arc;

use super::program::{Entry, Program};
use super::snapshot::{Layout, Slot};
use super::store::{Access, Header, PayloadId, Store};
use super::watch::Watch;
use super::ways::WayBook;
use crate::logic::findings::NoTrace;
use crate::model::{Capacity, Cell, Effects, Model, RebecId, RoutineId, Ties, Time};
use crate::reduce::{Detail, Reduced};
use crate::search::{Limits, Stop};

/// What the innermost loop asks about a rebec.
#[derive(Clone, Copy)]
pub struct Traits {
    pub effects: Effects,
    pub bag: Capacity,
    pub constructor_delays: bool,
}

#[derive(Clone)]
pub struct Compiled<'m> {
    pub reduced: &'m Reduced,
    pub model: &'m Model,
    pub program: Arc<Program>,
    pub limits: &'m Limits,
    pub watch: &'m Watch<'m>,
    pub layout: Layout,
    pub store: Arc<Store>,
    pub ways: Arc<WayBook>,
    pub rebecs: Vec<Traits>,
    pub with_timers: Vec<RebecId>,
    pub detail: Detail,
    pub is_fifo: bool,
    pub is_floating: bool,
    pub ranks_servers: bool,
    /// Of one step. Only the search for a run that is known to exist may leave any out.
    pub most_outcomes: usize,
}

impl<'m> Compiled<'m> {
    pub fn new(reduced: &'m Reduced, watch: &'m Watch, limits: &'m Limits) -> Self {
        let model = &reduced.model;
        let program = Program::new(reduced, watch);
        let of_class = model.classes.iter().map(|class| {
            let constructor_delays = class.constructor.is_some_and(|id| class[id].effects.delays);
            Traits { effects: class.effects(), bag: class.bag, constructor_delays }
        });
        let of_class: Vec<_> = of_class.collect();
        let has_timers = |id: &RebecId| !program.classes[model[*id].class.0].timers.is_empty();
        Self {
            reduced,
            model,
            limits,
            watch,
            layout: Layout::new(model),
            store: Store::new(model).into(),
            ways: WayBook::new().into(),
            rebecs: model.rebecs.iter().map(|rebec| of_class[rebec.class.0]).collect(),
            with_timers: model.rebec_ids().filter(has_timers).collect(),
            detail: reduced.detail,
            is_fifo: model.rules.ties == Ties::Fifo,
            is_floating: model.rules.time == Time::Floating,
            ranks_servers: model.has_global_priorities(),
            most_outcomes: usize::MAX,
            program: program.into(),
        }
    }

    /// The same, under other limits. It reads the same packed states.
    pub fn within<'l>(&self, limits: &'l Limits) -> Compiled<'l>
    where
        'm: 'l,
    {
        Compiled { limits, ..self.clone() }
    }

    pub fn entry(&self, rebec: RebecId, routine: RoutineId) -> &Entry {
        &self.program.classes[self.model[rebec].class.0].entries[routine.0]
    }

    /// How far a rebec's own clock is ahead of that of the state.
    #[inline]
    pub fn ahead(&self, slot: Slot) -> i64 {
        slot.wait.get().filter(|_| self.is_floating).unwrap_or(0)
    }

    /// Numbers a message, without what its server never reads.
    pub fn payload(&self, access: &mut Access, mut header: Header, arguments: &mut [Cell]) -> PayloadId {
        if self.detail == Detail::WhatIsRead {
            let entry = self.entry(header.to, self.model.class_of(header.to).servers[&header.selector]);
            header.sender = if entry.effects.reads_sender { header.sender } else { 0 };
            arguments.iter_mut().zip(&entry.reads).filter(|(_, is_read)| !**is_read).for_each(|(cell, _)| *cell = 0);
        }
        access.payload_id(header, arguments)
    }

    /// Why a run could not be followed.
    pub fn no_trace(&self) -> NoTrace {
        if self.limits.expired().is_some() { NoTrace::Stopped } else { NoTrace::Impossible }
    }

    /// Whether one state may have so many successors, which take so many bytes.
    pub fn check_room(&self, successors: usize, bytes: usize) -> Result<(), Stop> {
        const ALWAYS_ALLOWED: u64 = 1 << 20;
        match self.limits.max_states {
            Some(most) if successors as u64 > most.max(ALWAYS_ALLOWED) => Err(Stop::States(most)),
            _ if successors >= 1 << 30 || self.limits.lacks_memory(2 * bytes as u64) => Err(Stop::Memory),
            _ => self.limits.expired().map_or(Ok(()), Err),
        }
    }
}
