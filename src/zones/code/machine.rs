//! The cells that code runs on, and what running it leaves behind.
//!
//! A step writes into the cells of the state that it starts from, and the journal takes that back. So trying a step
//! costs what it writes, not the size of the state. Whoever runs code must call [`Machine::finish`] before believing
//! the result.

use std::fmt;
use std::sync::{Arc, Mutex};

use fixedbitset::FixedBitSet;

use super::ir::{Address, Range, Site};
use crate::search::{Limits, Stop, locked};
use crate::uppaal::ast::BinaryOp;

/// Loop turns and calls between two looks at the limits.
const FUEL: u32 = 1 << 10;
const CELLS_PER_TURN: usize = 64;
/// Loop turns and calls after which code is taken never to end.
const MOST_TURNS: u64 = 500_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fault {
    pub kind: FaultKind,
    pub site: Site,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaultKind {
    Value(i32, Range),
    Index(i32, Range),
    Overflow,
    DivisionByZero,
    Shift(i32),
    NegativePower,
    NegativeClock(i32),
    Assertion,
    Endless,
    InitialInvariant,
    TooManySteps,
    TooManyZones,
    TooManyBounds,
    /// A defect of this checker: the zones that it found have no run through them.
    NoRun,
    /// No error of the network: the search has to end.
    Limit(Stop),
}

impl Fault {
    pub fn stop(self) -> Option<Stop> {
        if let FaultKind::Limit(stop) = self.kind { Some(stop) } else { None }
    }
}

impl From<FaultKind> for Fault {
    fn from(kind: FaultKind) -> Self {
        Self { kind, site: Site::NOWHERE }
    }
}

impl From<Stop> for Fault {
    fn from(stop: Stop) -> Self {
        FaultKind::Limit(stop).into()
    }
}

impl fmt::Display for FaultKind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Value(value, Range { low, high }) => write!(f, "the value {value} is out of range [{low}, {high}]"),
            Self::Index(index, Range { low, high }) => write!(f, "the index {index} is out of range [{low}, {high}]"),
            Self::Overflow => f.write_str("the result does not fit in 32 bits"),
            Self::DivisionByZero => f.write_str("division by zero"),
            Self::Shift(count) => write!(f, "the shift count {count} is out of range [0, 31]"),
            Self::NegativePower => f.write_str("the exponent is negative"),
            Self::NegativeClock(value) => write!(f, "a clock is set to the negative value {value}"),
            Self::Assertion => f.write_str("the assertion fails"),
            Self::Endless => write!(f, "the code does not end within {MOST_TURNS} loop turns and calls"),
            Self::InitialInvariant => f.write_str("the initial state breaks an invariant"),
            Self::TooManySteps => f.write_str("one state has too many successors"),
            Self::TooManyZones => f.write_str("conditions on clocks cut one zone into too many pieces"),
            Self::TooManyBounds => f.write_str("the network compares too many clocks in too many locations"),
            Self::NoRun => f.write_str("internal error: no run follows the path that was found"),
            Self::Limit(stop) => stop.fmt(f),
        }
    }
}

/// The places at which a result has wrapped around. All machines of a network share them.
#[derive(Clone, Default)]
pub struct Wraps(Arc<Mutex<Vec<Site>>>);

impl Wraps {
    /// The first in the text, so that it does not depend on which thread came first.
    pub fn first(&self) -> Option<Site> {
        locked(&self.0).iter().copied().min_by_key(|site| (site.source, site.span().start))
    }
}

/// Code does not unwind at a fault. It goes on with a harmless value, and loops and calls end early.
pub struct Machine {
    pub cells: Vec<i32>,
    /// The cells written, each with the value that it had.
    pub journal: Vec<(u32, i32)>,
    /// The clocks set, in order, each with its new value.
    pub resets: Vec<(u32, i32)>,
    /// Arguments on their way to a call.
    pub(super) stack: Vec<i32>,
    fault: Option<Fault>,
    fuel: u32,
    turns: u64,
    limits: Limits,
    wraps: Wraps,
    /// Those that this machine has reported.
    own_wraps: Vec<Site>,
}

impl Machine {
    pub fn new(cells: Vec<i32>, wraps: &Wraps, limits: &Limits) -> Self {
        Self {
            cells,
            journal: Vec::new(),
            resets: Vec::new(),
            stack: Vec::new(),
            fault: None,
            fuel: FUEL,
            turns: 0,
            limits: limits.clone(),
            wraps: wraps.clone(),
            own_wraps: Vec::new(),
        }
    }

    #[inline]
    pub fn write(&mut self, address: Address, value: i32) {
        let old = std::mem::replace(&mut self.cells[address], value);
        if old != value {
            self.journal.push((address as u32, old));
        }
    }

    /// Takes back every journalled write and every reset.
    pub fn undo(&mut self) {
        for (address, old) in self.journal.drain(..).rev() {
            self.cells[address as usize] = old;
        }
        self.resets.clear();
    }

