//! Finds the run that a trace of a network with windows shows.
//!
//! The trace gives the state after each step, as far as the network keeps it, and how long each window lasted. So a
//! ranged time is looked up, however wide its range is. Only the other choices are searched for.

use std::collections::{HashMap, HashSet};

use super::replay::{Ending, Script, ScriptStep};
use super::state::{Message, Move, State};
use super::view::{Activity, MessageView, RebecView, View};
use super::{Choice, Choices, Chooser, Semantics};
use crate::analysis::ranges::{Timed, timed_ranges};
use crate::model::{Cell, RebecId, Variable};
use crate::source::Span;

/// A window that a step has opened.
#[derive(Clone, Copy, Debug)]
pub struct Opened {
    pub rebec: RebecId,
    pub of: Timed,
    pub lasts: i64,
}

#[derive(Clone, Debug)]
pub struct ShownStep {
    /// Every time that is still to come shows as 1.
    pub view: View,
    pub opened: Vec<Opened>,
}

/// Tries the times that the windows of one step have lasted, and every alternative of any other choice.
struct Guided<'a> {
    timed: &'a HashMap<Span, Timed>,
    unused: Vec<Opened>,
    choices: &'a mut Choices,
    made: Vec<Choice>,
}

impl Chooser for Guided<'_> {
    fn choose(&mut self, site: Span, count: usize) -> usize {
        let alternative = self.choices.choose(site, count);
        self.made.push(Choice { site, alternative });
        alternative
    }

    fn choose_number(&mut self, rebec: RebecId, site: Span, low: i64, count: usize) -> usize {
        let Some(&of) = self.timed.get(&site) else { return self.choose(site, count) };
        let high = low + count as i64 - 1;
        let window =
            self.unused.iter().position(|it| (it.rebec, it.of) == (rebec, of) && (low..=high).contains(&it.lasts));
        // A time of 0 needs no window, and a negative one fails.
        let mut times = Vec::from_iter(window.map(|at| self.unused[at].lasts));
        times.extend((window.is_none() || low <= 0 && !times.contains(&0)).then_some(0.clamp(low, high)));
        times.extend((low < 0).then_some(low));
        let picked = self.choices.choose(site, times.len());
        if let Some(used) = window.filter(|_| picked == 0) {
            self.unused.remove(used);
        }
        let alternative = (times[picked] - low) as usize;
        self.made.push(Choice { site, alternative });
        alternative
    }
}

pub struct Follower<'a> {
    pub semantics: Semantics<'a>,
    /// Whether the network has the true value of a variable.
    pub is_exact: &'a dyn Fn(&Variable) -> bool,
    pub must_stop: &'a dyn Fn() -> bool,
}

/// A way to go on: the wait before a step if there is one, the step, and where it leads.
type Continuation = (Vec<ScriptStep>, Option<State>);

impl Follower<'_> {
    /// The script of a run through these steps, and perhaps one more that fails, which `is_right` accepts.
    pub fn follow(&self, shown: &[ShownStep], ending: &Ending, is_right: &dyn Fn(&Script) -> bool) -> Option<Script> {
        let timed = timed_ranges(self.semantics.model);
        let script =
            |steps: Vec<ScriptStep>| Some(Script { steps, encore: 0, ending: ending.clone() }).filter(is_right);
        let mut path: Vec<Vec<ScriptStep>> = Vec::new();
        let mut state = None;
        let mut tried = HashSet::new();
        let mut todo = Vec::new();
        loop {
            let step = shown.get(path.len());
            let mut found = if step.is_none() { script(path.concat()) } else { None };
            let opened = step.map_or(&[][..], |step| &step.opened);
            self.each_continuation(state.as_ref(), &timed, opened, |(steps, next)| {
                match (step, next) {
                    (Some(step), Some(next)) if self.shows(&step.view, &next) => todo.push((path.len(), steps, next)),
                    (None, None) if found.is_none() => found = script([path.concat(), steps].concat()),
                    _ => {}
                }
                found.is_none()
            });
            if found.is_some() || (self.must_stop)() {
                return found;
            }
            // The last step counts for itself: to drop a message and to take it may lead to one state.
            let is_new = |it: &(usize, _, State)| it.0 + 1 == shown.len() || tried.insert((it.0, it.2.clone()));
            let (place, steps, next) = std::iter::from_fn(|| todo.pop()).find(is_new)?;
            path.truncate(place);
            path.push(steps);
            state = Some(next);
        }
    }

    /// Without a state, those of the start. A step that fails leads to no state. It stops when `visit` gives false.
    fn each_continuation(
        &self,
        state: Option<&State>,
        timed: &HashMap<Span, Timed>,
        opened: &[Opened],
        mut visit: impl FnMut(Continuation) -> bool,
    ) {
        let semantics = &self.semantics;
        let mut moves = state.map_or(vec![Move::Start], |state| semantics.moves(state));
        let mut state = state.cloned().unwrap_or_else(|| State::blank(semantics.model));
        let mut wait = Vec::new();
        if let [cause @ Move::Wait(_)] = moves[..] {
            state = semantics.apply(&state, cause, &mut Choices::default()).state;
            moves = semantics.moves(&state);
            wait.push(ScriptStep { cause, choices: Vec::new() });
        }
        let mut choices = Choices::default();
        for cause in moves {
            loop {
                let mut guided = Guided { timed, unused: opened.to_vec(), choices: &mut choices, made: Vec::new() };
                let step = semantics.apply(&state, cause, &mut guided);
                let steps = [wait.clone(), vec![ScriptStep { cause, choices: guided.made }]].concat();
                if !visit((steps, step.fault.is_none().then_some(step.state))) || (self.must_stop)() {
                    return;
                }
                if !choices.advance() {
                    break;
                }
            }
        }
    }

    fn shows(&self, view: &View, state: &State) -> bool {
        let model = self.semantics.model;
        let known = |variables: &[Variable], cells: &[Cell]| -> Vec<_> {
            variables
                .iter()
                .flat_map(|it| cells[it.cells()].iter().map(|&cell| (self.is_exact)(it).then_some(cell)))
                .collect()
        };
        let to_come = |time: i64| (time - state.now).clamp(0, 1);
        let message = |it: &Message| MessageView {
            selector: it.selector,
            due: to_come(it.arrival),
            sender: Some(it.sender.cell()),
            arguments: known(&model[it.selector].parameters, &it.arguments),
        };
        model.rebec_ids().zip(&state.rebecs).zip(view).all(|((id, rebec), shown)| {
            shown.agrees_with(&RebecView {
                cells: known(&model.class_of(id).fields, &rebec.cells),
                activity: Some(rebec.busy.as_ref().map_or(Activity::Idle, |it| Activity::Delayed(to_come(it.until)))),
                bag: Some(rebec.bag.iter().map(message).collect()),
            })
        })
    }
}
