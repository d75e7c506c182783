//! What an engine has found of a model's checks. These are no verdicts yet: `verify::judge` alone gives those.

use super::facts::Illustration;
use crate::model::check::Hazard;
use crate::model::measure::Figure;
use crate::model::{AssertionId, ClassId, Model, RoutineId, SiteId};
use crate::reduce::Reductions;
use crate::search::Stop;
use crate::semantics::replay::Script;

pub const UNEVALUABLE: &str =
    "in some state its condition divides by zero, reads a variable of null or has an index out of range";

/// What a finding says of its check.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Claim {
    True,
    /// A `p --> q` whose `p` is never true.
    Vacuous,
    False,
}

impl From<bool> for Claim {
    fn from(is_true: bool) -> Self {
        if is_true { Self::True } else { Self::False }
    }
}

/// What a search tells of a measure.
#[derive(Clone, Copy, Debug)]
pub enum Measured {
    /// It is this, whatever the search may have missed.
    Certain(Figure),
    /// The extreme of what has been seen, which is the value only if nothing was missed.
    Seen(Figure),
    /// A response time whose trigger has not been seen.
    Untriggered,
    /// No state with the condition has been seen.
    Empty,
    /// The bounds on a chance or an expected time, which have not met.
    Between(f64, f64),
    /// Whether a threshold is met, with the worst chance if that is known.
    Judged(bool, Option<f64>),
}

/// `R` is the form in which a run is given.
#[derive(Clone, Debug)]
pub enum Finding<R> {
    /// This run shows it.
    Shown(Claim, R),
    /// It is so, whatever the search may have missed.
    Proved(Claim),
    /// No run was found that shows otherwise, which says something only if none was missed.
    Unrefuted(Claim),
    /// It depends on what the search has missed.
    Open,
    /// For a measure, with the run that attains it if it has one.
    Measured(Measured, Option<R>),
    /// The engine cannot tell, for this reason.
    Unanswerable(String),
    /// A finding without a run, and what illustrates it. The verdict is that of the finding alone.
    Illustrated(Box<Finding<Trace>>, Box<Illustration>),
}

impl<R> Finding<R> {
    /// Gives the run another form.
    pub fn map<S>(self, convert: impl FnOnce(R) -> S) -> Finding<S> {
        match self {
            Self::Shown(claim, run) => Finding::Shown(claim, convert(run)),
            Self::Measured(measured, run) => Finding::Measured(measured, run.map(convert)),
            Self::Proved(claim) => Finding::Proved(claim),
            Self::Unrefuted(claim) => Finding::Unrefuted(claim),
            Self::Open => Finding::Open,
            Self::Unanswerable(reason) => Finding::Unanswerable(reason),
            Self::Illustrated(finding, illustration) => Finding::Illustrated(finding, illustration),
        }
    }
}

/// A bound that is ours and not the model's, and that a run has left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exceeded {
    /// The clocks for the pending messages of one send.
    Windows,
    Bag,
    Time,
    Horizon,
    Depth,
    Pool,
    /// The tables that stand for arithmetic on doubles.
    Table,
}

/// What a search may have missed.
#[derive(Clone, Debug, Default)]
pub struct Gaps {
    /// Why it has not seen every state.
    pub shortfall: Option<String>,
    /// The limit that it met, if the engine tells.
    pub stop: Option<Stop>,
    /// Why some runs may have been cut short by a fault.
    pub lost_runs: Option<String>,
    pub exceeded: Vec<Exceeded>,
    /// With `order` a bag may overflow sooner than it need, which hides what would have followed.
    pub overflows_early: bool,
}

/// Why an engine gives no script for a run that it has found.
#[derive(Clone, Copy, Debug)]
pub enum NoTrace {
    /// It has so many steps.
    TooLarge(usize),
    Stopped,
    /// The checker's output has none that can be read.
    Unreadable,
    /// The reduced model has no such run.
    Impossible,
}

pub type Trace = Result<Script, NoTrace>;

#[derive(Debug)]
pub struct Findings {
    /// One for each check.
    pub answers: Vec<Finding<Trace>>,
    pub gaps: Gaps,
    pub states: Option<u64>,
    pub transitions: Option<u64>,
    /// Only if there are no gaps.
    pub insights: Option<Insights>,
    pub reductions: Reductions,
    /// The numbers that are assumed not to wrap around.
    pub unwrapped: Vec<String>,
    /// What kept `order` from doing more, as a clause.
    pub obstacle: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Insights {
    pub deadlines: Vec<DeadlineInsight>,
    /// By rebec.
    pub peak_bags: Vec<Peak>,
    pub idle_servers: Vec<(ClassId, RoutineId)>,
    pub idle_assertions: Vec<AssertionId>,
}

/// The most slots that a rebec has in use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Peak {
    pub slots: usize,
    /// A reduction has hidden the true figure, which may be smaller.
    pub is_bound: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DeadlineInsight {
    /// More than one where states do not tell which send a message came from.
    pub sites: Vec<SiteId>,
    /// `None` if no such message is ever taken.
    pub worst: Option<Worst>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Worst {
    /// From the arrival to the start of the server.
    pub wait: i64,
    /// From the start of the server to the deadline.
    pub slack: i64,
    /// The deadline was known only by a lower bound, so the true slack may be larger.
    pub slack_is_bound: bool,
}

impl Worst {
    pub fn with(self, other: Self) -> Self {
        let (slack, slack_is_bound) = (self.slack, self.slack_is_bound).min((other.slack, other.slack_is_bound));
        Self { wait: self.wait.max(other.wait), slack, slack_is_bound }
    }
}

/// Why the lack of a witness proves nothing, if a fault has cut runs short.
pub fn lost_runs(met: impl Fn(Hazard) -> bool) -> Option<String> {
    let cause = match Hazard::FAULTS.into_iter().find(|&hazard| met(hazard))? {
        Hazard::Overflow => "an overflow",
        Hazard::Assertion => "a failed assertion",
        _ => "a run-time error",
    };
    Some(format!("{cause} ends some runs, and what would follow it is not known"))
}

/// Why a search ends when a pool that is as large as it gets runs out.
pub fn out_of_rebecs(model: &Model) -> String {
    format!("`new` needs more than {} rebecs of one class (--pool sets the size)", model.pool.slots())
}
