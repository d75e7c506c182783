//! The questions that are asked of a model.

use std::sync::Arc;

use super::fault::Fault;
use super::linear::{Fairness, Linear};
use super::measure::{Lag, Measure, Threshold};
use super::phrase::Phrase;
use super::{Expr, Model};
use crate::source::{Source, Span};

#[derive(Clone, Debug)]
pub struct Check {
    pub name: String,
    pub kind: Kind,
    pub question: Question,
    /// Where a property or a query is written.
    pub place: Option<(Source, Span)>,
    /// Its formula, or its conditions in their order, as they are written.
    pub phrases: Vec<Arc<Phrase>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Safety(Hazard),
    Property,
    Tctl,
    Ltl,
    Query,
    Measure,
}

/// What every model is checked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Hazard {
    Deadline,
    Overflow,
    Deadlock,
    Assertion,
    Error,
}

impl Hazard {
    pub const ALL: [Self; 5] = [Self::Deadline, Self::Overflow, Self::Deadlock, Self::Assertion, Self::Error];
    /// Those that cut a run short, so that what would have followed is never seen.
    pub const FAULTS: [Self; 3] = [Self::Overflow, Self::Assertion, Self::Error];

    pub fn of(fault: Fault) -> Self {
        match fault {
            Fault::Overflow(_) | Fault::PoolExhausted(_) => Self::Overflow,
            Fault::Assertion(_) => Self::Assertion,
            Fault::Error(_) => Self::Error,
        }
    }

    pub fn check(self) -> Check {
        let name = match self {
            Self::Deadline => "deadlines are met",
            Self::Overflow => "no bag overflows",
            Self::Deadlock => "no deadlock",
            Self::Assertion => "assertions hold",
            Self::Error => "no run-time error",
        };
        let question = Question::Avoids(self);
        Check { name: name.into(), kind: Kind::Safety(self), question, place: None, phrases: Vec::new() }
    }
}

impl Kind {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Safety(Hazard::Deadline) => "deadline",
            Self::Safety(Hazard::Overflow) => "overflow",
            Self::Safety(Hazard::Deadlock) => "deadlock",
            Self::Safety(Hazard::Assertion) => "assertion",
            Self::Safety(Hazard::Error) => "error",
            Self::Property => "property",
            Self::Tctl => "tctl",
            Self::Ltl => "ltl",
            Self::Query => "query",
            Self::Measure => "measure",
        }
    }
}

#[derive(Clone, Debug)]
pub enum Question {
    Avoids(Hazard),
    /// `A[] p`
    Always(Expr),
    /// `E<> p`
    Reachable(Expr),
    /// `A<> p`
    Inevitable(Expr),
    /// `E[] p`
    Sustainable(Expr),
    /// `p --> q`, or with a bound `p -->[<=10] q`
    LeadsTo(Expr, Expr, Option<i64>),
    Tctl(Formula, Starts),
    /// LTL, or one of the queries on runs under fairness.
    Linear(Linear),
    /// `p -->[<=10] q` under fairness.
    LagAtMost(Lag, i64),
    Threshold(Threshold),
    Measure(Measure),
    /// Why it is not checked.
    Unchecked(String),
}

/// In which of the states that the constructors can leave a whole formula must be true.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Starts {
    Every,
    /// For a formula that is one `E` operator, whose run may begin with any choices of the constructors.
    Some,
}

/// `AF(b, f)` is `AU(b, true, f)`, and `AG(b, f)` is `!EU(b, true, !f)`.
#[derive(Clone, Debug, PartialEq)]
pub enum Formula {
    Atom(Expr),
    Not(Box<Formula>),
    And(Box<[Formula; 2]>),
    Until(Runs, Bound, Box<[Formula; 2]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Runs {
    All,
    Some,
}

/// The whole times, counted from the state at hand, at which the second part of an until may be met.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bound {
    pub earliest: i64,
    pub latest: Option<i64>,
}

impl Formula {
    pub fn negated(self) -> Self {
        match self {
            Self::Atom(expr) => Self::Atom(expr.negated()),
            Self::Not(inner) => *inner,
            other => Self::Not(Box::new(other)),
        }
    }

