//! Turns a finding into a verdict. This is the one place that may say "holds", for every engine.
//!
//! A run counts only if it replays on the model as the user wrote it. The lack of a run counts only if the search
//! has seen every state and no fault has cut a run short.

use std::cell::OnceCell;

use super::options::Engine;
use crate::logic::facts::Fact;
use crate::logic::findings::Measured;
use crate::logic::findings::{Claim, Finding, Findings, NoTrace, Trace};
use crate::model::RebecId;
use crate::model::check::{Check, Hazard, Question};
use crate::model::linear::Fairness;
use crate::model::measure::{Figure, Measure};
use crate::model::{Model, StmtKind};
use crate::search::{Limits, Stop};
use crate::semantics::Semantics;
use crate::semantics::replay::Until;
use crate::semantics::replay::{Ending, Run, Script, Unplayed, replay};

const DOES_NOT_REPLAY: &str = "internal error: the engine's trace does not replay on the model; please report this";

/// The answer to one check.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verdict {
    /// The check is true of every run.
    Holds,
    /// The check is false.
    Violated,
    /// A limit, or a fault that cut runs short, leaves the answer open.
    Undecided,
}

impl Verdict {
    /// The word that reports use.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Holds => "holds",
            Self::Violated => "violated",
            Self::Undecided => "undecided",
        }
    }
}

pub struct Judgement {
    pub verdict: Verdict,
    pub engine: Engine,
    pub reason: Option<String>,
    pub is_vacuous: bool,
    pub run: Option<(Run, Ending)>,
    /// What the run cannot show of a formula.
    pub facts: Vec<Fact>,
    /// The numbers that must not wrap around for the verdict to be right.
    pub unwrapped: Vec<String>,
    /// For an untimed model that fails: the verdict with `--ties fifo`.
    pub under_fifo: Option<Verdict>,
    /// The value of a measure, which then counts as "holds".
    pub figure: Option<Figure>,
    /// A rebec that never gets its turn in the loop of the run.
    pub starved: Option<RebecId>,
    /// Whether the answer is a better one under weak fairness.
    pub needs_unfair_run: bool,
}

impl Judgement {
    pub fn new(verdict: Verdict, engine: Engine, reason: Option<String>) -> Self {
        Self {
            verdict,
            engine,
            reason,
            is_vacuous: false,
            run: None,
            facts: Vec::new(),
            unwrapped: Vec::new(),
            under_fifo: None,
            figure: None,
            starved: None,
            needs_unfair_run: false,
        }
    }

    /// A check from the judgements on the whole of it, which comes first, and on each of its parts.
    /// Every part has one, unless another is violated.
    pub fn of_parts(judged: Vec<(Option<usize>, Self)>) -> Self {
        let mut whole = None;
        let mut parts = Vec::new();
        for (part, judgement) in judged {
            if part.is_some() { parts.push(judgement) } else { whole = Some(judgement) }
        }
        let mut unwrapped: Vec<_> = parts.iter().flat_map(|part| part.unwrapped.clone()).collect();
        unwrapped.sort();
        unwrapped.dedup();
        let badness =
            |it: &Self| [Verdict::Violated, Verdict::Undecided, Verdict::Holds].iter().position(|&v| v == it.verdict);
        match (whole, parts.into_iter().min_by_key(badness)) {
            (Some(whole), worst) if whole.verdict != Verdict::Undecided || worst.is_none() => whole,
            // One run is evidence for one part only.
            (_, Some(worst)) if worst.verdict == Verdict::Holds => {
                Self { run: None, facts: Vec::new(), unwrapped, ..worst }
            }
            (_, worst) => {
                worst.unwrap_or(Self::new(Verdict::Undecided, Engine::Native, Some(Stop::Answered.to_string())))
            }
        }
    }

    /// Whether an engine gave a run that the model does not have.
    pub fn is_refuted(&self) -> bool {
        self.reason.as_deref() == Some(DOES_NOT_REPLAY)
    }
}

pub struct Judge<'m> {
    model: &'m Model,
    /// Most verdicts need no replay.
    semantics: OnceCell<Semantics<'m>>,
}

impl<'m> Judge<'m> {
    /// For the model as the user wrote it.
    pub fn new(model: &'m Model) -> Self {
        Self { model, semantics: OnceCell::new() }
    }

