//! Gives out names that are the model's own where UPPAAL allows it, and that hide no other.

use std::collections::{HashMap, HashSet};

use super::fixed;
use crate::rebeca::limits::ARRAY_DIMENSIONS;
use crate::uppaal::is_reserved;

/// Declared by generated code, for the whole network.
const GENERATED: &str = "REBECS MAX_TIME MAX_SLOTS STEP_BUDGET CHOICE_COST REAL_NAN REAL_MINUS_ZERO real_t NULL LARGEST_VALUE rebec_t place class_of now age turn \
    standing running unstarted boot settle finish release Release WATCHING REACHED BROKEN LATE OVER";
/// Declared by generated code, inside templates and functions.
const IN_TEMPLATES: [&str; 8] = ["self", "me", "busy", "stop", "sender", "slot", "idle", "start"];
const IN_FUNCTIONS: [&str; 8] = ["from", "after", "deadline", "cells", "waited", "booting", "waiting", "finished"];
const OF_WINDOWS: &str = "WINDOWS MAX_DEADLINE delay_window Window";
const IN_WINDOWS: &str = "unused on_its_way in_bag stepping asked arriving window";
const LONGEST: usize = 80;

/// The counter of a loop over one dimension of an array.
pub fn loop_index(depth: usize) -> String {
    format!("cell_{depth}")
}

/// The select of a choice. An edge has few, as each at least doubles its combinations.
pub fn pick_name(index: usize) -> String {
    format!("way_{}", index + 1)
}

/// The names of a template, a function or a record.
#[derive(Default)]
pub struct NameSpace {
    taken: HashSet<String>,
    repeats: HashMap<String, usize>,
}

impl NameSpace {
    pub fn of(names: &[&str]) -> Self {
        Self { taken: names.iter().map(|&name| name.to_owned()).collect(), repeats: HashMap::new() }
    }

    pub fn template() -> Self {
        Self::of(&IN_TEMPLATES)
    }

    fn fresh(&mut self, wish: &str, is_free: impl Fn(&str) -> bool) -> String {
        let spell = |c: char| match c {
            _ if c.is_ascii_alphanumeric() => c.to_string(),
            _ if c.is_ascii() => "_".to_owned(),
            _ => format!("u{:x}", u32::from(c)),
        };
        let base: String = wish.chars().take(LONGEST).map(spell).collect();
        // Traces call an unnamed location `_id3`.
        let base = if base.starts_with('_') { format!("v{base}") } else { base };
        let repeats = self.repeats.entry(base.clone()).or_default();
        loop {
            *repeats += 1;
            let name = match *repeats {
                1 => base.clone(),
                2 => format!("{base}_"),
                more => format!("{base}_{}", more - 1),
            };
            if !is_reserved(&name) && is_free(&name) && self.taken.insert(name.clone()) {
                return name;
            }
        }
    }
}

pub struct Namer {
    global: NameSpace,
    processes: NameSpace,
    /// Every name of any inner scope. A later global name must not be hidden by one.
    inner: HashSet<String>,
}

impl Namer {
    pub fn new() -> Self {
        let taken = fixed::global_names(&fixed::ALL).chain(GENERATED.split_whitespace().map(Into::into));
        let taken =
            taken.chain((0..ARRAY_DIMENSIONS).flat_map(|index| [loop_index(index), pick_name(index)])).collect();
        let inner = fixed::words(&fixed::ALL).chain(IN_TEMPLATES).chain(IN_FUNCTIONS).map(Into::into).collect();
        Self { global: NameSpace { taken, repeats: HashMap::new() }, processes: NameSpace::default(), inner }
    }

    /// Keeps clear of the names that windows need.
    pub fn make_room_for_windows(&mut self) {
        self.global
            .taken
            .extend(fixed::global_names(&[fixed::WINDOWS]).chain(OF_WINDOWS.split_whitespace().map(Into::into)));
        self.inner.extend(fixed::words(&fixed::WITH_WINDOWS).chain(IN_WINDOWS.split_whitespace()).map(Into::into));
    }

    /// Processes are declared last, so inner names may equal theirs.
    pub fn process(&mut self, wish: &str) -> String {
        self.processes.fresh(wish, |name| !self.global.taken.contains(name))
    }

    pub fn global(&mut self, wish: &str) -> String {
        self.global.fresh(wish, |name| !self.processes.taken.contains(name) && !self.inner.contains(name))
    }

    /// A global name that is also free with each of these endings.
    pub fn family(&mut self, wish: &str, endings: &[&str]) -> String {
        loop {
            let stem = self.global(wish);
            let members: Vec<_> = endings.iter().map(|ending| format!("{stem}_{ending}")).collect();
            if members.iter().all(|name| !self.global.taken.contains(name) && !self.processes.taken.contains(name)) {
                self.global.taken.extend(members);
                return stem;
            }
        }
    }

    pub fn inner(&mut self, wish: &str, space: &mut NameSpace, around: Option<&NameSpace>) -> String {
        let name = space
            .fresh(wish, |name| !self.global.taken.contains(name) && !around.is_some_and(|it| it.taken.contains(name)));
        self.inner.insert(name.clone());
        name
    }
}
