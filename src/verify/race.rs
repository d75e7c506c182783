//! Picks the way that finishes, for a model whose times have ranges.
//!
//! `native` lists every time, and is the faster for narrow ranges or many equal rebecs. The cost of windows does not
//! depend on the unit. Neither cost can be told beforehand, so the two take turns with ever more states.

use super::conclude::Verification;
use super::options::{Engine, VerifyOptions};
use crate::search::{Limits, Stop};
use crate::source::Diagnostic;

const FIRST_STATES: u64 = 100_000;
const GROWTH: u64 = 8;
/// A zone takes about as long as so many states.
const COST_OF_A_ZONE: u64 = 4;
/// `native` waits for a turn in which it has so many states for each number of the widest range.
const STATES_PER_NUMBER: u64 = 2_000;

type Verified<'a> = Result<Verification<'a>, Vec<Diagnostic>>;

pub fn race<'a>(widest: u64, options: &VerifyOptions, verify: impl Fn(&VerifyOptions) -> Verified<'a>) -> Verified<'a> {
    let most = options.limits.max_states.unwrap_or(u64::MAX);
    let mut running = vec![Engine::Native, Engine::Zones];
    let mut best: Option<Verification> = None;
    let mut errors = Vec::new();
    let mut states = FIRST_STATES;
    while !running.is_empty() {
        for engine in running.clone() {
            let is_alone = running.len() == 1;
            if engine == Engine::Native && !is_alone && states / STATES_PER_NUMBER < widest {
                continue;
            }
            let share = if engine == Engine::Zones { states / COST_OF_A_ZONE } else { states };
            let is_last = is_alone || share >= most;
            let max_states = if is_last { options.limits.max_states } else { Some(share) };
            let limits = Limits { max_states, ..options.limits.clone() };
            match verify(&VerifyOptions { engine, limits, ..options.clone() }) {
                Ok(found) => {
                    let wants_more =
                        found.falls_short() && found.stops.iter().any(|stop| matches!(stop, Stop::States(_)));
                    let is_stuck = found.falls_short();
                    let is_over = options.limits.expired().is_some();
                    if !wants_more && !is_stuck && !is_over {
                        return Ok(found);
                    }
                    best = best.filter(|best| best.open_checks() < found.open_checks()).or(Some(found));
                    running.retain(|&it| !is_over && (it != engine || wants_more && !is_last));
                    if is_over {
                        break;
                    }
                }
                Err(refusal) => {
                    errors = refusal;
                    running.retain(|&it| it != engine);
                }
            }
        }
        states = states.saturating_mul(GROWTH);
    }
    best.map(|best| with_true_cause(best, options)).ok_or(errors)
}

/// A turn's limit on states is none that the user has set. What has kept it from a longer turn is the time.
fn with_true_cause<'a>(mut found: Verification<'a>, options: &VerifyOptions) -> Verification<'a> {
    let Some(expired) = options.limits.expired() else { return found };
    for stop in found.stops.iter().filter(|stop| matches!(stop, Stop::States(_))) {
        let reasons = found.results.iter_mut().filter_map(|result| result.reason.as_mut());
        reasons.for_each(|reason| *reason = reason.replace(&stop.to_string(), &expired.to_string()));
    }
    found
}
