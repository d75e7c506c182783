//! The template of a class: its variables and methods, `start` and `idle`, and the edges of each server.

use std::collections::HashMap;

use super::Encoder;
use super::edges::Entry;
use super::expression::Coder;
use super::flatten::Flat;
use super::names::NameSpace;
use super::segments::Segments;
use super::statement::{Method, Surroundings};
use super::summary::Summaries;
use super::symbols::{Home, uppaal_type};
use crate::model::{
    Cell, Class, ClassId, Rebec, Role, Routine, RoutineId, Scope, Spellings, Start, Stmt, StmtKind, Variable, size_of,
};
use crate::reduce::Detail;
use crate::uppaal::ast::{self as u, Declaration, Edge, Location, LocationId, LocationKind, Parameter, Template};
use crate::uppaal::build::{call, var};

pub const START: LocationId = LocationId(0);
pub const IDLE: LocationId = LocationId(1);

pub struct Automaton<'a, 'm> {
    pub encoder: &'a mut Encoder<'m>,
    pub id: ClassId,
    pub class: &'m Class,
    pub flat: &'a Flat,
    pub template: Template,
    pub space: NameSpace,
    pub methods: HashMap<RoutineId, Method>,
    /// They follow all variables, which they may use.
    pub functions: Vec<Declaration>,
    /// Whether some edge's code decides where it leads. The variable `stop` then names the location.
    pub branches: bool,
    /// The parameters that hold the arguments in `main`.
    pub given: Vec<String>,
    /// The variable that holds the length of a computed delay.
    pub amount: Option<String>,
    pub summaries: Summaries,
    /// The functions that tell which message is in a slot, and whether it is in time.
    next: String,
    deadline_met: String,
}

fn constructor_parameters(class: &Class) -> impl Iterator<Item = &Variable> {
    class.constructor.iter().flat_map(|&id| class[id].parameters())
}

impl<'a, 'm> Automaton<'a, 'm> {
    pub fn build(
        encoder: &'a mut Encoder<'m>,
        id: ClassId,
        flat: &'a Flat,
        segments: &[Segments],
        mut space: NameSpace,
    ) -> Template {
        let class = &encoder.model[id];
        let template = Template::new(&encoder.symbols.classes[&id].template);
        let branches = segments.iter().flat_map(Segments::all).any(|segment| segment.stops.len() > 1);
        let methods = HashMap::new();
        let functions = Vec::new();
        let given = Vec::new();
        let [next, deadline_met] = ["next", "deadline_met"].map(|wish| encoder.namer.inner(wish, &mut space, None));
        let is_computed = |(stmt, _): &(&Stmt, _)| matches!(&stmt.kind, StmtKind::Delay(time) if encoder.fixed_length(time).is_none());
        // A length is one more thing that tells states apart, and the counts of `--no-reduce` are fixed.
        let keeps_amount = encoder.windows.is_none()
            && encoder.reduced.detail == Detail::WhatIsRead
            && segments.iter().flat_map(|it| it.after.values()).any(is_computed);
        let amount = keeps_amount.then(|| encoder.namer.inner("amount", &mut space, None));
        let summaries = Summaries::new(flat);
        let mut automaton = Self {
            encoder,
            id,
            class,
            flat,
            template,
            space,
            methods,
            functions,
            branches,
            given,
            amount,
            summaries,
            next,
            deadline_met,
        };
        automaton.declare_variables(segments.iter().map(|it| it.after.len()).sum());
        automaton.declare_guards();
        automaton.template.add(Location::new("start", LocationKind::Normal));
        automaton.template.add(Location {
            invariant: branches.then(|| var("stop").eq(0)),
            ..Location::new("idle", LocationKind::Normal)
        });
        let names: Vec<_> = flat.functions.iter().map(|id| automaton.name(&flat.routines[id.0].name)).collect();
        let entries = flat
            .entries
            .iter()
            .zip(segments)
            .map(|((id, routine), segments)| Entry::new(&mut automaton, *id, routine, segments));
        let entries: Vec<_> = entries.collect();
        flat.functions.iter().zip(names).for_each(|(&id, name)| automaton.method(id, name));
        if class.constructor.is_none() {
            let edge = automaton.starting(Edge::new(START, IDLE)).update(call("settle", []));
            automaton.template.edges.push(edge);
        }
        entries.iter().for_each(|entry| entry.add_edges(&mut automaton));
        automaton.add_drop_edge();
        automaton.template.declarations.append(&mut automaton.functions);
        automaton.template
    }