    /// Ends a piece of work, and gives the first fault in it.
    #[inline]
    pub fn finish(&mut self) -> Result<(), Fault> {
        self.turns = 0;
        if self.fault.is_none() { Ok(()) } else { self.fault.take().map_or(Ok(()), Err) }
    }

    #[cold]
    pub(super) fn fail(&mut self, kind: FaultKind, site: Site) -> i32 {
        self.fault.get_or_insert(Fault { kind, site });
        self.fuel = 0;
        0
    }

    /// An operation as UPPAAL does it: a sum, a difference or a product wraps around at 32 bits.
    #[inline(always)]
    pub(super) fn compute(&mut self, op: BinaryOp, a: i32, b: i32, site: Site) -> i32 {
        apply(op, a, b).unwrap_or_else(|kind| self.wrap_or_fail(op, a, b, kind, site))
    }

    #[cold]
    fn wrap_or_fail(&mut self, op: BinaryOp, a: i32, b: i32, kind: FaultKind, site: Site) -> i32 {
        let Some(result) = wrapped(op, a, b) else { return self.fail(kind, site) };
        if self.fault.is_none() && !self.own_wraps.contains(&site) {
            self.own_wraps.push(site);
            locked(&self.wraps.0).push(site);
        }
        result
    }

    /// Counts a loop turn or a call, and says whether to go on.
    #[inline]
    pub(super) fn tick(&mut self, site: Site) -> bool {
        if self.fuel == 0 {
            return self.refuel(site);
        }
        self.fuel -= 1;
        true
    }

    /// Counts work on many cells at once, so that the limits are looked at soon after it.
    #[inline]
    pub(super) fn charge(&mut self, cells: usize) {
        self.fuel = self.fuel.saturating_sub((cells / CELLS_PER_TURN) as u32);
    }

    #[cold]
    fn refuel(&mut self, site: Site) -> bool {
        if self.fault.is_some() {
            return false;
        }
        self.turns += u64::from(FUEL);
        let endless = (self.turns > MOST_TURNS).then_some(FaultKind::Endless);
        if let Some(kind) = self.limits.expired().map(FaultKind::Limit).or(endless) {
            self.fail(kind, site);
            return false;
        }
        // Only a cell's first old value and a clock's last new one matter, so a long loop needs no more memory.
        if self.journal.len() > 2 * self.cells.len() + FUEL as usize {
            keep_first(&mut self.journal, self.cells.len());
        }
        if self.resets.len() > 2 * self.cells.len() + FUEL as usize {
            self.resets.reverse();
            keep_first(&mut self.resets, self.cells.len() + 1);
        }
        self.fuel = FUEL;
        true
    }
}

fn keep_first(entries: &mut Vec<(u32, i32)>, keys: usize) {
    let mut seen = FixedBitSet::with_capacity(keys);
    entries.retain(|&(key, _)| !seen.put(key as usize));
}

/// Nothing for an operation that does not wrap around.
pub fn wrapped(op: BinaryOp, a: i32, b: i32) -> Option<i32> {
    match op {
        BinaryOp::Add => Some(a.wrapping_add(b)),
        BinaryOp::Sub => Some(a.wrapping_sub(b)),
        BinaryOp::Mul => Some(a.wrapping_mul(b)),
        _ => None,
    }
}

/// The result, if it is exact.
#[inline(always)]
pub fn apply(op: BinaryOp, a: i32, b: i32) -> Result<i32, FaultKind> {
    use BinaryOp::*;
    let fits = |result: Option<i32>| result.ok_or(FaultKind::Overflow);
    Ok(match op {
        Add => fits(a.checked_add(b))?,
        Sub => fits(a.checked_sub(b))?,
        Mul => fits(a.checked_mul(b))?,
        Div | Rem if b == 0 => return Err(FaultKind::DivisionByZero),
        Div => fits(a.checked_div(b))?,
        Rem => fits(a.checked_rem(b))?,
        Power => fits(a.checked_pow(u32::try_from(b).map_err(|_| FaultKind::NegativePower)?))?,
        ShiftLeft | ShiftRight if !(0..32).contains(&b) => return Err(FaultKind::Shift(b)),
        // A shift works on bits, so what leaves at the top is no overflow.
        ShiftLeft => a << b,
        ShiftRight => a >> b,
        Min => a.min(b),
        Max => a.max(b),
        BitAnd => a & b,
        BitOr => a | b,
        BitXor => a ^ b,
        Lt => i32::from(a < b),
        Le => i32::from(a <= b),
        Ge => i32::from(a >= b),
        Gt => i32::from(a > b),
        Eq => i32::from(a == b),
        Ne => i32::from(a != b),
        And => i32::from(a != 0 && b != 0),
        Or => i32::from(a != 0 || b != 0),
        Xor => i32::from((a != 0) != (b != 0)),
        Imply => i32::from(a == 0 || b != 0),
    })
}
