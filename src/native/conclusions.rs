//! Reads what a search has met as findings on the checks.

use super::growth;
use super::insights;
use super::system::Explorer;
use super::tracer::Tracer;
use super::watch::Target;
use super::worker::Worker;
use crate::logic::Labelled;
use crate::logic::facts::Illustration;
use crate::logic::findings::{Claim, Finding, Findings, Gaps, NoTrace, Trace, UNEVALUABLE, lost_runs, out_of_rebecs};
use crate::logic::linear::NamedRun;
use crate::logic::{GraphChecker, RunQuestion};
use crate::model::Capacity;
use crate::model::check::{Check, Hazard, Question};
use crate::reduce::values::Term;
use crate::reduce::{Reduction, Reductions};
use crate::search::{Exploration, StateId, Stop};
use crate::semantics::replay::{Ending, bytes_to_replay};

pub const NEEDS_ONE_CLOCK: &str = "a time bound needs one clock for all rebecs (--time global)";

/// A trial is followed by another search if it runs out of states, so it need not say why it has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Trial,
    Final,
}

pub struct Conclusions<'a, 's> {
    pub explored: &'a Exploration<Explorer<'s>>,
    pub explorers: Vec<Explorer<'s>>,
    pub purpose: Purpose,
    pub tracer: Tracer<'s>,
}

impl Conclusions<'_, '_> {
    pub(super) fn has_met(&self, target: Target) -> bool {
        self.explored.found[target.goal()].is_some()
    }

    fn has_skipped(&self) -> bool {
        self.explorers.iter().filter_map(Explorer::picker).any(|picker| picker.has_skipped)
    }

    /// `questions` has one entry for each check.
    pub fn findings(mut self, checks: &[Check], questions: &[Option<RunQuestion>]) -> Findings {
        let compiled = self.explorers[0].worker.compiled;
        let gaps = self.gaps();
        // A constructor that ends its run leaves a start of which nothing is known.
        let mut losses = Hazard::FAULTS.map(Target::Hazard).into_iter().chain(Target::OWN_BOUNDS);
        let starts_lose = losses.any(|target| self.explored.found[target.goal()].as_ref().is_some_and(Vec::is_empty));
        let graph = self.explored.graph.as_ref();
        let mut checker =
            graph.map(|it| GraphChecker::new(it, starts_lose, &compiled.watch.predicates, compiled.limits));
        let labelled =
            graph.map(|graph| Labelled { graph, predicates: &compiled.watch.predicates, limits: compiled.limits });
        let mut of_chances = labelled.map(|graph| self.of_chances(checks, graph, &gaps)).unwrap_or_default();
        let mut answers = Vec::new();
        for (index, (check, question)) in checks.iter().zip(questions).enumerate() {
            answers.push(match question.as_ref().zip(checker.as_mut()) {
                Some((question, checker)) => self.of_runs(index, question, checker),
                None => of_chances
                    .remove(&index)
                    .or_else(|| self.of_figures(index, &check.question, labelled))
                    .unwrap_or_else(|| self.of_states(index, &check.question)),
            });
        }
        // This comes last, so that it takes no time from a verdict.
        for (answer, question) in answers.iter_mut().zip(questions) {
            if let (&Finding::Proved(claim), Some((question, checker))) =
                (&*answer, question.as_ref().zip(checker.as_mut()))
            {
                *answer = self.illustrated(claim, question, checker);
            }
        }
        let replaced: Vec<Term> = self
            .explorers
            .iter()
            .flat_map(Explorer::workers)
            .flat_map(|it| &it.replacer)
            .flat_map(|it| &it.replaced)
            .copied()
            .collect();
        let used = [
            (Reduction::Slice, compiled.reduced.is_sliced()),
            (Reduction::Values, !replaced.is_empty()),
            (Reduction::Symmetry, compiled.reduced.symmetry.is_some()),
            (Reduction::Order, self.has_skipped()),
        ];
        Findings {
            answers,
            states: Some(self.explored.states),
            transitions: Some(self.explored.transitions),
            insights: (gaps.shortfall.is_none() && gaps.lost_runs.is_none()).then(|| insights::gather(&self.explorers)),
            reductions: used.into_iter().filter_map(|(it, is_used)| is_used.then_some(it)).collect::<Reductions>(),
            unwrapped: compiled.reduced.numbers.assumed(replaced.into_iter()),
            obstacle: insights::obstacle(&self.explorers),
            gaps,
        }
    }

