//! The comparisons that a clock may still meet before it is next set. A clock that meets none is left out of zones.
//!
//! A need arises where a guard, an invariant or a query reads a clock, and is carried backwards along the edges of that
//! process until one surely sets the clock. The needs of a state are those of all its locations together.
//!
//! After Behrmann, Bouyer, Fleury and Larsen, *Static Guard Analysis in Timed Automata Verification* (2003).

use std::collections::BTreeMap;

use super::resets::{Clocks, SureResets};
use super::values::Values;
use crate::uppaal::ast::{BinaryOp, Direction};
use crate::zones::code::ir::Expr;
use crate::zones::code::{Fault, FaultKind};
use crate::zones::dbm::Ceiling;
use crate::zones::network::*;

/// How many needs may be noted, in all locations together, and how many edges followed to spread them.
const MOST_NEEDS: usize = 4_000_000;
const EDGES_PER_NEED: usize = 64;
const NEEDS_PER_BOUND: usize = 5;

/// What the abstraction of zones must keep.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Precision {
    /// What can be reached. Lower and upper bounds count apart.
    Reachability,
    /// Also what cannot be done, which deadlocks and the ends of runs depend on.
    Behaviour,
}

/// `left - right` is compared with each constant from `least` to `most`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Diagonal {
    pub left: usize,
    pub right: usize,
    pub least: i64,
    pub most: i64,
    pub strict: bool,
}

#[derive(Clone, Default)]
pub struct Needs {
    pub ceilings: Vec<(usize, Ceiling)>,
    pub diagonals: Vec<Diagonal>,
}

pub struct ClockNeeds {
    pub everywhere: Needs,
    /// For each process and location.
    pub at: Vec<Vec<Needs>>,
    pub has_diagonals: bool,
    /// By clock: the largest value that it can be set to.
    pub highest_resets: Vec<i64>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Side {
    Lower,
    Upper,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Need {
    Ceiling(usize, Side),
    Diagonal(Diagonal),
}

impl Need {
    fn ends_with(self, reset: &Clocks) -> bool {
        match self {
            Self::Ceiling(clock, _) => reset.contains(clock),
            Self::Diagonal(Diagonal { left, right, .. }) => reset.contains(left) || reset.contains(right),
        }
    }
}

impl Needs {
    fn add(&mut self, need: Need, constant: i64) {
        let (clock, ceiling) = match need {
            Need::Diagonal(diagonal) => return self.diagonals.push(diagonal),
            Need::Ceiling(clock, Side::Lower) => (clock, Ceiling { lower: constant, ..Ceiling::NONE }),
            Need::Ceiling(clock, Side::Upper) => (clock, Ceiling { upper: constant, ..Ceiling::NONE }),
        };
        match self.ceilings.last_mut() {
            Some((last, known)) if *last == clock => *known = known.max(ceiling),
            _ => self.ceilings.push((clock, ceiling)),
        }
    }
}

/// A process and one of its locations.
type Spot = (usize, usize);

/// A clock bound, where it is read, and whether it matters that it can fail.
struct Reading<'a> {
    bound: ClockBound<&'a Expr>,
    /// Without one, it is read in every state.
    spot: Option<Spot>,
    negated_too: bool,
}

/// For each need, the constants that it has and the locations in which they arise.
type Seeds = BTreeMap<Need, Vec<(i64, usize)>>;

struct Budget(usize);

impl Budget {
    fn spend(&mut self, needs: usize) -> Result<(), Fault> {
        self.0 = self.0.checked_sub(needs).ok_or(FaultKind::TooManyBounds)?;
        Ok(())
    }
}

impl ClockNeeds {
    pub fn new(network: &Network, predicates: &[&Predicate<Analysable>], precision: Precision) -> Result<Self, Fault> {
        let mut readings = readings(network);
        predicates.iter().for_each(|predicate| read_predicate(network, predicate, None, &mut readings));
        let values =
            Values::new(network, readings.iter().flat_map(|it| [it.bound.left, it.bound.right, it.bound.bound]));
        let highest_resets = highest_resets(network, &values);

        let mut budget = Budget(MOST_NEEDS);
        let mut everywhere = Needs::default();
        let mut seeds = vec![Seeds::new(); network.processes.len()];
        for reading in readings {
            let constants = values.range(reading.bound.bound);
            let (lefts, rights) = (values.clocks(reading.bound.left), values.clocks(reading.bound.right));
            budget.spend(NEEDS_PER_BOUND * lefts.len() * rights.len())?;
            for (&left, &right) in lefts.iter().flat_map(|left| rights.iter().map(move |right| (left, right))) {
                let (least, most) = (constants.low.into(), constants.high.into());
                let comparison = Diagonal { left, right, least, most, strict: reading.bound.strict };
                let both_sides = reading.negated_too || precision == Precision::Behaviour;
                for (need, constant) in needs_of(comparison, both_sides, &highest_resets) {
                    match reading.spot {
                        Some((process, location)) => seeds[process].entry(need).or_default().push((constant, location)),
                        None => everywhere.add(need, constant),
                    }
                }
            }
        }

        let mut resets = SureResets::default();
        let spread = |(process, seeds)| spread(process, seeds, &mut resets, &mut budget);
        let at: Vec<Vec<Needs>> = network.processes.iter().zip(seeds).map(spread).collect::<Result<_, _>>()?;
        let has_diagonals = at.iter().flatten().chain([&everywhere]).any(|needs| !needs.diagonals.is_empty());
        Ok(Self { everywhere, at, has_diagonals, highest_resets })
    }
}

/// For each clock, the largest value that it can be set to.
fn highest_resets(network: &Network, values: &Values) -> Vec<i64> {
    let mut highest = vec![0; network.clocks];
    for [clock, value] in &values.resets {
        let value = i64::from(values.range(value).high);
        values.clocks(clock).into_iter().for_each(|clock| highest[clock] = value.max(highest[clock]));
    }
    highest
}

/// What one comparison needs, each with its constant, which is never negative. Either side may be [`ZERO_CLOCK`].
fn needs_of(comparison: Diagonal, both_sides: bool, highest_resets: &[i64]) -> impl Iterator<Item = (Need, i64)> {
    let Diagonal { left, right, least, most, .. } = comparison;
    let is_diagonal = left != ZERO_CLOCK && right != ZERO_CLOCK;
    // Once one clock of a difference is set, the other is compared with a constant.
    let uses = [(left, Side::Upper, most + highest_resets[right]), (right, Side::Lower, highest_resets[left] - least)];
    let ceilings =
        uses.into_iter().filter(|&(clock, ..)| clock != ZERO_CLOCK).flat_map(move |(clock, used, constant)| {
            let sides =
                [Side::Lower, Side::Upper].into_iter().filter(move |&side| is_diagonal || both_sides || side == used);
            sides.map(move |side| (Need::Ceiling(clock, side), constant.max(0)))
        });
    is_diagonal.then_some((Need::Diagonal(comparison), 0)).into_iter().chain(ceilings)
}

fn trees(bound: &ClockBound<Analysable>) -> ClockBound<&Expr> {
    let ClockBound { left, right, bound, strict, site } = bound;
    ClockBound { left: &left.expr, right: &right.expr, bound: &bound.expr, strict: *strict, site: *site }
}

fn readings(network: &Network) -> Vec<Reading<'_>> {
    let mut readings = Vec::new();
    for (index, process) in network.processes.iter().enumerate() {
        let invariants = process.locations.iter().enumerate().map(|(at, location)| (at, &location.invariant, false));
        let guards = process.edges.iter().map(|edge| {
            // A broadcast passes by a receiver whose guard fails.
            let may_miss = |sync: &Synchronisation| sync.kind.broadcast && sync.direction == Direction::Receive;
            (edge.source, &edge.code.guard, edge.code.sync.as_ref().is_some_and(may_miss))
        });
        for (location, guard, negated_too) in invariants.chain(guards) {
            let spot = Some((index, location));
            readings.extend(guard.clocks.iter().map(|(_, bound)| Reading { bound: trees(bound), spot, negated_too }));
        }
    }
    readings
}

