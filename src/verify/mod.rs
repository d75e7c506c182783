//! The pipeline: reduce, translate, choose an engine, widen a bound and retry, replay, and judge.
//!
//! A bound of our own is never the model's fault. A run that leaves one makes the [`attempt`] start again with a
//! wider one, and at the widest the answer is "undecided".

mod attempt;
pub mod checker;
mod conclude;
pub mod export;
mod judge;
pub mod network;
mod options;
mod race;
mod search;
pub mod simulate;
mod strategy;
mod tables;
mod translate;

pub use attempt::Attempt;
use std::time::Instant;

use checker::{Checker, Unavailable};
pub use conclude::{Verification, conclude};
pub use judge::{Judge, Judgement, Verdict};
use network::{Answered, Subject};
pub use options::{Engine, VerifyOptions};
pub use search::{Asked, Search};
pub use translate::{encoded, size_network, translate, with_enough_rebecs};

use crate::analysis::ranges;
use crate::encode::Timing;
use crate::logic::findings::Exceeded;
use crate::model::Ties;
use crate::model::check::{Check, Kind};
use crate::model::measure::Figure;
use crate::rebeca::Loaded;
use crate::reduce::Wish;
use crate::search::Limits;
use crate::source::Diagnostic;

pub fn verify<'a>(loaded: &'a Loaded, options: &VerifyOptions) -> Result<Verification<'a>, Vec<Diagnostic>> {
    let mut verification = by_some_engine(loaded, options)?;
    if loaded.is_taken_for_core() {
        let note =
            "this model has LTL and no time, so it is taken for Core Rebeca: ties are fifo (--ties any overrides)";
        verification.notes.push(note.into());
    }
    compare_with_fifo(&mut verification, options);
    compare_with_fairness(&mut verification, options);
    Ok(verification)
}

/// With `auto`, whatever keeps the network from an answer leads to the built-in engines.
fn by_some_engine<'a>(loaded: &'a Loaded, options: &VerifyOptions) -> Result<Verification<'a>, Vec<Diagnostic>> {
    match (Checker::choose(options), options.engine) {
        (Err(Unavailable::NotWanted), _) => by_native(loaded, options),
        (Ok(verifyta), Engine::Auto) => in_turns(loaded, &verifyta, options),
        (Ok(checker), _) => by_network(loaded, &checker, options),
        (Err(Unavailable::Because(why)), Engine::Auto) => instead_of_verifyta(loaded, options, &why),
        (Err(Unavailable::Because(why)), _) => by_network(loaded, &Checker::Missing(why), options),
    }
}

fn instead_of_verifyta<'a>(
    loaded: &'a Loaded,
    options: &VerifyOptions,
    why: &str,
) -> Result<Verification<'a>, Vec<Diagnostic>> {
    let mut verification = by_built_in(loaded, options)?;
    verification.notes.insert(0, format!("using the {} engine: {why}", verification.engine.as_str()));
    Ok(verification)
}

/// verifyta goes first, for a while. If the built-in engines do not finish either, it gets the time that is left.
fn in_turns<'a>(
    loaded: &'a Loaded,
    verifyta: &Checker,
    options: &VerifyOptions,
) -> Result<Verification<'a>, Vec<Diagnostic>> {
    let start = Instant::now();
    let patient = VerifyOptions { limits: options.limits.for_a_turn(options.patience), ..options.clone() };
    let first = match by_network(loaded, verifyta, &patient) {
        Ok(found) if !found.falls_short() || options.limits.expired().is_some() => return Ok(found),
        Ok(found) => found,
        Err(errors) => return instead_of_verifyta(loaded, options, errors.first().map_or("", |error| &error.message)),
    };
    let was_cut_off = patient.limits.expired().is_some();
    let why = match first.results.iter().filter(|it| it.verdict == Verdict::Undecided).find_map(|it| it.reason.clone())
    {
        Some(reason) if !was_cut_off => format!("verifyta has not decided every check, as {reason}"),
        _ => format!("verifyta has not finished in {:.0} s (--patience)", start.elapsed().as_secs_f64()),
    };
    let second = instead_of_verifyta(loaded, options, &why)?;
    let tries_again = was_cut_off && second.falls_short() && options.limits.expired().is_none();
    let third = tries_again.then(|| by_network(loaded, verifyta, options).ok()).flatten();
    let better = |best: Verification<'a>, other: Verification<'a>| {
        if other.open_checks() < best.open_checks() { other } else { best }
    };
    Ok(third.into_iter().chain([first]).fold(second, better))
}

/// That is `native`, unless times have ranges that clocks can decide.
fn by_built_in<'a>(loaded: &'a Loaded, options: &VerifyOptions) -> Result<Verification<'a>, Vec<Diagnostic>> {
    let may_race = options.reductions != Wish::Nothing && ranges::has_ranges(&loaded.model);
    let sliced = may_race.then(|| Attempt::new(loaded, &options.reductions).reduced.model);
    let Some(model) = sliced.filter(|model| Timing::of(model) == Timing::Windows) else {
        return by_native(loaded, options);
    };
    race::race(ranges::widest(&model) as u64, options, |options| match options.engine {
        Engine::Zones => by_network(loaded, &Checker::Zones, options),
        _ => by_native(loaded, options),
    })
}

