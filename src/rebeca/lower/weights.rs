//! Weighted choices. Each becomes a plain one without its arms of weight 0, and the model keeps the weights apart.

use num_traits::{One, Signed, ToPrimitive, Zero};

use super::alternatives::is_picked;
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
/// A double with no more digits is taken to be that decimal.
const LONGEST_DECIMAL: usize = 12;

/// The number that was meant: 1/10 for `0.1`, and 1/3 for `1.0 / 3`. It is within a few roundings of the double.
fn meant(value: f64) -> Option<Exact> {
    let text = format!("{value:e}");
    let (digits, exponent) = text.split_once('e')?;
    let decimals = digits.split_once('.').map_or(0, |(_, decimals)| decimals.len());
    if decimals < LONGEST_DECIMAL {
        let scale = Exact::from_integer(10.into()).pow(exponent.parse::<i32>().ok()? - decimals as i32);
        return Some(Exact::from_integer(digits.replace('.', "").parse().ok()?) * scale);
    }
    // The first convergent of its continued fraction that is close enough.
    let exact = Exact::from_float(value)?;
    let slack = exact.abs() * Exact::from_float(4.0 * f64::EPSILON)?;
    let mut terms = Vec::new();
    let mut rest = exact.clone();
    loop {
        terms.push(rest.floor());
        let convergent = terms.iter().cloned().rev().reduce(|tail, term| term + tail.recip())?;
        if (&convergent - &exact).abs() <= slack {
            return Some(convergent);
        }
        rest = (&rest - rest.floor()).recip();
    }
}

impl<'a> Lowerer<'a> {
    /// A constant from 0 to 1.
    pub fn chance(&mut self, written: &ast::Expr) -> Lowered<Exact> {
        let value = real(self.constant_cells(written, &Scalar::Double.into())?[0]);
        let is_float = matches!(written.kind, ast::ExprKind::Real(_, Scalar::Float));
        let value = if is_float { (value as f32).to_string().parse().unwrap_or(value) } else { value };
        let hint = "a chance lies between 0 and 1";
        meant(value)
            .filter(|_| (0.0..=1.0).contains(&value))
            .ok_or_else(|| self.error(written.span, format!("{value} is no chance"), hint))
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

const LONGEST_CHAIN: usize = 3;

#[cfg(test)]
mod tests {
    #[test]
    fn a_weight_is_the_number_that_was_meant() {
        let cases = [
            (0.1, "1/10"),
            (1.0 / 3.0, "1/3"),
            (1.0 - 0.7, "3/10"),
            (0.9999998, "4999999/5000000"),
            (1.0, "1"),
            (0.0, "0"),
        ];
        for (value, fraction) in cases {
            assert_eq!(super::meant(value).unwrap().to_string(), fraction);
        }
        assert!(super::meant(f64::NAN).is_none() && super::meant(f64::INFINITY).is_none());
    }
}
