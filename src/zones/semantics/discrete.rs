//! Locations and variables, and all that follows from them alone: which clocks matter, which edges are enabled as far
//! as data goes, what the invariants ask, and whether time may pass.

use super::Semantics;
use crate::search::Limits;
use crate::uppaal::ast::LocationKind;
use crate::zones::analysis::Needs;
use crate::zones::code::{Code, Fault, Machine};
use crate::zones::codec::Image;
use crate::zones::dbm::{Bound, Ceiling, Constraint, Dbm};
use crate::zones::network::*;

/// The number of a channel.
pub type Channel = i32;

/// The clocks that matter in a discrete state. Its zones have a row for each.
#[derive(Default)]
pub struct Rows {
    pub clocks: Vec<usize>,
    pub ceilings: Vec<Ceiling>,
    /// For each clock.
    rows: Vec<usize>,
}

impl Rows {
    /// A clock that does not matter gets the row of [`ZERO_CLOCK`]. It is set before it is next read, so any value will
    /// do.
    #[inline]
    pub fn of(&self, clock: usize) -> usize {
        self.rows[clock]
    }
}

pub struct Discrete<'a> {
    pub semantics: &'a Semantics<'a>,
    pub machine: Machine,
    image: Image<'a>,
    /// For each clock. All are `NONE` between two uses.
    ceilings: Vec<Ceiling>,
}

impl<'a> Discrete<'a> {
    pub fn new(semantics: &'a Semantics<'a>, limits: &Limits) -> Self {
        let machine = Machine::new(semantics.network.memory.initial.clone(), &semantics.network.memory.wraps, limits);
        let ceilings = vec![Ceiling::NONE; semantics.network.clocks];
        Self { semantics, machine, image: Image::new(&semantics.format), ceilings }
    }

