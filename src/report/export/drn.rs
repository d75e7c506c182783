//! The decision process in Storm's explicit format, with time as its one reward.
//!
//! A node inside a step has the labels of the state that the step leaves, so no formula without "next" can tell it.

use std::collections::BTreeMap;
use std::io::{self, Write};

use super::{Labels, go_on};
use crate::native::Space;

/// Labels of our own. A definition with such a name gets a `_` after it.
const OWN_LABELS: [&str; 4] = ["init", "deadlock", "fault", "starting"];

pub fn write(space: &mut Space, labels: &Labels, out: &mut dyn Write) -> io::Result<()> {
    let process = space.process().map_err(|stop| io::Error::new(io::ErrorKind::TimedOut, stop.to_string()))?;
    // Where nothing is lost, the node for that is left out, and the later ones move up.
    let left_out = Some(process.unknown).filter(|_| !process.may_reach_unknown());
    let number = |node: u32| node - u32::from(left_out.is_some_and(|gap| node > gap));
    let [nodes, choices] =
        [process.len(), process.actions.count()].map(|count| count - usize::from(left_out.is_some()));
    writeln!(
        out,
        "@type: MDP\n@parameters\n\n@reward_models\ntime\n@nr_states\n{nodes}\n@nr_choices\n{choices}\n@model"
    )?;
    for node in process.actions.nodes().filter(|&node| Some(node) != left_out) {
        go_on(space, node)?;
        let label = (node < process.unknown).then(|| space.graph.label(node));
        let origin =
            node.checked_sub(process.unknown + 1).map_or(label.map(|_| node), |inner| process.origins[inner as usize]);
        let is_own = [
            node == process.start,
            label.is_some_and(|it| it.is_deadlock),
            node == process.unknown,
            node > process.unknown && origin.is_none(),
        ];
        write!(out, "state {} [0]", number(node))?;
        OWN_LABELS.iter().zip(is_own).filter(|(_, is_own)| *is_own).try_for_each(|(name, _)| write!(out, " {name}"))?;
        for name in origin.into_iter().flat_map(|state| labels.of(state)) {
            write!(out, " {name}{}", if OWN_LABELS.contains(&name) { "_" } else { "" })?;
        }
        for (place, action) in process.actions.of(node).enumerate() {
            write!(out, "\n\taction {place} [{}]", label.map_or(0, |label| label.wait))?;
            let mut row = BTreeMap::new();
            for edge in process.actions.edges(action) {
                *row.entry(number(edge.target)).or_insert(0.0) += process.chances[edge.chance as usize].rounded;
            }
            row.iter().try_for_each(|(target, chance)| write!(out, "\n\t\t{target} : {}", f64::min(*chance, 1.0)))?;
        }
        writeln!(out)?;
    }
    Ok(())
}
