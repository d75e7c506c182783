//! Finds the steps that led to the end of a run, and how directly.
//!
//! A step depends on the step that sent its message, on the steps that gave the state variables that it reads their
//! values, and on the step before it of its own rebec if it resumes that step or had to wait for it. The causes are
//! all that the failure depends on in this way: a dynamic slice, by steps.
//! The [`omissions`] are added to it, and so is a loop that goes on for ever.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::ops::Range;

use super::course::Course;
use super::omissions;
use crate::model::fault::Fault;
use crate::model::fault::RunTimeError::{Endless, TooDeep};
use crate::model::{Expr, RebecId, StmtKind};
use crate::report::trace::{Action, Effect, Step, Trace};
use crate::semantics::inspect::Sight;
use crate::semantics::state::{Move, State};

/// The distances of the steps that are added to the slice.
const BROKEN_CHAIN: usize = 1;
const SWALLOWED: usize = 2;
const IN_LOOP: usize = 3;
/// So many are run again. A step before them is taken to depend on the last step of its rebec.
const MOST_STATEMENTS: usize = 300_000;

/// Where the search for causes starts.
#[derive(Clone, Debug)]
pub enum Lead {
    /// The last step so far.
    Step,
    /// The steps that gave these cells their values.
    Cells(RebecId, Range<usize>),
    /// Its last step, and those that sent what is in its bag.
    Rebec(RebecId),
    /// The last step of each rebec, if it has given nobody anything to do.
    Silences,
}

impl Lead {
    pub fn rebec(&self) -> Option<RebecId> {
        match self {
            Self::Step | Self::Silences => None,
            Self::Cells(rebec, _) | Self::Rebec(rebec) => Some(*rebec),
        }
    }
}

/// Which step is behind each thing in the state. All numbers are places among the steps of the trace.
struct Origins {
    cells: HashMap<(RebecId, usize), usize>,
    /// By rebec and then by message.
    bags: Vec<BTreeMap<usize, usize>>,
    last_steps: Vec<Option<usize>>,
}

impl Origins {
    fn of_cells(&self, rebec: RebecId, cells: Range<usize>) -> impl Iterator<Item = usize> {
        cells.filter_map(move |cell| self.cells.get(&(rebec, cell)).copied())
    }

    /// Takes in a step, and adds those that it follows by way of its message and its rebec.
    fn pass(&mut self, index: usize, step: &Step, needs: &mut BTreeSet<usize>) {
        let Some(rebec) = step.rebec else { return };
        let before = self.last_steps[rebec].replace(index);
        match &step.action {
            Action::Take(message) | Action::Drop(message) => {
                needs.extend(self.bags[rebec].remove(&message.id));
                needs.extend(before.filter(|_| step.time > message.arrival));
            }
            Action::Resume(_) => needs.extend(before),
            Action::Construct(_) | Action::Wait => {}
        }
        for effect in &step.effects {
            if let Effect::Send(message) = effect {
                self.bags[message.receiver].insert(message.id, index);
            }
        }
    }
}

/// Who reads, whose cells, and which.
type Read = (RebecId, RebecId, Range<usize>);

/// The cells that a transition reads before it has written them.
#[derive(Default)]
struct Reads {
    read: HashSet<Read>,
    written: HashSet<(RebecId, Range<usize>)>,
}

impl Reads {
    fn note(&mut self, Sight { stmt, reader, .. }: &Sight) {
        for operand in stmt.kind.operands() {
            reader.walk_reached(operand, &mut |expr| {
                if let Expr::Read(place) = expr
                    && let Some(cells) = reader.locate(place)
                    && !(cells.0 == reader.rebec && self.written.contains(&cells))
                {
                    self.read.insert((reader.rebec, cells.0, cells.1));
                }
            });
        }
        if let StmtKind::Assign(place, _) = &stmt.kind {
            self.written.extend(reader.locate(place));
        }
    }
}

/// By transition, from the last one back for as long as the work allows.
fn late_reads(course: &Course, blank: &State) -> HashMap<usize, HashSet<Read>> {
    let transitions = &course.run.transitions;
    let (mut all, mut work) = (HashMap::new(), 0);
    for (place, transition) in transitions.iter().enumerate().rev() {
        let is_endless = matches!(transition.fault, Some((Fault::Error(Endless | TooDeep(_)), _)));
        if is_endless || matches!(transition.cause, Move::Wait(_)) {
            continue;
        }
        let mut reads = Reads::default();
        let before = place.checked_sub(1).map_or(blank, |before| &transitions[before].state);
        course.semantics.inspect(before, transition, |sight| {
            work += 1;
            if work <= MOST_STATEMENTS {
                reads.note(sight);
            }
        });
        if work > MOST_STATEMENTS {
            break;
        }
        all.insert(place, reads.read);
    }
    all
}

