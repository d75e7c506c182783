//! What one rebec does with one message. It depends on little of the state, so it is computed once and kept.

use std::ops::Range;

use hashbrown::HashMap;

use super::actor::{Actor, SavedFrame, Suspension};
use super::compiled::Compiled;
use super::machine::{Abort, Expiry, Frame, Machine, Task, World};
use super::snapshot::{Mail, Snapshot};
use super::store::{Access, ActorId, Header, PayloadId, shared_site};
use super::variables::Variables;
use crate::model::{Cell, RebecId, RoutineId};
use crate::reduce::Detail;
use crate::search::Stop;
use crate::semantics::Choice;

/// The cache starts afresh when it holds so many outcomes and sends.
const CAPACITY: usize = 1 << 21;
/// Limits are looked at after so many outcomes of one step.
const PATIENCE: usize = 1 << 10;

#[derive(Clone, Copy, Debug)]
pub enum Cause {
    Construct(RoutineId),
    Take(PayloadId, i64),
    Resume,
}

#[derive(Clone, Debug)]
pub struct Outcome {
    pub actor: ActorId,
    /// The delay that the rebec is now in.
    pub wait: Option<i64>,
    /// Whether the state must keep the arrival of the message in service.
    pub keeps_arrival: bool,
    /// The number of the choices that lead to it, if those are kept.
    pub way: u32,
    /// It comes after the sends.
    pub abort: Option<Abort>,
    pub sends: Range<usize>,
    /// The new [`Snapshot::created`], or nothing.
    pub created: Range<usize>,
}

/// All that the outcomes of a step depend on, packed so that it hashes as one number.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key(u128);

impl Key {
    /// Nothing if the times do not fit. A payload names its receiver, so the rebec is part of every key.
    #[inline]
    fn new(rebec: RebecId, actor: ActorId, cause: Cause, now: i64, arrival: i64) -> Option<Self> {
        let (kind, subject) = match cause {
            Cause::Take(payload, _) => (0, payload),
            Cause::Resume => (1, rebec.0 as u32),
            Cause::Construct(_) => (2, rebec.0 as u32),
        };
        let now_and_kind = i32::try_from(4 * now + kind).ok()?;
        let parts = [actor, subject, now_and_kind as u32, i32::try_from(arrival).ok()? as u32];
        Some(Self(parts.into_iter().fold(0, |key, part| key << 32 | u128::from(part))))
    }
}

/// A step that is ready to run, as often as it has combinations of choices.
struct Setup {
    task: Task,
    /// The server or constructor.
    routine: RoutineId,
    start: usize,
    memory: Vec<Cell>,
    frames: Vec<Frame>,
    lifetime: Option<i64>,
    arguments: Vec<Cell>,
}

pub struct Steps {
    pub outcomes: Vec<Outcome>,
    /// By outcome, if this is set beforehand: the choices that lead to it.
    pub choices: Option<Vec<Vec<Choice>>>,
    /// Their arrivals count from the rebec's own time.
    pub sends: Vec<Mail>,
    pub created: Vec<u32>,
    pub machine: Machine,
    /// By class and routine.
    pub started: Vec<Vec<bool>>,
    known: HashMap<Key, Range<u32>>,
}

impl Setup {
    fn new(compiled: &Compiled, access: &mut Access, state: &Snapshot, mut task: Task, cause: Cause) -> Self {
        let Actor { fields: mut memory, suspension } = access.actor(task.rebec, state.slots[task.rebec.0].actor);
        let (routine, lifetime, arguments) = match (cause, suspension) {
            (Cause::Construct(routine), _) => (routine, None, compiled.model[task.rebec].start.arguments().to_vec()),
            (Cause::Take(id, _), _) => {
                let payload = *access.payload(id);
                task.sender = payload.header.sender;
                (payload.server, payload.header.expiry.map(|expiry| expiry.lifetime), access.arguments(id))
            }
            (Cause::Resume, Some(suspension)) => return Self::resumed(compiled, task, memory, suspension),
            (Cause::Resume, None) => unreachable!("a slot has a wait only while its actor has a suspension"),
        };
        let entry = compiled.entry(task.rebec, routine);
        let frames = vec![Frame { base: memory.len(), point: 0 }];
        memory.extend(&arguments);
        memory.resize(frames[0].base + entry.frame, 0);
        Self { task, routine, start: entry.start, memory, frames, lifetime, arguments }
    }

