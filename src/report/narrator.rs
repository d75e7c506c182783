//! Turns the transitions of a run into the steps of a [`Trace`].

use std::collections::BTreeSet;

use super::trace::{Action, Change, Effect, Message, Step, Trace, Value};
use crate::model::{Cell, Model, RebecId, Role, Variable};
use crate::semantics::replay::{Ending, Run, Until};
use crate::semantics::state::{self, Event, Move, State, Transition};

struct Narrator<'m> {
    model: &'m Model,
    /// Parallel to the bags of the state.
    bags: Vec<Vec<Message>>,
    messages: usize,
    /// By rebec: the place in [`Trace::variables`] of its first.
    first_variables: Vec<usize>,
    steps: Vec<Step>,
}

fn shown(model: &Model, id: RebecId) -> impl Iterator<Item = &Variable> {
    model
        .class_of(id)
        .fields
        .iter()
        .filter(move |field| field.role != Role::Known || !model.class_of(id).pool.is_empty())
}

/// The variables of a rebec that a trace shows, each with its value.
pub fn values<'m>(model: &'m Model, state: &'m State, id: RebecId) -> impl Iterator<Item = (&'m Variable, String)> {
    shown(model, id).map(move |field| (field, model.show(&field.ty, &state.rebecs[id.0].cells[field.cells()])))
}

impl Value {
    pub fn new(model: &Model, id: RebecId, field: &Variable, value: String) -> Self {
        Self { name: format!("{}.{}", model[id].name, field.name), value }
    }
}

fn arguments(model: &Model, parameters: &[Variable], cells: &[Cell]) -> Vec<String> {
    parameters.iter().map(|parameter| model.show(&parameter.ty, &cells[parameter.cells()])).collect()
}

