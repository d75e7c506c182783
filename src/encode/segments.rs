//! Cuts a routine into the stretches that run on one edge: from its start, or from a stop, to the next stops.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use crate::analysis::repeats::always_stops;
use crate::model::{Expr, LocalId, Stmt, StmtKind};

/// An edge selects among at most so many combinations. A further choice gets a committed location.
const MOST_COMBINATIONS: usize = 256;

/// Where an edge leads. The number is the statement's id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stop {
    End,
    Delay(usize),
    Choice(usize),
}

pub enum Piece<'r> {
    Plain(&'r Stmt),
    If(&'r Stmt, &'r Expr, Vec<Piece<'r>>, Vec<Piece<'r>>),
    Loop(&'r Stmt, &'r Expr, Vec<Piece<'r>>),
    /// A loop that stops in every turn, so that one edge sees at most one.
    Turn(&'r Stmt, &'r Expr, Vec<Piece<'r>>),
    /// The local gets this one of the edge's selects, or 0 if there is nothing to choose.
    Pick(&'r Stmt, LocalId, Option<usize>),
    Stop(&'r Stmt, Stop),
}

#[derive(Default)]
pub struct Segment<'r> {
    pub pieces: Vec<Piece<'r>>,
    /// How many values each select has.
    pub picks: Vec<usize>,
    pub stops: BTreeSet<Stop>,
    size: usize,
}

/// What is true on the way to a statement.
#[derive(Clone, Default)]
struct Way {
    in_loop: bool,
    /// A bit for each select that has been used. Branches that exclude each other share them.
    picked: u64,
}

impl<'r> Segment<'r> {
    pub fn of(blocks: &[&'r [Stmt]]) -> Self {
        let mut segment = Self::default();
        let mut pieces = Vec::new();
        let mut way = Way::default();
        if blocks.iter().all(|block| segment.block(block, &mut way, &mut pieces)) {
            segment.stops.insert(Stop::End);
        }
        Self { pieces, ..segment }
    }

    /// False if the end of the block is never reached.
    fn block(&mut self, block: &'r [Stmt], way: &mut Way, out: &mut Vec<Piece<'r>>) -> bool {
        for stmt in block {
            self.size += 1;
            let (mut inner, mut other) = (Vec::new(), Vec::new());
            let (piece, goes_on) = match &stmt.kind {
                StmtKind::If(test, then, otherwise) => {
                    let mut other_way = way.clone();
                    let goes_on = self.block(then, way, &mut inner) | self.block(otherwise, &mut other_way, &mut other);
                    way.picked |= other_way.picked;
                    (Piece::If(stmt, test, inner, other), goes_on)
                }
                StmtKind::While(test, body) => {
                    let repeats = !always_stops(body);
                    self.block(body, &mut Way { in_loop: way.in_loop || repeats, ..*way }, &mut inner);
                    (if repeats { Piece::Loop(stmt, test, inner) } else { Piece::Turn(stmt, test, inner) }, true)
                }
                StmtKind::Choose(local, alternatives) if alternatives.len() == 1 => {
                    (Piece::Pick(stmt, *local, None), true)
                }
                StmtKind::Choose(local, alternatives) => match self.pick(alternatives.len(), way) {
                    Some(select) => (Piece::Pick(stmt, *local, Some(select)), true),
                    None => (Piece::Stop(stmt, Stop::Choice(stmt.id)), false),
                },
                StmtKind::Delay(_) => (Piece::Stop(stmt, Stop::Delay(stmt.id)), false),
                StmtKind::Return => (Piece::Stop(stmt, Stop::End), false),
                _ => (Piece::Plain(stmt), true),
            };
            if let Piece::Stop(_, stop) = piece {
                self.stops.insert(stop);
            }
            out.push(piece);
            if !goes_on {
                return false;
            }
        }
        true
    }

    fn pick(&mut self, count: usize, way: &mut Way) -> Option<usize> {
        let unused = (0..self.picks.len()).find(|&select| self.picks[select] == count && way.picked >> select & 1 == 0);
        let fits = self.picks.is_empty() || self.picks.iter().product::<usize>() * count <= MOST_COMBINATIONS;
        let select = unused.or(fits.then_some(self.picks.len())).filter(|_| !way.in_loop)?;
        self.picks.extend((select == self.picks.len()).then_some(count));
        way.picked |= 1 << select;
        Some(select)
    }
}

/// The segment that starts a routine, and the one that follows each stop that it can reach.
pub struct Segments<'r> {
    pub first: Segment<'r>,
    pub after: BTreeMap<Stop, (&'r Stmt, Segment<'r>)>,
}

/// For each delay and choice: the blocks that remain from it on, the innermost first.
fn find_rests<'r>(block: &'r [Stmt], outer: &mut Vec<&'r [Stmt]>, rests: &mut HashMap<usize, Vec<&'r [Stmt]>>) {
    for (index, stmt) in block.iter().enumerate() {
        let (inner, rest) = match &stmt.kind {
            StmtKind::If(_, then, otherwise) => ([&then[..], otherwise], &block[index + 1..]),
            StmtKind::While(_, body) => ([&body[..], &[]], &block[index..]),
            StmtKind::Delay(_) | StmtKind::Choose(..) => {
                rests.insert(stmt.id, std::iter::once(&block[index..]).chain(outer.iter().rev().copied()).collect());
                continue;
            }
            _ => continue,
        };
        outer.push(rest);
        inner.into_iter().for_each(|inner| find_rests(inner, outer, rests));
        outer.pop();
    }
}

impl<'r> Segments<'r> {
    /// Nothing if they would hold more statements than `room`, which is lowered by what they take.
    pub fn of(body: &'r [Stmt], room: &mut usize) -> Option<Self> {
        let mut rests = HashMap::new();
        let first = Segment::of(&[body]);
        find_rests(body, &mut Vec::new(), &mut rests);
        let (mut todo, mut after): (Vec<_>, _) = (first.stops.iter().copied().collect(), BTreeMap::new());
        while let Some(stop) = todo.pop() {
            let (Stop::Delay(id) | Stop::Choice(id)) = stop else { continue };
            let Some(mut blocks) = rests.remove(&id) else { continue };
            let stmt = &blocks[0][0];
            // A choice is made by the edge that leaves its location.
            blocks[0] = &blocks[0][usize::from(stop == Stop::Delay(id))..];
            let segment = Segment::of(&blocks);
            *room = room.checked_sub(segment.size + 10 * segment.stops.len())?;
            todo.extend(&segment.stops);
            after.insert(stop, (stmt, segment));
        }
        Some(Self { first, after })
    }

    pub fn all(&self) -> impl Iterator<Item = &Segment<'r>> {
        std::iter::once(&self.first).chain(self.after.values().map(|(_, segment)| segment))
    }
}
