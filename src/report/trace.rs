//! A run, told in the model's own names.

use std::collections::BTreeSet;
use std::fmt;

pub struct Trace {
    pub rebecs: Vec<String>,
    /// Every state variable before the constructors run.
    pub variables: Vec<Value>,
    /// The `initial` messages, which nobody sends.
    pub initial: Vec<Message>,
    pub steps: Vec<Step>,
    /// The steps from this one on repeat for ever.
    pub loop_start: Option<usize>,
    /// For each transition of the run: how many steps have been made after it.
    pub ends: Vec<usize>,
    /// Only for a query or a property.
    pub crux: Option<Crux>,
}

/// Where a verdict is decided, which need not be at the last step.
pub struct Crux {
    /// How many steps have been made by then.
    pub steps: usize,
    pub time: i64,
    /// Whose variable decides, as a place in [`Trace::rebecs`].
    pub rebec: Option<usize>,
    /// What is so from then on, if the verdict is about a stretch of time.
    pub watch: Option<Watch>,
}

pub struct Watch {
    pub text: String,
    /// Nothing if it is for ever.
    pub until: Option<i64>,
    /// Something in the run starts it, and not the start of the run.
    pub follows_request: bool,
}

pub struct Value {
    /// `rebec.variable`
    pub name: String,
    pub value: String,
}

pub struct Step {
    pub time: i64,
    /// A place in [`Trace::rebecs`]. Time passes for nobody in particular.
    pub rebec: Option<usize>,
    pub action: Action,
    pub line: Option<usize>,
    /// In the order in which they happen.
    pub effects: Vec<Effect>,
    pub changes: Vec<Change>,
    /// The earlier steps that it depends on.
    pub needs: BTreeSet<usize>,
    /// If it has led to what the trace shows: by way of how many other steps.
    pub distance: Option<usize>,
}

pub enum Action {
    /// The constructor's call.
    Construct(String),
    Take(Message),
    /// Goes on with this server or constructor after a delay.
    Resume(String),
    /// The message has missed its deadline.
    Drop(Message),
    /// Shown only where time changes a timer, or ends the run.
    Wait,
}

#[derive(Clone)]
pub struct Message {
    /// The same at its send and where it is taken.
    pub id: usize,
    pub server: String,
    pub arguments: Vec<String>,
    pub sender: String,
    /// A place in [`Trace::rebecs`].
    pub receiver: usize,
    pub sent: i64,
    pub arrival: i64,
    pub deadline: Option<i64>,
    /// Of the send. `initial` has none.
    pub line: Option<usize>,
}

pub enum Effect {
    /// With the ends of the range, if it is a number from one.
    Choose {
        alternative: String,
        range: Option<[i64; 2]>,
        line: usize,
    },
    Send(Message),
    Delay {
        time: i64,
        line: usize,
    },
    Fail {
        reason: String,
        line: usize,
    },
}

pub struct Change {
    /// A place in [`Trace::variables`].
    pub variable: usize,
    /// Which of its cells, counted through all dimensions.
    pub cell: usize,
    /// The variable, or a cell of it, as in `rebec.table[2]`.
    pub name: String,
    pub from: String,
    pub to: String,
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}({})", self.server, self.arguments.join(", "))
    }
}

impl Step {
    /// Whether it neither sends nor delays, so that no later step follows from it.
    pub fn is_silent(&self) -> bool {
        !self.effects.iter().any(|effect| matches!(effect, Effect::Send(_) | Effect::Delay { .. }))
    }
}

impl Action {
    pub fn as_str(&self) -> &'static str {
        match self {
            Self::Construct(_) => "construct",
            Self::Take(_) => "take",
            Self::Resume(_) => "resume",
            Self::Drop(_) => "drop",
            Self::Wait => "wait",
        }
    }
}

impl fmt::Display for Action {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Construct(call) => write!(f, "starts with {call}"),
            Self::Take(message) => write!(f, "takes {message} from {}", message.sender),
            Self::Resume(server) => write!(f, "resumes {server}"),
            Self::Drop(message) => write!(f, "drops {message} from {}: it has missed its deadline", message.sender),
            Self::Wait => f.write_str("time passes"),
        }
    }
}

impl Effect {
    pub fn line(&self) -> Option<usize> {
        match self {
            Self::Choose { line, .. } | Self::Delay { line, .. } | Self::Fail { line, .. } => Some(*line),
            Self::Send(message) => message.line,
        }
    }

    pub fn describe(&self, trace: &Trace) -> String {
        match self {
            Self::Choose { alternative, range: Some([low, high]), .. } => {
                format!("chooses {alternative} from {low}..{high}")
            }
            Self::Choose { alternative, .. } => format!("chooses {alternative}"),
            Self::Delay { time, .. } => format!("delays for {time}"),
            Self::Fail { reason, .. } => format!("ends the run: {reason}"),
            Self::Send(message) => {
                let arrival = if message.arrival > message.sent {
                    format!(", to arrive at {}", message.arrival)
                } else {
                    String::new()
                };
                let deadline = message.deadline.map_or(String::new(), |time| format!(", deadline at {time}"));
                format!("sends {message} to {}{arrival}{deadline}", trace.rebecs[message.receiver])
            }
        }
    }
}
