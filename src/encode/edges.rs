//! The locations and edges of one server or constructor.

use std::collections::{BTreeMap, BTreeSet};

use super::automaton::{Automaton, IDLE, START};
use super::expression::Coder;
use super::names::pick_name;
use super::numbers::KeptNumber;
use super::segments::{Segment, Segments, Stop};
use super::statement::{Surroundings, zeroed};
use super::summary::quoted;
use super::symbols::uppaal_type;
use crate::analysis::flow::Flow;
use crate::model::{LocalId, Routine, RoutineId, RoutineKind, Stmt, StmtKind};
use crate::uppaal::ast::{self as u, Declaration, Edge, Location, LocationId, LocationKind, Parameter, Statement};
use crate::uppaal::build::{all, call, int, var};

/// More assignments than these go into a function, to keep labels short.
const LONGEST_LABEL: usize = 3;

/// A local that outlives an edge.
struct Kept {
    place: u::Expr,
    /// For a growing number: whether it is live, and so is replaced with the others.
    in_use: Option<u::Expr>,
}

pub struct Entry<'r> {
    id: RoutineId,
    routine: &'r Routine,
    segments: &'r Segments<'r>,
    live: BTreeMap<Stop, BTreeSet<LocalId>>,
    kept: BTreeMap<LocalId, Kept>,
    locations: BTreeMap<Stop, LocationId>,
    stop_numbers: BTreeMap<Stop, usize>,
}

/// The length of a delay, if its clock can simply count up to it.
fn fixed_length(automaton: &mut Automaton, stmt: &Stmt) -> Option<u::Expr> {
    let StmtKind::Delay(time) = &stmt.kind else { return None };
    Some(automaton.encoder.spelt(automaton.encoder.fixed_length(time)?))
}

/// What the rebec's clock reads when the delay is over. Nothing where windows have the clocks.
fn end_of_delay(automaton: &mut Automaton, stmt: &Stmt) -> Option<u::Expr> {
    let computed = var(automaton.amount.as_deref().unwrap_or("MAX_TIME"));
    automaton.encoder.windows.is_none().then(|| fixed_length(automaton, stmt).unwrap_or(computed))
}

impl<'r> Entry<'r> {
    /// Declares its locations, and the variables that it keeps there.
    pub fn new(automaton: &mut Automaton, id: RoutineId, routine: &'r Routine, segments: &'r Segments<'r>) -> Self {
        let live = BTreeMap::new();
        let kept = BTreeMap::new();
        let locations = BTreeMap::from([(Stop::End, IDLE)]);
        let stop_numbers = BTreeMap::new();
        let mut entry = Self { id, routine, segments, live, kept, locations, stop_numbers };
        let flow = (!segments.after.is_empty()).then(|| Flow::new(routine));
        for (&stop, &(stmt, _)) in &segments.after {
            let line = automaton.encoder.model.line(stmt.span);
            let number = automaton.template.locations.len() - 1;
            let mut invariant = Vec::from_iter(automaton.branches.then(|| var("stop").eq(number)));
            let (word, kind) = if stop == Stop::Delay(stmt.id) {
                invariant.splice(..0, end_of_delay(automaton, stmt).map(|end| var("busy").le(end)));
                ("delay", LocationKind::Normal)
            } else {
                ("choice", LocationKind::Committed)
            };
            let location = Location::new(automaton.name(&format!("{}_{word}_{line}", routine.name)), kind);
            let invariant = (!invariant.is_empty()).then(|| all(invariant));
            entry.locations.insert(stop, automaton.template.add(Location { invariant, ..location }));
            entry.stop_numbers.extend(automaton.branches.then_some((stop, number)));
            let live = flow.iter().flat_map(|flow| flow.live_after(stmt.id)).copied();
            entry.live.insert(stop, live.filter(|&local| stmt.written_local() != Some((local, true))).collect());
        }
        let kept: BTreeSet<_> = entry.live.values().flatten().copied().collect();
        entry.kept = kept.into_iter().map(|local| (local, Self::keep(automaton, routine, local))).collect();
        entry
    }

    fn keep(automaton: &mut Automaton, routine: &Routine, local: LocalId) -> Kept {
        let variable = &routine[local];
        let encoder = &mut *automaton.encoder;
        let wish = format!("{}_{}", routine.name, variable.name);
        if encoder.reduced.numbers.of(variable).is_some() {
            let stem = encoder.symbols.classes[&automaton.id].name(&wish);
            let [array, in_use] = [stem.clone(), format!("{stem}_in_use")].map(|wish| encoder.namer.global(&wish));
            let kept = Kept { place: var(&array).at("me"), in_use: Some(var(&in_use).at("me")) };
            encoder.kept_numbers.push(KeptNumber { class: automaton.id, variable: variable.clone(), array, in_use });
            return kept;
        }
        let name = automaton.name(&wish);
        automaton.template.declarations.push(Declaration::variable(uppaal_type(&variable.ty), &name));
        Kept { place: var(name), in_use: None }
    }

