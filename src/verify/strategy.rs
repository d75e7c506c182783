//! Which searches `native` makes, and with which of `symmetry` and `order`.
//!
//! Those two give up the shortest trace and the exact peak of a bag. So unless they are asked for, a trial without
//! them comes first, and a small model ends there. After it the checks are sorted by the symmetry that they leave and by
//! whether they allow `order`, and each sort gets a search. Every check is in a search that keeps its verdict.

use super::attempt::Attempt;
use super::options::{Engine, VerifyOptions};
use super::search::{Asked, Search};
use crate::logic::findings::{Claim, Finding};
use crate::model::check::{Check, Question};
use crate::native::{self, Purpose};
use crate::reduce::planted::{Pitfall, heeds};
use crate::reduce::symmetry::{Symmetry, split};
use crate::reduce::{Reduced, Wish};
use crate::search::{Limits, Stop};

/// A model with no more states is searched without `symmetry` and `order`.
pub const TRIAL_STATES: u64 = 100_000;
const FIRST_TURN: u64 = 4_000_000;
const GROWTH: u64 = 8;

/// Checks, or parts of them, that share a search.
#[derive(Clone)]
struct Batch {
    asked: Vec<Asked>,
    checks: Vec<Check>,
    symmetry: Option<Symmetry>,
    allows_order: bool,
}

struct Strategy<'a> {
    reduced: &'a Reduced,
    all: &'a [Check],
    options: &'a VerifyOptions,
    searches: Vec<Search>,
}

pub fn by_native(attempt: &Attempt, checks: &[usize], options: &VerifyOptions) -> Vec<Search> {
    let mut strategy =
        Strategy { reduced: &attempt.reduced, all: &attempt.loaded.checks, options, searches: Vec::new() };
    let plain = Batch {
        asked: checks.iter().copied().map(Asked::whole).collect(),
        checks: checks.iter().map(|&index| strategy.all[index].clone()).collect(),
        symmetry: None,
        allows_order: false,
    };
    if !attempt.may_take_shortcuts() || attempt.reduced.model.rebecs.len() == 1 {
        strategy.run(&plain, &attempt.reduced, &options.limits, Purpose::Final);
    } else if options.reductions != Wish::Automatic || !strategy.is_small(&plain) {
        strategy.run_reduced(checks);
    }
    strategy.searches
}