    fn semantics(&self) -> &Semantics<'m> {
        self.semantics.get_or_init(|| Semantics::new(self.model))
    }

    pub fn replay(&self, script: &Script, limits: &Limits) -> Result<Run, Unplayed> {
        replay(self.semantics(), script, || limits.expired().is_some())
    }

    /// The verdict on one of the answers of a search.
    pub fn judge(
        &self,
        check: &Check,
        finding: &Finding<Trace>,
        search: &Findings,
        engine: Engine,
        limits: &Limits,
    ) -> Judgement {
        let undecided = |reason: &str| Judgement::new(Verdict::Undecided, engine, Some(reason.to_owned()));
        let is_immune = is_immune(self.model, check);
        let doubt = search.gaps.shortfall.as_ref().or(search.gaps.lost_runs.as_ref().filter(|_| !is_immune));
        let claimed = |claim: Claim, reason: Option<String>| {
            let verdict = if claim == Claim::False { Verdict::Violated } else { Verdict::Holds };
            let is_vacuous = claim == Claim::Vacuous;
            let reason = reason.or(is_vacuous.then(|| "vacuous: its left side is never true".into()));
            let unwrapped = if is_immune { Vec::new() } else { search.unwrapped.clone() };
            Judgement { is_vacuous, unwrapped, ..Judgement::new(verdict, engine, reason) }
        };
        let with_run = |judgement: Judgement, trace: &Trace| match self.played(check, trace, limits) {
            Ok((run, ending)) => {
                let starved = ending.until().and_then(|until| self.semantics().starved(&run, until));
                // A run that ends is one of the true numbers. One that loops for ever would see them wrap.
                let is_unconditional = !ending.is_endless() && judgement.figure.is_none();
                let unwrapped = if is_unconditional { Vec::new() } else { judgement.unwrapped.clone() };
                Judgement { run: Some((run, ending)), starved, unwrapped, ..judgement }
            }
            Err(why) => {
                excuse(why).map_or_else(|| undecided(DOES_NOT_REPLAY), |it| Judgement { reason: Some(it), ..judgement })
            }
        };
        let valued = |figure: Figure, claim: Claim| Judgement { figure: Some(figure), ..claimed(claim, None) };
        match (finding, doubt) {
            (Finding::Unanswerable(reason), _)
            | (
                Finding::Unrefuted(_) | Finding::Open | Finding::Measured(Measured::Untriggered | Measured::Empty, _),
                Some(reason),
            ) => undecided(reason),
            (Finding::Illustrated(finding, illustration), _) => {
                let script = illustration.script.as_ref();
                let run = script.and_then(|script| Some((self.replay(script, limits).ok()?, script.ending.clone())));
                Judgement {
                    run,
                    facts: illustration.facts.clone(),
                    ..self.judge(check, finding, search, engine, limits)
                }
            }
            (Finding::Open, None) => undecided(&Stop::Answered.to_string()),
            (Finding::Proved(claim), _) | (Finding::Unrefuted(claim), None) => claimed(*claim, None),
            (Finding::Shown(claim, trace), _) => with_run(claimed(*claim, None), trace),
            (Finding::Measured(Measured::Seen(figure), _), Some(reason)) => {
                undecided(&format!("{reason}; the extreme so far is {figure}"))
            }
            (Finding::Measured(Measured::Seen(figure) | Measured::Certain(figure), trace), _) => {
                trace.iter().fold(valued(*figure, Claim::True), with_run)
            }
            (Finding::Measured(Measured::Untriggered, _), None) => valued(Figure::Whole(0), Claim::Vacuous),
            (Finding::Measured(Measured::Empty, _), None) => undecided("no reachable state satisfies its condition"),
            (Finding::Measured(Measured::Between(low, high), _), doubt) => {
                let [low, high] =
                    [low, high].map(|&bound| if bound.is_finite() { Figure::Real(bound) } else { Figure::Unbounded });
                undecided(&format!(
                    "{}; the value lies between {low} and {high}",
                    doubt.map_or("the bounds do not settle it", String::as_str)
                ))
            }
            (Finding::Measured(Measured::Judged(holds, chance), _), _) => claimed(
                (*holds).into(),
                chance.map(|chance| format!("with the worst scheduler the chance is {}", Figure::Real(chance))),
            ),
        }
    }

    /// The run of a trace, if it is one of the model and shows what the check asks for.
    fn played(&self, check: &Check, trace: &Trace, limits: &Limits) -> Result<(Run, Ending), NoTrace> {
        let script = trace.as_ref().map_err(|&why| why)?;
        let mut run = self.replay(script, limits).map_err(|why| match why {
            Unplayed::Stopped => NoTrace::Stopped,
            Unplayed::Impossible => NoTrace::Impossible,
        })?;
        let (semantics, until) = (self.semantics(), script.ending.until());
        let is_unfair = || until.is_some_and(|until| semantics.starved(&run, until).is_some());
        if check.question.fairness() == Fairness::Weak && is_unfair() {
            return Err(NoTrace::Impossible);
        }
        match (&check.question, until) {
            (Question::Linear(linear), _) if !semantics.satisfies(&run, until, &linear.sought) => {
                return Err(NoTrace::Impossible);
            }
            (Question::Measure(Measure::Lag(lag)), Some(Until::Later(_))) => {
                _ = semantics.extend_to(&mut run, &lag.response)
            }
            _ => {}
        }
        Ok((run, script.ending.clone()))
    }
}

/// Why a verdict comes without its trace. There is no excuse for a run that does not exist.
pub fn excuse(why: NoTrace) -> Option<String> {
    match why {
        NoTrace::TooLarge(steps) => Some(format!("a trace of {steps} steps is too large to show within --memory")),
        NoTrace::Stopped => Some("there was no time left to replay its trace".into()),
        NoTrace::Unreadable => {
            Some("a verdict came without a trace that can be read; --engine native shows one".into())
        }
        NoTrace::Impossible => None,
    }
}

/// Whether the model has no statement that could violate the check, whatever runs were lost.
fn is_immune(model: &Model, check: &Check) -> bool {
    let mut kinds = model.statements().map(|stmt| &stmt.kind);
    match check.question {
        Question::Avoids(Hazard::Deadline) => {
            !kinds.any(|kind| matches!(kind, StmtKind::Send(send) if send.deadline.is_some()))
        }
        Question::Avoids(Hazard::Assertion) => !kinds.any(|kind| matches!(kind, StmtKind::Assert(..))),
        _ => false,
    }
}