    fn resumed(compiled: &Compiled, task: Task, mut memory: Vec<Cell>, suspension: Suspension) -> Self {
        let Suspension { frames: saved, sender, lifetime, arguments } = suspension;
        let program = &compiled.program;
        let class = compiled.model.class_of(task.rebec);
        let mut frames = Vec::new();
        for SavedFrame { point, cells } in saved {
            let base = memory.len();
            memory.resize(base + compiled.entry(task.rebec, program.points[point].routine).frame, 0);
            for ((_, place), cell) in SavedFrame::places(point, class, program).zip(cells) {
                memory[base + place] = cell;
            }
            frames.push(Frame { base, point });
        }
        let routine = program.points[frames[0].point].routine;
        let start = program.points[frames[frames.len() - 1].point].resume;
        Self { task: Task { sender, ..task }, routine, start, memory, frames, lifetime, arguments }
    }
}

impl Steps {
    pub fn new(compiled: &Compiled) -> Self {
        Self {
            outcomes: Vec::new(),
            choices: None,
            sends: Vec::new(),
            created: Vec::new(),
            machine: Machine::new(compiled.model, compiled.watch.most_computations, compiled.limits),
            started: compiled.model.classes.iter().map(|class| vec![false; class.routines.len()]).collect(),
            known: HashMap::new(),
        }
    }

    /// The outcomes of a step, one for each combination of choices. They stay until the next call.
    #[inline]
    pub fn of(
        &mut self,
        compiled: &Compiled,
        access: &mut Access,
        variables: &mut Variables,
        state: &Snapshot,
        rebec: RebecId,
        cause: Cause,
    ) -> Result<Range<usize>, Stop> {
        let slot = state.slots[rebec.0];
        let effects = compiled.rebecs[rebec.0].effects;
        let now = state.clock + compiled.ahead(slot);
        let arrival = match cause {
            Cause::Take(_, arrival) => arrival - compiled.ahead(slot),
            Cause::Resume | Cause::Construct(_) => slot.arrival.get().unwrap_or(0),
        };
        let seen_now = if effects.reads_absolute_time { now } else { 0 };
        let seen_arrival = if effects.reads_message_times { arrival } else { 0 };
        let is_local = !effects.reads_other_rebecs && !effects.creates;
        let key = Key::new(rebec, slot.actor, cause, seen_now, seen_arrival).filter(|_| is_local);
        if let Some(known) = key.and_then(|key| self.known.get(&key)) {
            return Ok(known.start as usize..known.end as usize);
        }
        if self.outcomes.len() + self.sends.len() > CAPACITY {
            self.forget();
        }
        let world = match effects.reads_other_rebecs {
            true => variables.world(access, state, compiled.model.rebec_ids()),
            false => World::default(),
        };
        let task = Task { rebec, now, sender: rebec.cell(), arrival, deadline: None };
        let first = self.outcomes.len();
        self.compute(compiled, access, state, task, cause, world)?;
        self.known.extend(key.map(|key| (key, first as u32..self.outcomes.len() as u32)));
        Ok(first..self.outcomes.len())
    }

    fn forget(&mut self) {
        self.known.clear();
        self.outcomes.clear();
        self.choices.iter_mut().for_each(Vec::clear);
        self.sends.clear();
        self.created.clear();
    }

    /// Runs the step once for each combination of choices.
    #[inline(never)]
    fn compute(
        &mut self,
        compiled: &Compiled,
        access: &mut Access,
        state: &Snapshot,
        task: Task,
        cause: Cause,
        world: World,
    ) -> Result<(), Stop> {
        let mut setup = Setup::new(compiled, access, state, task, cause);
        setup.task.deadline = setup.lifetime.map(|lifetime| task.arrival + lifetime);
        self.started[compiled.model[task.rebec].class.0][setup.routine.0] = true;
        self.machine.choices = Default::default();
        let first = self.outcomes.len();
        for count in 1usize.. {
            self.machine.memory.clone_from(&setup.memory);
            self.machine.frames.clone_from(&setup.frames);
            self.machine.created.clone_from(&state.created);
            match self.machine.run(compiled.model, &compiled.program, setup.start, &setup.task, world) {
                Err(Abort::Stopped(stop)) => return Err(stop),
                end => self.record(compiled, access, &setup, end),
            }
            if compiled.reduced.order.is_some() {
                self.drop_repeat(first);
            }
            if count == compiled.most_outcomes || !self.machine.choices.advance() {
                break;
            }
            compiled.limits.expired().map_or(Ok(()), Err)?;
            if count.is_multiple_of(PATIENCE) {
                compiled.check_room(count, size_of::<Outcome>() * count + size_of::<Mail>() * self.sends.len())?;
            }
        }
        Ok(())
    }