impl Strategy<'_> {
    fn run(&mut self, batch: &Batch, reduced: &Reduced, limits: &Limits, purpose: Purpose) -> &mut Search {
        let findings = native::check(reduced, &batch.checks, &self.options.allowed, limits, purpose);
        let place = self.searches.len();
        self.searches.push(Search { engine: Engine::Native, asked: batch.asked.clone(), findings, is_counted: true });
        &mut self.searches[place]
    }

    /// Makes the trial. False if it runs out of states, though what it has found by then stands.
    fn is_small(&mut self, plain: &Batch) -> bool {
        let most = self.options.limits.max_states.map_or(TRIAL_STATES, |most| most.min(TRIAL_STATES));
        let trial = self.run(
            plain,
            self.reduced,
            &Limits { max_states: Some(most), ..self.options.limits.clone() },
            Purpose::Trial,
        );
        trial.is_counted = !matches!(trial.findings.gaps.stop, Some(Stop::States(_) | Stop::Memory));
        trial.is_counted
    }

    /// Batches take turns with ever more states, so that one without end keeps no other from finding a violation.
    fn run_reduced(&mut self, checks: &[usize]) {
        let is_open = |&index: &usize| self.is_plain(index) || !self.is_settled(Asked::whole(index));
        let mut waiting = self.batches(&checks.iter().copied().filter(is_open).collect::<Vec<_>>());
        let mut states = FIRST_TURN;
        while !waiting.is_empty() {
            let is_needed = waiting.len() > 1 && self.options.limits.max_states.is_none_or(|most| states < most);
            waiting.retain(|batch| !self.finishes(batch, is_needed.then_some(states)));
            states = states.saturating_mul(GROWTH);
        }
    }

    /// False if the batch needs more states than its turn has.
    fn finishes(&mut self, batch: &Batch, turn: Option<u64>) -> bool {
        let is_first = self.searches.iter().all(|search| !search.is_counted);
        if !is_first && batch.asked.iter().all(|&asked| self.is_settled(asked)) {
            return true;
        }
        let VerifyOptions { limits, reductions: wish, .. } = self.options;
        let limits = Limits {
            max_states: turn.or(limits.max_states),
            follows_violation: self.has_violation(),
            ..limits.clone()
        };
        let purpose = if turn.is_some() { Purpose::Trial } else { Purpose::Final };
        let focused = self.reduced.focused_on(&batch.checks, wish);
        let order = batch.allows_order.then(|| focused.order_for(&batch.checks, wish)).flatten();
        let mut reduced = focused.with_shortcuts(batch.symmetry.clone(), order);
        loop {
            let search = self.run(batch, &reduced, &limits, purpose);
            let gaps = &search.findings.gaps;
            search.is_counted = turn.is_none() || !matches!(gaps.stop, Some(Stop::States(_)));
            if !(search.is_counted && gaps.overflows_early && gaps.exceeded.is_empty() && heeds(Pitfall::EarlyOverflow))
            {
                return search.is_counted;
            }
            reduced.order = None;
        }
    }

    /// Whether a search has met a state or a step that fails a check.
    fn has_violation(&self) -> bool {
        let mut answers = self.searches.iter().flat_map(|search| search.asked.iter().zip(&search.findings.answers));
        answers.any(|(asked, finding)| {
            let counts = match &self.all[asked.check].question {
                Question::Avoids(hazard) => !self.options.allowed.contains(hazard),
                other => matches!(other, Question::Always(_)),
            };
            counts && matches!(finding, Finding::Shown(Claim::False, _))
        })
    }

    /// Whether the check reads nothing of a state.
    fn is_plain(&self, check: usize) -> bool {
        self.all[check].question.predicates().is_empty()
    }

    /// Whether a search has shown a run that decides the whole check.
    fn is_settled(&self, asked: Asked) -> bool {
        let answers = self.searches.iter().flat_map(|search| search.asked.iter().zip(&search.findings.answers));
        answers.filter(|(known, _)| known.check == asked.check).any(|(known, finding)| {
            matches!(finding, Finding::Shown(claim, Ok(_)) if known.part.is_none() || *claim == Claim::False)
        })
    }

    fn batch_of(&self, asked: Asked, check: Check) -> Batch {
        let wish = &self.options.reductions;
        let checks = vec![check];
        let is_about_runs = checks[0].question.is_about_runs();
        Batch {
            asked: vec![asked],
            symmetry: self.reduced.symmetry_for(&checks, wish),
            allows_order: self.reduced.order_for(if is_about_runs { &checks } else { &[] }, wish).is_some(),
            checks,
        }
    }

    /// The five checks come first, with whatever costs them nothing. The others are split if that is likely to pay.
    fn batches(&self, checks: &[usize]) -> Vec<Batch> {
        let (plain, others): (Vec<usize>, Vec<usize>) = checks.iter().copied().partition(|&it| self.is_plain(it));
        let whole = |index: usize| self.batch_of(Asked::whole(index), self.all[index].clone());
        let in_parts =
            others.iter().flat_map(|&index| match split::parts(&self.reduced.model, &self.all[index].question) {
                parts if parts.len() == 1 => vec![whole(index)],
                parts => {
                    let part = |(part, question): (usize, Question)| {
                        self.batch_of(
                            Asked { check: index, part: Some(part) },
                            Check { question, ..self.all[index].clone() },
                        )
                    };
                    parts.into_iter().enumerate().map(part).collect()
                }
            });
        let split = merged(in_parts, |one, other| one.symmetry == other.symmetry);
        let mut joint = merged(others.iter().map(|&index| whole(index)), |_, _| true);
        for batch in &mut joint {
            batch.symmetry = self.reduced.symmetry_for(&batch.checks, &self.options.reductions);
        }
        let cheaper = if effort(&split) < effort(&joint) { split } else { joint };
        merged(plain.into_iter().map(whole).chain(cheaper), |one, other| one.symmetry == other.symmetry)
    }
}

/// Joins the batches that are alike, and that agree on `order`.
fn merged(batches: impl Iterator<Item = Batch>, are_alike: impl Fn(&Batch, &Batch) -> bool) -> Vec<Batch> {
    let mut all: Vec<Batch> = Vec::new();
    for mut batch in batches {
        match all.iter_mut().find(|known| known.allows_order == batch.allows_order && are_alike(known, &batch)) {
            Some(known) => {
                known.asked.append(&mut batch.asked);
                known.checks.append(&mut batch.checks);
            }
            None => all.push(batch),
        }
    }
    all
}

/// A guess at the states of these searches, as a share of those of one without symmetry.
fn effort(batches: &[Batch]) -> f64 {
    batches.iter().map(|batch| (-batch.symmetry.as_ref().map_or(0.0, Symmetry::strength)).exp()).sum()
}
