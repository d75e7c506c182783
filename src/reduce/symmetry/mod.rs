//! `symmetry`: of the states that differ only by renaming rebecs, one is stored.
//!
//! A state holds every reference, known rebecs included, and code can only copy references, compare them and send to
//! them. So to swap two rebecs of one class and one priority, with every reference to them, turns each run into a
//! run. That needs no symmetry of `main` or of the first state. It fails only for a rebec that something names: a
//! check, `getAllActors`, or the pool that hands it out. Those keep their names.
//!
//! What is left to find is where renaming pays: the kinds of rebecs that `main` sets up alike.

mod labelling;
mod obstacle;
pub mod split;

use std::cell::LazyCell;
use std::collections::BTreeMap;

pub use labelling::{Labelling, mix};
pub use obstacle::obstacle;

use super::planted::{Pitfall, heeds};
use crate::model::{Expr, Model, Place, Rank, RebecId, Root, Scalar, Start};
use crate::source::Span;

/// Why a rebec keeps its name.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Naming {
    Check,
    Code(Span),
    Pool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Symmetry {
    /// The rebecs that may take each other's names. Each kind has at least two, in the order of `main`.
    pub kinds: Vec<Vec<RebecId>>,
}

fn each_named(model: &Model, expr: &Expr, mut name: impl FnMut(RebecId)) {
    expr.walk(&mut |part| match part {
        Expr::Const(Scalar::Rebec, cell) | Expr::Named(_, Scalar::Rebec, cell) => {
            RebecId::from_cell(*cell).into_iter().for_each(&mut name);
        }
        Expr::BagSize(rebec) | Expr::Running(rebec, _) => name(*rebec),
        Expr::Read(Place { root: Root::Table(id), .. }) if model[*id].ty.scalar == Scalar::Rebec => {
            let listed = model[*id].cells.iter().filter_map(|&cell| RebecId::from_cell(cell));
            listed.filter(|_| heeds(Pitfall::AllActors)).for_each(&mut name);
        }
        _ => {}
    });
}

/// By rebec.
fn namings(model: &Model, predicates: &[&Expr]) -> Vec<Option<Naming>> {
    let mut namings: Vec<_> =
        model.rebecs.iter().map(|it| matches!(it.start, Start::Pooled).then_some(Naming::Pool)).collect();
    for stmt in model.statements() {
        for operand in stmt.kind.operands() {
            each_named(model, operand, |rebec| namings[rebec.0] = Some(Naming::Code(stmt.span)));
        }
    }
    let deadlock = LazyCell::new(|| model.deadlock());
    for &predicate in predicates.iter().filter(|_| heeds(Pitfall::NamedRebecs)) {
        // `deadlock` says the same of every rebec, so it tells none apart.
        let mut telling = predicate.clone();
        telling.walk_mut(&mut |part| {
            if matches!(part, Expr::And(_)) && *part == *deadlock {
                *part = Expr::bool(true);
            }
        });
        each_named(model, &telling, |rebec| namings[rebec.0] = Some(Naming::Check));
    }
    namings
}

/// The rebecs, coloured by how `main` sets them up.
fn setup(model: &Model, namings: &[Option<Naming>]) -> Labelling {
    let own_colour = |id: RebecId| namings[id.0].map_or(0, |_| mix(1, id.0 as u64));
    let mut labelling = Labelling::default();
    labelling.reset(&model.rebec_ids().map(own_colour).collect::<Vec<_>>());
    for (id, rebec) in model.rebec_ids().zip(&model.rebecs) {
        let rank = if let Rank::Stated(rank) = priority(model, id) { rank } else { i64::MAX };
        let mut shape = mix(rebec.class.0 as u64, rank as u64);
        let mut mentions = vec![id];
        for (variable, cells) in model.start_values(rebec) {
            for &cell in cells {
                let known = RebecId::from_cell(cell).filter(|_| variable.ty.scalar == Scalar::Rebec);
                shape = mix(shape, if known.is_some() { 1 } else { cell as u64 });
                mentions.extend(known);
            }
        }
        labelling.add(shape, &mentions);
    }
    labelling.refine(&model.rebec_ids().collect::<Vec<_>>());
    labelling
}

fn priority(model: &Model, rebec: RebecId) -> Rank {
    if heeds(Pitfall::PrioritiesOfRebecs) { model[rebec].priority } else { Rank::Last }
}

impl Symmetry {
    /// Nothing if no two rebecs are alike.
    pub fn of(model: &Model, predicates: &[&Expr]) -> Option<Self> {
        let namings = namings(model, predicates);
        let labelling = setup(model, &namings);
        let mut kinds: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for id in model.rebec_ids().filter(|id| namings[id.0].is_none()) {
            // Soundness rests on the class and the priority, which are compared themselves and not by a hash.
            kinds.entry((model[id].class, priority(model, id), labelling.colour(id))).or_default().push(id);
        }
        let mut kinds: Vec<_> = kinds.into_values().filter(|kind| kind.len() > 1).collect();
        kinds.sort();
        (!kinds.is_empty()).then_some(Self { kinds })
    }

    /// The natural logarithm of the most states that one can stand for.
    pub fn strength(&self) -> f64 {
        self.kinds.iter().flat_map(|kind| 1..=kind.len()).map(|factor| (factor as f64).ln()).sum()
    }
}
