//! Keeps conditions as they are written, beside what they are lowered to.
//!
//! While a condition is lowered, the value of each of its parts is noted. The [`Phrase`] is then built from the tree
//! and those notes, so nothing is lowered twice, and keeping it can neither refuse a model nor change one.

use std::collections::HashMap;
use std::sync::Arc;

use super::body::{Context, node_count};
use super::properties::temporal;
use super::types::{Base, Typed};
use super::{Lowered, Lowerer};
use crate::model::check::Bound;
use crate::model::phrase::{Connective, Form, Modality, Phrase, Temporal, Value};
use crate::model::{AssertionId, Expr, Type};
use crate::rebeca::ast::{self, ExprKind, Infix, Operator, Prefix};
use crate::rebeca::limits;
use crate::source::Span;

/// The notes of one model hold so many nodes. A part repeats those inside it, so they could be many.
const MOST_NODES: usize = 500_000;

#[derive(Default)]
pub struct Notes {
    /// Only while a condition is being lowered.
    values: Option<HashMap<Span, (Expr, Type)>>,
    bounds: HashMap<Span, Bound>,
    nodes: usize,
    /// Those of the check that is being lowered, each with its height.
    phrases: Vec<(Arc<Phrase>, usize)>,
    definitions: HashMap<String, (Arc<Phrase>, usize)>,
    /// Of the tallest definition that the phrase at hand names.
    borrowed_height: usize,
}

impl Notes {
    pub fn value(&mut self, written: &ast::Expr, value: &Typed) {
        let is_logic = connective(written).is_some() || matches!(written.kind, ExprKind::Prefix(Prefix::Not, _));
        if let Some(values) = &mut self.values
            && !is_logic
            && self.nodes < MOST_NODES
            && !matches!(value.ty.base, Base::Void | Base::Actors)
        {
            self.nodes += node_count(&value.expr);
            values.insert(written.span, (value.expr.clone(), value.ty.lowered()));
        }
    }

    /// The bound of the temporal operator with this name.
    pub fn bound(&mut self, name: &ast::Name, bound: Bound) {
        self.bounds.insert(name.span, bound);
    }

    /// The phrases that have been kept since the last call.
    pub fn take(&mut self) -> Vec<Arc<Phrase>> {
        self.phrases.drain(..).map(|(phrase, _)| phrase).collect()
    }

    /// Gives the latest phrase a name. A tower of definitions is cut, as code recurses over a phrase.
    pub fn define(&mut self, name: &str) {
        let latest = self.phrases.pop().filter(|&(_, height)| height <= limits::NESTING);
        self.definitions.extend(latest.map(|it| (name.to_owned(), it)));
    }
}

fn connective(expr: &ast::Expr) -> Option<(Connective, &[ast::Expr; 2])> {
    match &expr.kind {
        ExprKind::Infix(Infix::And, pair) => Some((Connective::And, pair)),
        ExprKind::Infix(Infix::Or, pair) => Some((Connective::Or, pair)),
        ExprKind::Infix(Infix::Imply, pair) => Some((Connective::Imply, pair)),
        _ => None,
    }
}

fn is_arithmetic(expr: &ast::Expr) -> bool {
    match &expr.kind {
        ExprKind::Infix(Infix::Operator(Operator::Binary(op)), _) => !op.is_comparison(),
        ExprKind::Infix(op, _) => matches!(op, Infix::Operator(_)),
        ExprKind::Prefix(op, _) => *op != Prefix::Not,
        other => matches!(other, ExprKind::Cast { .. }),
    }
}

/// The parts whose values are worth telling: not the steps of a sum, nor the array of which one cell is read.
fn telling_operands(expr: &ast::Expr) -> Vec<&ast::Expr> {
    match &expr.kind {
        ExprKind::Field(owner, _) => telling_operands(owner),
        ExprKind::Index(pair) => [telling_operands(&pair[0]), vec![&pair[1]]].concat(),
        other => {
            let opened = |it| if is_arithmetic(expr) && is_arithmetic(it) { telling_operands(it) } else { vec![it] };
            other.operands().into_iter().flat_map(opened).collect()
        }
    }
}

impl Lowerer<'_> {
    /// Runs `lower`, which lowers `written`, and keeps its phrase for [`Notes::take`].
    pub fn worded<T>(
        &mut self,
        written: &ast::Expr,
        lower: impl FnOnce(&mut Self, &ast::Expr) -> Lowered<T>,
    ) -> Lowered<T> {
        let outer = self.notes.values.replace(HashMap::new());
        let lowered = lower(self, written);
        self.notes.borrowed_height = 0;
        let phrase = Arc::new(self.phrase(written));
        self.notes.phrases.push((phrase, written.depth + self.notes.borrowed_height));
        self.notes.values = outer;
        lowered
    }

    pub fn worded_condition(&mut self, written: &ast::Expr) -> Lowered<Expr> {
        self.worded(written, Self::condition)
    }

    /// The test of an assertion, with its phrase if the parts still have their values when the test is read.
    pub fn asserted(&mut self, written: &ast::Expr) -> Lowered<(Expr, Option<Arc<Phrase>>)> {
        let before = self.body.block.len();
        let test = self.worded_condition(written);
        let is_steady = self.body.block.len() == before && !self.borrowed.is_copying();
        let phrase = self.notes.take().pop().filter(|_| is_steady);
        Ok((test?, phrase))
    }

    pub fn word_assertion(&mut self, id: AssertionId, test: &Expr, phrase: Option<Arc<Phrase>>) {
        let wordings = &mut self.model.assertions[id.0].wordings;
        if !wordings.iter().any(|(known, _)| known == test) {
            wordings.extend(phrase.map(|phrase| (test.clone(), phrase)));
        }
    }

    fn phrase(&mut self, expr: &ast::Expr) -> Phrase {
        let form = match (&expr.kind, connective(expr)) {
            (_, Some((connective, pair))) => {
                Form::Joined(connective, Box::new(pair.each_ref().map(|side| self.phrase(side))))
            }
            (ExprKind::Prefix(Prefix::Not, inner), _) => Form::Not(Box::new(self.phrase(inner))),
            _ => self.value_form(expr).or_else(|| self.temporal_form(expr)).unwrap_or(Form::Opaque),
        };
        Phrase { source: self.source.clone(), span: expr.span, form }
    }

    fn value_form(&mut self, written: &ast::Expr) -> Option<Form> {
        let (expr, ty) = self.notes.values.as_mut()?.remove(&written.span)?;
        let definition = match &written.kind {
            ExprKind::Name(name) if self.body.context == Context::Property => self.notes.definitions.get(name).cloned(),
            _ => None,
        };
        let (definition, height) = definition.unzip();
        self.notes.borrowed_height = self.notes.borrowed_height.max(height.unwrap_or(0));
        let operands = telling_operands(written).into_iter().map(|operand| self.phrase(operand)).collect();
        Some(Form::Value(Value { expr, ty, operands, definition }))
    }

    fn temporal_form(&mut self, written: &ast::Expr) -> Option<Form> {
        let ExprKind::Call(call) = &written.kind else { return None };
        let (runs, modality) = temporal(call)?;
        let bound = self.notes.bounds.remove(&call.name.span)?;
        let (goal, before) = call.arguments.split_last()?;
        let hold = before.last().filter(|_| modality == Modality::Until).map(|hold| self.phrase(hold));
        Some(Form::Temporal(Box::new(Temporal { runs, modality, bound, hold, goal: self.phrase(goal) })))
    }
}
