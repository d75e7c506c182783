//! Chances and expected times, on the decision process of a search.
//!
//! `process` builds it. `structure` finds what the graph alone tells: chances of 0 and 1, and end components. `values`
//! makes `equations` of the rest, which `brackets` solves to two bounds and `fractions` exactly. A figure is given only
//! if its bounds meet, and a threshold is judged only if both are on one side of it.

mod brackets;
mod equations;
mod fractions;
mod leap;
pub mod process;
mod structure;
mod values;

use num_traits::{One, ToPrimitive};

use super::Labelled;
use super::findings::Measured;
use crate::model::Expr;
use crate::model::measure::{Event, Exact, Extremum, Figure, Threshold};
use brackets::{Bracket, Brackets, around};
use equations::Solver;
use fractions::Fractions;
use process::Process;
use structure::Structure;
use values::Reach;

/// Bounds have met if they are so close, or for a large time if they agree in so many digits.
const PRECISION: f64 = 1e-6;
const RELATIVE_PRECISION: f64 = 1e-13;
const DIGITS: usize = 8;
/// What each cyclic component may add to the width. A long chain of them needs a finer one.
const TOLERANCES: [f64; 3] = [1e-8, 1e-11, 1e-14];

/// How the unknown node is counted.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Unknown {
    DeadEnd,
    Goal,
}

pub struct Analysis<'a> {
    graph: Labelled<'a>,
    process: &'a Process,
    structure: Structure<'a>,
    waits: Vec<i64>,
    is_whole: bool,
}

fn has_met([low, high]: Bracket) -> bool {
    high.is_finite() && high - low <= PRECISION.max(RELATIVE_PRECISION * high)
}

/// The number with the fewest digits between the bounds. Past [`DIGITS`], one just outside them will do.
fn plainest([low, high]: Bracket) -> f64 {
    let middle = if low == 0.0 { low } else { (low + high) / 2.0 };
    let is_near = |number: f64| (high - number).max(number - low) <= PRECISION / 4.0 && number.fract() != 0.0;
    let rounded = (1..=17).filter_map(|digits| Some((digits, format!("{middle:.0$e}", digits - 1).parse().ok()?)));
    let mut fitting = rounded.filter(|&(digits, it)| (low..=high).contains(&it) || digits >= DIGITS && is_near(it));
    fitting.next().map_or(middle, |(_, number)| number)
}

fn measured(bracket: Bracket) -> Measured {
    if has_met(bracket) {
        Measured::Certain(Figure::Real(plainest(bracket)))
    } else {
        Measured::Between(bracket[0], bracket[1])
    }
}

impl<'a> Analysis<'a> {
    pub fn new(graph: Labelled<'a>, process: &'a Process) -> Self {
        let mut waits: Vec<_> = (0..graph.known()).map(|state| graph.label(state).wait).collect();
        waits.resize(process.len(), 0);
        Self {
            graph,
            process,
            structure: Structure::new(&process.actions),
            waits,
            is_whole: !process.may_reach_unknown(),
        }
    }

