//! `order`: at one instant, steps that cannot affect each other are tried in one order (stubborn sets, after Valmari).
//!
//! In a state, [`stubborn`] looks for some of the ready rebecs such that nothing that the others can do in this
//! instant conflicts with their steps. Any run then starts with some steps `w` of the others and a step `m` of these,
//! and `m w` is a run too: it ends in the same state, or overflows sooner. Time cannot pass before `m`, so every
//! message is taken at the same time in both. Only steps that no check can see, and that do not fail, are moved.
//!
//! Two things are left to the caller. In a loop that takes no time, `w` could be put off for ever, so the search must
//! make sure that a state with all its steps can always be reached. And an early overflow hides what would have
//! followed, so after an overflow the checks that are still open need a search without this reduction.

mod circle;
mod conflict;
mod moment;
mod sight;
mod stubborn;
mod summary;

use std::collections::{HashMap, HashSet};

pub use circle::reference_cells;
pub use moment::{Known, Moment, Offer, Post, Task};
use petgraph::algo::is_cyclic_directed;
use petgraph::graphmap::DiGraphMap;
pub use sight::Sight;
pub use stubborn::{Decision, Obstacle, Stubborn};
pub use summary::{FOLLOWED, Phase, Touches, followed};
use summary::{Sending, Source, Summariser, Summary, Tally, bit};

use super::planted::{Pitfall, heeds};
use crate::analysis::effects::call_groups;
use crate::analysis::intervals::Intervals;
use crate::model::check::Check;
use crate::model::{Class, ClassId, Model, RebecId, RoutineId, SelectorId, Time, VarKey};

/// What a server or a constructor may do in one instant, ready to be looked up.
#[derive(Clone, Default)]
struct Outlook {
    sends: Vec<(Sending, Tally)>,
    touches: Touches,
}

#[derive(Clone)]
pub struct Order {
    /// By class and routine: from its start, and after a delay.
    outlooks: Vec<Vec<[Outlook; 2]>>,
    /// By class: the fields from which a receiver may come.
    address_books: Vec<u64>,
    /// By class; see [`circle::is_sheltered`].
    is_sheltered: Vec<bool>,
    /// By selector: the rebecs that have a server for it.
    receivers: Vec<Vec<RebecId>>,
    /// Whether steps may follow each other for ever without time passing.
    pub may_loop: bool,
    pub sight: Sight,
}

impl Order {
    /// Nothing if the reduction cannot apply, or must step back for one of these checks.
    pub fn of(model: &Model, checks: &[Check]) -> Option<Self> {
        // In floating time a step's delays decide who is next.
        if model.rules.time == Time::Floating {
            return None;
        }
        let intervals = Intervals::as_read(model);
        let shared = model.foreign_reads(&[]);
        let summaries: Vec<_> =
            model.classes.iter().map(|class| summarise(model, class, &intervals, &shared)).collect();
        let may_loop = may_loop(model, &summaries) && heeds(Pitfall::InstantLoop);
        // Runs are kept, up to repeated states, if every cycle has a state with all its steps. Branching is not.
        let is_kept =
            |check: &Check| !check.question.is_about_runs() || !may_loop && check.question.ignores_stuttering(model);
        if !checks.iter().all(is_kept) {
            return None;
        }
        let outlook =
            |summary: Summary| Outlook { sends: summary.sends.into_iter().collect(), touches: summary.touches };
        let outlooks: Vec<Vec<_>> =
            summaries.into_iter().map(|class| class.into_iter().map(|it| it.map(outlook)).collect()).collect();
        let serving = |id| model.rebec_ids().filter(|&rebec| model.server(rebec, SelectorId(id)).is_some()).collect();
        Some(Self {
            address_books: outlooks.iter().map(|class| address_book(class)).collect(),
            is_sheltered: model.classes.iter().map(|class| circle::is_sheltered(model, class)).collect(),
            outlooks,
            receivers: (0..model.selectors.len()).map(serving).collect(),
            may_loop,
            sight: Sight::new(model, checks),
        })
    }

    #[inline]
    fn outlook(&self, class: ClassId, routine: RoutineId, phase: Phase) -> &Outlook {
        &self.outlooks[class.0][routine.0][usize::from(phase != Phase::Start)]
    }

    #[inline]
    pub fn touches(&self, class: ClassId, routine: RoutineId, phase: Phase) -> Touches {
        self.outlook(class, routine, phase).touches
    }
}

/// By routine: from its start, and after a delay.
fn summarise(model: &Model, class: &Class, intervals: &Intervals, shared: &HashSet<VarKey>) -> Vec<[Summary; 2]> {
    if class.instances.is_empty() {
        return Vec::new();
    }
    let mut summariser = Summariser { model, class, intervals, shared, known: HashMap::new() };
    for group in call_groups(&class.routines) {
        if class.routines[group[0]].effects.recursive {
            summariser.summarise_recursive(&group);
        } else {
            [Phase::Start, Phase::Resumed, Phase::Whole]
                .into_iter()
                .for_each(|it| summariser.summarise(RoutineId(group[0]), it));
        }
    }
    let mut take = |id, phase| summariser.known.remove(&(RoutineId(id), phase)).unwrap_or_default().0;
    (0..class.routines.len()).map(|id| [take(id, Phase::Start), take(id, Phase::Resumed)]).collect()
}

fn address_book(class: &[[Outlook; 2]]) -> u64 {
    let sends = class.iter().flatten().flat_map(|outlook| &outlook.sends);
    let sources = sends.flat_map(|(sending, _)| sending.arguments.into_iter().chain([sending.to]));
    sources.fold(0, |fields, source| if let Source::Field(id, _) = source { fields | bit(id) } else { fields })
}

/// Whether messages without an `after` can send each other round, or a routine can spin on delays of 0.
fn may_loop(model: &Model, summaries: &[Vec<[Summary; 2]>]) -> bool {
    let mut graph = DiGraphMap::<SelectorId, ()>::new();
    for (id, class) in model.live_classes() {
        for (&selector, &server) in &class.servers {
            for sending in summaries[id.0][server.0][0].sends.keys().filter(|sending| sending.after.0 <= 0) {
                graph.add_edge(selector, sending.selector, ());
            }
        }
    }
    is_cyclic_directed(&graph) || model.live_classes().any(|(id, class)| spins(class, &summaries[id.0]))
}

fn spins(class: &Class, summaries: &[[Summary; 2]]) -> bool {
    class
        .routines
        .iter()
        .zip(summaries)
        .any(|(routine, both)| routine.effects.reachable && both.iter().any(|it| it.may_spin))
}
