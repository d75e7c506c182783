//! The model as a transition system for the search.

use super::compiled::Compiled;
use super::ordering::MovePicker;
use super::shortcuts::Shortcuts;
use super::snapshot::Snapshot;
use super::watch::Target;
use super::worker::{Prospect, Worker};
use crate::logic::Label;
use crate::model::check::Hazard;
use crate::search::{StepName, Stop, Successors, TransitionSystem};

/// The name of a step in which time passes. In that of any other, `action` is a place in [`Worker::moves`].
pub const TIME_PASSES: StepName = StepName { mover: u32::MAX, action: 0, outcome: 0, way: 0 };
/// Limits are looked at after so many branches of one move.
const PATIENCE: usize = 1 << 12;

#[derive(Clone, Copy)]
pub struct System<'s>(pub &'s Compiled<'s>);

/// What one thread explores with.
pub struct Explorer<'s> {
    pub worker: Worker<'s>,
    /// With `order` or `symmetry`.
    pub helper: Option<Box<Helper<'s>>>,
    chosen: Vec<usize>,
}

/// Takes each successor on, while the first worker is still at the state that it comes from.
pub struct Helper<'s> {
    pub worker: Worker<'s>,
    pub shortcuts: Shortcuts<'s>,
}

/// Adds the state in `worker.next` to the successors.
#[inline]
fn emit(
    worker: &mut Worker,
    helper: &mut Option<Box<Helper>>,
    name: StepName,
    out: &mut Successors,
) -> Result<(), Stop> {
    worker.normalise();
    if let Some(helper) = helper {
        helper.take_on(&mut worker.next)?;
    }
    out.push_with(|bytes| worker.compiled.layout.pack(&worker.next, bytes));
    out.name_step(name);
    Ok(())
}

impl Helper<'_> {
    #[inline(never)]
    fn take_on(&mut self, state: &mut Snapshot) -> Result<(), Stop> {
        std::mem::swap(state, &mut self.worker.next);
        self.shortcuts.skip(&mut self.worker, |_, _, _| {})?;
        self.shortcuts.rename(&mut self.worker);
        std::mem::swap(state, &mut self.worker.next);
        Ok(())
    }
}

impl<'s> Explorer<'s> {
    pub fn workers(&self) -> impl Iterator<Item = &Worker<'s>> {
        [&self.worker].into_iter().chain(self.helper.as_ref().map(|helper| &helper.worker))
    }

    pub fn picker(&self) -> Option<&MovePicker<'s>> {
        self.helper.as_ref()?.shortcuts.picker.as_ref()
    }

    /// Adds the branches of one of the worker's moves, and notes in the label if any is cut short.
    #[inline]
    fn emit_branches(&mut self, action: usize, label: &mut Label, out: &mut Successors) -> Result<(), Stop> {
        let (taken, before) = (self.worker.moves[action], out.len());
        self.worker.each_branch(taken, |worker, branch| {
            branch.meets.iter().for_each(|target| out.meet(target.goal()));
            label.loses_runs |= !branch.goes_on;
            if branch.goes_on {
                let name = StepName {
                    mover: taken.rebec.0 as u32,
                    action: action as u32,
                    outcome: branch.ordinal as u32,
                    way: worker.way(branch),
                };
                emit(worker, &mut self.helper, name, out)?;
            }
            match branch.ordinal % PATIENCE == PATIENCE - 1 {
                true => worker.compiled.check_room(branch.ordinal, out.size()),
                false => Ok(()),
            }
        })?;
        label.loses_a_move |= out.len() == before;
        Ok(())
    }
    #[inline]
    fn emit_moves(&mut self, label: &mut Label, out: &mut Successors) -> Result<(), Stop> {
        let picker = self.helper.as_mut().and_then(|helper| helper.shortcuts.picker.as_mut());
        let first = out.len();
        let is_partial = match picker.filter(|_| !out.is_exhaustive) {
            Some(picker) => picker.select(&mut self.worker, &mut self.chosen)?,
            None => false,
        };
        for index in 0..if is_partial { self.chosen.len() } else { self.worker.moves.len() } {
            self.emit_branches(if is_partial { self.chosen[index] } else { index }, label, out)?;
        }
        if is_partial && self.worker.compiled.reduced.order.as_ref().is_some_and(|order| order.may_loop) {
            out.leave_out_others(first);
        }
        Ok(())
    }

    #[inline]
    fn emit_successors(&mut self, prospect: Prospect, out: &mut Successors) -> Result<Label, Stop> {
        let mut label =
            Label { wait: 0, is_deadlock: prospect == Prospect::Deadlock, loses_runs: false, loses_a_move: false };
        match prospect {
            Prospect::Deadlock => out.meet(Target::Hazard(Hazard::Deadlock).goal()),
            Prospect::Wait(time) => {
                label.wait = time;
                self.worker.wait(time);
                emit(&mut self.worker, &mut self.helper, TIME_PASSES, out)?;
            }
            Prospect::Moves => self.emit_moves(&mut label, out)?,
        }
        Ok(label)
    }

    /// The name of each start has its place in `Starts::states` as its outcome.
    fn emit_starts(&mut self, out: &mut Successors) -> Result<(), Stop> {
        let worker = &mut self.worker;
        let starts = worker.construct()?;
        starts.losses().for_each(|target| out.meet(target.goal()));
        for outcome in 0..starts.states.len() as u32 {
            worker.compiled.layout.unpack(starts.states.get(outcome), &mut worker.access, &mut worker.next);
            emit(worker, &mut self.helper, StepName { outcome, ..TIME_PASSES }, out)?;
            worker.compiled.limits.expired().map_or(Ok(()), Err)?;
        }
        Ok(())
    }
}

impl<'s> TransitionSystem for System<'s> {
    type Worker = Explorer<'s>;

    fn worker(&self) -> Explorer<'s> {
        let reduced = self.0.reduced;
        let helper = (reduced.order.is_some() || reduced.symmetry.is_some()).then(|| {
            let worker = Worker::new(self.0);
            Box::new(Helper { shortcuts: Shortcuts::new(&worker), worker })
        });
        Explorer { worker: Worker::new(self.0), helper, chosen: Vec::new() }
    }

    fn initial(&self, explorer: &mut Explorer<'s>, out: &mut Successors) {
        if let Err(stop) = explorer.emit_starts(out) {
            out.give_up(stop);
        }
    }

    fn expand(&self, explorer: &mut Explorer<'s>, state: &[u8], out: &mut Successors) {
        let prospect = explorer.worker.load(state);
        if !self.0.watch.predicates.is_empty() {
            explorer.worker.test_predicates(out);
        }
        match explorer.emit_successors(prospect, out) {
            Ok(label) if self.0.watch.needs_graph => {
                out.label(label.word());
                explorer.worker.atoms.iter().for_each(|&word| out.label(word));
            }
            Ok(_) => {}
            Err(stop) => out.give_up(stop),
        }
    }
}