    pub fn add_edges(&self, automaton: &mut Automaton) {
        let model = automaton.encoder.model;
        let routine = self.routine;
        let arrivals: BTreeMap<_, _> =
            self.locations.keys().map(|&stop| (stop, self.arrival(automaton, stop))).collect();
        let add = |automaton: &mut Automaton, edge: Edge, segment: &Segment| {
            let mut sends = automaton.summaries.of(model, &segment.pieces);
            let mut comment = |stop: &Stop| {
                let delay = self.segments.after.get(stop).filter(|_| matches!(stop, Stop::Delay(_)));
                let lines =
                    sends.remove(stop).into_iter().flatten().chain(delay.map(|(stmt, _)| quoted(model, stmt.span)));
                lines.reduce(|above, line| format!("{above}\n{line}"))
            };
            let edges = segment.stops.iter().map(|stop| Edge {
                comment: comment(stop),
                target: self.locations[stop],
                update: [&edge.update[..], &arrivals[stop]].concat(),
                ..edge.clone()
            });
            automaton.template.edges.extend(edges);
        };
        let standing = automaton.encoder.standing(routine.global_priority).into();
        let edge = if let RoutineKind::Server(selector) = routine.kind {
            let symbols = &automaton.encoder.symbols.classes[&automaton.id];
            let number = symbols.server(self.id).map_or(int(0), |server| var(&server.constant));
            let edge = automaton.taking(Edge::new(IDLE, IDLE), Some(number));
            let edge = if automaton.encoder.with_deadline.contains(&selector) {
                edge.guard(automaton.meets_deadline())
            } else {
                edge
            };
            automaton.encoder.in_turn(edge, standing)
        } else if automaton.class.pool.is_empty() {
            automaton.starting(Edge::new(START, IDLE))
        } else {
            // The constructor of a created rebec is called by the message that starts it.
            let pooled =
                automaton.starting(Edge::new(START, IDLE)).guard(var("self").ge(automaton.class.pool[0].cell()));
            automaton.template.edges.push(pooled.update(call("settle", [])));
            automaton.starting(Edge::new(START, IDLE)).guard(var("self").lt(automaton.class.pool[0].cell()))
        };
        let wish = if routine.kind == RoutineKind::Constructor { "constructor" } else { &routine.name };
        let title = format!("{}, line {}", routine.name, model.line(routine.span));
        let edge = self.run(automaton, edge, &self.segments.first, None, wish, title);
        add(automaton, edge, &self.segments.first);

        for (&stop, (stmt, segment)) in &self.segments.after {
            let mut edge = Edge::new(self.locations[&stop], IDLE);
            let line = model.line(stmt.span);
            if stop == Stop::Delay(stmt.id) {
                edge =
                    end_of_delay(automaton, stmt).into_iter().fold(edge, |edge, end| edge.guard(var("busy").eq(end)));
                edge = edge.guard(call("may_resume", [var("self")]));
                edge = automaton.encoder.in_turn(edge, automaton.encoder.standing(routine.global_priority).into());
            } else {
                edge = edge.guard(var("fault").eq("NO_FAULT"));
            }
            let edge = self.run(
                automaton,
                edge,
                segment,
                Some(stop),
                &format!("{wish}_from_{line}"),
                format!("{}, from line {line} on", routine.name),
            );
            add(automaton, edge, segment);
        }
    }

    /// Writes the function of a segment, and lets the edge select for it and call it.
    fn run(
        &self,
        automaton: &mut Automaton,
        mut edge: Edge,
        segment: &Segment,
        from: Option<Stop>,
        wish: &str,
        title: String,
    ) -> Edge {
        let name = automaton.name(wish);
        let takes = from.is_none() && self.routine.kind != RoutineKind::Constructor;
        let mut parameters = Vec::from_iter(
            (takes && !automaton.encoder.is_fifo()).then(|| Parameter::value(automaton.own("slot"), "slot")),
        );
        let mut picks = Vec::new();
        for &count in &segment.picks {
            let pick = pick_name(picks.len());
            let range = u::Type::range(0, count - 1);
            parameters.push(Parameter::value(range.clone(), &pick));
            edge = edge.select(&pick, range);
            picks.push(pick);
        }
        let invocation = call(&name, parameters.iter().map(|parameter| var(&parameter.name.text)));
        let (opening, sources) = self.opening(automaton, from);
        let has_effect = automaton.function(self.routine, title, |coder: &mut Coder, around| {
            coder.locals.extend(self.kept.iter().map(|(&local, kept)| (local, kept.place.clone())));
            coder.has_effect = !opening.is_empty() || !self.kept.is_empty();
            let mut statements: Vec<_> =
                sources.into_iter().filter_map(|(local, source)| coder.initialise(local, source)).collect();
            statements.extend(opening.into_iter().map(Statement::Expr));
            statements.extend(
                coder
                    .pieces(&segment.pieces, &Surroundings { picks, stop_numbers: Some(&self.stop_numbers), ..around }),
            );
            let body = coder.body(statements);
            coder.has_effect.then(|| Declaration::function(u::Type::void(), name, parameters, body))
        });
        if has_effect { edge.update(invocation) } else { edge }
    }

