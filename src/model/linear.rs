//! LTL: formulas about single runs.

use super::Expr;
use super::check::Runs;

/// Which endless runs count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fairness {
    None,
    /// Only those on which a rebec that stays able to step does step. Choices are never fair.
    Weak,
}

/// Whether the end of an until must come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Strength {
    Strong,
    Weak,
}

/// Negations are pushed into the atoms, so each operator comes with its dual.
#[derive(Clone, Debug, PartialEq)]
pub enum Ltl {
    Atom(Expr),
    And(Box<[Ltl; 2]>),
    Or(Box<[Ltl; 2]>),
    Next(Box<Ltl>),
    /// The first is true until the second is.
    Until(Strength, Box<[Ltl; 2]>),
    /// The second is true up to and including a state with the first.
    Release(Strength, Box<[Ltl; 2]>),
}

impl Ltl {
    pub fn negated(self) -> Self {
        let both = |pair: Box<[Self; 2]>| Box::new(pair.map(Self::negated));
        let other = |strength| if strength == Strength::Strong { Strength::Weak } else { Strength::Strong };
        match self {
            Self::Atom(atom) => Self::Atom(atom.negated()),
            Self::And(pair) => Self::Or(both(pair)),
            Self::Or(pair) => Self::And(both(pair)),
            Self::Next(inner) => Self::Next(Box::new(inner.negated())),
            Self::Until(strength, pair) => Self::Release(other(strength), both(pair)),
            Self::Release(strength, pair) => Self::Until(other(strength), both(pair)),
        }
    }

    pub fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Atom(left), Self::Atom(right)) => Self::Atom(left.and(right)),
            (left, right) => Self::And(Box::new([left, right])),
        }
    }

    pub fn or(self, other: Self) -> Self {
        match (self, other) {
            (Self::Atom(left), Self::Atom(right)) => Self::Atom(left.or(right)),
            (left, right) => Self::Or(Box::new([left, right])),
        }
    }

    pub fn finally(self) -> Self {
        Self::Until(Strength::Strong, Box::new([Self::Atom(Expr::bool(true)), self]))
    }

    pub fn globally(self) -> Self {
        Self::Release(Strength::Weak, Box::new([Self::Atom(Expr::bool(false)), self]))
    }

    pub fn operands(&self) -> &[Self] {
        match self {
            Self::Atom(_) => &[],
            Self::Next(inner) => std::slice::from_ref(inner),
            Self::And(pair) | Self::Or(pair) | Self::Until(_, pair) | Self::Release(_, pair) => &pair[..],
        }
    }

    pub fn atoms(&self) -> Vec<&Expr> {
        if let Self::Atom(atom) = self { vec![atom] } else { self.operands().iter().flat_map(Self::atoms).collect() }
    }

    /// Whether it can tell a run from one that repeats a state.
    pub fn counts_steps(&self) -> bool {
        matches!(self, Self::Next(_)) || self.operands().iter().any(Self::counts_steps)
    }
}

/// Whether all runs, or some run, satisfy a formula.
#[derive(Clone, Debug)]
pub struct Linear {
    /// The runs that decide it: those that break the formula, or for `Runs::Some` those that satisfy it.
    pub sought: Ltl,
    pub runs: Runs,
    pub fairness: Fairness,
    /// If it stands for `p --> q`: the `p`.
    pub trigger: Option<Expr>,
    /// What stays true on a run that is sought, from the trigger on or from the start.
    pub lasting: Expr,
}

impl Linear {
    pub fn of_all_runs(formula: Ltl, fairness: Fairness) -> Self {
        Self { sought: formula.negated(), runs: Runs::All, fairness, trigger: None, lasting: Expr::bool(true) }
    }

    /// Looks for a run on which something stays true: from a state with the trigger on, or without one from the start.
    pub fn staying(trigger: Option<Expr>, lasting: Expr, runs: Runs, fairness: Fairness) -> Self {
        let stays = Ltl::Atom(lasting.clone()).globally();
        let sought = trigger.iter().fold(stays, |stays, trigger| Ltl::Atom(trigger.clone()).and(stays).finally());
        Self { sought, runs, fairness, trigger, lasting }
    }
}