fn by_native<'a>(loaded: &'a Loaded, options: &VerifyOptions) -> Result<Verification<'a>, Vec<Diagnostic>> {
    let attempt = Attempt::new(loaded, &options.reductions);
    let checks: Vec<_> = (0..loaded.checks.len()).collect();
    settle(attempt, &options.limits, |attempt| Ok(strategy::by_native(attempt, &checks, options)))
}

fn by_network<'a>(
    loaded: &'a Loaded,
    checker: &Checker,
    options: &VerifyOptions,
) -> Result<Verification<'a>, Vec<Diagnostic>> {
    let mut attempt = Attempt::new(loaded, &options.reductions);
    size_network(&mut attempt, &options.limits)?;
    settle(attempt, &options.limits, |attempt| network_searches(attempt, checker, options))
}

/// The checker's search, and those of `native` for what UPPAAL cannot express.
fn network_searches(
    attempt: &Attempt,
    checker: &Checker,
    options: &VerifyOptions,
) -> Result<Vec<Search>, Vec<Diagnostic>> {
    let checks = &attempt.loaded.checks;
    let judge = Judge::new(&attempt.loaded.model);
    let subject =
        Subject { reduced: &attempt.reduced, checks, translation: &encoded(attempt, &options.limits)?, judge: &judge };
    let Answered { findings, beyond, failure } = network::answer(subject, checker, &options.limits)?;
    if let Some(failure) = failure.filter(|_| options.engine == Engine::Auto) {
        return Err(vec![Diagnostic::error(failure)]);
    }
    let asked = (0..checks.len()).map(Asked::whole).collect();
    let mut searches = vec![Search { engine: checker.engine(), asked, findings, is_counted: true }];
    if !beyond.is_empty() {
        let others = strategy::by_native(attempt, &beyond, options);
        searches.extend(others.into_iter().map(|search| Search { is_counted: false, ..search }));
    }
    Ok(searches)
}

/// Searches until no bound of ours is in the way.
fn settle<'a>(
    mut attempt: Attempt<'a>,
    limits: &Limits,
    search: impl Fn(&Attempt) -> Result<Vec<Search>, Vec<Diagnostic>>,
) -> Result<Verification<'a>, Vec<Diagnostic>> {
    loop {
        let searches = search(&attempt)?;
        let mut exceeded: Vec<Exceeded> = Vec::new();
        for &bound in searches.iter().flat_map(|search| &search.findings.gaps.exceeded) {
            exceeded.extend((!exceeded.contains(&bound)).then_some(bound));
        }
        if limits.expired().is_none() && attempt.widen(&exceeded) {
            continue;
        }
        let verification = conclude(&attempt, searches, limits);
        // A trace of replaced numbers fails to replay if a true one wraps around on the way.
        if !(verification.results.iter().any(Judgement::is_refuted) && attempt.give_up_values()) {
            return Ok(verification);
        }
    }
}

/// An untimed model that fails may be Core Rebeca, and fail only because ties are taken in any order.
fn compare_with_fifo(verification: &mut Verification, options: &VerifyOptions) {
    let Verification { loaded, engine, results, notes, .. } = verification;
    let is_failure = |(index, result): &(usize, &Judgement)| {
        let is_allowed = matches!(loaded.checks[*index].kind, Kind::Safety(it) if options.allowed.contains(&it));
        result.verdict == Verdict::Violated && !is_allowed
    };
    let failures: Vec<_> = results.iter().enumerate().filter(is_failure).map(|(index, _)| index).collect();
    if failures.is_empty() || loaded.model.rules.ties == Ties::Fifo || loaded.model.uses_time() {
        return;
    }
    let Some(core) = loaded.with_fifo_ties() else { return };
    // The engine that has just answered may be the only one that can.
    let search = if *engine == Engine::Native { by_native } else { by_some_engine };
    let Ok(under_fifo) = search(&core, options) else { return };
    for &index in &failures {
        results[index].under_fifo = Some(under_fifo.results[index].verdict);
    }
    if failures.iter().any(|&index| results[index].under_fifo != Some(Verdict::Violated)) {
        let note =
            "this model uses no time; if it is Core Rebeca, whose queues are first in, first out, pass --ties fifo";
        notes.push(note.into());
    }
}

/// A run on which a rebec never gets its turn may be the only kind that fails.
fn compare_with_fairness(verification: &mut Verification, options: &VerifyOptions) {
    const FEWEST_STATES: u64 = 1_000_000;
    let Verification { loaded, results, states, .. } = verification;
    let is_suspect = |(check, result): &(&Check, &Judgement)| {
        result.starved.is_some()
            && check.kind != Kind::Tctl
            && (result.verdict == Verdict::Violated || result.figure.is_some())
    };
    let suspects: Vec<_> = loaded.checks.iter().zip(&*results).map(|it| is_suspect(&it)).collect();
    let Some(fair) = suspects.contains(&true).then(|| loaded.with_weak_fairness()).flatten() else { return };
    let most = options.limits.max_states.unwrap_or(u64::MAX).min(FEWEST_STATES.max(4 * states.unwrap_or(0)));
    let options =
        VerifyOptions { limits: Limits { max_states: Some(most), ..options.limits.clone() }, ..options.clone() };
    let Ok(under_fairness) = by_native(&fair, &options) else { return };
    for ((result, fair), is_suspect) in results.iter_mut().zip(under_fairness.results).zip(suspects) {
        result.needs_unfair_run =
            is_suspect && fair.verdict == Verdict::Holds && fair.figure != Some(Figure::Unbounded);
    }
}
