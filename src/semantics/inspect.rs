//! Runs a replayed step once more, and shows each statement before it runs, with all that it can read.
//!
//! A [`Transition`] keeps what a step has done, but neither its locals nor what it has read. An explanation needs both.

use std::ops::Range;

pub use super::execute::Evaluator;
use super::state::{Event, State, Transition};
use super::{Chooser, Semantics};
use crate::model::{Expr, Model, Place, RebecId, Root, Scope, Stmt, StmtKind};
use crate::source::Span;

/// A statement that is about to run.
pub struct Sight<'a> {
    pub stmt: &'a Stmt,
    pub reader: Evaluator<'a>,
    /// How many calls are open. The server is the first.
    pub depth: usize,
}

/// Makes the choices that the events tell of.
struct Repeater<'a, W> {
    events: std::slice::Iter<'a, Event>,
    next_choice: usize,
    watch: W,
}

impl<W: FnMut(&Sight)> Chooser for Repeater<'_, W> {
    fn choose(&mut self, _: Span, count: usize) -> usize {
        self.next_choice.min(count - 1)
    }

    fn sees(&mut self, sight: &Sight) {
        (self.watch)(sight);
        let choice = match &sight.stmt.kind {
            StmtKind::Choose(_, alternatives) => self.events.find_map(|event| match event {
                Event::Chose(chosen) => alternatives.iter().position(|it| it == chosen),
                _ => None,
            }),
            StmtKind::Range(..) => self.events.find_map(|event| match event {
                Event::ChoseNumber(number, [low, _], _) => usize::try_from(number - low).ok(),
                _ => None,
            }),
            _ => return,
        };
        self.next_choice = choice.unwrap_or(0);
    }
}

impl Semantics<'_> {
    /// `before` is the state that the transition was taken in. It gives the same transition again.
    pub fn inspect(&self, before: &State, transition: &Transition, watch: impl FnMut(&Sight)) -> Transition {
        self.apply(before, transition.cause, &mut Repeater { events: transition.events.iter(), next_choice: 0, watch })
    }
}

impl<'a> Evaluator<'a> {
    /// For the conditions of queries and properties.
    pub fn outside(model: &'a Model, state: &'a State) -> Self {
        Self { scope: Scope::outside(model), state, rebec: RebecId(0), message: None, locals: &[] }
    }

    /// Visits the parts of an expression that its evaluation comes to, each after those inside it.
    pub fn walk_reached<'e>(&self, expr: &'e Expr, visit: &mut impl FnMut(&'e Expr)) {
        let truth = |test: &Expr| self.value(test).ok().map(|value| value != 0);
        let reached = match expr {
            Expr::And(pair) if truth(&pair[0]) != Some(true) => vec![&pair[0]],
            Expr::Or(pair) if truth(&pair[0]) != Some(false) => vec![&pair[0]],
            Expr::Conditional(parts) => {
                let branch = truth(&parts[0]).map(|is_true| &parts[if is_true { 1 } else { 2 }]);
                std::iter::once(&parts[0]).chain(branch).collect()
            }
            other => other.operands(),
        };
        reached.into_iter().for_each(|operand| self.walk_reached(operand, visit));
        visit(expr);
    }

    /// The rebec and the cells of a state variable. Nothing for another place, or one that does not exist.
    pub fn locate(&self, place: &Place) -> Option<(RebecId, Range<usize>)> {
        let owner = match &place.root {
            Root::Field(_) => self.rebec,
            Root::Foreign(owner, ..) => RebecId::from_cell(self.value(owner).ok()?)?,
            Root::Local(_) | Root::Table(_) => return None,
        };
        let start = self.offset(place).ok()?;
        Some((owner, start..start + self.scope.size(place)))
    }
}