    /// For a question that one state or one step settles.
    fn of_states(&mut self, index: usize, question: &Question) -> Finding<Trace> {
        let (target, ending, if_met) = match question {
            Question::Avoids(hazard) => (Target::Hazard(*hazard), Ending::Meets(*hazard), false),
            Question::Always(p) => (Target::Witness(index), Ending::Shows(p.clone().negated()), false),
            Question::Reachable(p) => (Target::Witness(index), Ending::Shows(p.clone()), true),
            Question::Unchecked(reason) => return Finding::Unanswerable(reason.clone()),
            _ => return Finding::Unanswerable(NEEDS_ONE_CLOCK.into()),
        };
        match &self.explored.found[target.goal()] {
            Some(path) => {
                Finding::Shown(if_met.into(), self.trace(path.iter().map(Vec::as_slice).collect(), &[], ending))
            }
            None if self.has_met(Target::Unevaluable(index)) => Finding::Unanswerable(UNEVALUABLE.into()),
            None => Finding::Unrefuted(Claim::from(!if_met)),
        }
    }

    fn of_runs(&mut self, index: usize, question: &RunQuestion, checker: &mut GraphChecker) -> Finding<Trace> {
        if self.has_met(Target::Unevaluable(index)) {
            return Finding::Unanswerable(UNEVALUABLE.into());
        }
        match checker.answer(question) {
            Ok(finding) => finding.map(|(states, ending)| self.trace_of(NamedRun::anonymous(states, ending))),
            Err(stop) => Finding::Unanswerable(stop.to_string()),
        }
    }

    fn illustrated(&mut self, claim: Claim, question: &RunQuestion, checker: &mut GraphChecker) -> Finding<Trace> {
        let Some((run, facts)) = checker.illustrate(question, claim) else { return Finding::Proved(claim) };
        let script = run.and_then(|(ids, ending)| self.trace_of(NamedRun::anonymous(ids, ending)).ok());
        Finding::Illustrated(Box::new(Finding::Proved(claim)), Box::new(Illustration { script, facts }))
    }

    pub(super) fn trace_of(&mut self, NamedRun { states, movers, ending }: NamedRun) -> Trace {
        let explored = self.explored;
        self.trace(states.into_iter().map(|id| explored.state(id)).collect(), &movers, ending)
    }

    fn trace(&mut self, path: Vec<&[u8]>, movers: &[u32], ending: Ending) -> Trace {
        let compiled = self.explorers[0].worker.compiled;
        // The search's own memory is free again by the time of the replay.
        if compiled.limits.memory.is_some_and(|limit| bytes_to_replay(compiled.model, path.len()) > limit / 4) {
            return Err(NoTrace::TooLarge(path.len()));
        }
        self.tracer.script(&path, movers, ending)
    }

    fn gaps(&mut self) -> Gaps {
        Gaps {
            shortfall: self.shortfall(),
            stop: self.explored.stop,
            lost_runs: lost_runs(|hazard| self.has_met(Target::Hazard(hazard))),
            exceeded: Target::exceeded(&self.explored.found),
            overflows_early: self.has_skipped()
                && [Target::Hazard(Hazard::Overflow), Target::AssumedBag].into_iter().any(|it| self.has_met(it)),
        }
    }

    /// Why the search has not seen every state.
    fn shortfall(&mut self) -> Option<String> {
        let explored = self.explored;
        if self.has_met(Target::Horizon) {
            return Some("an amount that meets a time is larger than was assumed".into());
        }
        if self.has_met(Target::AssumedPool) {
            return Some(out_of_rebecs(self.explorers[0].worker.compiled.model));
        }
        if let Some(path) = &explored.found[Target::AssumedBag.goal()] {
            return Some(self.overfull_bag(path.last()));
        }
        let stop = explored.stop?;
        let is_retried = self.purpose == Purpose::Trial && matches!(stop, Stop::States(_));
        if is_retried || matches!(stop, Stop::Interrupted | Stop::AfterViolation) {
            return Some(stop.to_string());
        }
        let deepest = explored.states.checked_sub(1).map(|last| explored.ids_to(last as StateId)).unwrap_or_default();
        let deepest: Vec<_> = deepest.into_iter().map(|id| explored.state(id)).collect();
        Some(
            growth::diagnose(&mut self.explorers[0].worker, &deepest)
                .map_or(stop.to_string(), |growth| format!("{stop}; {growth}")),
        )
    }

    /// Names the rebec that has the most messages in this state, of those without a stated bound.
    fn overfull_bag(&mut self, state: Option<&Vec<u8>>) -> String {
        let Worker { compiled, access, .. } = &mut self.explorers[0].worker;
        let model = compiled.model;
        let state = state.map(|bytes| compiled.layout.unpacked(bytes, access)).unwrap_or_default();
        let unbounded = model.rebec_ids().filter(|&id| matches!(model.class_of(id).bag, Capacity::Assumed(_)));
        let fullest = unbounded.min_by_key(|&id| std::cmp::Reverse(state.bag(id).len()));
        let (name, slots) = fullest.map_or(("", 0), |id| (&model[id].name, model.class_of(id).bag.slots()));
        format!("the bag of `{name}` has no bound and grows past {slots} messages (--bag sets a bound)")
    }
}
