//! A network that is ready to run: every template instantiated and every select expanded.
//!
//! Nothing in it changes during a search, so all threads share it. Locations, like variables, are cells of the memory.

use std::sync::Arc;

use super::code::ir::{Address, Expr, Range, Site};
use super::code::memory::Memory;
use super::code::{Code, Fault};
use super::compile::Variable;
use crate::source::{Diagnostic, Source};
use crate::uppaal::ast::{ChannelKind, Direction, LocationKind};

const MOST_NAME_BYTES: usize = 64 << 20;

/// The clock that is always 0, so that `x < 5` is the difference `x - 0 < 5`. It has row 0 in every zone.
pub const ZERO_CLOCK: usize = 0;

pub struct Network {
    pub memory: Memory,
    pub processes: Vec<Process>,
    /// How many there are, with [`ZERO_CLOCK`].
    pub clocks: usize,
    pub variables: Vec<Variable>,
    /// What the sites point into.
    pub sources: Vec<Source>,
    pub warnings: Vec<Diagnostic>,
}

impl Network {
    pub fn describe(&self, fault: Fault) -> String {
        if fault.stop().is_some() || fault.site == Site::NOWHERE {
            return fault.kind.to_string();
        }
        let source = &self.sources[fault.site.source as usize];
        let at = source.position(fault.site.span());
        format!("{}, at {}:{}:{}", fault.kind, source.name(), at.line, at.column)
    }

    /// A warning, if a result has wrapped around so far.
    pub fn wrap(&self) -> Option<Diagnostic> {
        let site = self.memory.wraps.first()?;
        let warning = self.sources[site.source as usize].warning(site.span(), "this result wraps around at 32 bits");
        Some(warning.hint("verifyta does the same, and says nothing"))
    }

    #[inline]
    pub fn edge(&self, id: EdgeId) -> &Edge {
        &self.processes[id.process as usize].edges[id.edge as usize]
    }

    /// Nothing if the names are too long.
    pub fn flat_names(&self) -> Option<FlatNames> {
        let mut names = FlatNames::default();
        let mut room = MOST_NAME_BYTES;
        for variable in &self.variables {
            variable.flatten(&mut |name, address, is_clock| {
                room = room.checked_sub(name.len())?;
                if is_clock { &mut names.clocks } else { &mut names.numbers }.push((name.to_owned(), address));
                Some(())
            })?;
        }
        Some(names)
    }
}

/// The names that traces show, each with its cell.
#[derive(Default)]
pub struct FlatNames {
    pub numbers: Vec<(String, Address)>,
    pub clocks: Vec<(String, Address)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EdgeId {
    pub process: u32,
    pub edge: u32,
}

pub struct Process {
    pub name: String,
    /// The cell that holds its location.
    pub cell: Address,
    pub locations: Vec<Location>,
    pub edges: Vec<Edge>,
}

pub struct Location {
    pub name: String,
    pub kind: LocationKind,
    pub invariant: Guard,
    /// The edges that send, or do not synchronise.
    pub leading: EdgeList,
    pub receiving: EdgeList,
    pub urgent_sending: EdgeList,
}

pub struct Edge {
    pub source: usize,
    pub target: usize,
    /// Among the edges of the template.
    pub index: usize,
    /// The cell and the value of each select.
    pub selected: Box<[(Address, i32)]>,
    /// Whether the code reads those cells. Code that was copied for these values does not.
    pub reads_selected: bool,
    pub code: Arc<EdgeCode>,
}

pub struct EdgeCode {
    pub guard: Guard,
    pub sync: Option<Synchronisation>,
    pub update: Analysable,
}

impl EdgeCode {
    pub fn is_broadcast(&self) -> bool {
        self.sync.as_ref().is_some_and(|sync| sync.kind.broadcast)
    }
}

pub struct Synchronisation {
    pub channel: Code,
    pub kind: ChannelKind,
    pub direction: Direction,
}

/// Code, with the tree that it was made from.
pub struct Analysable {
    pub expr: Expr,
    pub code: Code,
}

impl From<Expr> for Analysable {
    fn from(expr: Expr) -> Self {
        Self { code: Code::new(&expr), expr }
    }
}

/// `left - right < bound`, or `<=`. The two sides give numbers of clocks.
#[derive(Clone)]
pub struct ClockBound<E> {
    pub left: E,
    pub right: E,
    pub bound: E,
    pub strict: bool,
    pub site: Site,
}

impl<E> ClockBound<E> {
    pub fn map<T>(&self, convert: &mut dyn FnMut(&E) -> T) -> ClockBound<T> {
        let Self { strict, site, .. } = *self;
        ClockBound { left: convert(&self.left), right: convert(&self.right), bound: convert(&self.bound), strict, site }
    }
}

/// A formula over data and clocks, with negations pushed to its leaves.
#[derive(Clone)]
pub enum Predicate<E> {
    Data(E),
    Clocks(Box<ClockBound<E>>),
    /// With `false`, its negation.
    Deadlock(bool),
    All(Vec<Self>),
    Any(Vec<Self>),
}

impl<E> Predicate<E> {
    pub fn map<T>(&self, convert: &mut dyn FnMut(&E) -> T) -> Predicate<T> {
        match self {
            Self::Data(data) => Predicate::Data(convert(data)),
            Self::Clocks(bound) => Predicate::Clocks(bound.map(convert).into()),
            Self::Deadlock(sign) => Predicate::Deadlock(*sign),
            Self::All(parts) => Predicate::All(parts.iter().map(|part| part.map(convert)).collect()),
            Self::Any(parts) => Predicate::Any(parts.iter().map(|part| part.map(convert)).collect()),
        }
    }

