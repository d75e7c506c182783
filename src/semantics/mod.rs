//! The reference semantics: who may step, and what follows. Plain and slow; every engine is held against it.

mod choices;
mod execute;
pub mod follow;
pub mod inspect;
pub mod lasso;
pub mod random;
pub mod replay;
pub mod state;
pub mod view;

use crate::analysis::flow::Flow;
use crate::model::fault::{Fault, RunTimeError};
use crate::model::{Cell, Expr, Model, Rank, RebecId, RoutineId, Start, Ties, Time, size_of};
use crate::source::Span;
pub use choices::{Choice, Choices, Chooser};
use execute::{Evaluator, Execution};
use state::{Event, Frame, Message, Move, RebecState, State, Transition};

pub struct Semantics<'m> {
    pub model: &'m Model,
    /// By class and routine.
    pub(super) flows: Vec<Vec<Flow<'m>>>,
    pub(super) deepest_calls: Vec<usize>,
    global_priorities: bool,
}

impl<'m> Semantics<'m> {
    pub fn new(model: &'m Model) -> Self {
        let flows = model.classes.iter().map(|class| class.routines.iter().map(Flow::new).collect()).collect();
        let deepest_calls = model.classes.iter().map(|class| class.deepest_call()).collect();
        Self { model, flows, deepest_calls, global_priorities: model.has_global_priorities() }
    }

    /// What may happen next. Nothing may in a deadlock.
    pub fn moves(&self, state: &State) -> Vec<Move> {
        let ready: Vec<(Rank, Move)> = self.model.rebec_ids().flat_map(|id| self.ready_moves(state, id)).collect();
        match ready.iter().map(|&(rank, _)| rank).min() {
            Some(best) => ready.into_iter().filter(|&(rank, _)| rank == best).map(|(_, step)| step).collect(),
            None => next_event(state).map(|time| Move::Wait(time - state.now)).into_iter().collect(),
        }
    }

    fn ready_moves(&self, state: &State, id: RebecId) -> Vec<(Rank, Move)> {
        let rebec = &state.rebecs[id.0];
        let class = self.model.class_of(id);
        let rank = |routine: RoutineId| {
            if self.global_priorities { class[routine].global_priority } else { self.model[id].priority }
        };
        if let Some(busy) = &rebec.busy {
            return Vec::from_iter((busy.until == state.now).then(|| (rank(busy.frames[0].routine), Move::Resume(id))));
        }
        let server = |message: &Message| class.servers[&message.selector];
        let order = |message: &Message| (message.arrival, class[server(message)].priority);
        let first = rebec.bag.iter().map(order).min().filter(|&(arrival, _)| arrival <= state.now);
        let tied = rebec.bag.iter().enumerate().filter(|(_, message)| Some(order(message)) == first);
        let taken = tied.take(if self.model.rules.ties == Ties::Fifo { 1 } else { usize::MAX });
        taken.map(|(place, message)| (rank(server(message)), Move::Take(id, place))).collect()
    }

    /// The outcomes of a move, one for each combination of choices.
    #[cfg(test)]
    pub fn outcomes<'a>(&'a self, state: &'a State, cause: Move) -> impl Iterator<Item = Transition> + 'a {
        let mut choices = Some(Choices::default());
        std::iter::from_fn(move || {
            let transition = self.apply(state, cause, choices.as_mut()?);
            choices.take_if(|choices| !choices.advance());
            Some(transition)
        })
    }

    /// Every transition from a state.
    #[cfg(test)]
    pub fn step<'a>(&'a self, state: &'a State) -> impl Iterator<Item = Transition> + 'a {
        self.moves(state).into_iter().flat_map(|cause| self.outcomes(state, cause))
    }

    pub fn apply(&self, state: &State, cause: Move, chooser: &mut dyn Chooser) -> Transition {
        let mut transition = Transition { cause, events: Vec::new(), state: state.clone(), fault: None };
        transition.fault = self.perform(&mut transition, chooser).err();
        let state = &mut transition.state;
        if self.model.rules.time == Time::Floating && transition.fault.is_none() {
            // There are no steps of time: it is always that of the least time tag.
            self.advance(state, next_event(state).unwrap_or(state.now));
        }
        transition
    }

