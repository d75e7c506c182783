//! Runs the searches that the questions need, and turns what they find into answers.
//!
//! "Nothing is found" is a verdict only after a search that no limit and no fault has cut short.

use super::analysis::Precision;
use super::code::{Fault, FaultKind};
use super::gauge::Meter;
use super::live::{Avoidance, Ending, Run};
use super::network::Network;
use super::question::Claim;
use super::reach::{self, Reachability};
use super::semantics::{Condition, Cursor, Semantics};
use super::trace::Tracer;
use crate::search::{Extent, Goal, Limits, Path, Stop, Successors};
use crate::uppaal::answer::{Answer, NetworkTrace, Verdict};

/// `p --> q` is first tried on this many states, since a counterexample is often near the start.
const GLANCE_STATES: u64 = 10_000;

#[derive(Clone, Copy, Default)]
pub struct Effort {
    pub states: u64,
    pub transitions: u64,
    /// Whether it has expanded every reachable state.
    pub is_complete: bool,
}

pub struct Verifier<'a> {
    pub(super) network: &'a Network,
    meters: &'a [Meter],
    pub(super) limits: &'a Limits,
    /// What has been found is shown even when time is up.
    pub(super) trace_limits: Limits,
    /// Of the last search.
    pub effort: Effort,
    /// The first limit that has left a question open.
    pub stop: std::cell::Cell<Option<Stop>>,
}

impl<'a> Verifier<'a> {
    pub fn new(network: &'a Network, meters: &'a [Meter], limits: &'a Limits) -> Self {
        let trace_limits = Limits { memory: limits.memory, ..Limits::default() };
        Self { network, meters, limits, trace_limits, effort: Effort::default(), stop: None.into() }
    }

    pub(super) fn unknown(&self, fault: Fault, trace: Option<NetworkTrace>) -> Answer {
        self.stop.set(self.stop.get().or(fault.stop()));
        Answer { verdict: Verdict::Unknown(self.network.describe(fault)), trace }
    }

    /// What was found counts only if a run leads to it, or there is no room to tell.
    fn found(&self, claim: Claim, trace: Result<NetworkTrace, Fault>) -> Answer {
        match trace {
            Err(fault) if fault.stop().is_none() => self.unknown(fault, None),
            trace => Answer { verdict: claim.verdict(true), trace: trace.ok() },
        }
    }

    /// The fault at the end of a path, with the run to it.
    fn fault_after(&mut self, tracer: &mut Tracer, path: &Path) -> Answer {
        let outcome = reach::successors(&mut tracer.cursor, path.last().map(Vec::as_slice), &mut Successors::default());
        self.unknown(outcome.err().unwrap_or(FaultKind::NoRun.into()), tracer.reaching(path, None).ok())
    }

    /// Answers questions about reachable states, all in one search.
    pub fn states(&mut self, questions: &[(Claim, &Condition)]) -> Vec<Answer> {
        let predicates: Vec<_> =
            questions.iter().map(|&(_, target)| target).chain(self.meters.iter().map(|it| &it.predicate)).collect();
        let reads_deadlock = predicates.iter().any(|target| target.reads_deadlock());
        let precision = if reads_deadlock { Precision::Behaviour } else { Precision::Reachability };
        let semantics = match Semantics::new(self.network, &predicates, precision) {
            Ok(semantics) => semantics,
            Err(fault) => return vec![self.unknown(fault, None); questions.len()],
        };
        let goal = |claim| if claim == Claim::Absent { Goal::Violation } else { Goal::Witness };
        let targets: Vec<_> = questions.iter().map(|&(claim, target)| (target, goal(claim))).collect();
        let search =
            Reachability { semantics: &semantics, targets: &targets, meters: self.meters, limits: self.limits };
        let (found, stop, to_fault) = {
            // The stored states are freed here, before traces take memory.
            let (exploration, to_fault) = search.explore(Extent::UntilGoalsAreMet);
            let is_complete = exploration.stop.is_none() && to_fault.is_none();
            self.effort = Effort { states: exploration.states, transitions: exploration.transitions, is_complete };
            (exploration.found, exploration.stop, to_fault)
        };
        let limits = self.trace_limits.clone();
        let mut tracer = Tracer::new(&semantics, &limits);
        let cut_short = match to_fault.filter(|_| found.contains(&None)) {
            Some(path) => Some(self.fault_after(&mut tracer, &path)),
            None => stop.map(|stop| self.unknown(stop.into(), None)),
        };
        let answer = |(&(claim, target), path): (&(Claim, &Condition), Option<Path>)| match path {
            Some(path) => self.settled_at(&mut tracer, &path, claim, target),
            None => cut_short.clone().unwrap_or(Answer { verdict: claim.verdict(false), trace: None }),
        };
        questions.iter().zip(found).map(answer).collect()
    }

