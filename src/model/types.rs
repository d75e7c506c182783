//! The types of values.

use std::fmt;

/// One scalar: a whole number, 0 or 1, the bits of a double, or a rebec's number plus one. Every default is 0.
pub type Cell = i64;

/// The numeric types come in the order in which they widen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Scalar {
    Bool,
    Byte,
    Short,
    Int,
    Float,
    Double,
    Rebec,
}

impl Scalar {
    pub fn is_whole(self) -> bool {
        matches!(self, Self::Byte | Self::Short | Self::Int)
    }

    pub fn is_real(self) -> bool {
        matches!(self, Self::Float | Self::Double)
    }

    pub fn is_number(self) -> bool {
        self.is_whole() || self.is_real()
    }

    /// The narrowest type that holds a whole number.
    pub fn holding(value: i64) -> Self {
        if i8::try_from(value).is_ok() {
            Self::Byte
        } else if i16::try_from(value).is_ok() {
            Self::Short
        } else {
            Self::Int
        }
    }
}

impl fmt::Display for Scalar {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Bool => "boolean",
            Self::Byte => "byte",
            Self::Short => "short",
            Self::Int => "int",
            Self::Float => "float",
            Self::Double => "double",
            Self::Rebec => "rebec",
        })
    }
}

/// A scalar, or an array of them that is stored row by row.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Type {
    pub scalar: Scalar,
    pub dims: Vec<usize>,
}

impl Type {
    pub fn size(&self) -> usize {
        self.dims.iter().product()
    }

    pub fn is_array(&self) -> bool {
        !self.dims.is_empty()
    }

    /// What is left after so many indices.
    pub fn indexed(&self, count: usize) -> Self {
        Self { scalar: self.scalar, dims: self.dims.iter().skip(count).copied().collect() }
    }

    pub fn element(&self) -> Option<Self> {
        self.is_array().then(|| self.indexed(1))
    }

    /// The indices that lead to a cell.
    pub fn indices_of(&self, mut cell: usize) -> Vec<usize> {
        let mut indices = vec![0; self.dims.len()];
        for (index, length) in indices.iter_mut().zip(&self.dims).rev() {
            (cell, *index) = (cell / length, cell % length);
        }
        indices
    }

    /// Those indices as they are written, such as `[1][0]`.
    pub fn subscript(&self, cell: usize) -> String {
        self.indices_of(cell).iter().map(|index| format!("[{index}]")).collect()
    }
}

impl From<Scalar> for Type {
    fn from(scalar: Scalar) -> Self {
        Self { scalar, dims: Vec::new() }
    }
}
