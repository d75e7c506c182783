//! Asks all `A[]` queries as one, since each costs a whole search if it holds.
//!
//! If the conjunction holds, so does each. If not, the last state of the trace tells which queries to ask on their own,
//! and the others are joined again. That reading only picks the order of the questions: every verdict is verifyta's.

use crate::source::Source;
use crate::uppaal::answer::NetworkTrace;
use crate::uppaal::ast::{BinaryOp, Expr, ExprKind, Formula, UnaryOp};
use crate::uppaal::build::all;
use crate::uppaal::queries::WrittenQuery;

/// A longer conjunction might nest deeper than a parser allows.
pub const MOST_JOINED: usize = 64;

/// The `p` of an `A[] p`.
pub fn invariant(query: &str) -> Option<Expr> {
    let Ok(Formula::Invariantly(p)) = WrittenQuery::whole(&Source::new("query", query)).formula else { return None };
    // UPPAAL 4.1 and 5 bind these words differently, so such a query is passed on as it is written.
    let mut words = query.split(|c: char| !c.is_alphanumeric() && c != '_');
    let is_plain = p.to_string() == query.trim_start_matches("A[]").trim()
        || matches!(p.kind, ExprKind::Unary(..)) && query == Formula::Invariantly(p.clone()).to_string();
    (is_plain || !words.any(|word| ["and", "or", "not", "imply", "xor", "forall", "exists"].contains(&word)))
        .then_some(p)
}

pub fn conjunction<'e>(invariants: impl Iterator<Item = &'e Expr>) -> String {
    Formula::Invariantly(all(invariants.cloned())).to_string()
}

/// Whether the invariant is true where the trace ends, if that is easy to tell.
pub fn truth_at_end(invariant: &Expr, trace: &NetworkTrace) -> Option<bool> {
    Some(value(invariant, trace)? != 0)
}

fn value(expr: &Expr, trace: &NetworkTrace) -> Option<i64> {
    let truth = match &expr.kind {
        ExprKind::Int(number) => return Some(*number),
        ExprKind::Bool(truth) => *truth,
        ExprKind::Unary(UnaryOp::Not, operand) => value(operand, trace)? == 0,
        ExprKind::Binary(op, left, right) => {
            let (a, b) = (value(left, trace)?, value(right, trace)?);
            match op {
                BinaryOp::Eq => a == b,
                BinaryOp::Ne => a != b,
                BinaryOp::Lt => a < b,
                BinaryOp::Le => a <= b,
                BinaryOp::Gt => a > b,
                BinaryOp::Ge => a >= b,
                BinaryOp::And => a != 0 && b != 0,
                BinaryOp::Or => a != 0 || b != 0,
                BinaryOp::Imply => a == 0 || b != 0,
                _ => return None,
            }
        }
        _ => {
            let name = expr.to_string();
            let place = trace.names.variables.iter().position(|known| *known == name)?;
            return trace.states.last()?.values.get(place).map(|&value| value.into());
        }
    };
    Some(truth.into())
}
