//! A whole state space in the formats of other tools. Each writer goes through the states once, and keeps none.

mod drn;
mod graphs;
mod statespace;

use std::io::{self, Write};

use crate::model::{Expr, Model};
use crate::native::Space;
use crate::search::StateId;
use crate::semantics::state::{Message, Move, State};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    /// RMC's
    Statespace,
    /// Graphviz's
    Dot,
    /// Aldebaran, for mCRL2 and CADP
    Aut,
    /// Storm's
    Drn,
}

impl Format {
    pub fn of_extension(extension: &str) -> Option<Self> {
        match extension.to_ascii_lowercase().as_str() {
            "statespace" => Some(Self::Statespace),
            "dot" | "gv" => Some(Self::Dot),
            "aut" => Some(Self::Aut),
            "drn" => Some(Self::Drn),
            _ => None,
        }
    }
}

/// Conditions with their names. By state, whether each is true.
struct Labels<'l>(Vec<(&'l str, Vec<bool>)>);

impl Labels<'_> {
    fn of(&self, state: StateId) -> impl Iterator<Item = &str> {
        self.0.iter().filter(move |(_, truths)| truths[state as usize]).map(|(name, _)| *name)
    }
}

pub fn write(format: Format, space: &mut Space, labels: &[(String, Expr)], out: &mut dyn Write) -> io::Result<()> {
    let labels =
        Labels(labels.iter().map(|(name, condition)| (name.as_str(), space.graph.truths(condition))).collect());
    match format {
        Format::Statespace => statespace::write(space, &labels, out),
        Format::Dot => graphs::dot(space, &labels, out),
        Format::Aut => graphs::aut(space, out),
        Format::Drn => drn::write(space, &labels, out),
    }
}

/// Writing may take longer than the search, so it obeys the limits too.
fn go_on(space: &Space, state: StateId) -> io::Result<()> {
    let stop = state.is_multiple_of(1024).then(|| space.graph.limits.expired()).flatten();
    stop.map_or(Ok(()), |stop| Err(io::Error::new(io::ErrorKind::TimedOut, stop.to_string())))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Manner {
    Takes,
    Resumes,
    Drops,
}

/// A step of a rebec, in the model's names.
struct Act<'s> {
    manner: Manner,
    owner: &'s str,
    sender: &'s str,
    server: &'s str,
    /// A constructor has none.
    message: Option<&'s Message>,
}

impl<'s> Act<'s> {
    /// Nothing if time passes.
    fn of(model: &'s Model, state: &'s State, cause: Move) -> Option<Self> {
        let (manner, id, message) = match cause {
            Move::Take(id, place) => {
                let message = &state.rebecs[id.0].bag[place];
                let is_late = message.deadline.is_some_and(|(deadline, _)| deadline < state.rebecs[id.0].clock);
                (if is_late { Manner::Drops } else { Manner::Takes }, id, Some(message))
            }
            Move::Resume(id) => (Manner::Resumes, id, state.rebecs[id.0].busy.as_ref()?.message.as_ref()),
            Move::Start | Move::Wait(_) => return None,
        };
        let server = message.map_or(&model.class_of(id).name, |message| &model[message.selector].name);
        Some(Self {
            manner,
            owner: &model[id].name,
            sender: &model[message.map_or(id, |it| it.sender)].name,
            server,
            message,
        })
    }
}
