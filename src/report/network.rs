//! A trace of a network, in the network's own names.

use serde_json::{Map, Value, json};

use crate::uppaal::answer::{NetworkTrace, TraceEdge, TraceState};

fn names<'t>(trace: &'t NetworkTrace, edge: &TraceEdge) -> [&'t str; 3] {
    let locations = &trace.names.locations[edge.process];
    [&trace.names.processes[edge.process], &locations[edge.source], &locations[edge.target]]
}

pub fn json(trace: &NetworkTrace) -> Value {
    fn object(names: &[String], values: impl Iterator<Item = Value>) -> Map<String, Value> {
        names.iter().cloned().zip(values).collect()
    }
    let state = |state: &TraceState| {
        let edges = state.edges.iter().map(|edge| names(trace, edge));
        let locations = state.locations.iter().zip(&trace.names.locations).map(|(&at, names)| json!(names[at]));
        json!({
            "time": state.time.to_string(),
            "edges": edges.map(|[process, source, target]| json!({"process": process, "source": source, "target": target})).collect::<Vec<_>>(),
            "locations": object(&trace.names.processes, locations),
            "values": object(&trace.names.variables, state.values.iter().map(|&value| json!(value))),
            "clocks": object(&trace.names.clocks, state.clocks.iter().map(|clock| json!(clock.to_string()))),
        })
    };
    json!({"loop_start": trace.loop_start, "states": trace.states.iter().map(state).collect::<Vec<_>>()})
}

/// For each step: rows of a time and what happens.
pub fn steps(trace: &NetworkTrace) -> Vec<Vec<Vec<String>>> {
    let step = |(index, pair): (usize, &[TraceState])| {
        let (before, after) = (&pair[0], &pair[1]);
        let moves: Vec<_> = after
            .edges
            .iter()
            .map(|edge| names(trace, edge))
            .map(|[process, from, to]| format!("{process}: {from} -> {to}"))
            .collect();
        let mut rows = Vec::from_iter(
            (trace.loop_start == Some(index)).then(|| vec![String::new(), "-- the loop starts here --".into()]),
        );
        if !moves.is_empty() || index + 2 == trace.states.len() {
            rows.push(vec![
                after.time.to_string(),
                if moves.is_empty() { "time passes".into() } else { moves.join(", ") },
            ]);
        }
        let changed = trace
            .names
            .variables
            .iter()
            .zip(before.values.iter().zip(after.values.iter()))
            .filter(|(_, (from, to))| from != to);
        rows.extend(changed.map(|(name, (from, to))| vec![String::new(), format!("  {name}: {from} -> {to}")]));
        rows
    };
    let mut steps: Vec<_> = trace.states.windows(2).enumerate().map(step).filter(|rows| !rows.is_empty()).collect();
    if trace.loop_start.is_some_and(|start| start + 1 == trace.states.len()) {
        steps.push(vec![vec![String::new(), "time passes for ever".into()]]);
    }
    steps
}
