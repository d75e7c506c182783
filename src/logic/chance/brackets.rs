//! Solves equations to a lower and an upper bound, by interval iteration (after Haddad and Monmege, 2014).
//!
//! Both bounds are true ones at every moment, as every sum is rounded outwards. So the iteration may stop when they
//! are close, and never because little changes. A component that is left only rarely converges too slowly for that.
//! Its bounds are guessed and proved (`leap`), or it is solved in fractions.

use std::ops::Range;

use num_traits::ToPrimitive;

use super::equations::{Equations, Solver};
use super::fractions::Fractions;
use super::leap::Leap;
use super::process::Edge;
use crate::model::measure::{Exact, Extremum};
use crate::search::Limits;
use crate::search::components::Node;

pub type Bracket = [f64; 2];

/// After so many sweeps, the solution is guessed.
const SWEEPS_BEFORE_LEAP: usize = 30;
/// Where rounding leaves a guess wider than this, fractions are tried too, unless they are hopeless.
const WIDEST_GUESS: f64 = 1e-7;
const FEW_UNKNOWNS: usize = 1000;
/// After so many sweeps, fractions are tried.
const PATIENCE: usize = 400;
/// The edges that the sweeps of one solution may visit in components that are slow.
const MOST_WORK: usize = 10_000_000_000;

pub struct Brackets<'l> {
    /// How much wider than its exits a component may leave its brackets.
    pub tolerance: f64,
    pub limits: &'l Limits,
    pub work: usize,
}

pub fn around(exact: &Exact) -> Bracket {
    let near = exact.to_f64().unwrap_or(f64::MAX);
    if Exact::from_float(near).as_ref() == Some(exact) {
        [near; 2]
    } else {
        [near.next_down().max(0.0), near.next_up()]
    }
}

#[inline]
fn mean(equations: &Equations, edges: &[Edge], values: &[Bracket]) -> Bracket {
    if let [only] = edges {
        return values[only.target as usize];
    }
    let (mut sum, mut hull) = ([0.0, 0.0], [f64::INFINITY, 0.0]);
    for edge in edges {
        let (chance, [low, high]) = (equations.chances[edge.chance as usize].rounded, values[edge.target as usize]);
        sum = [sum[0] + chance * low, sum[1] + chance.max(f64::MIN_POSITIVE) * high];
        hull = [low.min(hull[0]), high.max(hull[1])];
    }
    // The margins cover the rounding of each chance, product and sum, and what underflows.
    let (margin, underflow) = ((edges.len() + 2) as f64 * f64::EPSILON, edges.len() as f64 * f64::MIN_POSITIVE);
    [(sum[0] * (1.0 - margin) - underflow).max(hull[0]), (sum[1] * (1.0 + margin) + underflow).min(hull[1])]
}

#[inline]
pub fn right_side(equations: &Equations, slot: Node, values: &[Bracket]) -> Bracket {
    let means = equations.actions.of(slot).map(|action| mean(equations, equations.actions.edges(action), values));
    let best = means.reduce(|a, b| match equations.extremum {
        Extremum::Least => [a[0].min(b[0]), a[1].min(b[1])],
        Extremum::Greatest => [a[0].max(b[0]), a[1].max(b[1])],
    });
    match (best.unwrap_or_default(), equations.wait(slot) as f64) {
        (best, 0.0) => best,
        ([low, high], wait) => [(low + wait).next_down(), (high + wait).next_up()],
    }
}

/// Finds a first upper bound on expected times. Each is at most `gathered + inside * greatest`, with the greatest in
/// the component, and so the greatest is bounded once every `inside` is below 1 (after Quatmann and Katoen, 2018).
struct Escape(Vec<(f64, f64)>);

impl Escape {
    fn sweep(&mut self, equations: &Equations, component: &Range<Node>, values: &[Bracket]) -> Option<f64> {
        for slot in component.clone() {
            let mean = |action: usize| {
                equations.actions.edges(action).iter().fold((0.0, 0.0), |sum, edge| {
                    let own = edge.target.checked_sub(component.start).and_then(|place| self.0.get(place as usize));
                    let (gathered, inside) = own.map_or((values[edge.target as usize][1], 0.0), |&own| own);
                    let chance = equations.chances[edge.chance as usize].rounded;
                    (sum.0 + chance * gathered, sum.1 + chance * inside)
                })
            };
            // Any one action bounds a least time.
            let (gathered, inside) =
                equations.actions.of(slot).map(mean).reduce(|a: (f64, f64), b| match equations.extremum {
                    Extremum::Least => {
                        if b.1 < a.1 {
                            b
                        } else {
                            a
                        }
                    }
                    Extremum::Greatest => (a.0.max(b.0), a.1.max(b.1)),
                })?;
            self.0[(slot - component.start) as usize] = (gathered + equations.wait(slot) as f64, inside);
        }
        // The factor is far more than rounding can have lost.
        let bound = |&(gathered, inside): &(f64, f64)| (inside < 0.99).then(|| 1.01 * gathered / (1.0 - inside));
        self.0.iter().try_fold(0.0, |greatest: f64, own| Some(greatest.max(bound(own)?)))
    }
}