    /// Gives the bytes of the state's zone.
    pub fn load<'s>(&mut self, state: &'s [u8]) -> &'s [u8] {
        self.machine.undo();
        self.image.load(state, &mut self.machine)
    }

    pub fn store(&mut self, zone: &Dbm, out: &mut Vec<u8>) {
        self.image.store(&self.machine, zone, out);
    }

    #[inline]
    pub fn processes(&self) -> impl Iterator<Item = (usize, &'a Process)> + use<'a> {
        self.semantics.network.processes.iter().enumerate()
    }

    #[inline]
    pub fn location(&self, process: &'a Process) -> &'a Location {
        &process.locations[self.machine.cells[process.cell] as usize]
    }

    #[inline]
    pub fn needs<'s>(semantics: &'s Semantics, cells: &'s [i32]) -> impl Iterator<Item = &'s Needs> {
        let processes = semantics.network.processes.iter().zip(&semantics.needs.at);
        processes.map(|(process, at)| &at[cells[process.cell] as usize]).chain([&semantics.needs.everywhere])
    }

    /// Gives a row to each clock that some current location needs.
    pub fn rows(&mut self, rows: &mut Rows) {
        Self::needs(self.semantics, &self.machine.cells).for_each(|needs| {
            for &(clock, ceiling) in &needs.ceilings {
                self.ceilings[clock] = self.ceilings[clock].max(ceiling);
            }
        });
        rows.clocks.clear();
        rows.ceilings.clear();
        rows.rows.resize(self.ceilings.len(), 0);
        for (clock, (ceiling, row)) in self.ceilings.iter_mut().zip(&mut rows.rows).enumerate() {
            *row = 0;
            if clock == ZERO_CLOCK || *ceiling != Ceiling::NONE {
                *row = rows.clocks.len();
                rows.clocks.push(clock);
                rows.ceilings.push(std::mem::replace(ceiling, Ceiling::NONE));
            }
        }
    }

    #[inline]
    pub fn constraint(&mut self, bound: &ClockBound<Analysable>, rows: &Rows) -> Constraint {
        let machine = &mut self.machine;
        let (left, right) = (bound.left.code.run(machine), bound.right.code.run(machine));
        let bound = Bound::new(bound.bound.code.run(machine).into(), bound.strict);
        Constraint { left: rows.of(left as usize), right: rows.of(right as usize), bound }
    }

    #[inline]
    pub fn add_constraints(&mut self, guard: &Guard, rows: &Rows, out: &mut Vec<Constraint>) {
        for (applies, bound) in &guard.clocks {
            if applies.holds(&mut self.machine) {
                out.push(self.constraint(bound, rows));
            }
        }
    }

    /// Lists the clock bounds of all invariants. False if a condition on data fails.
    pub fn invariant(&mut self, rows: &Rows, out: &mut Vec<Constraint>) -> Result<bool, Fault> {
        out.clear();
        let holds = self.processes().all(|(_, process)| {
            let invariant = &self.location(process).invariant;
            let holds = invariant.data.iter().all(|part| part.holds(&mut self.machine));
            if holds {
                self.add_constraints(invariant, rows, out);
            }
            holds
        });
        self.machine.finish().map(|()| holds)
    }

    #[inline]
    fn select(&mut self, edge: &Edge) {
        if edge.reads_selected {
            edge.selected.iter().for_each(|&(cell, value)| self.machine.cells[cell] = value);
        }
    }

    /// Moves `at` past the next edge of the list that is `wanted` and whose guard on data holds.
    #[inline]
    pub fn next_enabled(
        &mut self,
        process: &'a Process,
        list: &EdgeList,
        at: &mut usize,
        wanted: impl Fn(&Edge) -> bool,
    ) -> Option<(u32, &'a EdgeCode)> {
        loop {
            let entry = list.next(at, &self.machine.cells)?;
            let edge = &process.edges[entry.edge as usize];
            if wanted(edge) {
                self.select(edge);
                if edge.code.guard.data[entry.tests.len()..].iter().all(|part| part.holds(&mut self.machine)) {
                    return Some((entry.edge, &edge.code));
                }
            }
        }
    }

    #[inline]
    pub fn channel(&mut self, code: &EdgeCode) -> Option<Channel> {
        code.sync.as_ref().map(|sync| sync.channel.run(&mut self.machine))
    }

    pub fn update(&mut self, edges: &[EdgeId]) -> Result<(), Fault> {
        let network = self.semantics.network;
        for &id in edges {
            let edge = network.edge(id);
            self.select(edge);
            edge.code.update.code.run(&mut self.machine);
            self.machine.write(network.processes[id.process as usize].cell, edge.target as i32);
        }
        self.machine.finish()
    }

    /// Not in an urgent or committed location, nor while an urgent channel is ready. Such a channel has no clock
    /// guards.
    pub fn may_delay(&mut self) -> Result<bool, Fault> {
        let urgent = self.processes().any(|(_, process)| self.location(process).kind != LocationKind::Normal)
            || self.processes().any(|(index, process)| self.sends_urgently(index, process));
        self.machine.finish().map(|()| !urgent)
    }

    #[inline]
    fn sends_urgently(&mut self, sender: usize, process: &'a Process) -> bool {
        let list = &self.location(process).urgent_sending;
        let mut at = 0;
        while let Some((_, code)) = self.next_enabled(process, list, &mut at, |_| true) {
            if code.is_broadcast() {
                return true;
            }
            let channel = self.channel(code);
            if self.processes().any(|(index, other)| index != sender && self.receives(other, channel)) {
                return true;
            }
        }
        false
    }

    fn receives(&mut self, process: &'a Process, channel: Option<Channel>) -> bool {
        let list = &self.location(process).receiving;
        let mut at = 0;
        let wanted = |edge: &Edge| may_use(edge, |fixed| Some(fixed) == channel);
        while let Some((_, code)) = self.next_enabled(process, list, &mut at, wanted) {
            if self.channel(code) == channel {
                return true;
            }
        }
        false
    }
}

/// False if the edge always uses one channel, and that is not `wanted`.
#[inline]
pub fn may_use(edge: &Edge, wanted: impl Fn(Channel) -> bool) -> bool {
    !matches!(edge.code.sync, Some(Synchronisation { channel: Code::Const(fixed), .. }) if !wanted(fixed))
}