    pub fn leaves(&self) -> Vec<&Self> {
        let mut leaves = Vec::new();
        let mut pending = vec![self];
        while let Some(part) = pending.pop() {
            match part {
                Self::All(parts) | Self::Any(parts) => pending.extend(parts),
                leaf => leaves.push(leaf),
            }
        }
        leaves
    }

    pub fn reads_deadlock(&self) -> bool {
        self.leaves().iter().any(|leaf| matches!(leaf, Self::Deadlock(_)))
    }

    pub fn clock_bounds(&self) -> impl Iterator<Item = &ClockBound<E>> {
        self.leaves().into_iter().filter_map(|leaf| if let Self::Clocks(bound) = leaf { Some(&**bound) } else { None })
    }
}

/// A guard or an invariant: conditions on data, and clock bounds that each apply when its own condition holds.
#[derive(Default)]
pub struct Guard {
    pub data: Vec<Code>,
    pub clocks: Vec<(Code, ClockBound<Analysable>)>,
}

/// The edges from a location, with the first conjuncts of their guards laid out for a quick scan.
///
/// A select over the slots of a bag gives a run of edges that test `0 < size`, `1 < size` and so on. When one of
/// these tests fails, the scan jumps over every following edge with a test that must fail too.
#[derive(Default)]
pub struct EdgeList {
    pub entries: Vec<Entry>,
    pub tests: Vec<Test>,
}

pub struct Entry {
    pub edge: u32,
    /// They stand for as many conjuncts at the start of the guard's data.
    pub tests: std::ops::Range<usize>,
}

#[derive(Clone, Copy)]
pub struct Test {
    pub cell: u32,
    pub range: Range,
    /// The entry at which the scan goes on if the cell is outside the range.
    pub otherwise: u32,
}

const MOST_TESTS: usize = 8;

impl EdgeList {
    pub fn new<'a>(edges: impl Iterator<Item = (usize, &'a Edge)>) -> Self {
        let mut list = Self::default();
        for (index, edge) in edges {
            let start = list.tests.len();
            let simple = edge.code.guard.data.iter().take(if edge.reads_selected { 0 } else { MOST_TESTS });
            list.tests.extend(simple.map_while(Test::of));
            list.entries.push(Entry { edge: index as u32, tests: start..list.tests.len() });
        }
        list.link_failures();
        list
    }

    /// Fills in [`Test::otherwise`]. It goes backwards, so that a jump can follow the jumps of later entries.
    fn link_failures(&mut self) {
        for (position, entry) in self.entries.iter().enumerate().rev() {
            for at in entry.tests.clone() {
                let failed = self.tests[at];
                let doomed = |entry: &Entry| self.tests[entry.tests.clone()].iter().find(|test| test.implies(failed));
                let mut next = position + 1;
                while let Some(test) = self.entries.get(next).and_then(doomed) {
                    next = test.otherwise as usize;
                }
                self.tests[at].otherwise = next as u32;
            }
        }
    }

    /// Moves `at` past the next entry whose tests hold.
    #[inline]
    pub fn next(&self, at: &mut usize, cells: &[i32]) -> Option<&Entry> {
        loop {
            let entry = self.entries.get(*at)?;
            let fails = |test: &&Test| !test.range.holds(cells[test.cell as usize]);
            let Some(failed) = self.tests[entry.tests.clone()].iter().find(fails) else {
                *at += 1;
                return Some(entry);
            };
            *at = failed.otherwise as usize;
        }
    }
}

impl Test {
    /// Nothing unless the conjunct only asks whether one cell is in a range. The test is not linked yet.
    fn of(conjunct: &Code) -> Option<Self> {
        // Everything but one value is a range that wraps around.
        let all_but = |value: i32| Range { low: value.wrapping_add(1), high: value.wrapping_sub(1) };
        let (cell, range) = match *conjunct {
            Code::Test(cell, range, true) => (cell, range),
            Code::Test(cell, Range { low, high }, false) if low == high => (cell, all_but(low)),
            Code::Cell(cell) => (cell, all_but(0)),
            _ => return None,
        };
        Some(Self { cell: cell as u32, range, otherwise: 0 })
    }

    fn implies(&self, other: Self) -> bool {
        let plain = self.range.low <= self.range.high && other.range.low <= other.range.high;
        self.cell == other.cell && (self.range == other.range || plain && self.range.within(other.range))
    }
}
