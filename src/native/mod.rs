//! The engine that explores the model itself.
//!
//! Code is compiled once ([`program`], [`machine`]). Local states and messages are numbered ([`store`]), so that a
//! state is a few bytes a rebec ([`snapshot`]) and the outcomes of a step can be kept ([`steps`]). A [`worker`] makes
//! the successors of a state, and [`system`] hands them to the search. Two states are stored as one only if every check
//! that is watched has the same answer from both.

mod actor;
mod compiled;
mod conclusions;
mod decisions;
mod figures;
mod growth;
mod insights;
mod machine;
mod numbers;
mod ordering;
mod program;
mod renaming;
mod shortcuts;
mod snapshot;
mod space;
mod start;
mod steps;
mod store;
mod system;
mod time;
mod tracer;
mod variables;
mod views;
mod watch;
mod ways;
mod worker;

use std::collections::BTreeSet;

use compiled::Compiled;
use conclusions::Conclusions;
pub use conclusions::Purpose;
pub use space::{Space, Unfinished, with_space};
use system::System;
use tracer::Tracer;
use watch::{Target, Watch};

use crate::logic::RunQuestion;
use crate::logic::findings::{Exceeded, Findings, Trace};
use crate::model::arithmetic::Computation;
use crate::model::check::{Check, Hazard};
use crate::reduce::Reduced;
use crate::search::{Limits, Request, Stop, explore};
use crate::semantics::replay::Script;
use crate::semantics::view::Evidence;

/// One search. `allowed` are the hazards that are no reason to cut it short.
pub fn check(reduced: &Reduced, checks: &[Check], allowed: &[Hazard], limits: &Limits, purpose: Purpose) -> Findings {
    let questions: Vec<_> = checks.iter().map(|check| RunQuestion::of(&reduced.model, check)).collect();
    let mut atoms = Vec::new();
    for (index, question) in questions.iter().enumerate() {
        atoms.extend(question.iter().flat_map(RunQuestion::atoms).map(|atom| (index, atom)));
        let asked = &checks[index].question;
        if asked.is_about_runs() && asked.formula().is_none() {
            atoms.extend(asked.predicates().into_iter().map(|atom| (index, atom.clone())));
        }
    }
    let watch = Watch::new(checks, &atoms, allowed);
    let compiled = Compiled::new(reduced, &watch, limits);
    let mut explored = explore(&System(&compiled), &Request { goals: &watch.goals, extent: watch.extent(), limits });
    let grace = limits.with_grace();
    let afterwards = compiled.within(&grace);
    let explorers = std::mem::take(&mut explored.workers);
    Conclusions { explored: &explored, explorers, purpose, tracer: Tracer::new(&afterwards) }
        .findings(checks, &questions)
}

/// The script of a run through the states that a network's trace shows, which `is_right` accepts.
pub fn follow(reduced: &Reduced, evidence: &Evidence, limits: &Limits, is_right: &dyn Fn(&Script) -> bool) -> Trace {
    let watch = Watch::new(&[], &[], &Hazard::ALL);
    let compiled = Compiled::new(reduced, &watch, limits);
    // A network makes its choices one by one, so a step may have more combinations than could ever be listed.
    let within = |most_outcomes| views::follow(&Compiled { most_outcomes, ..compiled.clone() }, evidence, is_right);
    [1 << 12, 1 << 22].into_iter().find_map(within).ok_or_else(|| compiled.no_trace())
}

/// What a search has seen of the sizes that a network has to fix beforehand.
pub struct Sizes {
    /// By rebec.
    pub peak_bags: Vec<usize>,
    pub deepest_call: usize,
    pub exceeded: Vec<Exceeded>,
    pub is_complete: bool,
}

pub fn sizes(reduced: &Reduced, limits: &Limits) -> Sizes {
    let watch = Watch::new(&[], &[], &Hazard::ALL);
    let compiled = Compiled::new(reduced, &watch, limits);
    let explored = explore(&System(&compiled), &Request { goals: &watch.goals, extent: watch.extent(), limits });
    Sizes {
        peak_bags: insights::peak_bags(&explored.workers).into_iter().map(|peak| peak.slots).collect(),
        deepest_call: explored.workers.iter().map(|it| it.worker.steps.machine.deepest_call).max().unwrap_or(0),
        exceeded: Target::exceeded(&explored.found),
        is_complete: explored.stop.is_none(),
    }
}

/// The computations with doubles that a search meets, and whether it has met its limit of states. It stops soon after
/// `most` of them.
pub fn computations(reduced: &Reduced, most: usize, limits: &Limits) -> (BTreeSet<Computation>, bool) {
    let mut watch = Watch::new(&[], &[], &Hazard::ALL);
    watch.most_computations = most;
    let compiled = Compiled::new(reduced, &watch, limits);
    let explored = explore(&System(&compiled), &Request { goals: &watch.goals, extent: watch.extent(), limits });
    let met = explored.workers.iter().flat_map(|it| &it.worker.steps.machine.computations);
    (met.copied().collect(), matches!(explored.stop, Some(Stop::States(_))))
}

/// Every reachable state, and how many transitions each rebec takes. Nothing if the search does not end.
#[cfg(test)]
pub fn reachable(reduced: &Reduced, limits: &Limits) -> Option<(Vec<crate::semantics::view::View>, Vec<u64>)> {
    let always = [(0, crate::model::Expr::bool(true))];
    let watch = Watch::new(&[], &always, &Hazard::ALL);
    let compiled = Compiled::new(reduced, &watch, limits);
    let extent = crate::search::Extent::NamedGraph { label_words: 2 };
    let mut explored = explore(&System(&compiled), &Request { goals: &watch.goals, extent, limits });
    let is_whole = explored.stop.is_none() && Target::OWN_BOUNDS.iter().all(|it| explored.found[it.goal()].is_none());
    let mut worker = explored.workers.pop().filter(|_| is_whole)?.worker;
    let names = &explored.graph.as_ref()?.names;
    let taken = |id: usize| names.iter().filter(|name| name.mover as usize == id).count() as u64;
    let views = explored.ids().map(|id| worker.view(explored.state(id), views::Growing::Hidden));
    Some((views.collect(), (0..reduced.model.rebecs.len()).map(taken).collect()))
}
