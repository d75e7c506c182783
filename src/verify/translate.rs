//! The product's main job: a model as a network of timed automata.
//!
//! A network must fix what the model leaves open, such as a bag without a bound. A short search of the model gives
//! those sizes, and a query of the network tells whether they suffice.

use std::borrow::Cow;

use super::attempt::Attempt;
use super::checker::Checker;
use super::options::VerifyOptions;
use crate::encode::{self, DEEPEST, Timing, Translation};
use crate::model::Capacity;
use crate::native::{self, Sizes};
use crate::rebeca::Loaded;
use crate::reduce::Wish;
use crate::search::Limits;
use crate::source::{Diagnostic, Source};

/// How far the model is searched to size a network.
const PILOT_STATES: u64 = 100_000;
const PILOT_ZONES: u64 = 20_000;

/// The network that is written to a file.
pub fn translate(loaded: &Loaded, options: &VerifyOptions) -> Result<Translation, Vec<Diagnostic>> {
    let mut attempt = Attempt::new(loaded, &options.reductions);
    size_network(&mut attempt, &options.limits)?;
    size_windows(&mut attempt, &options.limits)?;
    encoded(&attempt, &options.limits)
}

/// A network with windows is sized by a short search of itself, as `native` would list every time.
fn size_windows(attempt: &mut Attempt, limits: &Limits) -> Result<(), Vec<Diagnostic>> {
    let short = Limits { max_states: Some(PILOT_ZONES), progress: None, ..limits.clone() };
    while Timing::of(&attempt.reduced.model) == Timing::Windows {
        let translation = encoded(attempt, limits)?;
        let xml = Source::new("the generated network", &translation.xml);
        let Ok(checked) = Checker::Zones.check(&xml, None, &[], &short) else { break };
        let trace = checked.answers[translation.within_bounds].1.trace.as_ref();
        let exceeded = trace.and_then(|trace| translation.exceeded(&attempt.reduced.model, trace));
        if !attempt.widen(exceeded.as_slice()) {
            break;
        }
    }
    Ok(())
}

pub fn encoded(attempt: &Attempt, limits: &Limits) -> Result<Translation, Vec<Diagnostic>> {
    encode::translate(&attempt.reduced, &attempt.loaded.checks, &attempt.bounds, &super::tables::fill(attempt, limits)?)
}

/// The model with pools as large as a short search shows that it needs.
pub fn with_enough_rebecs(loaded: &Loaded, limits: &Limits) -> Loaded {
    if !loaded.model.has_pools() {
        return loaded.clone();
    }
    let mut attempt = Attempt::new(loaded, &Wish::Automatic);
    pilot(&mut attempt, limits);
    Cow::into_owned(attempt.loaded)
}

fn pilot(attempt: &mut Attempt, limits: &Limits) -> Sizes {
    let limits = Limits { max_states: Some(PILOT_STATES), progress: None, ..limits.clone() };
    loop {
        let seen = native::sizes(&attempt.reduced, &limits);
        if !attempt.widen(&seen.exceeded) {
            return seen;
        }
    }
}

pub fn size_network(attempt: &mut Attempt, limits: &Limits) -> Result<(), Vec<Diagnostic>> {
    let model = &attempt.reduced.model;
    let routines = model.live_classes().flat_map(|(_, class)| &class.routines);
    let recursion = routines.filter(|it| it.effects.reachable && it.effects.recursive).map(|it| it.span).min();
    let has_open_bag = model.live_classes().any(|(_, class)| matches!(class.bag, Capacity::Assumed(_)));
    let has_open_pool = model.has_pools() && matches!(model.pool, Capacity::Assumed(_));
    let is_sized = recursion.is_none() && !has_open_bag && !has_open_pool && !attempt.reduced.numbers.is_guarded;
    if is_sized || Timing::of(model) == Timing::Windows {
        return Ok(());
    }
    let seen = pilot(attempt, limits);
    let model = &attempt.reduced.model;
    if let Some(span) = recursion.filter(|_| seen.deepest_call > DEEPEST) {
        let message = format!(
            "UPPAAL has no recursion, and calls here nest deeper than the {DEEPEST} levels that are written out"
        );
        return Err(vec![model.source.error(span, message).hint("write a loop, or verify with --engine native")]);
    }
    let margin = if seen.is_complete { 1 } else { 2 };
    for (rebec, peak) in model.rebecs.iter().zip(seen.peak_bags) {
        let bound = &mut attempt.bounds.bags[rebec.class.0];
        *bound = (margin * peak).min(model[rebec.class].bag.slots()).max(*bound);
    }
    attempt.bounds.depth = (margin * seen.deepest_call).min(DEEPEST);
    Ok(())
}
