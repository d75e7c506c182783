//! Bounds what meets a time, where no bound can be proved.
//!
//! In `now - stamp > backoff`, the age can be capped only if `backoff` has a bound. So the reduced model takes it to
//! be within a horizon, and checks that at each use. A deadline that grows with time is cut to "at least the
//! horizon". A search in which a check fails, or such a deadline runs out, is void and starts again with a larger one.

use super::linear::summands;
use super::roles::Roles;
use super::window::FAR;
use crate::analysis::intervals::Intervals;
use crate::model::arithmetic::{Binary, Domain, Unary};
use crate::model::code::visit_mut;
use crate::model::{Builtin, Expr, Model, Scope, Stmt, StmtKind};

struct Guards<'a> {
    scope: Scope<'a>,
    roles: &'a Roles,
    intervals: &'a Intervals,
    horizon: i64,
}

/// The model with its guards.
pub fn insert(model: &Model, roles: &Roles, intervals: &Intervals, horizon: i64) -> Model {
    let is_deadline = |expr: &Expr| *expr == Expr::Builtin(Builtin::Deadline);
    let mut operands = model.statements().flat_map(|stmt| stmt.kind.operands());
    let reads_deadlines = operands.any(|operand| operand.any(&is_deadline));
    let mut guarded = model.clone();
    for (class, original) in guarded.classes.iter_mut().zip(&model.classes) {
        for (routine, before) in class.routines.iter_mut().zip(&original.routines) {
            let guards = Guards { scope: Scope::new(model, original, before), roles, intervals, horizon };
            visit_mut(&mut routine.body, &mut |stmt| guards.statement(stmt, reads_deadlines));
        }
    }
    guarded
}

pub fn has_any(model: &Model) -> bool {
    model.statements().any(|stmt| {
        matches!(&stmt.kind, StmtKind::Send(send) if send.deadline.as_ref().is_some_and(|it| it.cap.is_some()))
            || stmt.kind.operands().iter().any(|operand| operand.any(&|part| matches!(part, Expr::Guarded(..))))
    })
}

fn total(parts: impl IntoIterator<Item = (i64, Expr)>) -> Option<Expr> {
    parts.into_iter().fold(None, |sum, (sign, part)| {
        Some(match sum {
            Some(sum) => Expr::binary(if sign > 0 { Binary::Add } else { Binary::Sub }, Domain::Whole, sum, part),
            None if sign > 0 => part,
            None => Expr::unary(Unary::Negate(Domain::Whole), part),
        })
    })
}

impl Guards<'_> {
    fn statement(&self, stmt: &mut Stmt, reads_deadlines: bool) {
        for operand in stmt.kind.operands_mut() {
            operand.walk_mut(&mut |expr| {
                if *expr == Expr::Builtin(Builtin::Arrival) {
                    let [now, waiting] = [Builtin::Now, Builtin::Waiting].map(Expr::Builtin);
                    *expr = Expr::binary(Binary::Sub, Domain::Whole, now, waiting);
                }
            });
            self.sums(std::slice::from_mut(operand));
        }
        if let StmtKind::Send(send) = &mut stmt.kind
            && let Some(deadline) = send.deadline.as_mut().filter(|_| !reads_deadlines)
        {
            let timed = summands(&deadline.time).into_iter().filter(|(_, it)| self.roles.is_timed(self.scope, it));
            deadline.cap = (timed.map(|(sign, _)| sign).sum::<i64>() > 0).then_some(self.horizon);
        }
    }

    /// Guards one sum, or the two sides of a comparison, and then what is inside their parts.
    fn sums(&self, sides: &mut [Expr]) {
        let of_side = |(side, expr)| {
            let direction = if side == 0 { 1 } else { -1 };
            summands(expr).into_iter().map(move |(sign, part)| (direction * sign, part))
        };
        let parts: Vec<_> = sides.iter().enumerate().flat_map(of_side).collect();
        let mut is_guarded = self.to_guard(&parts).into_iter();
        for side in sides {
            let parts = summands(side).into_iter().map(|(sign, part)| (sign, part.clone()));
            let marks: Vec<_> = is_guarded.by_ref().take(parts.len()).collect();
            if marks.contains(&true) {
                let (guarded, kept): (Vec<_>, Vec<_>) = parts.zip(marks).partition(|&(_, is_guarded)| is_guarded);
                let rest = total(guarded.into_iter().map(|(part, _)| part));
                let guard = rest.map(|rest| (1, Expr::Guarded(Box::new(rest), self.horizon)));
                *side = total(kept.into_iter().map(|(part, _)| part).chain(guard)).unwrap_or(Expr::int(0));
            }
            self.inside(side);
        }
    }

    fn inside(&self, expr: &mut Expr) {
        match expr {
            Expr::Binary(op, Domain::Whole, pair) if op.is_comparison() => self.sums(&mut pair[..]),
            Expr::Binary(Binary::Add | Binary::Sub, Domain::Whole, _)
            | Expr::Unary(Unary::Negate(Domain::Whole), _)
            | Expr::Guarded(..) => expr.operands_mut().into_iter().for_each(|operand| self.inside(operand)),
            _ => expr.operands_mut().into_iter().for_each(|operand| self.sums(std::slice::from_mut(operand))),
        }
    }

    /// For each part of a sum with a time in it: whether it is unbounded, and neither that time nor its partner.
    fn to_guard(&self, parts: &[(i64, &Expr)]) -> Vec<bool> {
        let is_timed = |at: &usize| self.roles.is_timed(self.scope, parts[*at].1);
        let is_point = |at: &usize| self.roles.is_point(self.scope, parts[*at].1);
        let instants: Vec<_> = (0..parts.len()).filter(is_timed).filter(is_point).collect();
        let Some(lead) = instants.first().copied().or_else(|| (0..parts.len()).find(is_timed)) else {
            return vec![false; parts.len()];
        };
        // Of three instants, as in `end + (now - paused)`, the last two are an amount.
        let has_partner = instants.len() == 1 || !instants.is_empty() && instants.len().is_multiple_of(2);
        let mut candidates = instants.iter().copied().chain((0..parts.len()).filter(is_point));
        let partner = candidates.find(|&at| has_partner && parts[at].0 != parts[lead].0);
        let is_unbounded =
            |part: &Expr| part.constant().is_none() && self.intervals.of(self.scope, part).magnitude() > FAR;
        (0..parts.len()).map(|at| at != lead && Some(at) != partner && is_unbounded(parts[at].1)).collect()
    }
}
