//! The timeline of a network: a lane for each process.

use serde::Serialize;

use super::{CellChange, MOST_STEPS, Mark, Timeline, Variable};
use crate::uppaal::answer::{NetworkTrace, TraceEdge, TraceNames, TraceState};

#[derive(Serialize)]
pub(super) struct NetworkStep<'a> {
    time: String,
    kind: &'a str,
    marks: Vec<Mark<'a>>,
    text: String,
    effects: Vec<PartnerMove>,
    changes: Vec<CellChange<'a>>,
}

/// The edge of a receiver.
#[derive(Serialize)]
struct PartnerMove {
    text: String,
}

pub(super) fn of_network<'a>(trace: &'a NetworkTrace, ending: &'a str) -> Timeline<'a, NetworkStep<'a>> {
    let states = &trace.states;
    // A delay is told with the action after it, unless the run or the way to its loop ends with it.
    let is_step = |&at: &usize| !states[at].edges.is_empty() || at + 1 == states.len() || trace.loop_start == Some(at);
    let stops: Vec<_> = (0..states.len()).filter(|at| *at == 0 || is_step(at)).collect();
    let skipped = stops.len().saturating_sub(MOST_STEPS + 1);
    let stops = &stops[skipped..];
    Timeline {
        lanes: &trace.names.processes,
        variables: stops.first().map_or(Vec::new(), |&at| network_variables(&trace.names, &states[at])),
        skipped,
        earlier: Vec::new(),
        steps: stops.windows(2).map(|pair| network_step(&trace.names, &states[pair[0]], &states[pair[1]])).collect(),
        messages: None,
        loop_start: trace.loop_start.map(|start| stops.partition_point(|&at| at < start)),
        watch: None,
        decisive: Vec::new(),
        ending,
    }
}

/// The page treats locations, numbers and clocks alike as variables, numbered in that order.
fn network_values(names: &TraceNames, state: &TraceState) -> impl Iterator<Item = String> {
    let locations = state.locations.iter().zip(&names.locations).map(|(&at, names)| names[at].clone());
    locations.chain(state.values.iter().map(i32::to_string)).chain(state.clocks.iter().map(ToString::to_string))
}

fn network_variables<'a>(names: &'a TraceNames, state: &TraceState) -> Vec<Variable<'a>> {
    let locations = names.processes.iter().map(|process| (process.as_str(), "location"));
    let others = names.variables.iter().chain(&names.clocks).map(|name| match name.split_once('.') {
        Some((owner, own)) if names.processes.iter().any(|process| process == owner) => (owner, own),
        _ => ("global", name.as_str()),
    });
    let variables = locations.chain(others).zip(network_values(names, state));
    variables.map(|((owner, name), value)| Variable { owner, name, value }).collect()
}

fn network_step<'a>(names: &'a TraceNames, before: &TraceState, after: &TraceState) -> NetworkStep<'a> {
    let location = |edge: &TraceEdge, at: usize| names.locations[edge.process][at].as_str();
    let moves =
        |edge: &TraceEdge| format!("goes from {} to {}", location(edge, edge.source), location(edge, edge.target));
    let partner = |edge: &TraceEdge| PartnerMove { text: format!("{} {}", names.processes[edge.process], moves(edge)) };
    // Only numbers have a name here, so the changes of locations and clocks are applied and not told.
    let name = |variable: usize| Some(names.variables.get(variable.checked_sub(names.processes.len())?)?.as_str());
    let values = network_values(names, before).zip(network_values(names, after)).enumerate();
    let changed = values.filter(|(_, (from, to))| from != to);
    NetworkStep {
        time: after.time.to_string(),
        kind: if after.edges.is_empty() { "wait" } else { "edge" },
        marks: after.edges.iter().map(|edge| Mark { lane: edge.process, label: location(edge, edge.target) }).collect(),
        text: after.edges.first().map_or("time passes".into(), moves),
        effects: after.edges.iter().skip(1).map(partner).collect(),
        changes: changed
            .map(|(variable, (from, to))| CellChange { variable, cell: 0, name: name(variable), from, to })
            .collect(),
    }
}
