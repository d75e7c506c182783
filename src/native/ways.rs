//! Numbers the ways through the choices of a step, for questions on chances. The way without choices is number 0.

use std::sync::Mutex;

use super::worker::Worker;
use crate::logic::chance::process::{Turn, Ways};
use crate::search::{Interner, Stop, locked, varint};
use crate::semantics::Choice;
use crate::source::Span;

pub struct WayBook(Mutex<Interner>);

impl WayBook {
    pub fn new() -> Self {
        let mut ways = Interner::default();
        ways.intern(&[]);
        Self(Mutex::new(ways))
    }

    /// Each choice comes with the number of its alternatives.
    pub fn number(&self, choices: &[(Choice, usize)]) -> u32 {
        let mut bytes = Vec::new();
        for &(Choice { site, alternative }, count) in choices {
            [site.start, site.end, alternative, count].into_iter().for_each(|it| varint::write(&mut bytes, it as u64));
        }
        if bytes.is_empty() { 0 } else { locked(&self.0).intern(&bytes).0 }
    }

    fn turns(&self) -> Vec<Vec<Turn>> {
        let ways = locked(&self.0);
        let turns = |mut bytes: &[u8]| {
            let turn = || {
                let [start, end, alternative, count] =
                    (!bytes.is_empty()).then(|| [(); 4].map(|()| varint::read(&mut bytes) as usize))?;
                Some(Turn { site: Span::new(start, end), alternative, count })
            };
            std::iter::from_fn(turn).collect()
        };
        (0..ways.len() as u32).map(|way| turns(ways.get(way))).collect()
    }
}

impl Worker<'_> {
    /// Those of the search that this worker has been part of.
    pub fn ways(&mut self) -> Result<Ways, Stop> {
        let starts = self.construct()?.branches;
        Ok(Ways { turns: self.compiled.ways.turns(), starts })
    }
}
