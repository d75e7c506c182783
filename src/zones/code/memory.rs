//! What each cell is for.
//!
//! Only cells of the roles `State` and `Meta` are stored with a state, in as many bits as their range needs.

use super::ir::{Address, Range};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    State,
    /// Carried along with a state, but no part of what tells states apart.
    Meta,
    /// Also the cell of a clock or a channel, which holds its number.
    Constant,
    /// A local, a parameter or a temporary. It means nothing between two steps.
    Scratch,
}

#[derive(Clone, Copy, Debug)]
pub struct Cell {
    pub role: Role,
    pub range: Range,
    /// The first cell that differs from this one only in array indices. The analysis of values treats them as one.
    pub class: u32,
    /// Whether it may be written through a reference.
    pub escapes: bool,
}

#[derive(Default)]
pub struct Memory {
    pub wraps: super::machine::Wraps,
    pub cells: Vec<Cell>,
    pub initial: Vec<i32>,
}

impl Memory {
    pub fn add(&mut self, role: Role, range: Range, initial: i32) -> Address {
        self.cells.push(Cell { role, range, class: self.initial.len() as u32, escapes: false });
        self.initial.push(initial);
        self.initial.len() - 1
    }

    pub fn len(&self) -> usize {
        self.cells.len()
    }

    pub fn constant(&self, address: Address) -> Option<i32> {
        (self.cells.get(address)?.role == Role::Constant).then(|| self.initial[address])
    }
}
