//! One seeded random run.

use num_traits::ToPrimitive;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::state::{Move, State, Transition};
use super::{Chooser, Semantics};
use crate::model::fault::Fault;
use crate::model::{Capacity, Model};
use crate::source::Span;

/// A run is cut after so many steps in which no time passes. An untimed model has only such steps.
pub const STEPS_AT_ONE_INSTANT: usize = 10_000;

struct Dice<'m>(ChaCha8Rng, &'m Model);

impl Chooser for Dice<'_> {
    fn choose(&mut self, site: Span, count: usize) -> usize {
        let Some(weights) = self.1.weights.get(&site) else { return self.0.random_range(0..count as u64) as usize };
        let mut left: f64 = self.0.random_range(0.0..1.0);
        let drawn = weights.iter().position(|weight| {
            left -= weight.to_f64().unwrap_or(0.0);
            left < 0.0
        });
        drawn.unwrap_or(count).min(count - 1)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum End {
    Whole,
    /// Time stood still, or a bag without a bound kept growing.
    Cut,
    /// A pool whose size is not the user's ran out.
    OutOfRebecs,
}

/// Shows each step of a run to `watch`, until that gives false. Steps at the time `until` are still taken.
pub fn walk(semantics: &Semantics, seed: u64, until: i64, mut watch: impl FnMut(&Transition) -> bool) -> End {
    let model = semantics.model;
    let mut dice = Dice(ChaCha8Rng::seed_from_u64(seed), model);
    let mut step = semantics.apply(&State::blank(model), Move::Start, &mut dice);
    let mut at_this_instant = 0;
    loop {
        if let (Some((Fault::PoolExhausted(_), _)), Capacity::Assumed(_)) = (step.fault, model.pool) {
            return End::OutOfRebecs;
        }
        if !watch(&step) || step.fault.is_some() {
            return End::Whole;
        }
        let state = &step.state;
        if at_this_instant == STEPS_AT_ONE_INSTANT
            || model.rebec_ids().any(|id| state.rebecs[id.0].bag.len() > model.class_of(id).bag.slots())
        {
            return End::Cut;
        }
        let moves = semantics.moves(state);
        let cause = match moves[..] {
            [] => return End::Whole,
            [Move::Wait(time)] if state.now + time > until => return End::Whole,
            _ if state.now > until => return End::Whole,
            _ => moves[dice.choose(Span::default(), moves.len())],
        };
        let next = semantics.apply(state, cause, &mut dice);
        at_this_instant = if next.state.now == state.now { at_this_instant + 1 } else { 0 };
        step = next;
    }
}
