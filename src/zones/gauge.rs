//! The greatest value that a clock has in the reachable states with some condition.
//!
//! A gauge is compiled as `location && value >= ceiling && condition`. So the abstraction keeps, for every constant up to the
//! ceiling, whether the value can reach it, and below the ceiling the bound of a widened zone is a true one.

use std::sync::atomic::{AtomicI64, Ordering};

use super::Compiled;
use super::code::Fault;
use super::compile::Compiler;
use super::dbm::Dbm;
use super::network::Predicate;
use super::semantics::{Condition, Cursor};
use crate::source::Source;
use crate::uppaal::answer::{Gauge, Reading};

const UNSEEN: i64 = i64::MIN;

pub struct Meter {
    /// A conjunction, of which one part reads the clock.
    pub predicate: Condition,
    ceiling: i64,
    greatest: AtomicI64,
}

impl Meter {
    pub fn new(compiler: &mut Compiler, gauge: &Gauge, source: &Source) -> Compiled<Self> {
        let predicate = compiler.predicate(
            &gauge.location.clone().and(gauge.value.clone().ge(gauge.ceiling)).and(&gauge.condition),
            source,
        )?;
        Ok(Self {
            predicate: predicate.map(&mut |part| part.clone().into()),
            ceiling: gauge.ceiling,
            greatest: UNSEEN.into(),
        })
    }

    /// The cursor stands on the state of the zone.
    pub fn observe(&self, cursor: &mut Cursor, zone: &Dbm) -> Result<(), Fault> {
        let Predicate::All(parts) = &self.predicate else { return Ok(()) };
        let mut comparison = None;
        for part in parts {
            match part {
                Predicate::Clocks(bound) => comparison = Some(bound),
                _ if cursor.satisfying(part, zone)?.is_empty() => return Ok(()),
                _ => {}
            }
        }
        if let Some(bound) = comparison {
            self.greatest.fetch_max(self.ceiling + cursor.excess(bound, zone)?.value().min(0), Ordering::Relaxed);
        }
        Ok(())
    }

    /// After a complete search.
    pub fn reading(&self) -> Reading {
        match self.greatest.load(Ordering::Relaxed) {
            UNSEEN => Reading::NoSuchState,
            greatest if greatest < self.ceiling => Reading::Greatest(greatest),
            _ => Reading::Unknown,
        }
    }
}
