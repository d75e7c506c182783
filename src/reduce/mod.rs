//! The reductions, each with the argument for it.
//!
//! [`Reduced`] is the one way in which an engine takes them: a model to explore in place of the user's, and what it
//! may merge or skip while it does. Every check that it was made for has the same answer on both. A run of it names
//! its steps and its choices, and so is a run of the user's model too.

pub mod order;
pub mod planted;
pub mod slice;
pub mod symmetry;
pub mod values;

use std::collections::BTreeSet;

use order::Order;
use slice::Needs;
use symmetry::Symmetry;
use values::Numbers;

use crate::model::check::Check;
use crate::model::linear::Fairness;
use crate::model::{Expr, Model, Variable};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reduction {
    Slice,
    Values,
    Symmetry,
    Order,
}

impl Reduction {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Slice => "slice",
            Self::Values => "values",
            Self::Symmetry => "symmetry",
            Self::Order => "order",
        }
    }
}

pub type Reductions = BTreeSet<Reduction>;

/// What the user asks for.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Wish {
    /// Whichever serve.
    #[default]
    Automatic,
    /// Just these, from the first state on.
    Only(Reductions),
    /// States keep all that RMC's keep.
    Nothing,
}

impl Wish {
    pub fn allows(&self, reduction: Reduction) -> bool {
        match self {
            Self::Automatic => true,
            Self::Only(reductions) => reductions.contains(&reduction),
            Self::Nothing => false,
        }
    }
}

/// How much a state keeps of a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    /// Not its sender, an argument or how long ago it arrived, unless its server reads that.
    WhatIsRead,
    Everything,
}

#[derive(Clone)]
pub struct Reduced {
    pub model: Model,
    pub detail: Detail,
    pub numbers: Numbers,
    /// Only `native` takes these two.
    pub symmetry: Option<Symmetry>,
    pub order: Option<Order>,
    /// What `slice` has kept, if it has cut anything.
    needs: Option<Needs>,
    is_focused: bool,
}

pub fn predicates(checks: &[Check]) -> Vec<&Expr> {
    checks.iter().flat_map(|check| check.question.predicates()).collect()
}

impl Reduced {
    /// The model as it is.
    pub fn whole(model: &Model, detail: Detail) -> Self {
        Self {
            model: model.clone(),
            detail,
            numbers: Numbers::default(),
            symmetry: None,
            order: None,
            needs: None,
            is_focused: false,
        }
    }

    /// With `slice` and `values`, as far as they are wished for. Without a horizon, numbers stay exact.
    pub fn new(model: &Model, checks: &[Check], wish: &Wish, horizon: Option<i64>) -> Self {
        let predicates = predicates(checks);
        let detail = if *wish == Wish::Nothing { Detail::Everything } else { Detail::WhatIsRead };
        let mut reduced = match wish.allows(Reduction::Slice).then(|| slice::slice(model, &predicates)).flatten() {
            Some(slice) => Self { needs: Some(slice.needs), ..Self::whole(&slice.model, detail) },
            None => Self::whole(model, detail),
        };
        if let Some(horizon) = horizon.filter(|_| wish.allows(Reduction::Values)) {
            (reduced.model, reduced.numbers) = values::reduce(reduced.model, &predicates, horizon);
        }
        reduced
    }

    /// The symmetry that these checks leave, if it is wished for.
    pub fn symmetry_for(&self, checks: &[Check], wish: &Wish) -> Option<Symmetry> {
        // Fairness follows a rebec round a loop by its name. A loop that takes time is fair whoever steps.
        let needs_names = || {
            checks.iter().any(|check| check.question.fairness() == Fairness::Weak)
                && Order::of(&self.model, &[]).is_none_or(|order| order.may_loop)
        };
        (wish.allows(Reduction::Symmetry) && !needs_names())
            .then(|| Symmetry::of(&self.model, &predicates(checks)))
            .flatten()
    }

    pub fn order_for(&self, checks: &[Check], wish: &Wish) -> Option<Order> {
        wish.allows(Reduction::Order).then(|| Order::of(&self.model, checks)).flatten()
    }

    /// For a search of some of the checks. A rebec that they do not read may then do less; see [`slice::focus`].
    pub fn focused_on(&self, checks: &[Check], wish: &Wish) -> Self {
        let focused =
            wish.allows(Reduction::Slice).then(|| slice::focus(&self.model, &self.numbers, &predicates(checks)));
        match focused.flatten() {
            Some(model) => Self { model, is_focused: true, ..self.clone() },
            None => self.clone(),
        }
    }

    /// With these two, which must have been found for the checks that it is then searched for.
    pub fn with_shortcuts(self, symmetry: Option<Symmetry>, order: Option<Order>) -> Self {
        Self { symmetry, order, ..self }
    }

    pub fn is_sliced(&self) -> bool {
        self.needs.is_some() || self.is_focused
    }

    /// Whether anything is left of a variable.
    pub fn keeps(&self, variable: &Variable) -> bool {
        self.needs.as_ref().is_none_or(|needs| needs.has(variable))
    }

    /// Whether a cell has the same value here as in the user's model.
    #[cfg(test)]
    pub fn keeps_exactly(&self, variable: &Variable, cell: usize) -> bool {
        self.needs.as_ref().is_none_or(|needs| needs.has_cell(variable, cell)) && self.numbers.of(variable).is_none()
    }
}