    pub fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Atom(left), Self::Atom(right)) => Self::Atom(left.and(right)),
            (left, right) => Self::And(Box::new([left, right])),
        }
    }

    pub fn or(self, other: Self) -> Self {
        self.negated().and(other.negated()).negated()
    }

    pub fn eventually(runs: Runs, bound: Bound, goal: Self) -> Self {
        Self::Until(runs, bound, Box::new([Self::Atom(Expr::bool(true)), goal]))
    }

    pub fn is_timed(&self) -> bool {
        match self {
            Self::Atom(_) => false,
            Self::Not(inner) => inner.is_timed(),
            Self::Until(_, bound, _) if bound.earliest > 0 || bound.latest.is_some() => true,
            Self::And(pair) | Self::Until(_, _, pair) => pair.iter().any(Self::is_timed),
        }
    }

    pub fn atoms(&self) -> Vec<&Expr> {
        match self {
            Self::Atom(expr) => vec![expr],
            Self::Not(inner) => inner.atoms(),
            Self::And(pair) | Self::Until(_, _, pair) => pair.iter().flat_map(Self::atoms).collect(),
        }
    }
}

impl Question {
    /// A question about whole runs, as TCTL.
    pub fn formula(&self) -> Option<Formula> {
        let by = |latest| Bound { earliest: 0, latest };
        let inevitable = |goal: Expr, latest| Formula::eventually(Runs::All, by(latest), Formula::Atom(goal));
        match self {
            Self::Avoids(_) | Self::Always(_) | Self::Reachable(_) | Self::Unchecked(_) => None,
            Self::Linear(_) | Self::LagAtMost(..) | Self::Threshold(_) | Self::Measure(_) => None,
            Self::Inevitable(p) => Some(inevitable(p.clone(), None)),
            Self::Sustainable(p) => Some(inevitable(p.clone().negated(), None).negated()),
            Self::LeadsTo(p, q, within) => {
                let broken = Formula::Atom(p.clone()).and(inevitable(q.clone(), *within).negated());
                Some(Formula::eventually(Runs::Some, by(None), broken).negated())
            }
            Self::Tctl(formula, _) => Some(formula.clone()),
        }
    }

    /// Whether it needs the steps between states, and not only the states.
    pub fn is_about_runs(&self) -> bool {
        !matches!(
            self,
            Self::Avoids(_)
                | Self::Always(_)
                | Self::Reachable(_)
                | Self::Unchecked(_)
                | Self::Measure(Measure::Extreme(..))
        )
    }

    pub fn is_about_chances(&self) -> bool {
        matches!(self, Self::Threshold(_) | Self::Measure(Measure::Chance(..) | Measure::ExpectedTime(..)))
    }

    /// Whether runs that differ only by repeated states are the same to it, and it does not ask where they branch.
    pub fn ignores_stuttering(&self, model: &Model) -> bool {
        match self {
            Self::Linear(linear) => !linear.sought.counts_steps(),
            Self::LagAtMost(..) | Self::Measure(Measure::Lag(_)) => true,
            _ => self.patterns(model).is_some(),
        }
    }

    pub fn fairness(&self) -> Fairness {
        match self {
            Self::Linear(linear) => linear.fairness,
            Self::LagAtMost(lag, _) | Self::Measure(Measure::Lag(lag)) => lag.fairness,
            _ => Fairness::None,
        }
    }

    pub fn starts(&self) -> Starts {
        match self {
            Self::Tctl(_, starts) => *starts,
            Self::Reachable(_) | Self::Sustainable(_) => Starts::Some,
            _ => Starts::Every,
        }
    }

    /// The question as patterns, each of which looks for one run from any start.
    pub fn patterns(&self, model: &Model) -> Option<Vec<Pattern>> {
        // One run does not show that there is such a run from every start.
        let is_enough = self.starts() == Starts::Some || !model.has_several_starts();
        self.formula()?.patterns().filter(|patterns| is_enough || !patterns.iter().any(Pattern::wants_run))
    }

