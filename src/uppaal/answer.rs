//! What a checker of networks says about one query.

use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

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
    Unknown(String),
}

impl Answer {
    pub fn unknown(reason: impl Into<String>) -> Self {
        Self { verdict: Verdict::Unknown(reason.into()), trace: None }
    }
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

/// A fraction in lowest terms, with a positive denominator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Rational {
    numerator: i64,
    denominator: i64,
}

impl Rational {
    pub const ZERO: Self = Self::whole(0);

    pub const fn whole(value: i64) -> Self {
        Self { numerator: value, denominator: 1 }
    }

    /// Nothing if the denominator is not positive or the fraction does not fit.
    pub fn new(numerator: i128, denominator: i128) -> Option<Self> {
        if denominator <= 0 {
            return None;
        }
        let (mut divisor, mut rest) = (denominator, numerator.rem_euclid(denominator));
        while rest != 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        let [numerator, denominator] = [numerator, denominator].map(|part| i64::try_from(part / divisor).ok());
        Some(Self { numerator: numerator?, denominator: denominator? })
    }

    pub fn numerator(self) -> i64 {
        self.numerator
    }

    pub fn denominator(self) -> i64 {
        self.denominator
    }

    pub fn checked_add(self, other: Self) -> Option<Self> {
        let denominator = i128::from(self.denominator) * i128::from(other.denominator);
        Self::new(self.cross(other) + other.cross(self), denominator)
    }

    fn cross(self, other: Self) -> i128 {
        i128::from(self.numerator) * i128::from(other.denominator)
    }
}

impl Ord for Rational {
    fn cmp(&self, other: &Self) -> Ordering {
        self.cross(*other).cmp(&other.cross(*self))
    }
}

impl PartialOrd for Rational {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Rational {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.denominator {
            1 => write!(f, "{}", self.numerator),
            denominator => write!(f, "{}/{denominator}", self.numerator),
        }
    }
}