/// Gives each cause its distance. A lead comes with the transition after which it is followed.
pub fn mark(course: &Course, leads: &[(usize, Lead)], trace: &mut Trace) {
    let rebecs = course.model.rebecs.len();
    let mut origins =
        Origins { cells: HashMap::new(), bags: vec![BTreeMap::new(); rebecs], last_steps: vec![None; rebecs] };
    let mut leads: Vec<_> = leads.iter().collect();
    leads.sort_by_key(|(transition, _)| *transition);
    let mut leads = leads.into_iter().peekable();
    let mut needs = vec![BTreeSet::new(); trace.steps.len()];
    let mut roots = BTreeSet::new();
    let blank = State::blank(course.model);
    let mut reads = late_reads(course, &blank);
    let (mut before, mut first) = (&blank, 0);
    for (place, (transition, &end)) in course.run.transitions.iter().zip(&trace.ends).enumerate() {
        let reads = reads.remove(&place);
        let is_blind = reads.is_none();
        let mut by_reader: HashMap<_, Vec<_>> = HashMap::new();
        for (reader, owner, cells) in reads.unwrap_or_default() {
            by_reader.entry(reader).or_default().push((owner, cells));
        }
        for (index, step) in trace.steps.iter().enumerate().take(end).skip(first) {
            needs[index].extend(step.rebec.filter(|_| is_blind).and_then(|rebec| origins.last_steps[rebec]));
            origins.pass(index, step, &mut needs[index]);
            let Some(rebec) = step.rebec.map(RebecId) else { continue };
            for (owner, cells) in by_reader.remove(&rebec).unwrap_or_default() {
                needs[index].extend(origins.of_cells(owner, cells));
            }
            let pairs = before.rebecs[rebec.0].cells.iter().zip(&transition.state.rebecs[rebec.0].cells).enumerate();
            origins.cells.extend(pairs.filter(|(_, (old, new))| old != new).map(|(cell, _)| ((rebec, cell), index)));
        }
        while let Some((_, lead)) = leads.next_if(|(transition, _)| *transition == place) {
            match lead {
                Lead::Step => roots.extend(trace.steps[..end].iter().rposition(|step| step.rebec.is_some())),
                Lead::Silences => {
                    let has_served = |step: &Step| !matches!(step.action, Action::Construct(_));
                    let last_steps = origins.last_steps.iter().flatten();
                    roots.extend(last_steps.filter(|&&it| trace.steps[it].is_silent() && has_served(&trace.steps[it])));
                }
                Lead::Cells(rebec, cells) => roots.extend(origins.of_cells(*rebec, cells.clone())),
                Lead::Rebec(id) => roots.extend(origins.bags[id.0].values().chain(&origins.last_steps[id.0])),
            }
        }
        (before, first) = (&transition.state, end);
    }
    trace.steps.iter_mut().zip(needs).for_each(|(step, needs)| step.needs = needs);
    let steps = &mut trace.steps;
    spread(steps, roots, 0);
    let broken = omissions::broken_chains(steps);
    spread(steps, broken, BROKEN_CHAIN);
    let swallowed = omissions::swallowed(course.model, steps);
    spread(steps, swallowed, SWALLOWED);
    let in_loop = trace.loop_start.unwrap_or(steps.len())..steps.len();
    spread(steps, in_loop, IN_LOOP);
}

/// Gives these steps a distance, and those that they depend on one more, unless they are nearer already.
fn spread(steps: &mut [Step], roots: impl IntoIterator<Item = usize>, distance: usize) {
    let mut reached: BTreeMap<_, _> = roots.into_iter().map(|root| (root, distance)).collect();
    while let Some((index, distance)) = reached.pop_last() {
        let step = &mut steps[index];
        if step.distance.is_none_or(|known| distance < known) {
            step.distance = Some(distance);
            for &earlier in &step.needs {
                reached.entry(earlier).and_modify(|known| *known = (distance + 1).min(*known)).or_insert(distance + 1);
            }
        }
    }
}
