//! `symmetry` and `order` against the oracle, alone and together, and with a fault planted for each pitfall.
//!
//! Besides the verdicts and the tables, the states are compared. Up to names, every state that is stored must be real,
//! and every real one in which an instant ends must be stored.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::agreement::{Agreement, by_native, require, same_insights, same_verdicts};
use super::for_seeds;
use super::generate::{Case, Trait, crowd, crowd_with};
use super::oracle::Oracle;
use crate::model::{Cell, ClassId, Model, Rank, RebecId, Role, Scalar, Time};
use crate::native;
use crate::rebeca::Loaded;
use crate::reduce::planted::{PLANTED, Pitfall};
use crate::reduce::{Detail, Reduced, Reduction, Wish};
use crate::semantics::Semantics;
use crate::semantics::state::{Move, State};
use crate::semantics::view::{Activity, View};
use crate::verify;

/// Crowds have many states of few values each.
const ORACLE_STATES: usize = 4_000;

/// A state with no name in it: for each rebec, its class and priority, its numbers, its delay and its bag's size.
type Outline = Vec<((ClassId, Rank), Vec<Option<Cell>>, Option<Activity>, Option<usize>)>;

fn outline(model: &Model, of_rebec: impl Fn(usize) -> (Vec<Option<Cell>>, Option<Activity>, Option<usize>)) -> Outline {
    let one = |id: RebecId| {
        let (cells, activity, bag) = of_rebec(id.0);
        let numbers =
            model.class_of(id).fields.iter().filter(|it| it.role != Role::Known && it.ty.scalar != Scalar::Rebec);
        (
            (model[id].class, model[id].priority),
            numbers.flat_map(|it| &cells[it.cells()]).copied().collect(),
            activity,
            bag,
        )
    };
    model.rebec_ids().map(one).collect()
}

fn of_view(model: &Model, view: &View) -> Outline {
    outline(model, |id| (view[id].cells.clone(), view[id].activity, view[id].bag.as_ref().map(Vec::len)))
}

fn of_state(model: &Model, state: &State) -> Outline {
    outline(model, |id| {
        let rebec = &state.rebecs[id];
        let activity = rebec.busy.as_ref().map_or(Activity::Idle, |it| Activity::Delayed(it.until - state.now));
        (rebec.cells.iter().copied().map(Some).collect(), Some(activity), Some(rebec.bag.len()))
    })
}

/// Gives whether fewer states are stored than the oracle has.
fn states_agree(model: &Model, oracle: &Oracle, wish: &Wish) -> Result<bool, String> {
    let whole = Reduced::whole(model, Detail::WhatIsRead);
    let (symmetry, order) = (whole.symmetry_for(&[], wish), whole.order_for(&[], wish));
    let limits = by_native(Wish::Nothing).limits;
    let plain = native::reachable(&whole, &limits).ok_or("the plain search does not end")?.0.len();
    let (views, _) =
        native::reachable(&whole.with_shortcuts(symmetry, order), &limits).ok_or("the search does not end")?;
    let up_to_names = |mut outline: Outline| {
        if wish.allows(Reduction::Symmetry) {
            outline.sort();
        }
        outline
    };
    let stored: BTreeSet<_> = views.iter().map(|view| up_to_names(of_view(model, view))).collect();
    let real: BTreeSet<_> = oracle.states.iter().map(|state| up_to_names(of_state(model, state))).collect();
    require!(stored.is_subset(&real), "a state is stored that no run reaches");
    let semantics = Semantics::new(model);
    let must_stay = |state: &&State| {
        !wish.allows(Reduction::Order) || semantics.moves(state).iter().all(|it| matches!(it, Move::Wait(_)))
    };
    let lost =
        oracle.states.iter().filter(must_stay).find(|state| !stored.contains(&up_to_names(of_state(model, state))));
    require!(lost.is_none() || oracle.loses_runs() && wish.allows(Reduction::Order), "a state is lost: {lost:?}");
    Ok(views.len() < plain)
}

fn agrees(loaded: &Loaded, oracle: &Oracle, wish: &Wish) -> Agreement {
    let expected: Vec<_> = loaded.checks.iter().map(|check| oracle.verdict(&check.question)).collect();
    let options = by_native(wish.clone());
    let found = verify::verify(loaded, &options).unwrap();
    same_verdicts(&loaded.checks, &expected, &found, oracle.is_complete())?;
    if !oracle.is_complete() {
        return Ok("too large: checked on a bounded search");
    }
    if !oracle.loses_runs() {
        same_insights(oracle, &loaded.model, &found)?;
    }
    Ok(if states_agree(&loaded.model, oracle, wish)? { "reduced" } else { "not reduced" })
}

fn only(reductions: &[Reduction]) -> Wish {
    Wish::Only(reductions.iter().copied().collect())
}

