//! Reads packed states back: as evidence for replay, and to tell what keeps growing.

use std::collections::BTreeMap;

use super::snapshot::{IDLE, Snapshot};
use super::store::Access;
use super::system::Native;
use crate::model::replay::{MessageView, RebecView, View};
use crate::model::{Abstraction, Cell, Clock, RebecId, Time, Variable};

impl Native<'_> {
    fn snapshot(&self, access: &mut Access, bytes: &[u8]) -> Snapshot {
        let mut state = Snapshot::default();
        self.layout.unpack(bytes, access, &mut state);
        state
    }

    pub fn view(&self, access: &mut Access, bytes: &[u8]) -> View {
        let (model, state) = (self.model, self.snapshot(access, bytes));
        let exact = |variables: &[Variable], cells: &[Cell], is_kept: &dyn Fn(usize) -> bool| -> Vec<_> {
            let places =
                variables.iter().flat_map(|it| it.cells().map(move |at| (at, model[it.key] == Abstraction::Exact)));
            places.map(|(at, is_exact)| (is_exact && is_kept(at)).then(|| cells[at])).collect()
        };
        let view = |id: RebecId| {
            let (slot, mut cells) = (state.slots[id.0], Vec::new());
            access.actor(id, slot.actor, &mut cells);
            let bag = state.bag(id).iter().map(|mail| {
                let (payload, mut arguments) = (*access.payload(mail.payload), Vec::new());
                access.arguments(mail.payload, &mut arguments);
                let (header, reads) = (payload.header, &self.entry(id, payload.server).reads);
                let arguments = exact(&model[header.selector].parameters, &arguments, &|at| !self.reduces || reads[at]);
                MessageView {
                    selector: header.selector,
                    due: mail.arrival.max(0),
                    sender: Some(header.sender).filter(|&it| it != 0),
                    arguments,
                }
            });
            let resumes = Some(if model.rules.time == Time::Global { slot.wait } else { IDLE });
            RebecView { bag: Some(bag.collect()), cells: exact(&model.class_of(id).fields, &cells, &|_| true), resumes }
        };
        model.rebec_ids().map(view).collect()
    }

    /// The size of every number in a state, by what the model calls it.
    fn magnitudes(&self, access: &mut Access, bytes: &[u8]) -> BTreeMap<String, i64> {
        let (model, state) = (self.model, self.snapshot(access, bytes));
        let mut found = BTreeMap::new();
        let mut note = |name: String, value: i64| {
            let largest = found.entry(name).or_insert(0);
            *largest = value.saturating_abs().max(*largest);
        };
        if model.clock == Clock::Exact || matches!(model.clock, Clock::Saturated { .. }) {
            note("`now`".into(), state.clock);
        }
        let largest = |variable: &Variable, cells: &[Cell]| match variable.ty.scalar {
            _ if model[variable.key] == Abstraction::Saturated => 0,
            scalar if scalar.is_whole() => cells[variable.cells()].iter().map(|cell| cell.abs()).max().unwrap_or(0),
            scalar if scalar.is_real() => cells[variable.cells()].iter().map(|cell| cell & i64::MAX).max().unwrap_or(0),
            _ => 0,
        };
        for id in model.rebec_ids() {
            let (name, mut cells) = (&model[id].name, Vec::new());
            access.actor(id, state.slots[id.0].actor, &mut cells);
            model
                .class_of(id)
                .fields
                .iter()
                .for_each(|field| note(format!("`{name}.{}`", field.name), largest(field, &cells)));
            note(format!("the bag of `{name}`"), state.bag(id).len() as i64);
            note(format!("the delay of `{name}`"), state.slots[id.0].wait.max(0));
            let mut at = self.program.classes[model[id].class.0].size;
            for _ in 0..cells.get(at).copied().unwrap_or(0) {
                let point = &self.program.points[cells[at + 1] as usize];
                let routine = &model.class_of(id)[point.routine];
                for (&(cell, _), &value) in point.live.iter().zip(&cells[at + 2..]) {
                    let local = &routine.locals[routine.locals.partition_point(|local| local.cells().end <= cell)];
                    note(format!("`{}` in `{name}.{}`", local.name, routine.name), value);
                }
                at += 1 + point.live.len();
            }
            for mail in state.bag(id) {
                let (selector, mut arguments) = (&model[access.payload(mail.payload).header.selector], Vec::new());
                access.arguments(mail.payload, &mut arguments);
                selector.parameters.iter().for_each(|it| {
                    note(format!("`{}` in `{name}.{}`", it.name, selector.name), largest(it, &arguments))
                });
            }
        }
        found
    }

    /// What reaches a new height in each quarter of a run, the largest first.
    pub fn growing(&self, access: &mut Access, run: &[&[u8]]) -> Vec<String> {
        const SAMPLES: usize = 64;
        let mut heights: BTreeMap<String, Vec<i64>> = BTreeMap::new();
        for (quarter, states) in run.chunks(run.len().div_ceil(4).max(1)).enumerate() {
            for (name, value) in states.iter().rev().take(SAMPLES).flat_map(|state| self.magnitudes(access, state)) {
                let height = &mut heights.entry(name).or_insert_with(|| vec![0; 4])[quarter];
                *height = value.max(*height);
            }
        }
        let mut growing: Vec<_> =
            heights.into_iter().filter(|(_, heights)| heights.is_sorted_by(|a, b| a < b)).collect();
        growing.sort_by_key(|(name, heights)| (!name.contains('.') || name.contains(" in "), -heights[3]));
        growing.into_iter().map(|(name, _)| name).collect()
    }

    /// Of the rebecs without a stated bound, the one with the most messages.
    pub fn fullest_unbounded(&self, access: &mut Access, bytes: Option<&Vec<u8>>) -> Option<RebecId> {
        let state = bytes.map(|bytes| self.snapshot(access, bytes)).unwrap_or_default();
        let unbounded =
            self.model.rebec_ids().filter(|&id| matches!(self.model.class_of(id).bag, crate::model::Bag::Assumed(_)));
        unbounded.min_by_key(|&id| std::cmp::Reverse(state.bag(id).len()))
    }
}
