//! Solves equations exactly, by policy iteration with Gaussian elimination over fractions.
//!
//! The first policy leaves the component, and an action is replaced only by a strictly better one, so every later policy
//! leaves it too. Fractions can grow without bound, so the work is counted, and past a budget there is no result.

use std::collections::BTreeMap;
use std::ops::Range;

use num_traits::{One, Zero};

use super::equations::{Equations, Solver};
use crate::model::measure::Exact;
use crate::search::Limits;
use crate::search::components::Node;

/// In units of about one operation on small fractions.
const BUDGET: u64 = 5_000_000;

pub struct Fractions<'l> {
    limits: &'l Limits,
    spent: u64,
}

/// The value of a slot outside the component at hand.
type Outside<'o> = &'o dyn Fn(Node) -> Option<Exact>;

/// An unknown, as a constant plus multiples of others.
#[derive(Default)]
struct Row {
    constant: Exact,
    terms: BTreeMap<Node, Exact>,
}

impl<'l> Fractions<'l> {
    pub fn new(limits: &'l Limits) -> Self {
        Self { limits, spent: 0 }
    }

    fn spend(&mut self, work: u64) -> Option<()> {
        let looks = (self.spent + work) >> 12 != self.spent >> 12;
        self.spent += work;
        (self.spent <= BUDGET && !(looks && self.limits.expired().is_some())).then_some(())
    }

    /// `sum += factor * value`
    fn add(&mut self, sum: &mut Exact, factor: &Exact, value: &Exact) -> Option<()> {
        *sum += factor * value;
        let words = (sum.denom().bits() + sum.numer().bits()) / 64;
        self.spend(1 + words * (1 + words / 8))
    }

    fn row(
        &mut self,
        equations: &Equations,
        component: &Range<Node>,
        (slot, action): (Node, usize),
        outside: Outside,
    ) -> Option<Row> {
        let mut row = Row { constant: Exact::from_integer(equations.wait(slot).into()), terms: BTreeMap::new() };
        for edge in equations.actions.edges(action) {
            let chance = &equations.chances[edge.chance as usize].exact;
            match component.contains(&edge.target) {
                true => self.add(row.terms.entry(edge.target).or_default(), chance, &Exact::one())?,
                false => self.add(&mut row.constant, chance, &outside(edge.target)?)?,
            }
        }
        Some(row)
    }

    fn value(&mut self, row: &Row, first: Node, values: &[Exact]) -> Option<Exact> {
        let mut sum = row.constant.clone();
        row.terms.iter().try_for_each(|(slot, factor)| self.add(&mut sum, factor, &values[(slot - first) as usize]))?;
        Some(sum)
    }

    /// The values under a policy. Each row is reduced to the unknowns after its own.
    fn evaluate(&mut self, first: Node, policy: &[&Row]) -> Option<Vec<Exact>> {
        let mut reduced: Vec<Row> = Vec::new();
        for (slot, given) in (first..).zip(policy) {
            let mut row = Row { constant: given.constant.clone(), terms: given.terms.clone() };
            while let Some(entry) = row.terms.first_entry().filter(|entry| *entry.key() < slot) {
                let (earlier, factor) = entry.remove_entry();
                let earlier = &reduced[(earlier - first) as usize];
                self.add(&mut row.constant, &factor, &earlier.constant)?;
                earlier
                    .terms
                    .iter()
                    .try_for_each(|(&other, share)| self.add(row.terms.entry(other).or_default(), &factor, share))?;
            }
            if let Some(own) = row.terms.remove(&slot) {
                let leaves = Some(Exact::one() - own).filter(|it| !it.is_zero())?;
                row.terms.values_mut().chain([&mut row.constant]).for_each(|term| *term /= &leaves);
            }
            reduced.push(row);
        }
        let mut values = vec![Exact::zero(); policy.len()];
        for (place, row) in reduced.iter().enumerate().rev() {
            values[place] = self.value(row, first, &values)?;
        }
        Some(values)
    }

    /// For each unknown, the place of an action that can bring it nearer to an exit.
    fn leaving_policy(&mut self, equations: &Equations, component: &Range<Node>) -> Option<Vec<usize>> {
        let mut policy = vec![None; component.len()];
        while policy.contains(&None) {
            self.spend(1 + equations.actions.edges_from(component.clone()).len() as u64 / 32)?;
            for (place, slot) in component.clone().enumerate() {
                let is_nearer = |target: Node| {
                    !component.contains(&target) || policy[(target - component.start) as usize].is_some()
                };
                let mut actions = equations.actions.of(slot);
                policy[place] = policy[place].or_else(|| {
                    actions.position(|it| equations.actions.edges(it).iter().any(|edge| is_nearer(edge.target)))
                });
            }
        }
        policy.into_iter().collect()
    }

    pub fn component(
        &mut self,
        equations: &Equations,
        component: &Range<Node>,
        outside: Outside,
    ) -> Option<Vec<Exact>> {
        // Every edge costs at least this much, so a large component is given up at once.
        self.spend(8 * equations.actions.edges_from(component.clone()).len() as u64)?;
        let mut rows = Vec::new();
        for slot in component.clone() {
            rows.push(
                equations
                    .actions
                    .of(slot)
                    .map(|action| self.row(equations, component, (slot, action), outside))
                    .collect::<Option<Vec<_>>>()?,
            );
        }
        let mut policy = self.leaving_policy(equations, component)?;
        loop {
            let values = self.evaluate(
                component.start,
                &rows.iter().zip(&policy).map(|(rows, &place)| &rows[place]).collect::<Vec<_>>(),
            )?;
            let mut is_best = true;
            for ((rows, chosen), value) in
                rows.iter().zip(&mut policy).zip(&values).filter(|((rows, _), _)| rows.len() > 1)
            {
                let mut best = value.clone();
                for (place, row) in rows.iter().enumerate() {
                    let offer = self.value(row, component.start, &values)?;
                    if equations.extremum.prefers(&offer, &best) {
                        (best, *chosen, is_best) = (offer, place, false);
                    }
                }
            }
            if is_best {
                return Some(values);
            }
        }
    }
}

impl Solver for Fractions<'_> {
    type Value = Exact;

    fn zero_and_one() -> [Exact; 2] {
        [Exact::zero(), Exact::one()]
    }

    fn solve(&mut self, equations: &Equations, values: &mut [Exact]) -> Result<(), String> {
        for component in &equations.components {
            let solved = self
                .component(equations, component, &|slot| Some(values[slot as usize].clone()))
                .ok_or("the fractions grow too large")?;
            values[component.start as usize..component.end as usize].clone_from_slice(&solved);
        }
        Ok(())
    }
}
