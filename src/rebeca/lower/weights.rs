//! Weighted choices. Each becomes a plain one without its arms of weight 0, and the model keeps the weights apart.

use num_traits::{One, Signed, ToPrimitive, Zero};

use super::alternatives::is_picked;
use super::exact::Rounding;
use super::statement::Exits;
use super::types::Typed;
use super::{Lowered, Lowerer};
use crate::model::arithmetic::real;
use crate::model::measure::Exact;
use crate::model::{Expr, Scalar, StmtKind};
use crate::rebeca::ast;
use crate::source::Span;

/// The weights may miss 1 by a part in so many. They are then scaled.
const TOLERANCE: i32 = 1000;
/// With more arms, a `pAlt` is not written as nested branches.
const LONGEST_CHAIN: usize = 3;

impl<'a> Lowerer<'a> {
    /// A constant from 0 to 1.
    pub fn chance(&mut self, written: &ast::Expr) -> Lowered<Exact> {
        let value = real(self.constant_cells(written, &Scalar::Double.into())?[0]);
        let meant = self.exact(written, Rounding::Warn).filter(|it| !it.is_negative() && *it <= Exact::one());
        meant.ok_or_else(|| self.error(written.span, format!("{value} is no chance"), "a chance lies between 0 and 1"))
    }

    /// Notes the weights of the choice at `span`, and tells which arms can be drawn.
    fn weigh(&mut self, written: &[ast::Expr], span: Span) -> Lowered<Vec<bool>> {
        let weights = written.iter().map(|weight| self.chance(weight)).collect::<Lowered<Vec<_>>>()?;
        // Unlike fractions make a sum grow with each term.
        self.charge(weights.len() * weights.len() / 64, span)?;
        let sum: Exact = weights.iter().sum();
        if (&sum - Exact::one()).abs() > Exact::new(1.into(), TOLERANCE.into()) {
            let hint =
                if sum.is_zero() { "`1 / 3` is 0; write `1.0 / 3`" } else { "they must sum to 1, to within 0.001" };
            return Err(self.error(span, format!("the weights sum to {}", sum.to_f64().unwrap_or(0.0)), hint));
        }
        self.model
            .weights
            .insert(span, weights.iter().filter(|it| !it.is_zero()).map(|weight| weight / &sum).collect());
        Ok(weights.iter().map(|weight| !weight.is_zero()).collect())
    }

    pub fn weighted_value(&mut self, weights: &[ast::Expr], values: &[ast::Expr], span: Span) -> Lowered<Typed> {
        let is_possible = self.weigh(weights, span)?;
        self.choice_among(values, &is_possible, span)
    }

    pub fn weighted_blocks(&mut self, weights: &[ast::Expr], blocks: &'a [ast::Stmt], span: Span) -> Lowered<Exits> {
        let lowered: Vec<_> = blocks.iter().map(|block| (block.span, self.inner(block))).collect();
        let is_possible = self.weigh(weights, span)?;
        let (spans, arms): (_, Vec<_>) =
            lowered.into_iter().zip(is_possible).filter_map(|(arm, is_possible)| is_possible.then_some(arm)).unzip();
        let pick = self.temporary("pick", &Scalar::Int.into(), span)?;
        self.emit(StmtKind::Choose(pick, spans), span);
        // The last arm needs no test, so an analysis sees that some arm runs. Many arms stand side by side, and not nested.
        let mut exits = Exits::new();
        let tested = arms.into_iter().enumerate().map(|(index, (block, more))| {
            exits.extend(more);
            (is_picked(pick, index), block)
        });
        let mut tested: Vec<(Expr, _)> = tested.collect();
        let last = tested.pop_if(|_| weights.len() <= LONGEST_CHAIN);
        match last {
            Some((_, last)) => {
                let chain = |otherwise, (test, then)| super::statement::branch(test, then, otherwise, span);
                self.body.block.extend(tested.into_iter().rfold(last, chain));
            }
            None => tested.into_iter().for_each(|(test, then)| self.emit(StmtKind::If(test, then, Vec::new()), span)),
        }
        Ok(exits)
    }
}
