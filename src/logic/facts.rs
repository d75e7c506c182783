//! What the graph knows of the parts of a formula, at moments of one run.
//!
//! A run can show that there is such a run, but not that there is none. So the evidence for a formula is a run, as far
//! as one goes, and facts for the rest. Both come after the verdict, and have no say in it.

use crate::model::check::{Bound, Formula, Pattern};
use crate::semantics::replay::Script;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Moment {
    /// The place of the transition that leads to its state. The constructors' is 0.
    pub step: usize,
    /// How long that state has lasted.
    pub waited: i64,
}

#[derive(Clone, Debug)]
pub struct Fact {
    /// A [`Formula::Until`].
    pub until: Formula,
    pub truth: bool,
    pub at: Moment,
    /// If the run goes on to show it: where it has done so.
    pub shown_at: Option<Moment>,
}

#[derive(Clone, Debug)]
pub struct Illustration {
    pub script: Option<Script>,
    pub facts: Vec<Fact>,
}

impl Illustration {
    /// For a pattern that fails because no run is as it wants.
    pub fn of_lack(pattern: &Pattern) -> Self {
        let fact = match pattern {
            Pattern::Until { runs, by, hold, goal, negated } => {
                let operands = Box::new([hold, goal].map(|it| Formula::Atom(it.clone())));
                let until = Formula::Until(*runs, Bound { earliest: 0, latest: *by }, operands);
                Some(Fact { until, truth: *negated, at: Moment::default(), shown_at: None })
            }
            Pattern::Responds(_) => None,
        };
        Self { script: None, facts: Vec::from_iter(fact) }
    }
}
