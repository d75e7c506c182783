//! What a checker of networks says about one query.
//!
//! `zones` and verifyta both answer in these types, so whoever reads an answer need not know which of them gave it.

use std::fmt;
use std::sync::Arc;

use num_rational::Ratio;

use super::ast::Expr;

#[derive(Clone, Debug)]
pub struct Answer {
    pub verdict: Verdict,
    /// A witness or a counterexample. With `Unknown`, the way to the state where the check stopped.
    pub trace: Option<NetworkTrace>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    Satisfied,
    NotSatisfied,
    /// Of a `sup` or an `inf`.
    Extent(Extent),
    Unknown(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    Reached(i64),
    /// A clock comes as near to it as one likes.
    Approached(i64),
    Unbounded,
    NoSuchState,
}

impl Answer {
    pub fn unknown(reason: impl Into<String>) -> Self {
        Self { verdict: Verdict::Unknown(reason.into()), trace: None }
    }
}

/// Asks for the greatest value, below a ceiling, in the states with a location and a condition. Only `zones` reads gauges.
#[derive(Clone, Debug)]
pub struct Gauge {
    /// `P.location`. The clock is kept only on the way there.
    pub location: Expr,
    /// On variables.
    pub condition: Expr,
    /// One clock, plus or minus some data.
    pub value: Expr,
    pub ceiling: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    NoSuchState,
    Greatest(i64),
    /// The value reaches the ceiling, or the search has not seen every state.
    Unknown,
}

/// A run. Each state follows from the one before by a delay or by one action, never by both.
#[derive(Clone, Debug)]
pub struct NetworkTrace {
    pub names: Arc<TraceNames>,
    pub states: Vec<TraceState>,
    /// The run goes on for ever by repeating the steps after this state, which has the last one's locations and
    /// values. The delays of later turns may differ. If it is the last state, time passes there for ever.
    pub loop_start: Option<usize>,
}

/// Names as verifyta prints them: `P(1)`, `_id3`, `bag[0][1].server`, `c1.sent`.
#[derive(Clone, Debug, Default)]
pub struct TraceNames {
    pub processes: Vec<String>,
    /// For each process.
    pub locations: Vec<Vec<String>>,
    pub variables: Vec<String>,
    pub clocks: Vec<String>,
}

/// Its lists run parallel to those of [`TraceNames`].
#[derive(Clone, Debug)]
pub struct TraceState {
    /// The edges that led here, the sender's first. Empty in the first state and after a delay.
    pub edges: Vec<TraceEdge>,
    pub time: Rational,
    pub locations: Vec<usize>,
    /// Shared with the state before if nothing changed.
    pub values: Arc<[i32]>,
    pub clocks: Vec<Rational>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TraceEdge {
    pub process: usize,
    pub source: usize,
    pub target: usize,
    /// The index among the edges of the template, where the checker tells it.
    pub edge: Option<usize>,
    /// The values of the edge's selects, where the checker tells them.
    pub selected: Vec<i32>,
}

/// A fraction in lowest terms, with a positive denominator. It offers only those operations of [`Ratio`] that cannot
/// panic, since its numbers come from input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Rational(Ratio<i64>);

impl Rational {
    pub const ZERO: Self = Self::whole(0);

    pub const fn whole(value: i64) -> Self {
        Self(Ratio::new_raw(value, 1))
    }

    /// Nothing if the denominator is not positive or the fraction does not fit.
    pub fn new(numerator: i128, denominator: i128) -> Option<Self> {
        (denominator > 0).then(|| Ratio::new(numerator, denominator)).and_then(Self::narrowed)
    }

    pub fn numerator(self) -> i64 {
        *self.0.numer()
    }

    pub fn denominator(self) -> i64 {
        *self.0.denom()
    }

    pub fn checked_add(self, other: Self) -> Option<Self> {
        Self::narrowed(self.widened() + other.widened())
    }

    pub fn checked_sub(self, other: Self) -> Option<Self> {
        Self::narrowed(self.widened() - other.widened())
    }

    /// With twice the bits, no step of one sum or difference overflows.
    fn widened(self) -> Ratio<i128> {
        Ratio::new_raw(self.numerator().into(), self.denominator().into())
    }

    fn narrowed(wide: Ratio<i128>) -> Option<Self> {
        let (numerator, denominator) = wide.into_raw();
        Some(Self(Ratio::new_raw(numerator.try_into().ok()?, denominator.try_into().ok()?)))
    }
}

impl fmt::Display for Rational {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}", self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::Rational;

    #[test]
    fn extreme_fractions_give_nothing_instead_of_a_panic() {
        let tiny = |denominator: i64| Rational::new(1, denominator.into()).unwrap();
        assert_eq!([(1, 0), (1, -1), (i128::MIN, 3)].map(|(above, below)| Rational::new(above, below)), [None; 3]);
        assert_eq!(tiny(i64::MAX).checked_add(tiny(i64::MAX - 1)), None);
        assert_eq!(Rational::ZERO.checked_sub(Rational::whole(i64::MIN)), None);
        assert_eq!(tiny(6).checked_sub(tiny(2)).unwrap().to_string(), "-1/3");
        assert!(tiny(i64::MAX) < tiny(i64::MAX - 1));
    }
}
