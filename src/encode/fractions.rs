//! Doubles that only stand between whole numbers, and so need no tables.

use crate::model::arithmetic::{Binary, Domain, Unary, real};
use crate::model::{Expr, Scalar};

/// The whole number that a double is, or that a constant one rounds to.
fn whole(expr: &Expr, round: fn(f64) -> f64) -> Option<Expr> {
    if let Expr::Unary(Unary::Convert(Domain::Whole, Scalar::Double), operand) = expr {
        return Some((**operand).clone());
    }
    let value = round(real(expr.constant()?));
    (f64::from(value as i32) == value).then(|| Expr::int(value as i64))
}

/// For `(int) pow(a, b)`, and for a comparison of a whole number with a constant.
pub fn without_fractions(expr: &Expr) -> Option<Expr> {
    let exact: fn(f64) -> f64 = |value| value;
    let both = |op, pair: &[Expr; 2], rounds: [fn(f64) -> f64; 2]| {
        Some(Expr::binary(op, Domain::Whole, whole(&pair[0], rounds[0])?, whole(&pair[1], rounds[1])?))
    };
    match expr {
        Expr::Binary(op @ (Binary::Eq | Binary::Ne), _, pair) => both(*op, pair, [exact; 2]),
        Expr::Binary(op @ (Binary::Lt | Binary::Ge), _, pair) => both(*op, pair, [f64::floor, f64::ceil]),
        Expr::Binary(op @ (Binary::Le | Binary::Gt), _, pair) => both(*op, pair, [f64::ceil, f64::floor]),
        Expr::Unary(Unary::Convert(Domain::Real, to), operand) if to.is_whole() => {
            let Expr::Binary(Binary::Pow, _, pair) = &**operand else { return None };
            let power = both(Binary::Pow, pair, [exact; 2])?;
            Some(if *to == Scalar::Int { power } else { Expr::unary(Unary::Convert(Domain::Whole, *to), power) })
        }
        _ => None,
    }
}
