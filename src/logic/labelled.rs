//! The graph of a search, read in the model's terms.

use super::Label;
use crate::model::Expr;
use crate::search::{Graph, Limits, StateId};

#[derive(Clone, Copy)]
pub struct Labelled<'g> {
    pub graph: &'g Graph,
    /// Those whose truth the labels have, in their order.
    pub predicates: &'g [&'g Expr],
    pub limits: &'g Limits,
}

impl Labelled<'_> {
    /// How many states have their edges and labels. The others are unknown.
    pub fn known(&self) -> StateId {
        self.graph.edges.len() as StateId
    }

    #[inline]
    pub fn label(&self, state: StateId) -> Label {
        Label::of(self.graph.label(state)[0])
    }

    /// By known state. The atom is a constant, one of the predicates or the negation of one.
    pub fn truths(&self, atom: &Expr) -> Vec<bool> {
        let negation = atom.clone().negated();
        let Some(bit) = self.predicates.iter().position(|&known| known == atom || *known == negation) else {
            debug_assert!(atom.constant().is_some(), "the search has not watched {atom:?}");
            return vec![atom.constant() == Some(1); self.known() as usize];
        };
        let is_plain = self.predicates[bit] == atom;
        (0..self.known())
            .map(|state| (self.graph.label(state)[1 + bit / 64] >> (bit % 64) & 1 == 1) == is_plain)
            .collect()
    }
}
