//! The sizes that a model leaves open and a search must fix. This is the one place that widens them.

use std::borrow::Cow;

use crate::encode::{Bounds, DEEPEST};
use crate::logic::findings::Exceeded;
use crate::model::Capacity;
use crate::rebeca::Loaded;
use crate::reduce::values::LARGEST_HORIZON;
use crate::reduce::{Reduced, Reduction, Wish};

/// A network has clocks for at most so many pending messages of one send.
pub const MOST_PENDING: usize = 32;
const FIRST_TABLE_STATES: u64 = 100_000;
const MOST_TABLE_STATES: u64 = 400_000_000;

pub struct Attempt<'a> {
    /// The model as the user wrote it, with pools of the present size.
    pub loaded: Cow<'a, Loaded>,
    pub reduced: Reduced,
    /// Those of a network.
    pub bounds: Bounds,
    /// The search that fills its tables of doubles goes at least so far.
    pub table_states: u64,
    wish: Wish,
    /// `None` once `values` has been given up.
    horizon: Option<i64>,
}

/// False if it is as large as it gets.
fn double(bound: &mut usize, most: usize) -> bool {
    std::mem::replace(bound, (2 * *bound).max(1).min(most)) < *bound
}

impl<'a> Attempt<'a> {
    pub fn new(loaded: &'a Loaded, wish: &Wish) -> Self {
        let horizon = Some(1);
        let reduced = Reduced::new(&loaded.model, &loaded.checks, wish, horizon);
        let bounds = Bounds { bags: vec![1; loaded.model.classes.len()], depth: 0, windows: 1 };
        Self {
            loaded: Cow::Borrowed(loaded),
            reduced,
            bounds,
            table_states: FIRST_TABLE_STATES,
            wish: wish.clone(),
            horizon,
        }
    }

    /// Whether `symmetry` or `order` is wished for.
    pub fn may_take_shortcuts(&self) -> bool {
        self.wish.allows(Reduction::Symmetry) || self.wish.allows(Reduction::Order)
    }

    /// Doubles each of these bounds. False if all are as large as they get.
    pub fn widen(&mut self, exceeded: &[Exceeded]) -> bool {
        let has_widened = exceeded.iter().fold(false, |has_widened, &bound| self.widen_one(bound) | has_widened);
        if has_widened {
            self.reduce();
        }
        has_widened
    }

    /// Goes on with the true numbers. False if they are in use already.
    pub fn give_up_values(&mut self) -> bool {
        let was_in_use = !self.reduced.numbers.is_empty();
        if was_in_use {
            self.horizon = None;
            self.reduce();
        }
        was_in_use
    }

    fn reduce(&mut self) {
        self.reduced = Reduced::new(&self.loaded.model, &self.loaded.checks, &self.wish, self.horizon);
    }

    fn widen_one(&mut self, exceeded: Exceeded) -> bool {
        match exceeded {
            Exceeded::Bag => {
                let open = self.loaded.model.live_classes().filter(|(_, it)| matches!(it.bag, Capacity::Assumed(_)));
                open.fold(false, |grown, (id, class)| double(&mut self.bounds.bags[id.0], class.bag.slots()) | grown)
            }
            Exceeded::Windows => double(&mut self.bounds.windows, MOST_PENDING),
            Exceeded::Depth => double(&mut self.bounds.depth, DEEPEST),
            Exceeded::Horizon => {
                self.horizon = self.horizon.map(|horizon| 2 * horizon).filter(|&horizon| horizon <= LARGEST_HORIZON);
                self.reduced.numbers.is_guarded
            }
            Exceeded::Pool => self.loaded.with_larger_pools().map(|larger| self.loaded = Cow::Owned(larger)).is_some(),
            Exceeded::Table => {
                self.table_states = (16 * self.table_states).min(MOST_TABLE_STATES);
                self.table_states < MOST_TABLE_STATES && crate::encode::needs_tables(&self.reduced.model)
            }
            Exceeded::Time => false,
        }
    }
}
