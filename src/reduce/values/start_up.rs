//! The code that runs only as the model starts.
//!
//! A first value such as `id = 50` would tie a number to 0 for ever. So start-up code is left out of the analysis,
//! and in return no number is replaced while any of it is pending or running.

use std::collections::HashSet;

use crate::analysis::effects::{callees, post_order};
use crate::model::code::statements;
use crate::model::{Class, ClassId, Model, Rebec, RoutineId, RoutineKind, Start, StmtKind};

/// The routines that these call, themselves included.
fn reached(class: &Class, entries: impl Iterator<Item = usize>) -> Vec<usize> {
    let calls: Vec<_> = class.routines.iter().map(callees).collect();
    let mut seen = vec![false; calls.len()];
    let mut found = Vec::new();
    entries.for_each(|entry| post_order(&calls, entry, &mut seen, &mut found));
    found
}

/// Whether a routine might wait again and again, and so never end.
fn may_idle(class: &Class, entry: RoutineId) -> bool {
    let waits = |kind: &StmtKind| match kind {
        StmtKind::Call { routine, .. } => class[*routine].effects.delays,
        other => matches!(other, StmtKind::Delay(_)),
    };
    let loops_and_waits =
        |kind: &StmtKind| matches!(kind, StmtKind::While(_, body) if statements(body).any(|it| waits(&it.kind)));
    reached(class, [entry.0].into_iter()).into_iter().map(|id| &class.routines[id]).any(|routine| {
        routine.effects.delays
            && (routine.effects.recursive || statements(&routine.body).any(|stmt| loops_and_waits(&stmt.kind)))
    })
}

/// The constructors and servers that run once for each rebec of `main`, and soon end.
pub fn entries(model: &Model) -> HashSet<(ClassId, RoutineId)> {
    let sent: HashSet<_> = (model.statements())
        .filter_map(|stmt| if let StmtKind::Send(send) = &stmt.kind { Some(send.selector) } else { None })
        .collect();
    let first = |rebec: &Rebec| match rebec.start {
        Start::Constructor(_) => model[rebec.class].constructor,
        Start::Initial(selector, _) if !sent.contains(&selector) => model[rebec.class].servers.get(&selector).copied(),
        _ => None,
    };
    let mut entries: HashSet<_> = model.rebecs.iter().filter_map(|rebec| Some((rebec.class, first(rebec)?))).collect();
    entries.retain(|&(class, routine)| !may_idle(&model[class], routine));
    entries
}

/// The routines of a class that can run after the start.
pub fn later_routines(model: &Model, id: ClassId, start_up: &HashSet<(ClassId, RoutineId)>) -> Vec<RoutineId> {
    let class = &model[id];
    let is_later =
        |&at: &usize| class.routines[at].kind != RoutineKind::Method && !start_up.contains(&(id, RoutineId(at)));
    let mut routines = reached(class, (0..class.routines.len()).filter(is_later));
    routines.sort_unstable();
    routines.into_iter().map(RoutineId).collect()
}
