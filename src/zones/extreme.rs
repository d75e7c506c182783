//! `sup` and `inf`: the extreme of a number or a clock over the reachable states with some condition.
//!
//! Both look for the greatest *score*, which is the value or its negative. Zones are widened, so the score of a clock is
//! exact only within a ceiling that the search is told to keep. If the ceiling is reached it is raised, unless the run
//! that reaches it can be stretched as far as one likes.

use std::collections::HashMap;

use super::analysis::{ClockNeeds, Precision};
use super::code::Code;
use super::code::ir::Expr;
use super::code::{Fault, FaultKind};
use super::compile::{Compiler, Error, ErrorKind};
use super::dbm::Bound;
use super::network::{Analysable, ClockBound, Network, Predicate, ZERO_CLOCK};
use super::reach::Reachability;
use super::semantics::{Condition, Cursor, Semantics};
use super::trace::Tracer;
use super::verify::{Effort, Verifier};
use crate::search::{Extent as HowFar, Goal, Path};
use crate::source::Source;
use crate::uppaal::answer::{Answer, Extent, NetworkTrace, Rational, Verdict};
use crate::uppaal::ast::{self, BinaryOp, Extreme};

const GROWTH: i64 = 8;
const HIGHEST_CEILING: i64 = 1 << 30;
/// A larger constant comes from a variable with a wide range, and says little of the times in the network.
const PLAUSIBLE_CONSTANT: i64 = 1 << 22;

enum Value {
    Data(Code),
    /// `score >= 0`
    Clock(ClockBound<Expr>),
}

pub struct Search {
    sign: i64,
    condition: Predicate<Expr>,
    value: Value,
}

fn compiled(predicate: &Predicate<Expr>) -> Condition {
    predicate.map(&mut |part| part.clone().into())
}

impl Search {
    pub fn new(
        compiler: &mut Compiler,
        extreme: Extreme,
        condition: &ast::Expr,
        value: &ast::Expr,
        source: &Source,
    ) -> Result<Self, Box<Error>> {
        let (sign, test) =
            if extreme == Extreme::Supremum { (1, value.clone().ge(0)) } else { (-1, value.clone().le(0)) };
        let is_zero = |clock: &Expr| clock.constant() == Some(ZERO_CLOCK as i32);
        let value = match (compiler.quantity(value, source)?, compiler.predicate(&test, source)?) {
            (Some(number), _) => Value::Data(Code::new(&number)),
            (None, Predicate::Clocks(bound)) if is_zero(if sign > 0 { &bound.left } else { &bound.right }) => {
                Value::Clock(*bound)
            }
            _ => {
                let diagnostic = source.error(value.span, "the extreme of a difference of clocks is not supported");
                return Err(Box::new(Error { kind: ErrorKind::Unsupported, diagnostic }));
            }
        };
        Ok(Self { sign, condition: compiler.predicate(condition, source)?, value })
    }

    /// The condition, and for a clock that its score is at least this.
    fn scoring(&self, least: i64) -> Condition {
        let Value::Clock(test) = &self.value else { return compiled(&self.condition) };
        let bound = Expr::binary(BinaryOp::Sub, test.bound.clone(), Expr::Const(least as i32), test.site);
        let mut parts =
            if let Predicate::All(parts) = &self.condition { parts.clone() } else { vec![self.condition.clone()] };
        parts.push(Predicate::Clocks(Box::new(ClockBound { bound, ..test.clone() })));
        compiled(&Predicate::All(parts))
    }

    fn clock_test(&self) -> Option<ClockBound<Analysable>> {
        if let Value::Clock(test) = &self.value { Some(test.map(&mut |part| part.clone().into())) } else { None }
    }

    /// The greatest score in one state, among the valuations with the condition.
    fn score(
        &self,
        cursor: &mut Cursor,
        state: &[u8],
        condition: &Condition,
        test: Option<&ClockBound<Analysable>>,
    ) -> Result<Option<Bound>, Fault> {
        let zone = cursor.load(state);
        let pieces = cursor.satisfying(condition, &zone)?.0;
        match (&self.value, test) {
            _ if pieces.is_empty() => Ok(None),
            (Value::Data(code), _) => Ok(Some(Bound::new(self.sign * i64::from(cursor.evaluate(code)?), false))),
            (_, test) => pieces
                .iter()
                .zip(test.into_iter().cycle())
                .try_fold(None, |best, (piece, test)| Ok(best.max(Some(cursor.excess(test, piece)?)))),
        }
    }
}

/// The state that is the same to every comparison: the clocks that are past all of theirs are left out.
fn region(needs: &ClockNeeds, clocks: &[usize], trace: &NetworkTrace, at: usize) -> Vec<Option<Rational>> {
    let state = &trace.states[at];
    let mut ceilings = vec![-1; needs.highest_resets.len()];
    let here = state.locations.iter().zip(&needs.at).map(|(&location, at)| &at[location]);
    for &(clock, ceiling) in here.chain([&needs.everywhere]).flat_map(|needs| &needs.ceilings) {
        ceilings[clock] = ceilings[clock].max(ceiling.lower).max(ceiling.upper);
    }
    state
        .clocks
        .iter()
        .zip(clocks)
        .map(|(&value, &clock)| (value <= Rational::whole(ceilings[clock])).then_some(value))
        .collect()
}

