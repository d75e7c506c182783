//! Reads a trace of the network back as views of the model's states.

use std::collections::HashMap;

use super::queries::Probe;
use super::release::RELEASE;
use super::symbols::{Home, Symbols};
use super::windows::Windows;
use crate::model::{Cell, Model, RebecId, Variable};
use crate::semantics::follow::{Opened, ShownStep};
use crate::semantics::replay::{Ending, Until};
use crate::semantics::view::{Activity, Evidence, MessageView, RebecView, View};
use crate::uppaal::answer::{NetworkTrace, TraceState};

pub struct Decoder<'t> {
    model: &'t Model,
    symbols: &'t Symbols,
    trace: &'t NetworkTrace,
    places: HashMap<&'t str, usize>,
}

impl<'t> Decoder<'t> {
    pub fn new(model: &'t Model, symbols: &'t Symbols, trace: &'t NetworkTrace) -> Self {
        Self { model, symbols, trace, places: trace.names.variables.iter().map(String::as_str).zip(0..).collect() }
    }

    pub fn value(&self, state: &TraceState, name: &str) -> Option<Cell> {
        Some((*state.values.get(*self.places.get(name)?)?).into())
    }

    fn cells(&self, state: &TraceState, variable: &Variable, name: Option<String>) -> Vec<Option<Cell>> {
        let cell = |cell: usize| {
            let value = self.value(state, &format!("{}{}", name.as_ref()?, variable.ty.subscript(cell)))?;
            if variable.ty.scalar.is_real() { self.symbols.reals.cell(value) } else { Some(value) }
        };
        (0..variable.ty.size()).map(cell).collect()
    }

    fn rebec(&self, state: &TraceState, id: RebecId) -> RebecView {
        let class = self.model.class_of(id);
        let own = &self.symbols.classes[&self.model[id].class];
        let place = self.symbols.places[id.0];
        let name = |home: &Home| match home {
            Home::Own(name) => Some(format!("{}.{name}", self.symbols.processes[id.0])),
            Home::Shared { array, by_id } => Some(format!("{array}[{}]", if *by_id { id.0 + 1 } else { place })),
            Home::Fixed(_) | Home::Absent => None,
        };
        let message = |slot: Cell| {
            let field = |name: &str| format!("{}[{place}][{slot}].{name}", own.name("bag"));
            let server =
                own.servers.get(usize::try_from(self.value(state, &field("server"))?).ok()?.checked_sub(1)?)?;
            let parameters = class[server.routine].parameters().iter().zip(&server.fields);
            Some(MessageView {
                selector: server.selector,
                due: self.value(state, &field("arrives"))?.max(0),
                sender: self.value(state, &field("sender")).filter(|&sender| sender != 0),
                arguments: parameters
                    .flat_map(|(it, name)| self.cells(state, it, name.as_deref().map(field)))
                    .collect(),
            })
        };
        RebecView {
            cells: class
                .fields
                .iter()
                .zip(&own.homes)
                .flat_map(|(field, home)| self.cells(state, field, name(home)))
                .collect(),
            activity: (self.value(state, &format!("resumes[{}]", id.cell())))
                .map(|left| if left < 0 { Activity::Idle } else { Activity::Delayed(left) }),
            bag: self
                .value(state, &format!("queued[{}]", id.cell()))
                .and_then(|count| (0..count).map(message).collect()),
        }
    }

    pub fn view(&self, state: &TraceState) -> View {
        self.model.rebec_ids().map(|id| self.rebec(state, id)).collect()
    }

    /// Whether a step of the model has just ended. Nothing if the trace does not tell.
    fn ends_step(&self, state: &TraceState) -> Option<bool> {
        let names = &self.trace.names;
        let finishes = state.edges.iter().any(|edge| {
            names.processes[edge.process] == RELEASE && names.locations[edge.process][edge.target] == "finished"
        });
        Some(self.value(state, "settled")? != 0 && !state.edges.is_empty() && !finishes)
    }

    /// The steps of a network with windows. Its times are rounded down, which keeps every closed bound.
    pub fn steps(&self, windows: &Windows) -> Option<Vec<ShownStep>> {
        let states = &self.trace.states;
        let time = |state: &TraceState| state.time.numerator().div_euclid(state.time.denominator());
        let of = |state: &TraceState, name: &str, window: usize| self.value(state, &format!("{name}[{window}]"));
        let fresh =
            |state: &TraceState, window| Some([of(state, "is_fresh", window)?, of(state, "fresh_latest", window)?]);
        let mut steps = Vec::new();
        let mut before = states.first()?;
        for (index, state) in states.iter().enumerate() {
            let is_settled = self.value(state, "settled")? != 0;
            if is_settled
                && state
                    .edges
                    .iter()
                    .any(|edge| self.symbols.processes.contains(&self.trace.names.processes[edge.process]))
            {
                let mut opened = Vec::new();
                for (number, window) in windows.numbered() {
                    let now @ [is_fresh, latest] = fresh(state, number)?;
                    if is_fresh != 0 && now != fresh(before, number)? {
                        let come =
                            states[index..].iter().find(|it| latest > 0 && of(it, "has_come", number) == Some(1));
                        let lasts = come.map_or(latest, |come| time(come) - time(state));
                        opened.push(Opened { rebec: window.rebec, of: window.of, lasts });
                    }
                }
                steps.push(ShownStep { view: self.view(state), opened });
            }
            before = if is_settled { state } else { before };
        }
        Some(steps)
    }

    /// Nothing if the trace lacks what tells the steps apart.
    pub fn evidence(&self, probe: &Probe) -> Option<Evidence> {
        let (mut views, mut loop_start): (Vec<View>, _) = (Vec::new(), None);
        for (index, state) in self.trace.states.iter().enumerate() {
            if self.ends_step(state)? {
                views.push(self.view(state));
            }
            if self.trace.loop_start == Some(index) {
                loop_start = Some((views.len(), self.value(state, "settled")? != 0));
            }
        }
        views.truncate(views.len().saturating_sub(probe.overshoots.into()));
        let mut ending = probe.ending.clone();
        if let (Ending::Stays { until: until @ Until::Deadlock, .. }, Some((before, is_settled))) =
            (&mut ending, loop_start)
            && let Some(first_in_loop) = views.get(before).cloned()
        {
            // A loop that starts inside a step is entered at the end of that step.
            *until = Until::Loop(before.checked_sub(is_settled.into())?);
            views.extend((!is_settled).then_some(first_in_loop));
        }
        Some(Evidence { views, ending })
    }
}