    pub fn predicates(&self) -> Vec<&Expr> {
        match self {
            Self::Avoids(_) | Self::Unchecked(_) => Vec::new(),
            Self::Always(p) | Self::Reachable(p) | Self::Inevitable(p) | Self::Sustainable(p) => vec![p],
            Self::LeadsTo(p, q, _) => vec![p, q],
            Self::Tctl(formula, _) => formula.atoms(),
            Self::Linear(linear) => linear.sought.atoms().into_iter().chain(&linear.trigger).collect(),
            Self::LagAtMost(lag, _) => vec![&lag.trigger, &lag.response],
            Self::Threshold(threshold) => vec![&threshold.event.hold, &threshold.event.goal],
            Self::Measure(measure) => measure.predicates(),
        }
    }
}

/// `AG(during, !trigger || AF(time <= within, response))`
pub struct Response {
    pub during: Option<i64>,
    pub trigger: Expr,
    pub response: Expr,
    pub within: Option<i64>,
}

/// A part of a TCTL formula that has a run as its evidence, and that UPPAAL can check.
pub enum Pattern {
    Responds(Response),
    /// Whether `hold` stays true until `goal`, by this time. With `negated`, the opposite.
    Until {
        runs: Runs,
        by: Option<i64>,
        hold: Expr,
        goal: Expr,
        negated: bool,
    },
}

impl Pattern {
    /// Whether it holds if there is a run of some kind, or else if there is none.
    pub fn wants_run(&self) -> bool {
        matches!(self, Self::Until { runs, negated, .. } if (*runs == Runs::Some) != *negated)
    }

    pub fn predicates(&self) -> [&Expr; 2] {
        match self {
            Self::Responds(response) => [&response.trigger, &response.response],
            Self::Until { hold, goal, .. } => [hold, goal],
        }
    }
}

impl Formula {
    /// The formula as a conjunction of patterns, if it is one.
    fn patterns(&self) -> Option<Vec<Pattern>> {
        let (negated, inner) = match self {
            Self::And(pair) => return Some(pair[0].patterns()?.into_iter().chain(pair[1].patterns()?).collect()),
            Self::Not(inner) => (true, &**inner),
            other => (false, other),
        };
        let Self::Until(runs, Bound { earliest: 0, latest }, pair) = inner else { return None };
        match &**pair {
            [Self::Atom(hold), Self::Atom(goal)] => {
                Some(vec![Pattern::Until { runs: *runs, by: *latest, hold: hold.clone(), goal: goal.clone(), negated }])
            }
            [Self::Atom(hold), broken] if negated && *runs == Runs::Some && hold.constant() == Some(1) => {
                broken.clone().negated().invariants(*latest)
            }
            _ => None,
        }
    }

    /// The patterns that say that this formula is true at all times up to `during`.
    fn invariants(self, during: Option<i64>) -> Option<Vec<Pattern>> {
        let (trigger, wanted) = match self {
            Self::And(pair) => {
                let [left, right] = *pair;
                return Some(left.invariants(during)?.into_iter().chain(right.invariants(during)?).collect());
            }
            Self::Atom(p) => {
                let hold = Expr::bool(true);
                let goal = p.negated();
                return Some(vec![Pattern::Until { runs: Runs::Some, by: during, hold, goal, negated: true }]);
            }
            Self::Not(inner) => match *inner {
                Self::And(pair) => match *pair {
                    [Self::Atom(trigger), unwanted] | [unwanted, Self::Atom(trigger)] => (trigger, unwanted.negated()),
                    _ => return None,
                },
                _ => return None,
            },
            until @ Self::Until(..) => (Expr::bool(true), until),
        };
        let Self::Until(Runs::All, Bound { earliest: 0, latest: within }, pair) = wanted else { return None };
        let [Self::Atom(hold), Self::Atom(response)] = *pair else { return None };
        // To hold until the opposite is the same as to wait for it.
        let only_waits = hold.constant() == Some(1) || hold.negated() == response;
        only_waits.then(|| vec![Pattern::Responds(Response { during, trigger, response, within })])
    }
}
