//! Turns a path of stored states into a script: who steps, with which message, and what is chosen.
//!
//! The tracer takes each step again, with the steps that `order` has skipped. It keeps the real name of each rebec
//! that `symmetry` renames, and each message carries its place in the bag of the real model.

use super::compiled::Compiled;
use super::shortcuts::Shortcuts;
use super::snapshot::Snapshot;
use super::system::{Explorer, System};
use super::watch::Target;
use super::worker::{Action, Branch, Move, Prospect, Worker};
use crate::logic::findings::{NoTrace, Trace};
use crate::logic::linear::NOBODY;
use crate::model::RebecId;
use crate::model::check::Hazard;
use crate::search::{StepName, Steps, Successors, TransitionSystem};
use crate::semantics::replay::{Ending, Script, ScriptStep, Until};
use crate::semantics::state;

/// A loop whose rebecs come back to their own places only after more steps is not shown.
const LONGEST_LOOP: usize = 100_000;

pub struct Tracer<'s> {
    system: System<'s>,
    /// It finds the name of each step.
    explorer: Explorer<'s>,
    named: Successors,
    /// Its `state` is where the run has come to.
    runner: Worker<'s>,
    shortcuts: Shortcuts<'s>,
    log: Log,
}

#[derive(Default)]
struct Log {
    steps: Vec<ScriptStep>,
    /// By the name in the present state: the real name.
    real_names: Vec<RebecId>,
}

impl Log {
    /// Notes a step whose result is in `next`, and makes the tags of each bag there count from 0.
    fn note(&mut self, worker: &mut Worker, taken: Move, branch: Branch) {
        let rebec = self.real_names[taken.rebec.0];
        let cause = match taken.action {
            Action::Construct(_) => state::Move::Start,
            Action::Take(at) => state::Move::Take(rebec, worker.state.mail[at].tag.into()),
            Action::Resume => state::Move::Resume(rebec),
        };
        let choices = worker.steps.choices.as_ref().zip(branch.outcome).map(|(all, index)| all[index].clone());
        self.steps.push(ScriptStep { cause, choices: choices.unwrap_or_default() });
        for bag in worker.next.mail.chunk_by_mut(|a, b| a.to == b.to) {
            let mut places: Vec<_> = (0..bag.len()).collect();
            places.sort_by_key(|&place| bag[place].tag);
            places.into_iter().zip(0..).for_each(|(place, tag)| bag[place].tag = tag);
        }
    }
}

impl<'s> Tracer<'s> {
    pub fn new(compiled: &'s Compiled<'s>) -> Self {
        let system = System(compiled);
        let mut runner = Worker::new(compiled);
        runner.steps.choices = Some(Vec::new());
        let mut named = Successors::new(Steps::Named);
        named.is_exhaustive = true;
        Self {
            system,
            explorer: system.worker(),
            named,
            shortcuts: Shortcuts::new(&runner),
            runner,
            log: Log::default(),
        }
    }

    /// For a path on which each state is a successor of the one before. A loop must end where it starts.
    /// `movers` has the rebec that steps into each state, unless that is `NOBODY`.
    pub fn script(&mut self, path: &[&[u8]], movers: &[u32], mut ending: Ending) -> Trace {
        let lost = |this: &Self| this.system.0.no_trace();
        let Ending::Stays { until: Until::Loop(start), .. } = &mut ending else {
            return self.script_with_encore(path, 0, ending).ok_or_else(|| lost(self));
        };
        let (turn, in_turn) = (&path[*start..], movers.get(*start..).unwrap_or_default());
        self.start(Some(path[0]), None)
            .and_then(|()| self.go_along(&path[..=*start], &[]))
            .ok_or_else(|| lost(self))?;
        *start = self.log.steps.len() - 1;
        // One turn may end with the rebecs in each other's places.
        let first = self.real_state();
        let mut turns = 0;
        while turns == 0 || self.real_state() != first {
            if self.log.steps.len() - *start > LONGEST_LOOP && turns > 0 {
                return Err(NoTrace::TooLarge(self.log.steps.len()));
            }
            self.go_along(turn, in_turn).ok_or_else(|| lost(self))?;
            turns += 1;
        }
        let shown = self.log.steps.len();
        (0..turns).try_for_each(|_| self.go_along(turn, in_turn)).ok_or_else(|| lost(self))?;
        Ok(Script { encore: self.log.steps.len() - shown, steps: std::mem::take(&mut self.log.steps), ending })
    }

