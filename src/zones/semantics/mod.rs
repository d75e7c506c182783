//! The steps of a network from one symbolic state to the next.
//!
//! A step is a move (`moves`), then every delay that the invariants allow, then widening (`abstraction`). So a stored
//! zone already holds all that waiting can reach. A zone has rows only for the clocks that matter in its discrete state
//! (`discrete`), and each move renumbers them.

mod abstraction;
mod discrete;
mod moves;
mod subsets;

use discrete::{Discrete, Rows};
use moves::Moves;
pub use subsets::Rest;

use super::analysis::{ClockNeeds, Precision};
use super::code::{Fault, FaultKind, Machine};
use super::codec::{self, Format};
use super::dbm::{Constraint, Dbm, Origin};
use super::network::{Analysable, EdgeId, Network, Predicate};
use crate::search::{Limits, Stop, Successors};

/// The limits are looked at each time that so many bounds, cells or bytes have been handled.
const WORK_PER_LOOK: usize = 1 << 21;

pub type Condition = Predicate<Analysable>;

/// A network, with the abstraction that suits some predicates.
pub struct Semantics<'a> {
    pub network: &'a Network,
    format: Format,
    pub needs: ClockNeeds,
}

impl<'a> Semantics<'a> {
    pub fn new(network: &'a Network, predicates: &[&Condition], precision: Precision) -> Result<Self, Fault> {
        Ok(Self {
            network,
            format: Format::new(&network.memory),
            needs: ClockNeeds::new(network, predicates, precision)?,
        })
    }
}

/// Stands on the discrete part of one state. After [`Self::take`], and until [`Self::back`], it stands on the next.
pub struct Cursor<'a> {
    discrete: Discrete<'a>,
    rows: Rows,
    moves: Moves,
    pub work: Work<'a>,
    /// Of the last move taken: the part of the zone in which its guards hold, and what became of that.
    pub guarded: Dbm,
    origins: Vec<Origin>,
    next_rows: Rows,
    next_invariant: Vec<Constraint>,
    next_zone: Dbm,
}

impl<'a> Cursor<'a> {
    pub fn new(semantics: &'a Semantics<'a>, limits: &'a Limits) -> Self {
        Self {
            discrete: Discrete::new(semantics, limits),
            rows: Rows::default(),
            moves: Moves::default(),
            work: Work { limits, done: 0 },
            guarded: Dbm::default(),
            origins: Vec::new(),
            next_rows: Rows::default(),
            next_invariant: Vec::new(),
            next_zone: Dbm::default(),
        }
    }

    pub fn machine(&self) -> &Machine {
        &self.discrete.machine
    }

    /// The clock in each row of this state's zones.
    pub fn clocks(&self) -> &[usize] {
        &self.rows.clocks
    }

    /// Goes to the initial state, and gives its zone before any time has passed.
    pub fn start(&mut self) -> Result<Dbm, Fault> {
        self.go_to(codec::INITIAL);
        let mut zone = Dbm::zero(self.rows.clocks.len());
        let exists = self.discrete.invariant(&self.rows, &mut self.next_invariant)?;
        if exists && zone.constrain_all(self.next_invariant.iter().copied()) {
            Ok(zone)
        } else {
            Err(FaultKind::InitialInvariant.into())
        }
    }

