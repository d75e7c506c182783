//! Questions whose answer is a figure.

use std::fmt;

use num_rational::BigRational;

use super::arithmetic::{Binary, Domain};
use super::check::Runs;
use super::linear::{Fairness, Linear};
use super::{Cell, Expr, Scalar};

/// A weight or a threshold, without rounding.
pub type Exact = BigRational;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extremum {
    Least,
    Greatest,
}

impl Extremum {
    pub fn opposite(self) -> Self {
        if self == Self::Least { Self::Greatest } else { Self::Least }
    }

    pub fn prefers<T: PartialOrd>(self, new: &T, old: &T) -> bool {
        if self == Self::Least { new < old } else { new > old }
    }
}

/// The time from a state with the trigger to the next with the response.
#[derive(Clone, Debug)]
pub struct Lag {
    pub trigger: Expr,
    pub response: Expr,
    pub fairness: Fairness,
}

impl Lag {
    /// `trigger --> response`
    pub fn is_finite(&self) -> Linear {
        Linear::staying(Some(self.trigger.clone()), self.response.clone().negated(), Runs::All, self.fairness)
    }
}

/// A number that each state has, over the states with a condition.
#[derive(Clone, Debug)]
pub struct Quantity {
    pub condition: Expr,
    pub value: Expr,
    pub scalar: Scalar,
}

impl Quantity {
    /// True in the states in which it has this value.
    pub fn is(&self, value: Cell) -> Expr {
        let has_value =
            Expr::binary(Binary::Eq, Domain::of(self.scalar), self.value.clone(), Expr::Const(self.scalar, value));
        self.condition.clone().and(has_value)
    }
}

/// The runs on which `hold` is true until `goal`, in time if there is a bound. Or, with `is_negated`, all the others.
#[derive(Clone, Debug)]
pub struct Event {
    pub hold: Expr,
    pub goal: Expr,
    pub within: Option<i64>,
    pub is_negated: bool,
}

#[derive(Clone, Debug)]
pub enum Measure {
    /// `p -->[<=?] q`
    Lag(Lag),
    /// `sup{p}: e` and `inf{p}: e`
    Extreme(Extremum, Quantity),
    /// `Pmin=? […]` and `Pmax=? […]`
    Chance(Extremum, Event),
    /// `Tmin=? [F p]` and `Tmax=? [F p]`
    ExpectedTime(Extremum, Expr),
}

impl Measure {
    pub fn predicates(&self) -> Vec<&Expr> {
        match self {
            Self::Lag(lag) => vec![&lag.trigger, &lag.response],
            Self::Extreme(_, quantity) => vec![&quantity.condition, &quantity.value],
            Self::Chance(_, event) => vec![&event.hold, &event.goal],
            Self::ExpectedTime(_, goal) => vec![goal],
        }
    }
}

/// `P>=0.9 […]`: the chance of the worst scheduler is on the right side of the bound.
#[derive(Clone, Debug)]
pub struct Threshold {
    /// The least chance for `>` and `>=`.
    pub worst: Extremum,
    pub is_strict: bool,
    pub bound: Exact,
    pub event: Event,
}

impl Threshold {
    pub fn admits(&self, chance: &Exact) -> bool {
        if *chance == self.bound { !self.is_strict } else { !self.worst.prefers(chance, &self.bound) }
    }
}

/// The value of a measure.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Figure {
    Whole(i64),
    Real(f64),
    Unbounded,
}

impl Figure {
    pub fn number(self) -> Option<f64> {
        match self {
            Self::Whole(value) => Some(value as f64),
            Self::Real(value) => Some(value),
            Self::Unbounded => None,
        }
    }
}

impl fmt::Display for Figure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Whole(value) => f.pad(&value.to_string()),
            Self::Real(value) if value != 0.0 && !(1e-6..1e16).contains(&value.abs()) => f.pad(&format!("{value:e}")),
            Self::Real(value) => f.pad(&value.to_string()),
            Self::Unbounded => f.pad("unbounded"),
        }
    }
}
