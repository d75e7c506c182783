//! What Erlang's compiler cannot take.

use crate::model::code::statements;
use crate::model::{Expr, Model, Routine, Stmt, StmtKind};
use crate::source::{Diagnostic, Span};

/// A function has at most 255 arguments. One is the rebec's record.
const PARAMETERS: usize = 250;
/// A function has about a thousand registers for the values that it waits with.
const NESTING: usize = 250;

fn depth(expr: &Expr) -> usize {
    1 + expr.operands().into_iter().map(depth).max().unwrap_or(0)
}

fn too_deep(block: &[Stmt], outer: usize) -> Option<Span> {
    block.iter().find_map(|stmt| match &stmt.kind {
        kind if outer + kind.operands().into_iter().map(depth).max().unwrap_or(0) > NESTING => Some(stmt.span),
        StmtKind::If(_, then, otherwise) => too_deep(then, outer + 1).or_else(|| too_deep(otherwise, outer + 1)),
        StmtKind::While(_, body) => too_deep(body, outer + 1),
        _ => None,
    })
}

pub fn refusal(model: &Model, routine: &Routine) -> Option<Diagnostic> {
    let long_send = statements(&routine.body)
        .find(|stmt| matches!(&stmt.kind, StmtKind::Send(send) if send.arguments.len() > PARAMETERS));
    let too_many = (routine.parameter_count > PARAMETERS).then_some(routine.span).or(long_send.map(|send| send.span));
    if let Some(span) = too_many {
        let message = format!("Erlang cannot take more than {PARAMETERS} parameters");
        return Some(model.source.error(span, message).hint("pass an array"));
    }
    let message = format!("Erlang cannot take code that nests more than {NESTING} deep");
    Some(model.source.error(too_deep(&routine.body, 0)?, message).hint("move a part into a variable or a method"))
}
