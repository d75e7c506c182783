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
        let is_proved = self.guesses(values) && {
            for [low, high] in &mut values[own.clone()] {
                (*low, *high) = ((*low - (self.margin)(*low)).max(0.0), *high + (self.margin)(*high));
            }
            self.proves(values)
        };
        for (value, known) in values[own].iter_mut().zip(known) {
            *value = if is_proved { [value[0].max(known[0]), value[1].min(known[1])] } else { known };
        }
        is_proved
    }

    fn sweeps(&self) -> impl Iterator<Item = usize> {
        (0..MOST_SWEEPS).take_while(|_| self.limits.expired().is_none())
    }

    /// Whether the values have come to rest, well within the margin.
    fn guesses(&self, values: &mut [Bracket]) -> bool {
        let mut steps = vec![[0.0; 2]; self.component.len()];
        let mut last_rate = f64::NAN;
        self.sweeps().any(|_| {
            let (mut along, mut before, mut largest) = (0.0, 0.0, 0.0f64);
            for (slot, step) in self.component.clone().zip(&mut steps) {
                let (old, new) = (values[slot as usize], right_side(self.equations, slot, values));
                let moved = [new[0] - old[0], new[1] - old[1]];
                (along, before) = (along + moved[0] * step[0], before + step[0] * step[0]);
                largest = largest.max(moved[0].abs().max(moved[1].abs()) / (self.margin)(new[1]));
                (values[slot as usize], *step) = (new, moved);
            }
            let rate = along / before;
            let ahead = rate / (1.0 - rate);
            let is_steady = (rate - std::mem::replace(&mut last_rate, rate)).abs() < STEADY * (1.0 - rate);
            let is_near = largest == 0.0 || rate < 1.0 && largest * ahead.max(1.0) < 0.02;
            if is_steady && !is_near {
                for (value, step) in values[self.component.start as usize..].iter_mut().zip(&mut steps) {
                    *value = [0, 1].map(|side| (value[side] + ahead * step[side]).max(0.0));
                    *step = [0.0; 2];
                }
            }
            is_near
        })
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
