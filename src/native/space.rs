//! The whole unreduced state space, state by state in the terms of the reference semantics, for export.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::compiled::Compiled;
use super::snapshot::Mail;
use super::system::System;
use super::watch::{Target, Watch};
use super::worker::{Action, Worker};
use crate::logic::Labelled;
use crate::logic::chance::process::Process;
use crate::logic::findings::{Exceeded, lost_runs};
use crate::model::check::Hazard;
use crate::model::{Expr, Model, RebecId, RoutineKind};
use crate::reduce::{Detail, Reduced};
use crate::search::{Limits, Request, StateId, Stop, explore};
use crate::semantics::state::{Busy, Frame, Message, Move, RebecState, State};

pub struct Space<'a> {
    pub model: &'a Model,
    pub graph: Labelled<'a>,
    /// Why some steps lead to no state.
    pub lost_runs: Option<String>,
    /// By state: the earliest time at which a run gets there.
    pub times: Vec<i64>,
    packed: &'a dyn Fn(StateId) -> &'a [u8],
    worker: Worker<'a>,
}

pub struct Transition {
    /// A `Take` has a place in the bag as [`Space::state`] gives it.
    pub cause: Move,
    pub target: StateId,
}

/// Why there is no whole state space.
pub enum Unfinished {
    Stopped(Stop),
    NeedsRebecs,
    GrowingBag,
}

fn earliest_times(graph: Labelled) -> Vec<i64> {
    let mut times = vec![i64::MAX; graph.known() as usize];
    let mut later: BinaryHeap<_> = graph.graph.initial.iter().map(|&state| Reverse((0, state))).collect();
    while let Some(Reverse((now, state))) = later.pop() {
        let mut at_once = vec![state];
        while let Some(state) = at_once.pop() {
            if times[state as usize] == i64::MAX {
                times[state as usize] = now;
                match (graph.label(state).wait, graph.graph.edges.of(state)) {
                    (0, next) => at_once.extend(next),
                    (wait, next) => later.extend(next.iter().map(|&next| Reverse((now + wait, next)))),
                }
            }
        }
    }
    times
}

/// Searches the model, and hands all its states to `visit`. The graph has the truth of each of the conditions.
pub fn with_space<T>(
    model: &Model,
    conditions: &[Expr],
    limits: &Limits,
    visit: impl FnOnce(&mut Space) -> T,
) -> Result<T, Unfinished> {
    let reduced = Reduced::whole(model, Detail::Everything);
    let checks = [Hazard::Deadlock.check()];
    let atoms: Vec<_> = conditions.iter().cloned().chain([Expr::bool(true)]).map(|atom| (0, atom)).collect();
    let mut watch = Watch::new(&checks, &atoms, &Hazard::ALL);
    (watch.needs_movers, watch.needs_ways) = (true, true);
    let compiled = Compiled::new(&reduced, &watch, limits);
    let explored = explore(&System(&compiled), &Request { goals: &watch.goals, extent: watch.extent(), limits });
    let has_met = |target: Target| explored.found[target.goal()].is_some();
    let graph = match (explored.stop, &explored.graph) {
        _ if Target::exceeded(&explored.found).contains(&Exceeded::Pool) => return Err(Unfinished::NeedsRebecs),
        _ if has_met(Target::AssumedBag) => return Err(Unfinished::GrowingBag),
        (None, Some(graph)) => Labelled { graph, predicates: &watch.predicates, limits },
        (stop, _) => return Err(Unfinished::Stopped(stop.unwrap_or(Stop::Answered))),
    };
    let (lost_runs, times) = (lost_runs(|hazard| has_met(Target::Hazard(hazard))), earliest_times(graph));
    Ok(visit(&mut Space {
        model,
        graph,
        lost_runs,
        times,
        packed: &|id| explored.state(id),
        worker: Worker::new(&compiled),
    }))
}

impl Space<'_> {
    pub fn process(&mut self) -> Result<Process, Stop> {
        Ok(Process::new(self.model, self.graph, &self.worker.ways()?))
    }

    fn message(&mut self, mail: Mail, now: i64) -> Message {
        let header = self.worker.access.payload(mail.payload).header;
        let arrival = now + mail.arrival;
        Message {
            arrival,
            selector: header.selector,
            sender: RebecId::from_cell(header.sender).unwrap_or(header.to),
            arguments: self.worker.access.arguments(mail.payload),
            deadline: header.expiry.map(|expiry| (arrival + expiry.lifetime, expiry.site)),
        }
    }

    fn rebec(&mut self, id: RebecId, now: i64) -> RebecState {
        let (compiled, slot) = (self.worker.compiled, self.worker.state.slots[id.0]);
        let actor = self.worker.access.actor(id, slot.actor);
        let busy = actor.suspension.zip(slot.wait.get()).map(|(suspension, wait)| {
            let points = suspension.frames.iter().map(|frame| &compiled.program.points[frame.point]);
            let frames: Vec<_> =
                points.map(|point| Frame { routine: point.routine, at: point.stmt, cells: Vec::new() }).collect();
            let arrival = now + slot.arrival.get().unwrap_or(0);
            let message = match self.model.class_of(id)[frames[0].routine].kind {
                RoutineKind::Server(selector) => Some(Message {
                    arrival,
                    selector,
                    sender: RebecId::from_cell(suspension.sender).unwrap_or(id),
                    arguments: suspension.arguments,
                    deadline: suspension.lifetime.map(|lifetime| (arrival + lifetime, crate::model::SiteId(0))),
                }),
                _ => None,
            };
            Busy { until: now + wait, message, frames }
        });
        let bag = self.worker.state.bag(id).to_vec().into_iter().map(|mail| self.message(mail, now)).collect();
        RebecState { cells: actor.fields, bag, busy, clock: now + compiled.ahead(slot) }
    }

    /// A state at its earliest time, without its locals, and the steps from it.
    pub fn state(&mut self, id: StateId) -> (State, Vec<Transition>) {
        self.worker.load((self.packed)(id));
        let now = if self.worker.compiled.layout.has_clock { self.worker.state.clock } else { self.times[id as usize] };
        let rebecs = self.model.rebec_ids().map(|rebec| self.rebec(rebec, now)).collect();
        let Worker { state, moves, .. } = &self.worker;
        let transition = |(name, &target): (&crate::search::StepName, &StateId)| {
            let cause = match moves.get(name.action as usize).map(|taken| (taken.rebec, taken.action)) {
                Some((rebec, Action::Take(at))) => {
                    Move::Take(rebec, at - state.mail.partition_point(|mail| mail.receiver() < rebec))
                }
                Some((rebec, _)) => Move::Resume(rebec),
                None => Move::Wait(self.graph.label(id).wait),
            };
            Transition { cause, target }
        };
        let transitions =
            self.graph.graph.names_of(id).iter().zip(self.graph.graph.edges.of(id)).map(transition).collect();
        (State { now, rebecs, created: state.created.iter().map(|&count| count as usize).collect() }, transitions)
    }
}
