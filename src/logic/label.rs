//! What the graph keeps of each state.

/// The first word of a state's label in a graph. The truth of each predicate follows, a bit each.
#[derive(Clone, Copy)]
pub struct Label {
    /// The time that passes on its edges.
    pub wait: i64,
    pub is_deadlock: bool,
    pub loses_runs: bool,
    /// Some step has no edge at all, as each of its outcomes is lost.
    pub loses_a_move: bool,
}

impl Label {
    pub fn word(self) -> u64 {
        (self.wait as u64) << 3
            | u64::from(self.loses_a_move) << 2
            | u64::from(self.is_deadlock) << 1
            | u64::from(self.loses_runs)
    }

    pub fn of(word: u64) -> Self {
        Self {
            wait: (word >> 3) as i64,
            loses_a_move: word & 4 != 0,
            is_deadlock: word & 2 != 0,
            loses_runs: word & 1 != 0,
        }
    }
}
