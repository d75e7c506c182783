//! At most how often a statement runs within one step.

use super::effects::call_groups;
use super::intervals::{Interval, Intervals};
use crate::model::arithmetic::{Binary, Domain};
use crate::model::code::statements;
use crate::model::fault::{CHOICE_COST, STEP_BUDGET};
use crate::model::{Class, Expr, LocalId, Model, RoutineId, RoutineKind, Scope, Stmt, StmtKind, Time};

/// No bound is known. Sums and products of counts stay at it.
pub const UNBOUNDED: u64 = u64::MAX;

/// The counts of one class, by routine and statement.
pub struct Repeats(Vec<Vec<u64>>);

impl Repeats {
    pub fn new(model: &Model, class: &Class, intervals: &Intervals) -> Self {
        let mut calls: Vec<_> = class.routines.iter().map(|it| u64::from(it.kind != RoutineKind::Method)).collect();
        let mut counts = vec![Vec::new(); class.routines.len()];
        // Callers come first, so that a routine's calls are all counted before it is.
        for id in call_groups(&class.routines).into_iter().rev().flatten() {
            let routine = &class.routines[id];
            let runs = if routine.effects.recursive { UNBOUNDED } else { calls[id] };
            count(Scope::new(model, class, routine), intervals, &routine.body, runs, &mut counts[id]);
            for stmt in statements(&routine.body) {
                if let StmtKind::Call { routine: callee, .. } = stmt.kind {
                    calls[callee.0] = calls[callee.0].saturating_add(counts[id][stmt.id]);
                }
            }
        }
        Self(counts)
    }

    /// For a loop, how often its body runs.
    pub fn of(&self, routine: RoutineId, stmt: &Stmt) -> u64 {
        self.0[routine.0][stmt.id]
    }

    /// Whether a step of the class may be found not to end.
    pub fn may_exceed_budget(&self, class: &Class) -> bool {
        let mut spent = 0u64;
        for (id, routine) in class.routines.iter().enumerate().filter(|(_, it)| it.effects.reachable) {
            for stmt in statements(&routine.body) {
                let cost = match stmt.kind {
                    StmtKind::Choose(..) | StmtKind::Range(..) => CHOICE_COST as u64,
                    StmtKind::While(..) | StmtKind::Call { .. } => 1,
                    _ => 0,
                };
                spent = spent.saturating_add(cost.saturating_mul(self.of(RoutineId(id), stmt)));
            }
        }
        spent > STEP_BUDGET as u64
    }
}

/// Appends the count of each statement, in the order of their ids.
fn count(scope: Scope, intervals: &Intervals, block: &[Stmt], runs: u64, counts: &mut Vec<u64>) {
    for stmt in block {
        match &stmt.kind {
            StmtKind::If(_, then, otherwise) => {
                counts.push(runs);
                count(scope, intervals, then, runs, counts);
                count(scope, intervals, otherwise, runs, counts);
            }
            StmtKind::While(test, body) => {
                // A step sees the end of one turn that waits, and the start of the next.
                let waits = scope.model.rules.time == Time::Global && always_stops(body);
                let turns = runs.saturating_mul(if waits { 2 } else { turns(scope, intervals, test, body) });
                counts.push(turns);
                count(scope, intervals, body, turns, counts);
            }
            _ => counts.push(runs),
        }
    }
}

/// Whether every way through the block meets a `delay` or a `return`.
pub fn always_stops(block: &[Stmt]) -> bool {
    block.iter().any(|stmt| match &stmt.kind {
        StmtKind::If(_, then, otherwise) => always_stops(then) && always_stops(otherwise),
        other => matches!(other, StmtKind::Delay(_) | StmtKind::Return),
    })
}

/// The local that a statement steps by a constant, and whether upwards.
fn stepped(stmt: &Stmt) -> Option<(LocalId, bool)> {
    let (StmtKind::Assign(_, Expr::Binary(op, Domain::Whole, pair)), Some((local, true))) =
        (&stmt.kind, stmt.written_local())
    else {
        return None;
    };
    let by = pair[1].constant().filter(|&by| by != 0 && by.abs() < 1 << 24 && pair[0] == Expr::local(local))?;
    matches!(op, Binary::Add | Binary::Sub).then_some((local, (by > 0) == (*op == Binary::Add)))
}

fn implies(test: &Expr, part: &Expr) -> bool {
    test == part || matches!(test, Expr::And(pair) if pair.iter().any(|side| implies(side, part)))
}

/// A loop has no more turns than there are values for a local that every turn moves in one direction.
pub fn turns(scope: Scope, intervals: &Intervals, test: &Expr, body: &[Stmt]) -> u64 {
    // With a `break`, the step comes last, under a test without which the loop ends.
    let guarded = match body.last().map(|last| &last.kind) {
        Some(StmtKind::If(goes_on, step, otherwise)) if otherwise.is_empty() && implies(test, goes_on) => &step[..],
        _ => &[],
    };
    let bound = |step: (LocalId, bool)| {
        let mut writes = statements(body).filter(|stmt| stmt.written_local().is_some_and(|(it, _)| it == step.0));
        let values = intervals.of_variable(&scope.locals[step.0.0]);
        let cannot_wrap = values.magnitude() < Interval::INT.high / 2;
        // A last turn may leave the loop without a step.
        (cannot_wrap && writes.all(|stmt| stepped(stmt) == Some(step))).then(|| (values.high - values.low + 1) as u64)
    };
    body.iter().chain(guarded).rev().filter_map(stepped).find_map(bound).unwrap_or(UNBOUNDED)
}