    /// For a path whose last so many states go round its loop a second time. Each must be one step then.
    pub fn script_with_encore(&mut self, path: &[&[u8]], encore: usize, ending: Ending) -> Option<Script> {
        let last_step = match ending {
            Ending::Meets(hazard) if hazard != Hazard::Deadlock => Some(Target::Hazard(hazard)),
            _ => None,
        };
        self.start(path.first().copied(), last_step)?;
        self.go_along(path, &[])?;
        if let Some(target) = last_step.filter(|_| !path.is_empty()) {
            let mut moves = self.runner.moves.clone().into_iter();
            moves.find_map(|taken| self.take(taken, |branch| branch.meets == Some(target)))?;
        }
        Some(Script { steps: std::mem::take(&mut self.log.steps), encore, ending })
    }

    /// The present state, packed, with the real names.
    fn real_state(&mut self) -> Vec<u8> {
        let mut state = self.runner.state.clone();
        if let Some(renamer) = &mut self.shortcuts.renamer {
            renamer.names.clone_from(&self.log.real_names);
            renamer.rename(&mut self.runner.access, &mut state);
        }
        self.system.0.layout.packed(&state)
    }

    fn name_of(&self, state: &[u8], mover: u32) -> Option<StepName> {
        let is_by_mover =
            |index: usize| mover == NOBODY || self.named.step_name(index).is_some_and(|name| name.mover == mover);
        let index = (0..self.named.len()).find(|&index| self.named.get(index) == state && is_by_mover(index))?;
        self.named.step_name(index).filter(|_| self.system.0.limits.expired().is_none())
    }

    /// Runs the constructors up to this state, or without one until they meet the target.
    fn start(&mut self, first: Option<&[u8]>, target: Option<Target>) -> Option<()> {
        self.log = Log { steps: Vec::new(), real_names: self.system.0.model.rebec_ids().collect() };
        let starts = self.explorer.worker.construct().ok()?;
        let way = match first {
            Some(first) => {
                self.named.clear();
                self.system.initial(&mut self.explorer, &mut self.named);
                starts.way_to(self.name_of(first, NOBODY)?.outcome)
            }
            None => starts.way_to_loss(target?)?,
        };
        self.runner.next = self.runner.blank();
        for (constructor, ordinal) in self.runner.constructors().zip(way) {
            self.arrive();
            self.take(constructor, |branch| branch.ordinal == ordinal as usize)?;
        }
        let choices = self.log.steps.drain(..).flat_map(|step| step.choices).collect();
        self.log.steps.push(ScriptStep { cause: state::Move::Start, choices });
        if first.is_some() { self.settle() } else { Some(()) }
    }

    /// The run must have come to the first of these states.
    fn go_along(&mut self, path: &[&[u8]], movers: &[u32]) -> Option<()> {
        for (place, pair) in (1..).zip(path.windows(2)) {
            self.named.clear();
            self.system.expand(&mut self.explorer, pair[0], &mut self.named);
            let name = self.name_of(pair[1], movers.get(place).map_or(NOBODY, |&mover| mover))?;
            if let Prospect::Wait(time) = self.runner.survey() {
                self.runner.wait(time);
                self.log.steps.push(ScriptStep { cause: state::Move::Wait(time), choices: Vec::new() });
            } else {
                let taken = *self.runner.moves.get(name.action as usize)?;
                self.take(taken, |branch| branch.ordinal == name.outcome as usize)?;
            }
            self.settle()?;
        }
        Some(())
    }

    /// Does to `next` what the search does to a successor, and goes there.
    fn settle(&mut self) -> Option<()> {
        self.runner.normalise();
        self.shortcuts.skip(&mut self.runner, |worker, taken, branch| self.log.note(worker, taken, branch)).ok()?;
        self.shortcuts.rename(&mut self.runner);
        if let Some(renamer) = &self.shortcuts.renamer {
            let before = self.log.real_names.clone();
            renamer.names.iter().zip(before).for_each(|(name, real)| self.log.real_names[name.0] = real);
        }
        self.arrive();
        Some(())
    }

    fn arrive(&mut self) {
        std::mem::swap(&mut self.runner.state, &mut self.runner.next);
        self.runner.survey();
    }

    /// Adds the first such branch of a move to the script, and leaves its state in `next`.
    fn take(&mut self, taken: Move, is_wanted: impl Fn(Branch) -> bool) -> Option<()> {
        let mut found: Option<Snapshot> = None;
        let keep = |worker: &mut Worker, branch: Branch| {
            if found.is_none() && is_wanted(branch) {
                self.log.note(worker, taken, branch);
                found = Some(worker.next.clone());
            }
            Ok(())
        };
        self.runner.each_branch(taken, keep).ok()?;
        self.runner.next = found?;
        Some(())
    }
}
