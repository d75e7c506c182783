//! The comment on an edge: what its code sends, and the delay that it ends in, as the model writes them.

use std::collections::{BTreeMap, BTreeSet};

use super::flatten::Flat;
use super::segments::{Piece, Stop};
use crate::model::code::statements;
use crate::model::{Model, Stmt, StmtKind};
use crate::source::Span;

const MOST_LINES: usize = 6;
const LONGEST_LINE: usize = 64;

/// Sends by their start and end in the text.
type Sends = BTreeSet<(usize, usize)>;

/// The sends of each method, with those of all that it calls.
pub struct Summaries(BTreeMap<usize, Sends>);

/// Keeps one more than is shown, to tell that there are more.
fn merge(into: &mut Sends, more: &Sends) {
    into.extend(more);
    while into.len() > MOST_LINES + 1 {
        into.pop_last();
    }
}

impl Summaries {
    pub fn new(flat: &Flat) -> Self {
        let mut summaries = Self(BTreeMap::new());
        for id in &flat.functions {
            let mut sends = Sends::new();
            statements(&flat.routines[id.0].body).for_each(|stmt| summaries.add(stmt, &mut sends));
            summaries.0.insert(id.0, sends);
        }
        summaries
    }

    fn add(&self, stmt: &Stmt, sends: &mut Sends) {
        match &stmt.kind {
            StmtKind::Send(_) => merge(sends, &Sends::from([(stmt.span.start, stmt.span.end)])),
            StmtKind::Call { routine, .. } => self.0.get(&routine.0).into_iter().for_each(|more| merge(sends, more)),
            _ => {}
        }
    }

    /// Adds what may be sent on the way to each stop. Nothing if the end of the pieces is never reached.
    fn walk(&self, pieces: &[Piece], mut sends: Sends, at_stops: &mut BTreeMap<Stop, Sends>) -> Option<Sends> {
        for piece in pieces {
            match piece {
                Piece::Plain(stmt) => self.add(stmt, &mut sends),
                Piece::Pick(..) => {}
                Piece::If(_, _, then, otherwise) => {
                    let ends = [then, otherwise].map(|branch| self.walk(branch, sends.clone(), at_stops));
                    ends.iter().flatten().for_each(|end| merge(&mut sends, end));
                    ends.iter().flatten().next()?;
                }
                Piece::Loop(_, _, body) | Piece::Turn(_, _, body) => {
                    sends = self.walk(body, sends.clone(), at_stops).unwrap_or(sends);
                }
                Piece::Stop(_, stop) => {
                    merge(at_stops.entry(*stop).or_default(), &sends);
                    return None;
                }
            }
        }
        Some(sends)
    }

    /// For each stop of a segment, the lines that tell what may be sent on the way there.
    pub fn of(&self, model: &Model, pieces: &[Piece]) -> BTreeMap<Stop, Vec<String>> {
        let mut at_stops = BTreeMap::new();
        if let Some(sends) = self.walk(pieces, Sends::new(), &mut at_stops) {
            merge(at_stops.entry(Stop::End).or_default(), &sends);
        }
        let lines = |sends: Sends| {
            let shown = sends
                .iter()
                .take(MOST_LINES)
                .map(|&(start, end)| format!("sends {}", quoted(model, Span::new(start, end))));
            shown.chain((sends.len() > MOST_LINES).then(|| "and more".into())).collect()
        };
        at_stops.into_iter().map(|(stop, sends)| (stop, lines(sends))).collect()
    }
}

/// A long statement loses its middle, as a send has its name at the start and its times at the end.
pub fn quoted(model: &Model, span: Span) -> String {
    let text: Vec<_> = model.quote(span).trim_end_matches(';').chars().collect();
    if text.len() <= LONGEST_LINE {
        return text.into_iter().collect();
    }
    let (head, tail) = (&text[..LONGEST_LINE / 3], &text[text.len() - 2 * LONGEST_LINE / 3..]);
    head.iter().chain(&['.'; 3]).chain(tail).collect()
}