    /// At the end of the path the target either holds or cannot be evaluated.
    fn settled_at(&self, tracer: &mut Tracer, path: &Path, claim: Claim, target: &Condition) -> Answer {
        let zone = tracer.cursor.load(&path[path.len() - 1]);
        match tracer.cursor.satisfying(target, &zone) {
            Ok(_) => self.found(claim, tracer.reaching(path, Some(target))),
            Err(fault) => self.unknown(fault, tracer.reaching(path, None).ok()),
        }
    }

    /// Answers a question about a maximal run that never meets `avoided`.
    pub fn run(&mut self, claim: Claim, premise: Option<&Condition>, avoided: &Condition) -> Answer {
        let predicates: Vec<_> = premise.into_iter().chain([avoided]).collect();
        let semantics = match Semantics::new(self.network, &predicates, Precision::Behaviour) {
            Ok(semantics) => semantics,
            Err(fault) => return self.unknown(fault, None),
        };
        let limits = self.trace_limits.clone();
        let mut tracer = Tracer::new(&semantics, &limits);
        let mut search = Avoidance::new(Cursor::new(&semantics, self.limits), avoided, self.limits);
        self.effort = Effort::default();
        let (lead_in, outcome) = match premise.map(|premise| self.after_premise(&semantics, &mut search, premise)) {
            None => (Path::new(), search.search_from_start()),
            Some(Lead::To(path, outcome)) => (path, outcome.map(Some)),
            Some(Lead::Nowhere(stop)) => (Path::new(), stop.map_or(Ok(None), |stop| Err(stop.into()))),
            Some(Lead::Fault(path)) => return self.fault_after(&mut tracer, &path),
        };
        self.effort.states += search.states;
        self.effort.transitions += search.transitions;
        let cut_off = Run { states: search.path(), ending: Ending::CutOff };
        drop(search);
        let mut trace = |run: &Run| tracer.avoiding(premise.map(|premise| (&lead_in[..], premise)), run, avoided);
        match outcome {
            Ok(None) => Answer { verdict: claim.verdict(false), trace: None },
            Ok(Some(run)) => self.found(claim, trace(&run)),
            Err(fault) => self.unknown(fault, fault.stop().is_none().then(|| trace(&cut_off).ok()).flatten()),
        }
    }

    /// Looks for a run from a reachable state with the premise: among the first few states, and then among all.
    fn after_premise(&mut self, semantics: &Semantics, search: &mut Avoidance, premise: &Condition) -> Lead {
        let glance = Limits { max_states: Some(GLANCE_STATES), ..self.limits.clone() };
        if self.limits.max_states.is_none_or(|most| most > GLANCE_STATES) {
            match self.among_reachable(semantics, search, premise, &glance) {
                Lead::Nowhere(Some(Stop::States(_))) => {}
                lead => return lead,
            }
        }
        self.among_reachable(semantics, search, premise, self.limits)
    }

    fn among_reachable(
        &mut self,
        semantics: &Semantics,
        search: &mut Avoidance,
        premise: &Condition,
        limits: &Limits,
    ) -> Lead {
        let (reachable, to_fault) =
            Reachability { semantics, targets: &[], meters: &[], limits }.explore(Extent::Everything);
        self.effort = Effort { states: reachable.states, transitions: reachable.transitions, is_complete: false };
        if let Some(path) = to_fault {
            return Lead::Fault(path);
        }
        let found =
            reachable.ids().find_map(|id| Some((id, search.search_from(reachable.state(id), premise).transpose()?)));
        let path_to = |id| reachable.ids_to(id).into_iter().map(|id| reachable.state(id).to_vec()).collect();
        found.map_or(Lead::Nowhere(reachable.stop), |(id, outcome)| Lead::To(path_to(id), outcome))
    }
}

/// How the search for a premise with a run after it ends.
enum Lead {
    /// At the end of this path the search for a run came to something.
    To(Path, Result<Run, Fault>),
    Nowhere(Option<Stop>),
    /// The state at the end of this path cannot be expanded.
    Fault(Path),
}