    fn reach(&self, hold: &Expr, goal: &Expr, unknown: Unknown) -> Reach<'_> {
        let (mut is_goal, holds) = (self.graph.truths(goal), self.graph.truths(hold));
        let goes_on =
            |state: u32| holds[state as usize] && !is_goal[state as usize] && !self.graph.label(state).is_deadlock;
        let mut is_open: Vec<_> = (0..self.graph.known()).map(goes_on).chain([false]).collect();
        // No condition is read inside a step.
        is_open.resize(self.process.len(), true);
        is_goal.push(unknown == Unknown::Goal);
        is_goal.resize(self.process.len(), false);
        Reach {
            process: self.process,
            structure: &self.structure,
            waits: &self.waits,
            is_goal,
            is_open,
            limits: self.graph.limits,
        }
    }

    /// For the unknown as a dead end, and as a goal.
    fn both_readings<T: Clone>(&self, mut value: impl FnMut(Unknown) -> Result<T, String>) -> Result<[T; 2], String> {
        let first = value(Unknown::DeadEnd)?;
        Ok([first.clone(), if self.is_whole { first } else { value(Unknown::Goal)? }])
    }

    /// Solves with ever finer tolerances, until the bounds meet.
    fn narrowed(&self, solve: impl Fn(&mut Brackets) -> Result<Bracket, String>) -> Result<Bracket, String> {
        let mut solver = Brackets { tolerance: 0.0, limits: self.graph.limits, work: 0 };
        let mut bracket = [0.0, f64::INFINITY];
        for tolerance in TOLERANCES {
            solver.tolerance = tolerance;
            let [low, high] = solve(&mut solver)?;
            // If the width comes from rounding or from a slow component, no tolerance helps.
            let is_stuck = high - low > (bracket[1] - bracket[0]) / 2.0;
            bracket = [low.max(bracket[0]), high.min(bracket[1])];
            if is_stuck || bracket[0] == bracket[1] || bracket[1] - bracket[0] <= PRECISION / 4.0 {
                break;
            }
        }
        Ok(bracket)
    }

    /// Of the until in an event, for the scheduler that gives the event this extremum.
    fn until<S: Solver>(
        &self,
        extremum: Extremum,
        event: &Event,
        unknown: Unknown,
        solver: &mut S,
    ) -> Result<S::Value, String> {
        let extremum = if event.is_negated { extremum.opposite() } else { extremum };
        self.reach(&event.hold, &event.goal, unknown).chance(extremum, event.within, solver)
    }

    /// From the bounds on the until of an event, those on the event.
    fn of_event(event: &Event, [low, high]: [Exact; 2]) -> [Exact; 2] {
        if event.is_negated { [Exact::one() - high, Exact::one() - low] } else { [low, high] }
    }

    fn bounds(&self, extremum: Extremum, event: &Event) -> Result<[Exact; 2], String> {
        let [low, high] =
            self.both_readings(|unknown| self.narrowed(|solver| self.until(extremum, event, unknown, solver)))?;
        Ok(Self::of_event(event, [low[0], high[1]].map(|bound| Exact::from_float(bound).unwrap_or_else(Exact::one))))
    }

    pub fn chance(&self, extremum: Extremum, event: &Event) -> Result<Measured, String> {
        let [low, high] = self.bounds(extremum, event)?;
        Ok(measured([around(&low)[0], around(&high)[1]]))
    }

    pub fn threshold(&self, threshold: &Threshold) -> Result<Measured, String> {
        let Threshold { worst, event, .. } = threshold;
        let is_settled = |[low, high]: &[Exact; 2]| threshold.admits(low) == threshold.admits(high);
        let mut bounds = self.bounds(*worst, event)?;
        if !is_settled(&bounds) {
            let exact = self
                .both_readings(|unknown| self.until(*worst, event, unknown, &mut Fractions::new(self.graph.limits)));
            bounds = exact.map_or(bounds, |exact| Self::of_event(event, exact));
        }
        let bracket = [around(&bounds[0])[0], around(&bounds[1])[1]];
        let chance =
            if bounds[0] == bounds[1] { bounds[0].to_f64() } else { has_met(bracket).then(|| plainest(bracket)) };
        // A figure that is rounded to the very bound would seem to contradict the verdict.
        let is_the_bound = bounds.iter().all(|it| *it == threshold.bound);
        let chance = chance.filter(|&it| is_the_bound || Some(it) != threshold.bound.to_f64());
        Ok(if is_settled(&bounds) {
            Measured::Judged(threshold.admits(&bounds[0]), chance)
        } else {
            Measured::Between(bracket[0], bracket[1])
        })
    }

    pub fn expected_time(&self, extremum: Extremum, goal: &Expr) -> Result<Measured, String> {
        let time = |unknown| {
            let reach = self.reach(&Expr::bool(true), goal, unknown);
            self.narrowed(|solver| Ok(reach.expected_time(extremum, solver)?.unwrap_or([f64::INFINITY; 2])))
        };
        let [[_, high], [low, _]] = self.both_readings(time)?;
        Ok(if low == f64::INFINITY { Measured::Certain(Figure::Unbounded) } else { measured([low, high]) })
    }
}
