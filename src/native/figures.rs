//! Reads LTL, measures and chances off a finished search.

use std::collections::HashMap;

use super::conclusions::{Conclusions, NEEDS_ONE_CLOCK, Purpose};
use super::watch::Target;
use crate::logic::chance::Analysis;
use crate::logic::chance::process::Process;
use crate::logic::findings::{Finding, Gaps, Measured, Trace, UNEVALUABLE};
use crate::logic::linear::{self, NamedRun};
use crate::logic::{Labelled, lag};
use crate::model::Cell;
use crate::model::arithmetic::real;
use crate::model::check::{Check, Question};
use crate::model::measure::{Extremum, Figure, Measure, Quantity, Threshold};
use crate::search::{StateId, Stop};
use crate::semantics::replay::Ending;

/// What the decision process and its equations take for each state and each step, about.
const BYTES_PER_STATE: u64 = 120;
const BYTES_PER_STEP: u64 = 48;

impl Conclusions<'_, '_> {
    /// Why a question has no answer, whatever the graph is.
    fn hindrance(&self, index: usize, question: &Question) -> Option<&'static str> {
        let is_timed = match question {
            Question::Threshold(Threshold { event, .. }) | Question::Measure(Measure::Chance(_, event)) => {
                event.within.is_some()
            }
            other => matches!(
                other,
                Question::LagAtMost(..) | Question::Measure(Measure::Lag(_) | Measure::ExpectedTime(..))
            ),
        };
        let is_floating = self.explorers[0].worker.compiled.is_floating;
        (is_timed && is_floating)
            .then_some(NEEDS_ONE_CLOCK)
            .or(self.has_met(Target::Unevaluable(index)).then_some(UNEVALUABLE))
    }

    /// Nothing for a question of another kind.
    pub(super) fn of_figures(
        &mut self,
        index: usize,
        question: &Question,
        graph: Option<Labelled>,
    ) -> Option<Finding<Trace>> {
        let way_to = &|state| self.explored.ids_to(state);
        let finding = match (question, self.hindrance(index, question)) {
            (Question::Linear(_) | Question::LagAtMost(..) | Question::Measure(_), Some(why)) => {
                Finding::Unanswerable(why.into())
            }
            (Question::Linear(asked), _) => linear::answer(graph?, asked),
            (Question::LagAtMost(asked, limit), _) => lag::is_at_most(graph?, asked, *limit, way_to),
            (Question::Measure(Measure::Lag(asked)), _) => lag::measure(graph?, asked, way_to),
            (Question::Measure(Measure::Extreme(extremum, quantity)), _) => self.extreme(*extremum, quantity),
            _ => return None,
        };
        Some(finding.map(|run| self.trace_of(run)))
    }

    /// Goes through the stored states, nearest first.
    fn extreme(&mut self, extremum: Extremum, quantity: &Quantity) -> Finding<NamedRun> {
        let worker = &mut self.explorers[0].worker;
        let compiled = worker.compiled;
        let place = compiled.watch.quantities.iter().position(|&it| std::ptr::eq(it, &quantity.condition)).unwrap_or(0);
        let number = |cell: Cell| if quantity.scalar.is_real() { real(cell) } else { cell as f64 };
        let limits = compiled.limits.with_grace();
        let mut best: Option<(Cell, StateId)> = None;
        for id in self.explored.ids() {
            if let Some(stop) = (id % 4096 == 0).then(|| limits.expired()).flatten() {
                return Finding::Unanswerable(stop.to_string());
            }
            let mut values = [None; 2];
            worker.load(self.explored.state(id));
            worker.evaluate(&compiled.program.quantities[place..place + 2], |index, value| values[index] = value);
            match values {
                [Some(0), _] => {}
                [Some(_), Some(value)] if number(value).is_finite() => {
                    best = best
                        .filter(|&(best, _)| !extremum.prefers(&number(value), &number(best)))
                        .or(Some((value, id)));
                }
                [Some(_), Some(value)] => {
                    return Finding::Unanswerable(format!("in some state its value is {}", number(value)));
                }
                _ => return Finding::Unanswerable(UNEVALUABLE.into()),
            }
        }
        let Some((value, id)) = best else { return Finding::Measured(Measured::Empty, None) };
        let figure = if quantity.scalar.is_real() { Figure::Real(real(value)) } else { Figure::Whole(value) };
        Finding::Measured(
            Measured::Seen(figure),
            Some(NamedRun::anonymous(self.explored.ids_to(id), Ending::Shows(quantity.is(value)))),
        )
    }

    /// By check, for those on chances. They share one decision process.
    pub(super) fn of_chances(
        &mut self,
        checks: &[Check],
        graph: Labelled,
        gaps: &Gaps,
    ) -> HashMap<usize, Finding<Trace>> {
        let asked: Vec<_> = checks.iter().enumerate().filter(|(_, check)| check.question.is_about_chances()).collect();
        let for_all = |finding: Finding<Trace>| asked.iter().map(|&(index, _)| (index, finding.clone())).collect();
        let is_retried = self.purpose == Purpose::Trial && matches!(gaps.stop, Some(Stop::States(_)));
        if asked.is_empty() || is_retried || !gaps.exceeded.is_empty() {
            return for_all(Finding::Open);
        }
        let worker = &mut self.explorers[0].worker;
        let bytes = BYTES_PER_STATE * self.explored.states + BYTES_PER_STEP * self.explored.transitions;
        let is_too_large = self.explored.transitions >= 1 << 30 || graph.limits.lacks_memory(bytes);
        let ways =
            match graph.limits.expired().or(is_too_large.then_some(Stop::Memory)).map_or_else(|| worker.ways(), Err) {
                Ok(ways) => ways,
                Err(stop) => return for_all(Finding::Unanswerable(stop.to_string())),
            };
        let process = Process::new(worker.compiled.model, graph, &ways);
        let analysis = Analysis::new(graph, &process);
        let answer = |&(index, check): &(usize, &Check)| {
            let measured = match (&check.question, self.hindrance(index, &check.question)) {
                (_, Some(why)) => Err(why.into()),
                (Question::Threshold(threshold), _) => analysis.threshold(threshold),
                (Question::Measure(Measure::Chance(extremum, event)), _) => analysis.chance(*extremum, event),
                (Question::Measure(Measure::ExpectedTime(extremum, goal)), _) => {
                    analysis.expected_time(*extremum, goal)
                }
                _ => return None,
            };
            Some((index, measured.map_or_else(Finding::Unanswerable, |measured| Finding::Measured(measured, None))))
        };
        asked.iter().filter_map(answer).collect()
    }
}