    fn go_to<'s>(&mut self, state: &'s [u8]) -> &'s [u8] {
        let zone = self.discrete.load(state);
        self.discrete.rows(&mut self.rows);
        self.moves.forget();
        zone
    }

    pub fn load_into(&mut self, state: &[u8], zone: &mut Dbm) {
        codec::read_zone(self.go_to(state), zone);
    }

    pub fn load(&mut self, state: &[u8]) -> Dbm {
        let mut zone = Dbm::default();
        self.load_into(state, &mut zone);
        zone
    }

    /// This discrete state with a zone, as it is.
    pub fn exact(&mut self, zone: &Dbm) -> Vec<u8> {
        let mut state = Vec::new();
        self.discrete.store(zone, &mut state);
        state
    }

    /// The state that the last move led to, before any time has passed.
    pub fn arrival(&mut self) -> Vec<u8> {
        let mut state = Vec::new();
        self.discrete.store(&self.next_zone, &mut state);
        state
    }

    /// Lists the moves whose guards on data hold, and gives their number.
    pub fn list_moves(&mut self, zone: &Dbm) -> Result<usize, Fault> {
        self.moves.list(&mut self.discrete, &self.rows, zone)
    }

    /// The sender's comes first.
    pub fn edges(&self, listed: usize) -> &[EdgeId] {
        self.moves.get(listed).0
    }

    /// False, and still here, if no valuation of the zone can make the move.
    pub fn take(&mut self, listed: usize, zone: &Dbm) -> Result<bool, Fault> {
        let (edges, guards) = self.moves.get(listed);
        if !guards.iter().all(|&guard| zone.meets(guard)) {
            return Ok(false);
        }
        self.work.add(zone.size().pow(2) + self.discrete.semantics.network.processes.len())?;
        self.guarded.clone_from(zone);
        if !self.guarded.constrain_all(guards.iter().copied()) {
            return Ok(false);
        }
        self.discrete.update(edges)?;
        self.discrete.rows(&mut self.next_rows);
        let exists = self.discrete.invariant(&self.next_rows, &mut self.next_invariant)? && self.carry_zone_over();
        if !exists {
            self.back();
        }
        Ok(exists)
    }

    /// Makes the next zone from the guarded one: in the next state's rows, with the resets done, and within its
    /// invariants. False if nothing is left.
    #[inline]
    fn carry_zone_over(&mut self) -> bool {
        self.origins.clear();
        self.origins.extend(self.next_rows.clocks.iter().map(|&clock| Origin { row: self.rows.of(clock), offset: 0 }));
        for &(clock, value) in &self.discrete.machine.resets {
            if let row @ 1.. = self.next_rows.of(clock as usize) {
                self.origins[row] = Origin { row: 0, offset: value.into() };
            }
        }
        self.next_zone.gather(&self.guarded, &self.origins);
        self.next_zone.constrain_all(self.next_invariant.iter().copied())
    }

    pub fn back(&mut self) {
        self.discrete.machine.undo();
    }

    /// Adds the abstract states that a move and then a delay lead to.
    pub fn expand(&mut self, zone: &Dbm, out: &mut Successors) -> Result<(), Fault> {
        for listed in 0..self.list_moves(zone)? {
            if self.take(listed, zone)? {
                let next = &mut self.next_zone;
                let invariant = &self.next_invariant;
                if !invariant.iter().any(|&bound| stops_time(bound, next)) && self.discrete.may_delay()? {
                    next.up();
                    next.constrain_all(invariant.iter().copied());
                }
                let before = out.size();
                self.discrete.store_abstract(&self.next_rows, next, out)?;
                self.back();
                self.work.add_with_room(out.size() - before, out.size())?;
            }
        }
        Ok(())
    }

    /// Adds the abstract states in which time passes from `entry` on, without meeting `avoided`.
    pub fn settle(&mut self, entry: &Dbm, avoided: Option<&Condition>, out: &mut Successors) -> Result<(), Fault> {
        for mut stay in self.stays(entry, avoided)? {
            self.discrete.store_abstract(&self.rows, &mut stay.exit, out)?;
        }
        Ok(())
    }
}

/// Counts work, and now and then fails if time is up or memory is full.
pub struct Work<'a> {
    limits: &'a Limits,
    done: usize,
}

impl Work<'_> {
    #[inline]
    pub fn add(&mut self, amount: usize) -> Result<(), Fault> {
        self.add_with_room(amount, 0)
    }

    /// Memory counts as full if a table that doubles would lack `room` bytes.
    #[inline]
    pub fn add_with_room(&mut self, amount: usize, room: usize) -> Result<(), Fault> {
        self.done += amount;
        if self.done < WORK_PER_LOOK {
            return Ok(());
        }
        self.done = 0;
        let stop = self.limits.expired().or_else(|| self.limits.lacks_memory(room as u64).then_some(Stop::Memory));
        stop.map_or(Ok(()), |stop| Err(stop.into()))
    }
}

/// Whether a clock is at its upper bound throughout the zone. That is quicker to see than urgency.
#[inline]
fn stops_time(bound: Constraint, zone: &Dbm) -> bool {
    bound.right == 0 && bound.left != 0 && -zone.get(0, bound.left).value() >= bound.bound.value()
}
