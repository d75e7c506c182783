//! The parts of a zone in which something holds: a predicate, a deadlock, a delay that avoids a predicate.
//!
//! All of these are exact for the zone that is given. None is convex in general, so they come as unions of zones.

use super::{Condition, Cursor};
use crate::zones::code::Fault;
use crate::zones::dbm::{Constraint, Dbm};
use crate::zones::federation::{Federation, check_pieces};
use crate::zones::network::{Analysable, ClockBound, Predicate};

/// Any delay that starts in `entry` and ends in `exit` is allowed.
pub struct Stay {
    pub entry: Dbm,
    pub exit: Dbm,
}

/// How a run with finitely many steps ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rest {
    WaitsForEver,
    Deadlocked,
}

impl Cursor<'_> {
    pub fn may_delay(&mut self) -> Result<bool, Fault> {
        self.discrete.may_delay()
    }

    /// The zone after every delay that the invariants allow. Nothing if time may not pass.
    fn future(&mut self, zone: &Dbm) -> Result<Option<Dbm>, Fault> {
        if !self.may_delay()? {
            return Ok(None);
        }
        self.discrete.invariant(&self.rows, &mut self.next_invariant)?;
        let mut future = zone.clone();
        future.up();
        future.constrain_all(self.next_invariant.iter().copied());
        Ok(Some(future))
    }

    pub fn satisfying(&mut self, predicate: &Condition, zone: &Dbm) -> Result<Federation, Fault> {
        let mut found = Federation::default();
        match predicate {
            Predicate::Data(data) => {
                let holds = data.code.holds(&mut self.discrete.machine);
                self.discrete.machine.finish()?;
                found.0.extend(holds.then(|| zone.clone()));
            }
            Predicate::Clocks(bound) => {
                let constraint = self.discrete.constraint(bound, &self.rows);
                self.discrete.machine.finish()?;
                if zone.meets(constraint) {
                    found = Federation::of(zone);
                    found.0[0].constrain(constraint);
                }
            }
            Predicate::Deadlock(true) => found = self.deadlocked(zone)?,
            Predicate::Deadlock(false) => found = Federation::of(zone).without(&self.deadlocked(zone)?.0)?,
            Predicate::All(parts) => {
                let Some((first, others)) = parts.split_first() else { return Ok(Federation::of(zone)) };
                found = self.satisfying(first, zone)?;
                for part in others {
                    for piece in std::mem::take(&mut found.0) {
                        found.unite(self.satisfying(part, &piece)?)?;
                        self.watch(&found)?;
                    }
                }
            }
            Predicate::Any(parts) => {
                for part in parts {
                    found.unite(self.satisfying(part, zone)?)?;
                    self.watch(&found)?;
                    if found.has(zone) {
                        break;
                    }
                }
            }
        }
        Ok(found)
    }

    /// By how much the zone can exceed what a comparison asks. Negative if no valuation satisfies it.
    pub fn excess(&mut self, bound: &ClockBound<Analysable>, zone: &Dbm) -> Result<crate::zones::dbm::Bound, Fault> {
        let Constraint { left, right, bound } = self.discrete.constraint(bound, &self.rows);
        self.discrete.machine.finish()?;
        Ok(zone.get(right, left).plus(bound))
    }

    /// The value of some code in this state.
    pub fn evaluate(&mut self, code: &crate::zones::code::Code) -> Result<i32, Fault> {
        let value = code.run(&mut self.discrete.machine);
        self.discrete.machine.finish().map(|()| value)
    }

    fn watch(&mut self, pieces: &Federation) -> Result<(), Fault> {
        self.work.add(pieces.0.len() * self.rows.clocks.len().pow(2))
    }

    /// The valuations from which no move can be made, now or later.
    fn deadlocked(&mut self, zone: &Dbm) -> Result<Federation, Fault> {
        let future = self.future(zone)?;
        let from = future.as_ref().unwrap_or(zone);
        let mut alive = Federation::default();
        for listed in 0..self.list_moves(from)? {
            if !self.take(listed, from)? {
                continue;
            }
            self.back();
            // The invariants of the next state, as bounds on the clocks before the move.
            self.guarded.constrain_all(self.next_invariant.iter().map(|after| {
                let (left, right) = (self.origins[after.left], self.origins[after.right]);
                Constraint { left: left.row, right: right.row, bound: after.bound.shifted(right.offset - left.offset) }
            }));
            if future.is_some() {
                self.guarded.down();
            }
            if self.guarded.includes(zone) {
                return Ok(Federation::default());
            }
            alive.add(self.guarded.clone())?;
        }
        alive.0.iter().try_fold(Federation::of(zone), |dead, hole| self.watch(&dead).and(dead.without([hole])))
    }

    /// The ways to let time pass from `entry` on, without meeting `avoided` at any moment.
    pub fn stays(&mut self, entry: &Dbm, avoided: Option<&Condition>) -> Result<Vec<Stay>, Fault> {
        if let Some(avoided @ Predicate::Data(_)) = avoided {
            return if self.satisfying(avoided, entry)?.is_empty() { self.stays(entry, None) } else { Ok(Vec::new()) };
        }
        let exit = self.future(entry)?.unwrap_or_else(|| entry.clone());
        let obstacles = avoided.map_or(Ok(Federation::default()), |avoided| self.satisfying(avoided, &exit))?;
        let mut stays = vec![Stay { entry: entry.clone(), exit }];
        for obstacle in &obstacles.0 {
            // A delay misses a convex obstacle if it does not end in its shadow, or starts behind it.
            let mut shadow = obstacle.clone();
            shadow.up();
            for Stay { entry, exit } in std::mem::take(&mut stays) {
                let before = Federation::of(&exit).without([&shadow])?;
                stays.extend(before.0.into_iter().map(|exit| Stay { entry: entry.clone(), exit }));
                for entry in Federation(Vec::from_iter(entry.intersection(&shadow))).without([obstacle])?.0 {
                    let mut later = entry.clone();
                    later.up();
                    stays.extend(exit.intersection(&later).map(|exit| Stay { entry, exit }));
                }
                check_pieces(stays.len(), &exit)?;
                self.work.add(exit.size().pow(3))?;
            }
        }
        Ok(stays)
    }

    /// The valuations in which a run can end without meeting `avoided` in the time that is left.
    pub fn resting(&mut self, zone: &Dbm, avoided: &Condition) -> Result<(Federation, Rest), Fault> {
        let future = self.future(zone)?;
        let (ends, rest) = match &future {
            Some(future) if future.is_unbounded() => (Federation::of(zone), Rest::WaitsForEver),
            _ => (self.deadlocked(zone)?, Rest::Deadlocked),
        };
        let Some(future) = future.filter(|_| !ends.is_empty()) else { return Ok((ends, rest)) };
        let mut doomed = self.satisfying(avoided, &future)?;
        doomed.0.iter_mut().for_each(Dbm::down);
        Ok((ends.without(&doomed.0)?, rest))
    }
}
