//! Questions about whole runs, answered on the graph of states.
//!
//! Where runs were lost or the search stopped, each formula is read twice: with the unknown for it, and against it.
//! It has a verdict if both readings agree.

mod automaton;
pub mod chance;
pub mod facts;
pub mod findings;
mod illustrate;
mod label;
mod labelled;
pub mod lag;
pub mod linear;
mod path;
mod timeline;
mod witness;

use facts::Illustration;
use findings::{Claim, Finding};
pub use label::Label;
pub use labelled::Labelled;
use timeline::{NEVER, Timeline};

use crate::model::check::{Bound, Check, Formula, Pattern, Question, Runs, Starts};
use crate::model::{Expr, Model, Time};
use crate::search::{Graph, Limits, StateId, Stop};
use crate::semantics::replay::Ending;

/// A run as states of the graph, and how it ends.
pub type Witness = (Vec<StateId>, Ending);

pub struct RunQuestion {
    formula: Formula,
    starts: Starts,
    patterns: Option<Vec<Pattern>>,
    /// The `p` of a `p --> q`.
    trigger: Option<Expr>,
}

impl RunQuestion {
    /// Nothing for a check that needs no graph, or that the model's notion of time cannot answer.
    pub fn of(model: &Model, check: &Check) -> Option<Self> {
        let formula = check.question.formula().filter(|it| model.rules.time == Time::Global || !it.is_timed())?;
        let trigger = if let Question::LeadsTo(p, ..) = &check.question { Some(p.clone()) } else { None };
        Some(Self { patterns: check.question.patterns(model), starts: check.question.starts(), formula, trigger })
    }

    /// The predicates whose truth the graph must keep. Of a predicate and its negation, one is enough.
    pub fn atoms(&self) -> impl Iterator<Item = Expr> {
        let of_patterns = self.patterns.iter().flatten().flat_map(Pattern::predicates);
        let mut atoms: Vec<Expr> = Vec::new();
        for atom in if self.patterns.is_some() { of_patterns.collect() } else { self.formula.atoms() } {
            if !atoms.contains(atom) && !atoms.contains(&atom.clone().negated()) {
                atoms.push(atom.clone());
            }
        }
        atoms.into_iter()
    }
}

/// How the unknown is counted.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reading {
    Hopeful,
    Wary,
}

impl Reading {
    fn opposite(self) -> Self {
        if self == Self::Hopeful { Self::Wary } else { Self::Hopeful }
    }
}

pub struct GraphChecker<'g> {
    graph: &'g Graph,
    predicates: &'g [&'g Expr],
    limits: &'g Limits,
    timeline: Timeline,
    has_unit_steps: bool,
    starts: Vec<StateId>,
}

