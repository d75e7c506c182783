//! Guesses both bounds of a component that is left only rarely, and then proves them.
//!
//! Iteration closes in on such a solution by the same small share in each sweep, so the rest of the way can be
//! extrapolated. The guess itself is trusted with nothing. A sweep that lowers no value shows that all lie below the one
//! solution, and a sweep that raises none that all lie above it (after Hartmanns and Kaminski, 2020).

use std::ops::Range;

use super::brackets::{Bracket, right_side};
use super::equations::Equations;
use crate::search::Limits;
use crate::search::components::Node;

const MOST_SWEEPS: usize = 600;
/// The rate of two sweeps in a row must agree to this share of its distance from 1.
const STEADY: f64 = 0.003;
const SHORTEST_REST: usize = 10;
/// A guess is ready when the way that is left is so many times less than the margin.
const SAFETY: f64 = 8.0;
const ROUNDING: f64 = 32.0 * f64::EPSILON;

pub struct Leap<'a> {
    pub equations: &'a Equations<'a>,
    pub component: Range<Node>,
    pub limits: &'a Limits,
    /// How far from a guess of this size the bound is put.
    pub margin: &'a dyn Fn(f64) -> f64,
}

impl Leap<'_> {
    /// Narrows the brackets, and says so, or leaves them as they are.
    pub fn narrows(&self, values: &mut [Bracket]) -> bool {
        let own = self.component.start as usize..self.component.end as usize;
        let known = values[own.clone()].to_vec();
        values[own.clone()].iter_mut().for_each(|value| value[1] = value[0]);
        let is_proved = self.guess(values).is_some_and(|ahead| {
            for [low, high] in &mut values[own.clone()] {
                (*low, *high) = ((*low - self.margin_at(*low, ahead)).max(0.0), *high + self.margin_at(*high, ahead));
            }
            self.proves(values)
        });
        for (value, known) in values[own].iter_mut().zip(known) {
            *value = if is_proved { [value[0].max(known[0]), value[1].min(known[1])] } else { known };
        }
        is_proved
    }

    fn sweeps(&self) -> impl Iterator<Item = usize> {
        (0..MOST_SWEEPS).take_while(|_| self.limits.expired().is_none())
    }

    /// Brings the values to rest, as far as the margin asks and rounding allows. Gives the way that is left after a
    /// sweep, as a multiple of that sweep's step.
    fn guess(&self, values: &mut [Bracket]) -> Option<f64> {
        let mut steps = vec![[0.0; 2]; self.component.len()];
        // Small steps tell their rate too roughly. They use the last good one, after as long a rest as that needed.
        let (mut last_rate, mut ahead, mut rested, mut rest) = (f64::NAN, 1.0f64, 0, 0);
        self.sweeps().find_map(|_| {
            let (mut along, mut before, mut is_near) = (0.0, 0.0, true);
            for (slot, step) in self.component.clone().zip(&mut steps) {
                let (old, new) = (values[slot as usize], right_side(self.equations, slot, values));
                let moved = [new[0] - old[0], new[1] - old[1]];
                (along, before) = (along + moved[0] * step[0], before + step[0] * step[0]);
                is_near &= moved[0].abs().max(moved[1].abs()) * ahead <= self.margin_at(new[1], ahead) / SAFETY;
                (values[slot as usize], *step) = (new, moved);
            }
            let rate = along / before;
            rested += 1;
            let is_steady = (rate - std::mem::replace(&mut last_rate, rate)).abs() < STEADY * (1.0 - rate);
            if is_steady {
                (ahead, rest) = (rate / (1.0 - rate), rest.max(rested));
            } else if is_near {
                return Some(ahead);
            }
            if is_steady || rest > 0 && rested > 2 * rest + SHORTEST_REST {
                for (value, step) in values[self.component.start as usize..].iter_mut().zip(&mut steps) {
                    *value = [0, 1].map(|side| (value[side] + ahead * step[side]).max(0.0));
                    *step = [0.0; 2];
                }
                rested = 0;
            }
            None
        })
    }

    /// Each of the sweeps that lie ahead may round the value a little.
    fn margin_at(&self, value: f64, ahead: f64) -> f64 {
        (self.margin)(value).max(ROUNDING * ahead * value)
    }

    /// What is a bound once stays one, since the equations are monotone and every sum is rounded outwards.
    fn proves(&self, values: &mut [Bracket]) -> bool {
        let mut is_bound = [false; 2];
        self.sweeps().any(|_| {
            let mut moves_inwards = [true; 2];
            for slot in self.component.clone() {
                let (old, new) = (values[slot as usize], right_side(self.equations, slot, values));
                moves_inwards = [moves_inwards[0] && new[0] >= old[0], moves_inwards[1] && new[1] <= old[1]];
                values[slot as usize] = [new[0].max(0.0), new[1]];
            }
            is_bound = [0, 1].map(|side| is_bound[side] || moves_inwards[side]);
            is_bound == [true; 2]
        })
    }
}