    fn perform(&self, transition: &mut Transition, chooser: &mut dyn Chooser) -> Result<(), (Fault, Span)> {
        let Transition { cause, events, state, .. } = transition;
        match *cause {
            Move::Wait(time) => self.advance(state, state.now + time),
            Move::Start => {
                for id in self.model.rebec_ids() {
                    let constructor = self.model.class_of(id).constructor;
                    if let (Start::Constructor(arguments), Some(routine)) = (&self.model[id].start, constructor) {
                        events.push(Event::Runs(id, 0));
                        let frames = vec![self.frame(id, routine, arguments)];
                        Execution::new(self, state, events, id, None, frames).run(chooser)?;
                    }
                }
            }
            Move::Take(id, place) => {
                let rebec = &mut state.rebecs[id.0];
                let message = rebec.bag.remove(place);
                events.push(Event::Runs(id, rebec.clock));
                if message.deadline.is_some_and(|(deadline, _)| deadline < rebec.clock) {
                    events.push(Event::Dropped);
                } else {
                    let server = self.model.class_of(id).servers[&message.selector];
                    let frames = vec![self.frame(id, server, &message.arguments)];
                    Execution::new(self, state, events, id, Some(message), frames).run(chooser)?;
                }
            }
            Move::Resume(id) => {
                if let Some(busy) = state.rebecs[id.0].busy.take() {
                    events.push(Event::Runs(id, state.now));
                    Execution::new(self, state, events, id, busy.message, busy.frames).resume(chooser)?;
                }
            }
        }
        Ok(())
    }

    pub(super) fn frame(&self, rebec: RebecId, routine: RoutineId, arguments: &[Cell]) -> Frame {
        let mut cells = arguments.to_vec();
        cells.resize(size_of(&self.model.class_of(rebec)[routine].locals), 0);
        Frame { routine, at: 0, cells }
    }

    fn advance(&self, state: &mut State, time: i64) {
        state.now = time;
        for id in self.model.rebec_ids() {
            self.advance_clock(state, id, time);
        }
    }

    pub(super) fn advance_clock(&self, state: &mut State, id: RebecId, time: i64) {
        let has_started = self.has_started(state, id);
        let rebec = &mut state.rebecs[id.0];
        let passed = (time - rebec.clock).max(0);
        rebec.clock += passed;
        for cell in self.model.class_of(id).timers().filter(|_| has_started) {
            rebec.cells[cell] = tick(rebec.cells[cell], passed);
        }
    }

    /// A rebec of a pool starts when it has been created and has taken its first message.
    fn has_started(&self, state: &State, id: RebecId) -> bool {
        let is_first = |it: &Message| self.model.server(id, it.selector).is_some_and(|it| it.priority == Rank::First);
        self.model.place_in_pool(id).is_none_or(|place| {
            place < state.created[self.model[id].class.0] && !state.rebecs[id.0].bag.iter().any(is_first)
        })
    }

    /// The truth of a query's condition.
    pub fn holds(&self, predicate: &Expr, state: &State) -> Result<bool, RunTimeError> {
        Ok(Evaluator::outside(self.model, state).value(predicate)? != 0)
    }
}

/// A timer after some time has passed. A stopped one reads -1, and a running one stays at the largest `int`.
pub fn tick(timer: Cell, passed: i64) -> Cell {
    if timer == -1 { timer } else { (timer + passed).min(i32::MAX.into()) }
}

/// The first moment at which some rebec is ready.
fn next_event(state: &State) -> Option<i64> {
    let ready_at = |rebec: &RebecState| match &rebec.busy {
        Some(busy) => Some(busy.until),
        None => rebec.bag.iter().map(|message| message.arrival).min(),
    };
    state.rebecs.iter().filter_map(ready_at).min()
}
