//! Java's arithmetic on cells.

use super::fault::RunTimeError;
use super::{Cell, Scalar};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    Pow,
    BitAnd,
    BitOr,
    BitXor,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

impl Binary {
    pub fn is_comparison(self) -> bool {
        matches!(self, Self::Eq | Self::Ne | Self::Lt | Self::Le | Self::Gt | Self::Ge)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Unary {
    Not,
    Negate(Domain),
    /// To another numeric type. Widening among whole numbers needs none.
    Convert(Domain, Scalar),
    Math(Math),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Math {
    Sqrt,
    Exp,
    Log,
    Sin,
    Cos,
    Tan,
    Floor,
    Ceil,
}

/// How the cells of an operation are read. Booleans and rebecs count as whole numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Domain {
    Whole,
    Real,
}

impl Domain {
    pub fn of(scalar: Scalar) -> Self {
        if scalar.is_real() { Self::Real } else { Self::Whole }
    }
}

pub fn real(cell: Cell) -> f64 {
    f64::from_bits(cell as u64)
}

pub fn real_cell(value: f64) -> Cell {
    // One NaN, so that equal states have equal cells.
    (if value.is_nan() { f64::NAN } else { value }).to_bits() as Cell
}

pub fn wrap(value: i64) -> Cell {
    Cell::from(value as i32)
}

#[inline]
pub fn unary(op: Unary, cell: Cell) -> Cell {
    match op {
        Unary::Not => Cell::from(cell == 0),
        Unary::Negate(Domain::Whole) => wrap(-cell),
        Unary::Negate(Domain::Real) => real_cell(-real(cell)),
        Unary::Convert(from, to) => convert(from, to, cell),
        Unary::Math(function) => real_cell(match function {
            Math::Sqrt => real(cell).sqrt(),
            Math::Exp => real(cell).exp(),
            Math::Log => real(cell).ln(),
            Math::Sin => real(cell).sin(),
            Math::Cos => real(cell).cos(),
            Math::Tan => real(cell).tan(),
            Math::Floor => real(cell).floor(),
            Math::Ceil => real(cell).ceil(),
        }),
    }
}

fn convert(from: Domain, to: Scalar, cell: Cell) -> Cell {
    let (whole, fraction) = match from {
        Domain::Whole => (cell as i32, cell as f64),
        Domain::Real => (real(cell) as i32, real(cell)),
    };
    match to {
        Scalar::Byte => Cell::from(whole as i8),
        Scalar::Short => Cell::from(whole as i16),
        Scalar::Int | Scalar::Bool | Scalar::Rebec => Cell::from(whole),
        Scalar::Float => real_cell(f64::from(fraction as f32)),
        Scalar::Double => real_cell(fraction),
    }
}

#[inline]
pub fn binary(op: Binary, domain: Domain, left: Cell, right: Cell) -> Result<Cell, RunTimeError> {
    if domain == Domain::Real {
        return Ok(real_binary(op, real(left), real(right)));
    }
    // Whole cells have 32 bits, so none of these overflows 64.
    Ok(match op {
        Binary::Div | Binary::Rem if right == 0 => return Err(RunTimeError::DivisionByZero),
        Binary::Add => wrap(left + right),
        Binary::Sub => wrap(left - right),
        Binary::Mul => wrap(left * right),
        Binary::Div => wrap(left / right),
        Binary::Rem => left % right,
        Binary::Pow => Cell::from((left as f64).powf(right as f64) as i32),
        Binary::BitAnd => left & right,
        Binary::BitOr => left | right,
        Binary::BitXor => left ^ right,
        Binary::Eq => Cell::from(left == right),
        Binary::Ne => Cell::from(left != right),
        Binary::Lt => Cell::from(left < right),
        Binary::Le => Cell::from(left <= right),
        Binary::Gt => Cell::from(left > right),
        Binary::Ge => Cell::from(left >= right),
    })
}

fn real_binary(op: Binary, left: f64, right: f64) -> Cell {
    match op {
        Binary::Add => real_cell(left + right),
        Binary::Sub => real_cell(left - right),
        Binary::Mul => real_cell(left * right),
        Binary::Div => real_cell(left / right),
        Binary::Rem => real_cell(left % right),
        Binary::Pow => real_cell(left.powf(right)),
        // The type checker allows these on whole numbers only.
        Binary::BitAnd | Binary::BitOr | Binary::BitXor => real_cell(f64::NAN),
        Binary::Eq => Cell::from(left == right),
        Binary::Ne => Cell::from(left != right),
        Binary::Lt => Cell::from(left < right),
        Binary::Le => Cell::from(left <= right),
        Binary::Gt => Cell::from(left > right),
        Binary::Ge => Cell::from(left >= right),
    }
}

/// An operation that takes or gives a double, other than a comparison.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum RealOperation {
    Unary(Unary),
    Binary(Binary),
}

/// An operation with its operands. The second of a unary one is 0.
pub type Computation = (RealOperation, [Cell; 2]);

impl RealOperation {
    /// The one at the root of an expression.
    pub fn of(expr: &super::Expr) -> Option<Self> {
        match *expr {
            super::Expr::Binary(op, Domain::Real, _) if !op.is_comparison() => Some(Self::Binary(op)),
            super::Expr::Unary(op, _) => {
                Some(Self::Unary(op)).filter(|it| it.takes() == Domain::Real || it.gives() == Domain::Real)
            }
            _ => None,
        }
    }

    pub fn takes(self) -> Domain {
        match self {
            Self::Unary(Unary::Not) => Domain::Whole,
            Self::Unary(Unary::Negate(domain) | Unary::Convert(domain, _)) => domain,
            Self::Unary(Unary::Math(_)) | Self::Binary(_) => Domain::Real,
        }
    }

    pub fn gives(self) -> Domain {
        if let Self::Unary(Unary::Convert(_, to)) = self { Domain::of(to) } else { self.takes() }
    }

    pub fn apply(self, [left, right]: [Cell; 2]) -> Cell {
        match self {
            Self::Unary(op) => unary(op, left),
            Self::Binary(op) => real_binary(op, real(left), real(right)),
        }
    }
}