impl Brackets<'_> {
    /// A small chance gets as many digits as a large one.
    fn allowance(&self, value: f64) -> f64 {
        self.tolerance * (100.0 * value).clamp(1e-10, 1.0)
    }

    fn by_leap(&self, equations: &Equations, component: &Range<Node>, values: &mut [Bracket]) -> bool {
        let margin = &|value| self.allowance(value) / 2.0;
        let is_proved = Leap { equations, component: component.clone(), limits: self.limits, margin }.narrows(values);
        let is_wide = |slot: Node| values[slot as usize][1] - values[slot as usize][0] > WIDEST_GUESS;
        if is_proved && component.len() <= FEW_UNKNOWNS && component.clone().any(is_wide) {
            self.by_fractions(equations, component, values);
        }
        is_proved
    }

    /// True if it has succeeded.
    fn by_fractions(&self, equations: &Equations, component: &Range<Node>, values: &mut [Bracket]) -> bool {
        let side = |side: usize| {
            Fractions::new(self.limits)
                .component(equations, component, &|slot| Exact::from_float(values[slot as usize][side]))
        };
        let Some((lows, highs)) = side(0).and_then(|lows| Some((lows, side(1)?))) else { return false };
        for ((slot, low), high) in component.clone().zip(lows).zip(highs) {
            values[slot as usize] = [around(&low)[0], around(&high)[1]];
        }
        true
    }

    fn iterate(
        &mut self,
        equations: &Equations,
        component: &Range<Node>,
        values: &mut [Bracket],
    ) -> Result<(), String> {
        let edges = equations.actions.edges_from(component.clone());
        let exits =
            edges.iter().filter(|edge| !component.contains(&edge.target)).map(|edge| values[edge.target as usize]);
        let (hull, width) = exits.fold(([f64::INFINITY, 0.0], 0.0), |(hull, width), [low, high]| {
            ([low.min(hull[0]), high.max(hull[1])], (high - low).max(width))
        });
        let own = component.start as usize..component.end as usize;
        let mut escape = equations.waits.is_some().then(|| Escape(vec![(0.0, 1.0); own.len()]));
        values[own.clone()].fill([hull[0], if escape.is_some() { f64::INFINITY } else { hull[1] }]);
        for sweep in 1.. {
            if let Some(ceiling) = escape.as_mut().and_then(|escape| escape.sweep(equations, component, values)) {
                values[own.clone()].iter_mut().for_each(|value| value[1] = value[1].min(ceiling));
                escape = None;
            }
            let (mut has_moved, mut is_narrow) = (escape.is_some(), true);
            for slot in component.clone() {
                let (old, new) = (values[slot as usize], right_side(equations, slot, values));
                let [low, high] = [old[0].max(new[0]), old[1].min(new[1])];
                has_moved |= [low, high] != old;
                is_narrow &= high - low <= width + self.allowance(high);
                values[slot as usize] = [low, high];
            }
            let tries_fractions = sweep == PATIENCE || sweep < PATIENCE && !has_moved;
            self.work += if sweep > PATIENCE { edges.len() } else { 0 };
            if is_narrow
                || sweep == SWEEPS_BEFORE_LEAP && self.by_leap(equations, component, values)
                || tries_fractions && self.by_fractions(equations, component, values)
                || !has_moved
                || self.work > MOST_WORK
            {
                break;
            }
            if edges.len() > 1000 || sweep % 1000 == 0 {
                self.limits.expired().map_or(Ok(()), |stop| Err(stop.to_string()))?;
            }
        }
        Ok(())
    }
}

impl Solver for Brackets<'_> {
    type Value = Bracket;

    fn zero_and_one() -> [Bracket; 2] {
        [[0.0; 2], [1.0; 2]]
    }

    fn solve(&mut self, equations: &Equations, values: &mut [Bracket]) -> Result<(), String> {
        for component in &equations.components {
            if equations.is_cyclic(component) {
                self.iterate(equations, component, values)?;
            } else {
                values[component.start as usize] = right_side(equations, component.start, values);
            }
        }
        Ok(())
    }
}