/// Whether, after the clock was last set, the run has a loop that takes time or a delay that could be any longer.
fn stretches(network: &Network, needs: &ClockNeeds, measured: usize, trace: &NetworkTrace) -> Option<bool> {
    let clocks: Vec<_> =
        network.flat_names()?.clocks.iter().map(|&(_, address)| network.memory.initial[address] as usize).collect();
    let own = clocks.iter().position(|&clock| clock == measured).filter(|_| !needs.has_diagonals)?;
    let mut later = HashMap::new();
    let is_unset = |&at: &usize| trace.states[at].clocks[own] > Rational::whole(needs.highest_resets[measured]);
    Some((1..trace.states.len()).rev().take_while(is_unset).any(|at| {
        let (state, region) = (&trace.states[at], region(needs, &clocks, trace, at));
        let may_linger = state.time > trace.states[at - 1].time && region.iter().all(Option::is_none);
        may_linger || *later.entry((&state.locations, &state.values, region)).or_insert(state.time) > state.time
    }))
}

/// What one search, under one ceiling, has found.
enum Round {
    Best(Option<(Bound, Path)>),
    Ceiling(Path),
}

impl Verifier<'_> {
    fn round(&mut self, search: &Search, semantics: &Semantics, target: &Condition) -> Result<Round, Fault> {
        let is_capped = search.sign > 0 && matches!(search.value, Value::Clock(_));
        let targets = Vec::from_iter(is_capped.then_some((target, Goal::Witness)));
        let reach = Reachability { semantics, targets: &targets, meters: &[], limits: self.limits };
        let (mut found, to_fault) =
            reach.explore(if is_capped { HowFar::UntilGoalsAreMet } else { HowFar::Everything });
        self.effort = Effort { states: found.states, transitions: found.transitions, is_complete: false };
        let mut cursor = Cursor::new(semantics, self.limits);
        if let Some(path) = found.found.pop().flatten() {
            return Ok(Round::Ceiling(path));
        } else if let Some(path) = to_fault {
            let outcome =
                super::reach::successors(&mut cursor, path.last().map(Vec::as_slice), &mut Default::default());
            return Err(outcome.err().unwrap_or(FaultKind::NoRun.into()));
        }
        found.stop.map_or(Ok(()), Err)?;
        let (condition, test) = (compiled(&search.condition), search.clock_test());
        let mut best = None;
        for id in found.ids() {
            if let Some(score) = search.score(&mut cursor, found.state(id), &condition, test.as_ref())? {
                best = best.filter(|&(best, _)| best >= score).or(Some((score, id)));
            }
        }
        Ok(Round::Best(
            best.map(|(score, id)| (score, found.ids_to(id).into_iter().map(|id| found.state(id).to_vec()).collect())),
        ))
    }

    pub fn extreme(&mut self, search: &Search) -> Answer {
        self.try_extreme(search).unwrap_or_else(|fault| self.unknown(fault, None))
    }

    fn try_extreme(&mut self, search: &Search) -> Result<Answer, Fault> {
        let condition = compiled(&search.condition);
        let precision = if condition.reads_deadlock() { Precision::Behaviour } else { Precision::Reachability };
        let needs = ClockNeeds::new(self.network, &[&condition], precision)?;
        let ceilings = needs.at.iter().flatten().chain([&needs.everywhere]).flat_map(|needs| &needs.ceilings);
        let largest = ceilings
            .map(|(_, it)| it.lower.max(it.upper))
            .filter(|&it| it <= PLAUSIBLE_CONSTANT)
            .fold(GROWTH, i64::max);
        let mut ceiling = GROWTH * largest;
        let limits = self.trace_limits.clone();
        let answer =
            |extent, trace: Result<_, Fault>| Ok(Answer { verdict: Verdict::Extent(extent), trace: trace.ok() });
        loop {
            let target = search.scoring(search.sign * ceiling);
            let semantics = Semantics::new(self.network, &[&target], precision)?;
            let mut tracer = Tracer::new(&semantics, &limits);
            match (self.round(search, &semantics, &target)?, &search.value) {
                (Round::Best(None), _) => return answer(Extent::NoSuchState, Err(FaultKind::NoRun.into())),
                (Round::Best(Some((score, _))), Value::Clock(_))
                    if search.sign < 0 && score < Bound::new(-ceiling, false) => {}
                (Round::Best(Some((score, path))), _) if score.is_strict() => {
                    return answer(
                        Extent::Approached(search.sign * score.value()),
                        tracer.reaching(&path, Some(&condition)),
                    );
                }
                (Round::Best(Some((score, path))), _) => {
                    return answer(
                        Extent::Reached(search.sign * score.value()),
                        tracer.reaching(&path, Some(&search.scoring(score.value()))),
                    );
                }
                (Round::Ceiling(path), value) => {
                    let trace = tracer.reaching(&path, Some(&target))?;
                    let measured = if let Value::Clock(test) = value { test.right.constant() } else { None };
                    if measured.and_then(|clock| stretches(self.network, &needs, clock as usize, &trace)) == Some(true)
                    {
                        return answer(Extent::Unbounded, Ok(trace));
                    }
                }
            }
            if ceiling == HIGHEST_CEILING {
                return Ok(Answer::unknown(format!(
                    "the value is beyond {HIGHEST_CEILING}, the most that a clock is followed to"
                )));
            }
            ceiling = (GROWTH * ceiling).min(HIGHEST_CEILING);
        }
    }
}