    /// Forgets the latest outcome if a recent one from `first` on is the same, as where a choice has been sliced away.
    fn drop_repeat(&mut self, first: usize) {
        const RECENT: usize = 32;
        let Some((latest, earlier)) = self.outcomes[first..].split_last() else { return };
        let gist = |it: &Outcome| (it.actor, it.wait, it.keeps_arrival, it.abort, &self.created[it.created.clone()]);
        let sends = |it: &Outcome| self.sends[it.sends.clone()].iter().map(|mail| (mail.payload, mail.arrival));
        if earlier.iter().rev().take(RECENT).any(|it| gist(it) == gist(latest) && sends(it).eq(sends(latest))) {
            self.outcomes.pop();
            self.choices.iter_mut().for_each(|choices| _ = choices.pop());
        }
    }

    /// Adds what the machine has just done to the outcomes.
    fn record(&mut self, compiled: &Compiled, access: &mut Access, setup: &Setup, end: Result<Option<i64>, Abort>) {
        let rebec = setup.task.rebec;
        let class = compiled.model.class_of(rebec);
        let effects = class[setup.routine].effects;
        let keeps_all = compiled.detail == Detail::Everything;
        let keeps_times = keeps_all && class.constructor != Some(setup.routine) || effects.reads_message_times;
        let machine = &self.machine;
        let save = |frame: &Frame| {
            let places = SavedFrame::places(frame.point, class, &compiled.program);
            SavedFrame {
                point: frame.point,
                cells: places.map(|(_, place)| machine.memory[frame.base + place]).collect(),
            }
        };
        let suspension = (end.is_ok() && !machine.frames.is_empty()).then(|| Suspension {
            frames: machine.frames.iter().map(save).collect(),
            sender: setup.task.sender,
            lifetime: setup.lifetime.filter(|_| keeps_times),
            arguments: if keeps_all { setup.arguments.clone() } else { Vec::new() },
        });
        let actor = Actor { fields: machine.memory[..setup.frames[0].base].to_vec(), suspension };
        let created = self.created.len();
        self.created.extend(machine.created.iter().filter(|_| effects.creates));
        self.choices.iter_mut().for_each(|choices| choices.push(machine.choices.made().collect()));
        let outcome = Outcome {
            actor: if end.is_ok() { access.actor_id(rebec, &actor) } else { 0 },
            wait: end.ok().flatten(),
            keeps_arrival: actor.suspension.is_some() && keeps_times,
            way: if compiled.watch.needs_ways { compiled.ways.number(machine.choices.made_among()) } else { 0 },
            abort: end.err(),
            sends: self.post(compiled, access, rebec),
            created: created..self.created.len(),
        };
        self.outcomes.push(outcome);
    }

    fn post(&mut self, compiled: &Compiled, access: &mut Access, sender: RebecId) -> Range<usize> {
        let first = self.sends.len();
        for sent in &self.machine.sent {
            let shared = |expiry: Expiry| Expiry {
                site: shared_site(compiled.model, sent.selector).unwrap_or(expiry.site),
                ..expiry
            };
            let expiry = if compiled.detail == Detail::WhatIsRead { sent.expiry } else { sent.expiry.map(shared) };
            let header = Header { to: sent.to, selector: sent.selector, sender: sender.cell(), expiry };
            let payload = compiled.payload(access, header, &mut self.machine.arguments[sent.arguments.clone()]);
            self.sends.push(Mail { tag: Mail::FRESH + sent.nth as u16, ..Mail::new(access, payload, sent.after) });
        }
        first..self.sends.len()
    }
}
