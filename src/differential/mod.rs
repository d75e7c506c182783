//! Random models on which the reference semantics, `native` and `zones` must agree.
//!
//! `DIFFERENTIAL_MODELS` sets how many, and `DIFFERENTIAL_FIRST` the first seed.

mod agreement;
mod chances;
mod explanations;
mod fuzzing;
pub mod generate;
mod linear;
mod measures;
mod oracle;
mod planted;
mod ranges;
mod shortcuts;

use std::collections::{BTreeMap, BTreeSet};

use agreement::{Agreement, ORACLE_STATES, engines_agree, native_agrees, require};
use generate::{Case, Feature};
use oracle::Oracle;
use rayon::prelude::*;

use crate::encode;
use crate::model::{Cell, Time};
use crate::rebeca::Loaded;
use crate::reduce::{Detail, Reduced, Reduction, Wish};
use crate::source::Source;

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap())
}

/// Counts the kinds of agreement on so many models, unless the environment gives a number.
fn for_seeds(
    models: u64,
    draw: impl Fn(u64) -> Case + Sync,
    agree: impl Fn(&Case) -> Agreement + Sync,
) -> BTreeMap<&'static str, u64> {
    let first = setting("DIFFERENTIAL_FIRST", 0);
    let one = |seed| {
        let case = draw(seed);
        agree(&case).map_err(|why| format!("seed {seed}: {why}\n{case}"))
    };
    let kinds: Vec<_> = (first..first + setting("DIFFERENTIAL_MODELS", models)).into_par_iter().map(one).collect();
    let mut counts = BTreeMap::new();
    kinds.iter().flatten().for_each(|&kind| *counts.entry(kind).or_default() += 1);
    println!("{counts:#?}");
    let failures: Vec<_> = kinds.into_iter().filter_map(Result::err).collect();
    assert!(failures.is_empty(), "{} disagree:\n{}", failures.len(), failures[..failures.len().min(20)].join("\n\n"));
    counts
}

/// The seeds on which a planted fault is looked for. A rare one says where it was last caught, to save the search.
fn seeds_from(first: u64) -> impl Iterator<Item = u64> {
    (first..1000).chain(0..first)
}

#[test]
fn the_reference_native_and_zones_agree() {
    let counts = for_seeds(120, Case::new, |case| engines_agree(case, &Wish::Automatic, |_| {}));
    assert!(counts.len() == 4 || counts.values().sum::<u64>() < 100, "some kind of model is never drawn: {counts:?}");
}

#[test]
fn growing_numbers_agree_with_a_bounded_search() {
    let counts = for_seeds(150, Case::growing, |case| engines_agree(case, &Wish::Automatic, |_| {}));
    let finished: u64 = counts.iter().filter(|(kind, _)| kind.starts_with("finite only")).map(|(_, count)| count).sum();
    let all: u64 = counts.values().sum();
    assert!(2 * finished > all || all < 100, "most should end only by reduction: {counts:?}");
}

/// A general model and a growing one by turns.
fn mixed(seed: u64) -> Case {
    if seed.is_multiple_of(2) { Case::new(seed) } else { Case::growing(seed) }
}

#[test]
fn each_reduction_agrees_on_its_own() {
    for reduction in [Reduction::Slice, Reduction::Values] {
        let wish = Wish::Only([reduction].into());
        let counts = for_seeds(30, mixed, |case| engines_agree(case, &wish, |_| {}));
        assert!(counts.keys().any(|kind| kind.contains("all engines")), "{reduction:?}: {counts:?}");
    }
}

#[test]
fn growing_numbers_agree_in_floating_time() {
    let counts = for_seeds(60, Case::growing, |case| {
        // In floating time a server runs whole, so one that idles in a loop never ends.
        if case.model.contains("while (true)") {
            return Ok("skipped");
        }
        let loaded = case.load(Time::Floating);
        let (_, values) = native_agrees(&loaded, &Oracle::new(&loaded.model, ORACLE_STATES), &Wish::Automatic)?;
        Ok(if values.is_some() { "finished" } else { "bounded" })
    });
    assert!(counts.contains_key("finished"), "{counts:?}");
}