    pub fn name(&mut self, wish: &str) -> String {
        self.encoder.namer.inner(wish, &mut self.space, None)
    }

    /// One of the class's global names.
    pub fn own(&self, ending: &str) -> String {
        self.encoder.symbols.classes[&self.id].name(ending)
    }

    fn declare_variables(&mut self, stops: usize) {
        let model = self.encoder.model;
        let class = self.class;
        let mut parameters = vec![Parameter::value(u::Type::from("rebec_t").constant(), "self")];
        let mut declarations = vec![Declaration::constant(self.own("index"), "me", var("place").at("self"))];
        let unread: Vec<_> =
            class.fields.iter().filter(|it| !self.encoder.reduced.keeps(it)).map(|it| &*it.name).collect();
        let left_out = if unread.is_empty() {
            String::new()
        } else {
            format!(". Left out until a query reads them: {}", unread.join(", "))
        };
        let title = format!("reactiveclass {}, line {}{left_out}", class.name, model.line(class.span));
        declarations.insert(0, Declaration::Comment(title));
        declarations.extend(self.amount.iter().map(|amount| Declaration::variable("span_t", amount)));
        declarations.extend(
            (class.effects().delays && self.encoder.windows.is_none())
                .then(|| Declaration::variable(u::Type::clock(), "busy")),
        );
        declarations.extend(class.effects().reads_sender.then(|| Declaration::variable("rebec_t", "sender")));
        if self.branches {
            let comment = "An edge's code sets this, and the invariants then let it lead to one location only.";
            declarations.extend([
                Declaration::Comment(comment.into()),
                Declaration::variable(u::Type::range(0, stops), "stop"),
            ]);
        }
        for (field, home) in class.fields.iter().zip(self.encoder.symbols.classes[&self.id].homes.clone()) {
            let ty = uppaal_type(&field.ty);
            let cells = &model[class.instances[0]].cells[field.cells()];
            match home {
                Home::Fixed(name) => parameters.push(Parameter::value(ty.constant(), name)),
                Home::Own(name) if field.role == Role::Known => {
                    let bound = self.name(&format!("{}_at_first", field.name));
                    parameters.push(Parameter::value(ty.clone().constant(), &bound));
                    declarations.push(Declaration::initialised(ty, name, var(bound)));
                }
                Home::Own(name) if cells.iter().all(|&cell| cell == 0) => {
                    declarations.push(Declaration::variable(ty, name))
                }
                Home::Own(name) => declarations.push(Declaration::initialised(
                    ty,
                    name,
                    self.encoder.symbols.initialiser(&field.ty, cells),
                )),
                Home::Shared { .. } | Home::Absent => {}
            }
        }
        for parameter in constructor_parameters(class) {
            let name = self.name(&format!("given_{}", parameter.name));
            parameters.push(Parameter::value(uppaal_type(&parameter.ty).constant(), &name));
            self.given.push(name);
        }
        (self.template.parameters, self.template.declarations) = (parameters, declarations);
    }

    /// The functions that keep the bookkeeping out of the guards.
    fn declare_guards(&mut self) {
        let message = var(self.own("bag")).at("me").at("slot");
        let function = |result: u::Type, name: &String, value: u::Expr| {
            Declaration::function(
                result,
                name,
                vec![Parameter::value(self.own("slot"), "slot")],
                u::Statement::give(value),
            )
        };
        let next = var("slot").lt(var("ties").at("self")).choose(message.clone().dot("server"), 0);
        let expires = message.dot("expires");
        let functions = [
            function("java_int".into(), &self.next, next),
            function(u::Type::bool(), &self.deadline_met, expires.clone().ge(0).or(expires.eq("NO_DEADLINE"))),
        ];
        self.template.declarations.extend(functions);
    }

