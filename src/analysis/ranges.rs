//! The ranges of a model, and which of them only decide a time.
//!
//! Such a range can be left to a clock, unless the model could find out which time it was.

use std::collections::{HashMap, HashSet};

use super::intervals::Intervals;
use crate::model::code::statements;
use crate::model::{Builtin, Expr, LocalId, Model, Role, Scope, Stmt, StmtKind};
use crate::source::Span;

/// What a range is the time of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Timed {
    Delay,
    /// The `after` of the send at this place.
    Send(Span),
}

/// The locals that a range sets, and that are read only as a whole `delay` or `after` in the same step.
pub fn timed_locals(scope: Scope) -> HashMap<LocalId, Timed> {
    let mut reads = vec![0; scope.locals.len()];
    let mut timed = HashMap::new();
    let mut drawn = HashSet::new();
    for stmt in statements(scope.body) {
        stmt.walk_expressions(&mut |expr| expr.as_local().into_iter().for_each(|local| reads[local.0] += 1));
        let (time, of) = match &stmt.kind {
            StmtKind::Delay(time) => (time, Timed::Delay),
            StmtKind::Send(send) => (&send.after, Timed::Send(stmt.span)),
            StmtKind::Call { routine, .. } if scope.routines[routine.0].effects.delays => {
                drawn.clear();
                continue;
            }
            _ => {
                drawn.extend(range_of(stmt).map(|(local, _)| local));
                continue;
            }
        };
        timed.extend(time.as_local().filter(|local| drawn.contains(local)).map(|local| (local, of)));
    }
    timed.retain(|local, _| reads[local.0] == 1);
    timed
}

fn range_of(stmt: &Stmt) -> Option<(LocalId, &[Expr; 2])> {
    if let StmtKind::Range(local, ends) = &stmt.kind { Some((*local, ends)) } else { None }
}

pub fn has_ranges(model: &Model) -> bool {
    model.scopes().any(|scope| statements(scope.body).any(|stmt| range_of(stmt).is_some()))
}

/// By the place of the range.
pub fn timed_ranges(model: &Model) -> HashMap<Span, Timed> {
    let mut ranges = HashMap::new();
    for scope in model.scopes() {
        let timed = timed_locals(scope);
        ranges.extend(statements(scope.body).filter_map(|stmt| Some((stmt.span, *timed.get(&range_of(stmt)?.0)?))));
    }
    ranges
}

/// No range with these ends has more numbers.
pub fn most_numbers(intervals: &Intervals, scope: Scope, ends: &[Expr; 2]) -> i64 {
    (intervals.of(scope, &ends[1]).high - intervals.of(scope, &ends[0]).low + 1).max(1)
}

/// No range of the model has more numbers.
pub fn widest(model: &Model) -> i64 {
    let intervals = &Intervals::new(model);
    let sizes = model.scopes().flat_map(|scope| {
        statements(scope.body).filter_map(range_of).map(move |(_, ends)| most_numbers(intervals, scope, ends))
    });
    sizes.max().unwrap_or(1)
}

/// A timer, or a statement that reads a time.
pub fn reader_of_time(model: &Model) -> Option<Span> {
    let is_time = |expr: &Expr| matches!(expr, Expr::Builtin(it) if !matches!(it, Builtin::This | Builtin::Sender));
    let mut all = model.statements();
    let reader = all.find(|stmt| stmt.kind.operands().iter().any(|operand| operand.any(&is_time)));
    let timer = model.live_classes().flat_map(|(_, class)| &class.fields).find(|it| it.role == Role::Timer);
    reader.map(|stmt| stmt.span).or(timer.map(|field| field.span))
}