    /// What a segment does before the model's code, and where the parameters get their values.
    fn opening(&self, automaton: &Automaton, from: Option<Stop>) -> (Vec<u::Expr>, Vec<(LocalId, u::Expr)>) {
        if let Some(stop) = from {
            let resumed = matches!(stop, Stop::Delay(_)).then(|| var("resumes").at("self").set(-1));
            let is_computed = matches!(&self.segments.after[&stop].0.kind, StmtKind::Delay(time) if automaton.encoder.fixed_length(time).is_none());
            let resumed =
                resumed.into_iter().chain(automaton.amount.iter().filter(|_| is_computed).map(|it| var(it).set(0)));
            return (resumed.chain(automaton.branches.then(|| var("stop").set(0))).collect(), Vec::new());
        }
        let effects = self.routine.effects;
        let message = automaton.message();
        let own = &automaton.encoder.symbols.classes[&automaton.id];
        let server = own.server(self.id);
        let (sources, [sender, arrives, expires]): (Vec<_>, _) = match server {
            Some(server) => {
                let fields = server.fields.iter().map(|field| Some(message.clone().dot(field.as_ref()?)));
                let [sender, arrives, expires] =
                    ["sender", "arrives", "expires"].map(|field| message.clone().dot(field));
                (fields.collect(), [sender, arrives, if own.keeps_deadline { expires } else { var("NO_DEADLINE") }])
            }
            None => (
                automaton.given.iter().map(|name| Some(var(name))).collect(),
                [var("self"), int(0), var("NO_DEADLINE")],
            ),
        };
        let may_be_capped = server.is_some() && own.keeps_deadline && automaton.encoder.reduced.numbers.is_guarded;
        let opening = [
            effects.reads_sender.then(|| var("sender").set(sender)),
            may_be_capped.then(|| call("certain", [expires.clone()])),
            effects.reads_message_times.then(|| call("keep_times", [var("self"), true.into(), arrives, expires])),
        ];
        let sources = sources.into_iter().enumerate().filter_map(|(id, source)| Some((LocalId(id), source?)));
        let removal = server.into_iter().flat_map(|_| automaton.removal());
        (opening.into_iter().flatten().chain(removal).collect(), sources.collect())
    }

    /// The updates of every edge into a stop. Whatever is dead there is cleared, so that equal states are equal.
    fn arrival(&self, automaton: &mut Automaton, stop: Stop) -> Vec<u::Expr> {
        let routine = self.routine;
        let encoder = &*automaton.encoder;
        let mut statements = Vec::new();
        for (local, kept) in &self.kept {
            let is_live = self.live.get(&stop).is_some_and(|live| live.contains(local));
            statements.extend(kept.in_use.clone().map(|in_use| in_use.set(is_live).statement()));
            statements.extend(zeroed(kept.place.clone(), &routine[*local].ty).into_iter().filter(|_| !is_live));
        }
        let ends = stop == Stop::End;
        let while_busy = |value: usize| if stop == Stop::End { 0 } else { value };
        let is_start_up = encoder.is_start_up(automaton.id, self.id);
        let bookkeeping = [
            (ends && routine.effects.reads_sender).then(|| var("sender").set("NULL")),
            (ends && routine.effects.reads_message_times)
                .then(|| call("keep_times", [var("self"), false.into(), int(0), int(0)])),
            (ends && is_start_up).then(|| var("unstarted").decrement()),
            (encoder.asks_who_runs && routine.effects.delays)
                .then(|| var("running").at("self").set(while_busy(self.id.0 + 1))),
            (encoder.ranks_servers && routine.effects.delays)
                .then(|| var("standing").at("self").set(while_busy(encoder.standing(routine.global_priority)))),
        ];
        statements.extend(bookkeeping.into_iter().flatten().map(Statement::Expr));
        let simple = statements
            .iter()
            .map(|statement| if let Statement::Expr(it) = statement { Some(it.clone()) } else { None });
        let mut updates =
            simple.collect::<Option<Vec<_>>>().filter(|simple| simple.len() <= LONGEST_LABEL).unwrap_or_else(|| {
                let name = automaton.name(&format!("{}_{}", routine.name, if ends { "end" } else { "pause" }));
                automaton.functions.push(Declaration::function(u::Type::void(), &name, Vec::new(), statements));
                vec![call(name, [])]
            });
        match self.segments.after.get(&stop).map(|(stmt, _)| (stop, fixed_length(automaton, stmt))) {
            Some((Stop::Choice(_), _)) => return [updates, vec![var("settled").set(false)]].concat(),
            _ if automaton.encoder.windows.is_some() => {}
            Some((_, length)) if length.is_some() || automaton.amount.is_some() => updates.push(var("busy").set(0)),
            // The clock ends at one value for any length, so the length is no part of the state.
            Some(_) => updates.push(var("busy").set(var("MAX_TIME") - var("resumes").at("self"))),
            None => {}
        }
        let frees_slot = ends && routine.kind != RoutineKind::Constructor;
        updates.push(if frees_slot { call("finish", [var("self")]) } else { call("settle", []) });
        updates
    }
}