/// Each rebec's values when it is idle. Floating time shows no others.
fn idle_values(oracle: &Oracle) -> BTreeSet<(usize, Vec<Cell>)> {
    let rebecs = oracle.states.iter().flat_map(|state| state.rebecs.iter().enumerate());
    rebecs.filter(|(_, rebec)| rebec.busy.is_none()).map(|(id, rebec)| (id, rebec.cells.clone())).collect()
}

#[test]
fn floating_time_agrees_with_its_reference_and_with_global_time() {
    use Feature::*;
    // These let a model see the order of steps within an instant, or the middle of a server.
    let telling = [RebecPriorities, ServerPriorities, GlobalPriorities, Fifo, ForeignReads, Timers, Creation, Idioms];
    let hindering = [&telling[..], &[Faults, ExtraSends, AbsoluteTime, Stamps, Tokens]].concat();
    let counts = for_seeds(
        100,
        |seed| Case::without(seed, if seed % 3 == 0 { &[] } else { &hindering }),
        |case| {
            let (floating, global) = (case.load(Time::Floating), case.load(Time::Global));
            let ahead = Oracle::new(&floating.model, ORACLE_STATES);
            let together = Oracle::new(&global.model, ORACLE_STATES);
            native_agrees(&floating, &ahead, &Wish::Automatic)?;
            if case.has_any(&telling)
                || [&ahead, &together].iter().any(|it| !it.is_complete() || it.loses_runs() || it.can_stall())
            {
                return Ok("native against the reference");
            }
            require!(
                ahead.met == together.met,
                "floating time meets {:?}, and global time {:?}",
                ahead.met,
                together.met
            );
            require!(idle_values(&ahead) == idle_values(&together), "the reachable values differ");
            Ok("also against global time")
        },
    );
    assert!(counts.len() == 2 || counts.values().sum::<u64>() < 100);
}

#[test]
fn generated_networks_are_laid_out_without_overlap() {
    for seed in 0..100 {
        let Loaded { model, checks, .. } = Case::without(seed, &[Feature::Idioms]).load(Time::Global);
        let bounds = encode::Bounds { bags: vec![2; model.classes.len()], depth: 2, windows: 2 };
        let xml = Source::new(
            "network",
            &encode::translate(&Reduced::whole(&model, Detail::WhatIsRead), &checks, &bounds, &BTreeSet::new())
                .unwrap()
                .xml,
        );
        for template in crate::uppaal::xml::read(&xml).unwrap().templates {
            assert_eq!(crate::uppaal::layout::overlaps(&template), Vec::<String>::new(), "seed {seed}");
        }
    }
}

/// Whatever a model is asked, these must give one answer.
fn wishes() -> [Wish; 4] {
    let forced = Wish::Only([Reduction::Slice, Reduction::Values, Reduction::Symmetry, Reduction::Order].into());
    [Wish::Nothing, Wish::Automatic, Wish::Only([Reduction::Symmetry, Reduction::Order].into()), forced]
}

/// A general model and a crowd by turns.
fn general_or_crowd(seed: u64) -> Case {
    if seed.is_multiple_of(2) {
        Case::without(seed, &[Feature::Idioms, Feature::Faults])
    } else {
        generate::crowd(seed)
    }
}

/// Conditions on one of the first rebecs of a case, which all have an `x` and a `b`.
fn conditions(case: &Case, random: &mut impl rand::RngExt) -> [String; 3] {
    let model = case.load(Time::Global).model;
    let has = |rebec: &&crate::model::Rebec, name: &str| model[rebec.class].fields.iter().any(|it| it.name == name);
    let rebecs: Vec<_> = model.rebecs.iter().filter(|it| has(it, "x") && has(it, "b")).take(2).collect();
    [(); 3].map(|()| {
        let (rebec, value) = (&rebecs[random.random_range(0..rebecs.len())].name, random.random_range(0..3));
        match random.random_range(0..5) {
            0 => format!("{rebec}.b"),
            1 => format!("(bagSize({rebec}) > {value})"),
            2 => format!("({rebec}.x != {value})"),
            _ => format!("({rebec}.x == {value})"),
        }
    })
}
