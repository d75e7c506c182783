//! The number that a constant is meant to be: 3/10 for `1 - 0.7`, which in doubles is a little more.
//!
//! Weights and thresholds are compared exactly, and an arm of weight 0 is no choice at all. So their arithmetic is done
//! again in fractions, from the literals on. Whole numbers keep Java's arithmetic.

use num_traits::Zero;

use super::Lowerer;
use crate::model::Scalar;
use crate::model::arithmetic::{Binary, real};
use crate::model::measure::Exact;
use crate::rebeca::ast::{Expr, ExprKind, Infix, Operator, Prefix};

/// A longer fraction gives way to the double.
const MOST_BITS: u64 = 4096;

/// The shortest decimal that gives this number.
fn decimal(number: impl std::fmt::LowerExp) -> Option<Exact> {
    let text = format!("{number:e}");
    let (digits, exponent) = text.split_once('e')?;
    let decimals = digits.split_once('.').map_or(0, |(_, decimals)| decimals.len());
    let scale = Exact::from_integer(10.into()).pow(exponent.parse::<i32>().ok()? - decimals as i32);
    Some(Exact::from_integer(digits.replace('.', "").parse().ok()?) * scale)
}

/// What to do about a quotient of whole numbers that is rounded.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rounding {
    Warn,
    Accept,
}

impl Lowerer<'_> {
    /// Of a constant that has been lowered without an error. Nothing if it is no finite number.
    pub fn exact(&mut self, written: &Expr, rounding: Rounding) -> Option<Exact> {
        let (scalar, cell) = self.typed_constant(written)?;
        let is_real = scalar.is_real();
        let meant = match &written.kind {
            ExprKind::Name(name) => self.exact_constants.get(name.as_str()).cloned(),
            ExprKind::Prefix(Prefix::Plus, operand) | ExprKind::Cast { operand, .. } => self.exact(operand, rounding),
            ExprKind::Prefix(Prefix::Minus, operand) => self.exact(operand, rounding).map(|it| -it),
            ExprKind::Conditional(parts) => {
                let is_true = self.typed_constant(&parts[0])?.1 != 0;
                self.exact(&parts[if is_true { 1 } else { 2 }], rounding)
            }
            ExprKind::Infix(Infix::Operator(Operator::Binary(op)), pair) => {
                let result = self.exact_result(*op, pair, rounding);
                if rounding == Rounding::Warn && !is_real && result.as_ref().is_some_and(|it| !it.is_integer()) {
                    self.warn(written.span, format!("this division of whole numbers gives {cell}"), "write `1.0 / 3`");
                }
                result
            }
            _ => None,
        };
        match (meant.filter(|it| it.numer().bits() + it.denom().bits() <= MOST_BITS), scalar) {
            _ if !is_real => Some(Exact::from_integer(cell.into())),
            (Some(meant), _) => Some(meant),
            (None, Scalar::Float) => decimal(real(cell) as f32),
            (None, _) => decimal(real(cell)),
        }
    }

    fn exact_result(&mut self, op: Binary, [left, right]: &[Expr; 2], rounding: Rounding) -> Option<Exact> {
        let (left, right) = (self.exact(left, rounding)?, self.exact(right, rounding)?);
        match op {
            Binary::Add => Some(left + right),
            Binary::Sub => Some(left - right),
            Binary::Mul => Some(left * right),
            Binary::Div if !right.is_zero() => Some(left / right),
            _ => None,
        }
    }
}