    /// Runs `write` with a coder for one function, and notes the source line above what it gives.
    pub fn function(
        &mut self,
        routine: &Routine,
        title: String,
        write: impl FnOnce(&mut Coder, Surroundings) -> Option<Declaration>,
    ) -> bool {
        let scope = Scope::new(self.encoder.model, self.class, routine);
        let around = Surroundings {
            flat: self.flat,
            methods: &self.methods,
            picks: Vec::new(),
            stop_numbers: None,
            amount: self.amount.as_deref(),
            result: None,
        };
        let mut coder = Coder::new(self.encoder, scope, Some((self.id, &self.space)));
        if let Some(function) = write(&mut coder, around) {
            self.functions.extend([Declaration::Comment(title), function]);
        }
        coder.has_effect
    }

    fn method(&mut self, id: RoutineId, name: String) {
        let routine = &self.flat.routines[id.0];
        let depth = if id.0 < self.class.routines.len() { "" } else { ", in a deeper call" };
        let title = format!("{}, line {}{depth}", routine.name, self.encoder.model.line(routine.span));
        let has_effect = self.function(routine, title, |coder, around| Some(coder.method(routine, &name, around)));
        self.methods.insert(id, Method { name, has_effect });
    }

    /// Makes an edge run when it is this rebec's turn to be constructed.
    pub fn starting(&self, edge: Edge) -> Edge {
        if self.encoder.constructs_at_once {
            edge.guard(var("fault").eq("NO_FAULT")).receive("construct")
        } else {
            edge.guard(var("starting").eq("self"))
        }
    }

    /// The message that a take edge looks at.
    pub fn message(&self) -> u::Expr {
        var(self.own("bag")).at("me").at(self.slot())
    }

    pub fn slot(&self) -> u::Expr {
        if self.encoder.is_fifo() { 0.into() } else { var("slot") }
    }

    /// Makes an edge choose among the messages for this server that may be taken now, or among all of them.
    pub fn taking(&self, edge: Edge, server: Option<u::Expr>) -> Edge {
        let edge = if self.encoder.is_fifo() { edge } else { edge.select("slot", self.own("slot")) };
        let next = call(&self.next, [self.slot()]);
        edge.guard(server.map_or(next.clone().ne(0), |server| next.eq(server))).send("at_once")
    }

    pub fn meets_deadline(&self) -> u::Expr {
        call(&self.deadline_met, [self.slot()])
    }

    /// Takes the message that an edge looks at out of the bag.
    pub fn removal(&self) -> Vec<u::Expr> {
        let closing = self.encoder.windows.is_some().then(|| call("close_window", [self.message().dot("window")]));
        closing.into_iter().chain([call(self.own("remove"), [var("self"), self.slot()])]).collect()
    }

    fn add_drop_edge(&mut self) {
        if self.class.servers.keys().any(|selector| self.encoder.with_deadline.contains(selector)) {
            let edge = self.taking(Edge::new(IDLE, IDLE), None).guard(!self.meets_deadline());
            let edge = Edge { comment: Some("drops a late message".into()), ..edge };
            let standing = var(self.own("standing")).at(self.message().dot("server"));
            let updates = [call("finish", [var("self")]), var("missed").set(true)];
            self.template.edges.push(
                self.removal().into_iter().chain(updates).fold(self.encoder.in_turn(edge, standing), Edge::update),
            );
        }
    }
}

impl Encoder<'_> {
    /// The arguments of a rebec's process, in the order of its template's parameters.
    pub fn arguments(&mut self, rebec: &Rebec, id: &str) -> Vec<u::Expr> {
        let class = &self.model[rebec.class];
        let homes = class.fields.iter().zip(&self.symbols.classes[&rebec.class].homes);
        let bound =
            homes.filter(|(field, home)| field.role == Role::Known && matches!(home, Home::Fixed(_) | Home::Own(_)));
        let zeros = vec![0; class.constructor.map_or(0, |id| size_of(class[id].parameters()))];
        let given = if let Start::Constructor(cells) = &rebec.start { cells } else { &zeros };
        let unspelt = Spellings::new();
        let values: Vec<(&Variable, &[Cell], _)> = bound
            .map(|(field, _)| (field, &rebec.cells[..], &unspelt))
            .chain(constructor_parameters(class).map(|it| (it, &given[..], &rebec.spellings)))
            .collect();
        let value = |(variable, cells, spellings): (&Variable, &[Cell], _)| {
            self.datum(&format!("{}_{}", rebec.name, variable.name), variable, cells, spellings)
        };
        std::iter::once(var(id)).chain(values.into_iter().map(value)).collect()
    }
}