/// In `P.waiting && x > 5`, the clock matters in that location only.
fn read_predicate<'a>(
    network: &Network,
    predicate: &'a Predicate<Analysable>,
    spot: Option<Spot>,
    readings: &mut Vec<Reading<'a>>,
) {
    let (parts, undecided_if) = match predicate {
        Predicate::Data(_) | Predicate::Deadlock(_) => return,
        Predicate::Clocks(bound) => return readings.push(Reading { bound: trees(bound), spot, negated_too: false }),
        Predicate::All(parts) => (parts, BinaryOp::Eq),
        Predicate::Any(parts) => (parts, BinaryOp::Ne),
    };
    let location_test = |part: &Predicate<Analysable>| {
        let Predicate::Data(Analysable { expr: Expr::Binary(op, left, right, _), .. }) = part else { return None };
        let Expr::Load(place, _) = &**left else { return None };
        let process = network.processes.binary_search_by_key(&place.fixed()?, |process| process.cell).ok()?;
        (*op == undecided_if).then_some((process, right.constant()? as usize))
    };
    let spot = parts.iter().find_map(location_test).or(spot);
    parts.iter().for_each(|part| read_predicate(network, part, spot, readings));
}

/// Carries each need backwards along the edges that do not surely set its clocks.
fn spread(process: &Process, seeds: Seeds, resets: &mut SureResets, budget: &mut Budget) -> Result<Vec<Needs>, Fault> {
    let mut needs = vec![Needs::default(); process.locations.len()];
    let arriving = arriving_edges(process, resets);
    let mut last_noted = vec![None; needs.len()];
    for (need, mut origins) in seeds {
        // The largest constant goes first, so a location is visited once.
        origins.sort_unstable();
        while let Some((constant, location)) = origins.pop() {
            if last_noted[location].replace(need) != Some(need) {
                budget.spend(1 + arriving[location].len() / EDGES_PER_NEED)?;
                needs[location].add(need, constant);
                let keeping = arriving[location].iter().filter(|(_, reset)| !need.ends_with(reset));
                origins.extend(keeping.map(|&(source, _)| (constant, source)));
            }
        }
    }
    Ok(needs)
}

/// For each location, the source and the sure resets of the edges that enter it. The copies that a select makes of an
/// edge follow each other, and count once.
fn arriving_edges(process: &Process, resets: &mut SureResets) -> Vec<Vec<(usize, Clocks)>> {
    let mut arriving = vec![Vec::new(); process.locations.len()];
    for edge in &process.edges {
        let reset = resets.of(&edge.code.update.expr);
        let is_alike = |(source, known): &(usize, Clocks)| *source == edge.source && known.ones().eq(reset.ones());
        if !arriving[edge.target].last().is_some_and(is_alike) {
            arriving[edge.target].push((edge.source, reset));
        }
    }
    arriving
}