impl<'g> GraphChecker<'g> {
    /// `starts_lose` if a constructor can fail.
    pub fn new(graph: &'g Graph, starts_lose: bool, predicates: &'g [&'g Expr], limits: &'g Limits) -> Self {
        let timeline = Timeline::new(graph, false);
        let starts = graph.initial.iter().map(|&id| id.min(timeline.unknown));
        let starts = starts.chain((starts_lose || graph.initial.is_empty()).then_some(timeline.unknown)).collect();
        Self { graph, predicates, limits, timeline, has_unit_steps: false, starts }
    }

    pub fn answer(&mut self, question: &RunQuestion) -> Result<Finding<Witness>, Stop> {
        // Within a wait, only the truth of a time bound can change, and a pattern is at its worst when the wait starts.
        self.use_unit_steps(question.patterns.is_none() && question.formula.is_timed())?;
        match &question.patterns {
            Some(patterns) => self.answer_patterns(patterns, question.trigger.as_ref()),
            None if self.at_start(question, Reading::Wary)? => Ok(Finding::Proved(Claim::True)),
            None if !self.at_start(question, Reading::Hopeful)? => Ok(Finding::Proved(Claim::False)),
            None => Ok(Finding::Open),
        }
    }

    fn answer_patterns(&self, patterns: &[Pattern], trigger: Option<&Expr>) -> Result<Finding<Witness>, Stop> {
        let mut findings = Vec::new();
        for pattern in patterns {
            self.limits.expired().map_or(Ok(()), Err)?;
            match self.pattern(pattern) {
                broken @ (Finding::Shown(Claim::False, _) | Finding::Proved(Claim::False)) => return Ok(broken),
                other => findings.push(other),
            }
        }
        Ok(if findings.iter().any(|finding| matches!(finding, Finding::Open)) {
            Finding::Open
        } else if trigger.is_some_and(|trigger| !self.atom(trigger, Reading::Wary).contains(&true)) {
            Finding::Proved(Claim::Vacuous)
        } else {
            // One run is evidence for one pattern only.
            findings.pop().filter(|_| findings.is_empty()).unwrap_or(Finding::Proved(Claim::True))
        })
    }

    fn use_unit_steps(&mut self, wanted: bool) -> Result<(), Stop> {
        const BYTES_PER_NODE: u64 = 80;
        if wanted != self.has_unit_steps {
            let waits = (0..self.timeline.unknown).map(|id| Label::of(self.graph.label(id)[0]).wait.max(1) as u64);
            let nodes: u64 = waits.sum();
            if wanted && (nodes >= 1 << 31 || self.limits.lacks_memory(nodes * BYTES_PER_NODE)) {
                return Err(Stop::Memory);
            }
            (self.timeline, self.has_unit_steps) = (Timeline::new(self.graph, wanted), wanted);
        }
        Ok(())
    }

    fn atom(&self, atom: &Expr, reading: Reading) -> Vec<bool> {
        let negation = atom.clone().negated();
        let bit = self.predicates.iter().position(|&known| known == atom || *known == negation).unwrap_or(0);
        let truth =
            |state| (self.graph.label(state)[1 + bit / 64] >> (bit % 64) & 1 == 1) == (self.predicates[bit] == atom);
        self.timeline
            .nodes()
            .map(|node| self.timeline.state_of(node).map_or(reading == Reading::Hopeful, truth))
            .collect()
    }

    fn at_start(&self, question: &RunQuestion, reading: Reading) -> Result<bool, Stop> {
        let truth = self.nodes_where(&question.formula, reading)?;
        let mut starts = self.starts.iter().map(|&start| truth[start as usize]);
        Ok(if question.starts == Starts::Every { starts.all(|it| it) } else { starts.any(|it| it) })
    }

    fn nodes_where(&self, formula: &Formula, reading: Reading) -> Result<Vec<bool>, Stop> {
        self.limits.expired().map_or(Ok(()), Err)?;
        Ok(match formula {
            Formula::Atom(atom) => self.atom(atom, reading),
            Formula::Not(inner) => self.nodes_where(inner, reading.opposite())?.into_iter().map(|it| !it).collect(),
            Formula::And(pair) => {
                let (left, right) = (self.nodes_where(&pair[0], reading)?, self.nodes_where(&pair[1], reading)?);
                left.into_iter().zip(right).map(|(left, right)| left && right).collect()
            }
            Formula::Until(runs, bound, pair) => {
                self.until(*runs, *bound, &self.nodes_where(&pair[0], reading)?, &self.nodes_where(&pair[1], reading)?)?
            }
        })
    }

    fn until(&self, runs: Runs, bound: Bound, hold: &[bool], goal: &[bool]) -> Result<Vec<bool>, Stop> {
        let width = bound.latest.map_or(NEVER - 1, |latest| latest - bound.earliest);
        let mut truth: Vec<_> =
            self.timeline.distances(runs, hold, goal).into_iter().map(|time| time <= width).collect();
        // The sets repeat sooner or later, and then whole periods can be skipped.
        let mut left = bound.earliest;
        let mut marked = (truth.clone(), bound.earliest);
        while left > 0 {
            self.limits.expired().map_or(Ok(()), Err)?;
            truth = self.timeline.one_unit_before(runs, hold, &truth);
            left -= 1;
            if truth == marked.0 {
                left %= marked.1 - left;
            } else if ((bound.earliest - left) as u64).is_power_of_two() {
                marked = (truth.clone(), left);
            }
        }
        Ok(truth)
    }
}
