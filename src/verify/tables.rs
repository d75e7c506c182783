//! Fills the tables that stand for arithmetic on doubles, from a search of the model.
//!
//! The search need not be complete: a run of the network that leaves the tables says so, and they are filled further.

use std::collections::BTreeSet;

use super::attempt::Attempt;
use crate::encode;
use crate::model::Model;
use crate::model::arithmetic::{Computation, RealOperation};
use crate::native;
use crate::search::Limits;
use crate::source::Diagnostic;

/// The rows of all tables together.
const MOST_ROWS: usize = 500_000;
const GROWTH: u64 = 4;
/// One filling searches at most so many times as far as it starts.
const MOST_GROWTH: u64 = 64;

/// Searches ever further, until the search ends or finds nothing new.
pub fn fill(attempt: &Attempt, limits: &Limits) -> Result<BTreeSet<Computation>, Vec<Diagnostic>> {
    let model = &attempt.reduced.model;
    let mut known = BTreeSet::new();
    if !encode::needs_tables(model) {
        return Ok(known);
    }
    let most = limits.max_states.unwrap_or(u64::MAX).min(MOST_GROWTH * attempt.table_states);
    let mut states = attempt.table_states;
    loop {
        let limits = Limits { max_states: Some(states.min(most)), progress: None, ..limits.clone() };
        let (met, wants_states) = native::computations(&attempt.reduced, MOST_ROWS, &limits);
        if met.len() > MOST_ROWS {
            return Err(vec![refusal(model, &met)]);
        }
        if !wants_states || states >= most || met.len() == known.len() {
            return Ok(met);
        }
        (known, states) = (met, states * GROWTH);
    }
}

/// Blames the first use of the operation that has the most rows.
fn refusal(model: &Model, met: &BTreeSet<Computation>) -> Diagnostic {
    let operations: Vec<_> = met.iter().map(|&(operation, _)| operation).collect();
    let largest = operations.chunk_by(|a, b| a == b).max_by_key(|rows| rows.len()).map(|rows| rows[0]);
    let mut statements = model.statements();
    let user = statements
        .find(|stmt| stmt.kind.operands().iter().any(|it| it.any(&|part| RealOperation::of(part) == largest)));
    let message =
        format!("the doubles of this model take too many values: a network has tables for {MOST_ROWS} results");
    let hint = "round them to a fixed step, or verify with --engine native";
    model.source.error(user.map(|stmt| stmt.span).unwrap_or_default(), message).hint(hint)
}
