//! Finds the steps that led to the end of a run, and how directly.
//!
//! A step depends on the step that sent its message, on the steps that gave the state variables that it reads their
//! values, and on the step before it of its own rebec if it resumes that step or had to wait for it. The causes are
//! all that the failure depends on in this way: a dynamic slice, by steps.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::ops::Range;

use super::course::Course;
use crate::model::{Expr, RebecId, StmtKind};
use crate::report::trace::{Action, Effect, Step, Trace};
use crate::semantics::inspect::Sight;
use crate::semantics::state::{Move, State};

/// Where the search for causes starts.
#[derive(Clone, Debug)]
pub enum Lead {
    /// The last step so far.
    Step,
    /// The steps that gave these cells their values.
    Cells(RebecId, Range<usize>),
    /// Its last step, and those that sent what is in its bag.
    Rebec(RebecId),
}

impl Lead {
    pub fn rebec(&self) -> Option<RebecId> {
        match self {
            Self::Step => None,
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

/// The cells that each step reads before it has written them.
#[derive(Default)]
struct Reads {
    /// Each with the rebec that reads.
    read: HashSet<(RebecId, RebecId, Range<usize>)>,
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
    let (mut before, mut first) = (&blank, 0);
    for (place, (transition, &end)) in course.run.transitions.iter().zip(&trace.ends).enumerate() {
        let mut reads = Reads::default();
        if !matches!(transition.cause, Move::Wait(_)) {
            course.semantics.inspect(before, transition, |sight| reads.note(sight));
        }
        let mut by_reader: HashMap<_, Vec<_>> = HashMap::new();
        reads
            .read
            .into_iter()
            .for_each(|(reader, owner, cells)| by_reader.entry(reader).or_default().push((owner, cells)));
        for (index, step) in trace.steps.iter().enumerate().take(end).skip(first) {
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
                Lead::Cells(rebec, cells) => roots.extend(origins.of_cells(*rebec, cells.clone())),
                Lead::Rebec(id) => roots.extend(origins.bags[id.0].values().chain(&origins.last_steps[id.0])),
            }
        }
        (before, first) = (&transition.state, end);
    }
    roots.into_iter().for_each(|root: usize| trace.steps[root].distance = Some(0));
    for (index, needs) in needs.iter().enumerate().rev() {
        let Some(distance) = trace.steps[index].distance else { continue };
        for &earlier in needs {
            let known = &mut trace.steps[earlier].distance;
            *known = Some(known.map_or(distance + 1, |known| known.min(distance + 1)));
        }
    }
}