/// What comes of all four reductions together.
fn each_wish_agrees(case: &Case, time: Time) -> Agreement {
    use Reduction::*;
    let loaded = case.load(time);
    let oracle = Oracle::new(&loaded.model, ORACLE_STATES);
    let wishes = [&[Symmetry][..], &[Order], &[Symmetry, Order], &[Slice, Values, Symmetry, Order]];
    wishes
        .into_iter()
        .try_fold("", |_, wish| agrees(&loaded, &oracle, &only(wish)).map_err(|why| format!("{wish:?}: {why}")))
}

#[test]
fn crowds_agree_under_symmetry_and_order() {
    let counts = for_seeds(200, crowd, |case| each_wish_agrees(case, Time::Global));
    assert!(2 * counts["reduced"] > counts.values().sum(), "most should be reduced: {counts:?}");
}

#[test]
fn general_models_agree_under_symmetry_and_order() {
    let counts = for_seeds(50, Case::new, |case| each_wish_agrees(case, Time::Global));
    assert!(counts.contains_key("reduced"), "{counts:?}");
}

/// So many crowds are tried before a trap.
const PATIENCE: u64 = 50;

/// A model for each pitfall that few crowds show.
fn trap(pitfall: Pitfall) -> Option<&'static str> {
    Some(match pitfall {
        Pitfall::Introduction => {
            "reactiveclass Hub(4) { statevars { Guest friend; } msgsrv meet(Guest who) { friend = who; friend.second(); } }
             reactiveclass Guest(4) { knownrebecs { Hub hub; } statevars { int x; }
               Guest() { self.first(); hub.meet(self); } msgsrv first() { x = 1; } msgsrv second() { x = 2; } }
             main { Guest guest(hub):(); Hub hub():(); }"
        }
        Pitfall::Creation => {
            "reactiveclass Child(2) { statevars { int x; } Child(int n) { x = n; } }
             reactiveclass Maker(2) { Maker(int n) { self.make(n); } msgsrv make(int n) { Child made = new Child():(n); } }
             main { Maker a():(1); Maker b():(2); }"
        }
        Pitfall::EndedRun => {
            "reactiveclass A(2) { A() { self.m(); } msgsrv m() { assertion(false); } }
             reactiveclass B(2) { statevars { int x; } B() { self.m(); } msgsrv m() { x = 1 / x; } }
             main { A a():(); B b():(); }"
        }
        _ => return None,
    })
}

#[test]
fn each_pitfall_is_caught() {
    use Reduction::{Order, Symmetry};
    let pitfalls: [(Pitfall, Reduction, &[Trait]); 19] = [
        (Pitfall::ReferencesInVariables, Symmetry, &[]),
        (Pitfall::ReferencesInBags, Symmetry, &[]),
        (Pitfall::PrioritiesOfRebecs, Symmetry, &[Trait::RebecPriorities]),
        (Pitfall::AllActors, Symmetry, &[Trait::AllActors]),
        (Pitfall::NamedRebecs, Symmetry, &[]),
        (Pitfall::Tie, Order, &[]),
        (Pitfall::TieByAThirdRebec, Order, &[]),
        (Pitfall::OrderOfSends, Order, &[Trait::Fifo]),
        (Pitfall::Overtaking, Order, &[Trait::ServerPriorities]),
        (Pitfall::FreedSlot, Order, &[Trait::TightBags]),
        (Pitfall::ForeignRead, Order, &[Trait::ForeignReads]),
        (Pitfall::Priority, Order, &[Trait::RebecPriorities]),
        (Pitfall::Creation, Order, &[Trait::Creation]),
        (Pitfall::Visibility, Order, &[]),
        (Pitfall::ChangedReference, Order, &[Trait::StoredReferences]),
        (Pitfall::Introduction, Order, &[Trait::StoredReferences]),
        (Pitfall::InstantLoop, Order, &[Trait::InstantLoop]),
        (Pitfall::EndedRun, Order, &[Trait::Assertions]),
        (Pitfall::EarlyOverflow, Order, &[Trait::TightBags]),
    ];
    pitfalls.into_par_iter().for_each(|(pitfall, reduction, traits)| {
        let wish = only(&[reduction]);
        let caught = (0..5_000).find_map(|seed| {
            let mut case = crowd_with(seed, traits);
            if let Some(model) = trap(pitfall).filter(|_| seed == PATIENCE) {
                case = Case {
                    seed,
                    features: Vec::new(),
                    model: model.into(),
                    properties: "property {}".into(),
                    queries: Vec::new(),
                };
            }
            let loaded = case.load(Time::Global);
            let oracle = Some(Oracle::new(&loaded.model, ORACLE_STATES / 10)).filter(Oracle::is_complete)?;
            PLANTED.set(Some(pitfall));
            let planted = agrees(&loaded, &oracle, &wish);
            PLANTED.set(None);
            let why = planted.err()?;
            assert!(agrees(&loaded, &oracle, &wish).is_ok(), "seed {seed} fails without a fault");
            Some((seed, why))
        });
        let (seed, why) = caught.unwrap_or_else(|| panic!("{pitfall:?} goes unnoticed"));
        println!("{pitfall:?}: seed {seed}, {why:.100}");
    });
}
