//! A condition or a formula as it is written, for saying why it is true or false.
//!
//! Lowering folds constants, writes definitions out and turns every operator of TCTL into an until. A phrase keeps
//! the user's parts, each with its text and what it was lowered to. No verdict depends on one.

use std::sync::Arc;

use super::check::{Bound, Formula, Runs};
use super::{Expr, Type};
use crate::source::{Source, Span};

#[derive(Debug)]
pub struct Phrase {
    pub source: Source,
    pub span: Span,
    pub form: Form,
}

#[derive(Debug)]
pub enum Form {
    Not(Box<Phrase>),
    Joined(Connective, Box<[Phrase; 2]>),
    Temporal(Box<Temporal>),
    Value(Value),
    /// It has no value of its own, or there was no room left to keep it.
    Opaque,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Connective {
    And,
    Or,
    Imply,
}

#[derive(Debug)]
pub struct Temporal {
    pub runs: Runs,
    pub modality: Modality,
    pub bound: Bound,
    /// The first operand of an until.
    pub hold: Option<Phrase>,
    pub goal: Phrase,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Modality {
    Globally,
    Finally,
    Until,
}

#[derive(Debug)]
pub struct Value {
    pub expr: Expr,
    pub ty: Type,
    /// The sides of a comparison, the variables of a sum, the indices of a cell.
    pub operands: Vec<Phrase>,
    /// What it stands for, if it is a name from a `define` block.
    pub definition: Option<Arc<Phrase>>,
}

impl Phrase {
    /// What it was lowered to. Nothing if a part of it is opaque.
    pub fn formula(&self) -> Option<Formula> {
        Some(match &self.form {
            Form::Not(inner) => inner.formula()?.negated(),
            Form::Joined(Connective::And, pair) => pair[0].formula()?.and(pair[1].formula()?),
            Form::Joined(Connective::Or, pair) => pair[0].formula()?.or(pair[1].formula()?),
            Form::Joined(Connective::Imply, pair) => pair[0].formula()?.negated().or(pair[1].formula()?),
            Form::Temporal(it) if it.modality == Modality::Globally => it.until()?.negated(),
            Form::Temporal(it) => it.until()?,
            Form::Value(value) => Formula::Atom(value.expr.clone()),
            Form::Opaque => return None,
        })
    }

    /// Whether one state decides it.
    pub fn is_condition(&self) -> bool {
        match &self.form {
            Form::Not(inner) => inner.is_condition(),
            Form::Joined(_, pair) => pair.iter().all(Self::is_condition),
            Form::Temporal(_) => false,
            Form::Value(_) | Form::Opaque => true,
        }
    }

    /// The operands of a whole chain such as `a && b && c`, each with the truth that would decide the chain.
    pub fn links(&self) -> Vec<(&Self, bool)> {
        let Form::Joined(connective, pair) = &self.form else { return Vec::new() };
        let deciding = match connective {
            Connective::And => [false, false],
            Connective::Or => [true, true],
            Connective::Imply => [false, true],
        };
        let links = pair.iter().zip(deciding).flat_map(|(side, deciding)| match side.form {
            Form::Joined(inner, _) if inner == *connective && inner != Connective::Imply => side.links(),
            _ => vec![(side, deciding)],
        });
        links.collect()
    }
}

impl Connective {
    /// The truth that one operand is enough to give it.
    pub fn shortcut(self) -> bool {
        self != Self::And
    }
}

impl Temporal {
    /// The until that it is, or for `AG` and `EG` the one that it denies.
    pub fn until(&self) -> Option<Formula> {
        let goal = self.goal.formula()?;
        Some(match (&self.hold, self.modality, self.runs) {
            (Some(hold), ..) => Formula::Until(self.runs, self.bound, Box::new([hold.formula()?, goal])),
            (_, Modality::Globally, Runs::All) => Formula::eventually(Runs::Some, self.bound, goal.negated()),
            (_, Modality::Globally, Runs::Some) => Formula::eventually(Runs::All, self.bound, goal.negated()),
            _ => Formula::eventually(self.runs, self.bound, goal),
        })
    }
}
