//! Every failure of a random model is explained, whichever engine and reductions found it.
//!
//! The story of a formula is worked out from the replayed run, apart from the engine. So a formula that has one has a
//! run that really shows it.

use super::agreement::{Agreement, by_native, require};
use super::for_seeds;
use super::generate::{Case, crowd};
use crate::model::Time;
use crate::model::check::{Hazard, Kind, Question};
use crate::reduce::{Reduction, Wish};
use crate::report::CheckOutcome;
use crate::semantics::Semantics;
use crate::verify::{Engine, Verdict, VerifyOptions, verify};

fn is_explained(case: &Case, time: Time, options: &VerifyOptions) -> Agreement {
    let loaded = case.load(time);
    let Ok(verification) = verify(&loaded, options) else { return Ok("no network") };
    let model = &verification.loaded.model;
    let semantics = Semantics::new(model);
    let mut kind = "no formula fails";
    for (check, judgement) in verification.loaded.checks.iter().zip(verification.results) {
        let name = &check.name;
        for pair in judgement.run.iter().flat_map(|(run, _)| run.transitions.windows(2)) {
            let again = semantics.inspect(&pair[0].state, &pair[1], |_| {});
            require!((&again.state, again.fault) == (&pair[1].state, pair[1].fault), "a step of `{name}` runs anew");
        }
        let has_run = judgement.run.is_some();
        let is_followed = judgement.facts.iter().any(|fact| fact.shown_at.is_some());
        require!(has_run || !is_followed, "the run for `{name}` does not replay");
        let outcome = CheckOutcome::new(model, check, judgement, &[]);
        require!(outcome.shown.is_some() == has_run, "the run for `{name}` does not show it");
        match (&check.question, outcome.verdict) {
            (Question::Tctl(..), Verdict::Violated) => {
                require!(outcome.grounds.part.is_some(), "no part of `{name}` is blamed: {:?}", outcome.reason);
                kind = if is_followed { "a run for any formula" } else { kind.min("a pattern or a fact") };
            }
            (Question::Tctl(..), _) => {
                require!(outcome.details.is_empty() != has_run, "`{name}` has a run and no story")
            }
            _ if check.kind == Kind::Safety(Hazard::Deadlock) => {
                require!(outcome.grounds.final_state.is_some() == has_run, "a deadlock has no final state");
            }
            (Question::Avoids(_), _) => {}
            _ if matches!(check.kind, Kind::Ltl | Kind::Measure) => {}
            _ => require!(outcome.grounds.operands.is_empty() != has_run, "`{name}` has a run and no values"),
        }
    }
    Ok(kind)
}

#[test]
fn every_failure_is_explained() {
    let shortcuts = Wish::Only([Reduction::Slice, Reduction::Values, Reduction::Symmetry, Reduction::Order].into());
    let counts = for_seeds(30, Case::new, |case| {
        is_explained(case, Time::Floating, &by_native(Wish::Automatic))?;
        is_explained(case, Time::Global, &by_native(shortcuts.clone()))?;
        is_explained(case, Time::Global, &VerifyOptions { engine: Engine::Zones, ..by_native(Wish::Automatic) })?;
        is_explained(case, Time::Global, &by_native(Wish::Nothing))
    });
    assert!(counts.contains_key("a run for any formula") || counts.values().sum::<u64>() < 30, "{counts:?}");
}

#[test]
fn failures_of_crowds_are_explained_in_the_real_names() {
    let wish = Wish::Only([Reduction::Symmetry, Reduction::Order].into());
    let counts = for_seeds(60, crowd, |case| is_explained(case, Time::Global, &by_native(wish.clone())));
    assert!(counts.len() > 1 || counts.values().sum::<u64>() < 60, "{counts:?}");
}
