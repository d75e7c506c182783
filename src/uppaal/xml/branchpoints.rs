//! Turns probabilistic branches into plain choices, which is what they are to a symbolic check.
//!
//! An edge into a branchpoint and an edge out of it are one step, so each such pair becomes one edge.

use crate::uppaal::ast::{Edge, Template};
use crate::uppaal::names;

/// Branchpoints that follow each other multiply their edges.
const MOST_JOINS: usize = 100_000;

/// Every end of an edge that is no location is a branchpoint.
pub fn dissolve(template: &mut Template) -> Result<(), &'static str> {
    let locations = template.locations.len();
    let (branches, mut todo): (Vec<_>, Vec<_>) =
        std::mem::take(&mut template.edges).into_iter().partition(|edge| edge.source.0 >= locations);
    if branches.iter().any(|branch| branch.guard.is_some() || branch.sync.is_some() || !branch.select.is_empty()) {
        return Err("an edge out of a branchpoint may have only a weight and an update");
    }
    let mut work = 0;
    todo.reverse();
    while let Some(edge) = todo.pop() {
        if edge.target.0 < locations {
            template.edges.push(edge);
            continue;
        }
        for branch in branches.iter().rev().filter(|branch| branch.source == edge.target) {
            work += 1 + edge.update.len() + branch.update.len();
            if work > MOST_JOINS {
                return Err("these branchpoints form a loop, or have too many ways through them");
            }
            todo.push(joined(&edge, branch)?);
        }
    }
    Ok(())
}

fn joined(edge: &Edge, branch: &Edge) -> Result<Edge, &'static str> {
    let mut is_captured = false;
    for update in &branch.update {
        names::in_expr(update, &mut |name| is_captured |= edge.select.iter().any(|it| it.name.text == name));
    }
    if is_captured {
        return Err("an edge out of a branchpoint uses a name that the edge into it selects, which is not supported");
    }
    let update = [&edge.update[..], &branch.update].concat();
    Ok(Edge { target: branch.target, update, nails: [&edge.nails[..], &branch.nails].concat(), ..edge.clone() })
}