impl Narrator<'_> {
    fn post(&mut self, to: RebecId, message: &state::Message, sent: i64, line: Option<usize>) -> Message {
        let model = self.model;
        let selector = &self.model[message.selector];
        let told = Message {
            id: self.messages,
            server: selector.name.clone(),
            arguments: arguments(model, &selector.parameters, &message.arguments),
            sender: model[message.sender].name.clone(),
            receiver: to.0,
            sent,
            arrival: message.arrival,
            deadline: message.deadline.map(|(time, _)| time),
            line,
        };
        self.messages += 1;
        self.bags[to.0].push(told.clone());
        told
    }

    fn changes(&self, id: RebecId, before: &State, after: &State) -> Vec<Change> {
        let model = self.model;
        let old = &before.rebecs[id.0].cells;
        let new = &after.rebecs[id.0].cells;
        let of_field = |(variable, field): (usize, &'_ Variable)| {
            let changed = field.cells().filter(|&cell| old[cell] != new[cell]).map(|cell| {
                let [from, to] = [old, new].map(|cells| model.show(&field.ty.scalar.into(), &cells[cell..]));
                Change {
                    variable,
                    cell: cell - field.offset,
                    name: format!("{}.{}{}", model[id].name, field.name, field.ty.subscript(cell - field.offset)),
                    from,
                    to,
                }
            });
            changed.collect::<Vec<_>>()
        };
        (self.first_variables[id.0]..).zip(shown(model, id)).flat_map(of_field).collect()
    }

    fn action(&mut self, id: RebecId, before: &State, transition: &Transition) -> (Action, Option<usize>) {
        let model = self.model;
        let class = self.model.class_of(id);
        match (transition.cause, &before.rebecs[id.0].busy) {
            (Move::Take(_, place), _) => {
                let message = self.bags[id.0].remove(place);
                let server = model.server(id, before.rebecs[id.0].bag[place].selector);
                let line = server.map(|server| model.line(server.span));
                (if transition.drops_message() { Action::Drop(message) } else { Action::Take(message) }, line)
            }
            (_, Some(busy)) => {
                let innermost = &busy.frames[busy.frames.len() - 1];
                let delay = crate::model::code::statements(&class[innermost.routine].body).nth(innermost.at);
                (Action::Resume(class[busy.frames[0].routine].name.clone()), delay.map(|delay| model.line(delay.span)))
            }
            _ => {
                let constructor = class.constructor.map(|id| &class[id]);
                let given =
                    arguments(model, constructor.map_or(&[], |it| it.parameters()), model[id].start.arguments());
                (
                    Action::Construct(format!("{}({})", class.name, given.join(", "))),
                    constructor.map(|it| model.line(it.span)),
                )
            }
        }
    }

    fn tell(&mut self, before: &State, transition: &Transition, is_last: bool) {
        let model = self.model;
        let first = self.steps.len();
        let mut clock = 0;
        for event in &transition.events {
            let effect = match event {
                Event::Runs(id, time) => {
                    let (action, line) = self.action(*id, before, transition);
                    let changes = self.changes(*id, before, &transition.state);
                    self.steps.push(Step {
                        time: *time,
                        rebec: Some(id.0),
                        action,
                        line,
                        effects: Vec::new(),
                        changes,
                        needs: BTreeSet::new(),
                        distance: None,
                    });
                    clock = *time;
                    continue;
                }
                Event::Dropped | Event::Asserted(_) => continue,
                Event::Chose(span) => {
                    Effect::Choose { alternative: model.quote(*span), range: None, line: model.line(*span) }
                }
                Event::ChoseNumber(number, ends, span) => {
                    Effect::Choose { alternative: number.to_string(), range: Some(*ends), line: model.line(*span) }
                }
                Event::Sent(to, message, span) => Effect::Send(self.post(*to, message, clock, Some(model.line(*span)))),
                Event::Delayed(time, span) => {
                    clock += time;
                    Effect::Delay { time: *time, line: model.line(*span) }
                }
            };
            self.add(effect);
        }
        if let Some((fault, span)) = transition.fault {
            self.add(Effect::Fail { reason: fault.describe(model), line: model.line(span) });
        }
        let others = model.rebec_ids().filter(|id| self.steps[first..].iter().all(|step| step.rebec != Some(id.0)));
        let changes: Vec<_> = others
            .filter(|_| transition.cause != Move::Start)
            .flat_map(|id| self.changes(id, before, &transition.state))
            .collect();
        if !changes.is_empty() || is_last && matches!(transition.cause, Move::Wait(_)) {
            self.steps.push(Step {
                time: transition.state.now,
                rebec: None,
                action: Action::Wait,
                line: None,
                effects: Vec::new(),
                changes,
                needs: BTreeSet::new(),
                distance: None,
            });
        }
    }

    fn add(&mut self, effect: Effect) {
        if let Some(step) = self.steps.last_mut() {
            step.effects.push(effect);
        }
    }
}

impl Trace {
    pub fn new(model: &Model, run: &Run, ending: &Ending) -> Self {
        let blank = State::blank(model);
        let bags = vec![Vec::new(); model.rebecs.len()];
        let mut narrator = Narrator { model, bags, messages: 0, first_variables: Vec::new(), steps: Vec::new() };
        let (mut variables, mut initial) = (Vec::new(), Vec::new());
        for (id, rebec) in model.rebec_ids().zip(&blank.rebecs) {
            narrator.first_variables.push(variables.len());
            variables.extend(values(model, &blank, id).map(|(field, value)| Value::new(model, id, field, value)));
            initial.extend(rebec.bag.iter().map(|message| narrator.post(id, message, 0, None)));
        }
        let mut before = &blank;
        let (mut loop_start, mut ends) = (None, Vec::new());
        for (index, transition) in run.transitions.iter().enumerate() {
            narrator.tell(before, transition, index + 1 == run.transitions.len());
            if matches!(ending, Ending::Stays { until: Until::Loop(start), .. } if *start == index) {
                loop_start = Some(narrator.steps.len());
            }
            ends.push(narrator.steps.len());
            before = &transition.state;
        }
        Self {
            rebecs: model.rebecs.iter().map(|rebec| rebec.name.clone()).collect(),
            variables,
            initial,
            steps: narrator.steps,
            loop_start,
            ends,
            crux: None,
        }
    }
}
