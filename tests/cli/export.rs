//! `rebeca-ta export`

use std::collections::{BTreeMap, BTreeSet};
use std::process::Command;

use pretty_assertions::assert_eq;

use crate::support::*;

fn lamp() -> Folder {
    let model = one_server("boolean on;", "on = true; delay(2); on = false; self.m() after(3);");
    Folder::with(model).and("model.property", "property { define { lit = a.on; } }")
}

fn exported(folder: &Folder, name: &str) -> String {
    let done = folder.run(&["export", "model.rebeca", "-o", name]);
    assert_eq!(done.code, Some(0), "{}", done.stderr);
    folder.read(name)
}

#[test]
fn each_format_has_the_same_four_states() {
    let folder = lamp();
    for name in ["lamp.statespace", "lamp.aut", "lamp.dot", "lamp.drn"] {
        insta::assert_snapshot!(name, exported(&folder, name));
    }
}

#[test]
fn graphviz_finds_every_state_and_transition() {
    if has_program("dot") {
        let folder = Folder::with(std::fs::read("models/missed-deadline.rebeca").unwrap());
        exported(&folder, "model.dot");
        let drawn = Done::from(Command::new("dot").arg("-Tplain").arg(folder.path("model.dot")).output().unwrap());
        let count = |kind: &str| drawn.stdout.lines().filter(|line| line.starts_with(kind)).count();
        let searched = folder.verify("native", &["--no-reduce", "--keep-going"]);
        assert_eq!([&searched["states"], &searched["transitions"]], [count("node "), count("edge ")]);
        assert_eq!(drawn.stderr, "");
    }
}

#[test]
fn a_search_that_hits_a_limit_leaves_the_old_file() {
    let folder = Folder::with(one_server("int n;", "n++; self.m() after(1);")).and("model.aut", "old");
    let done = folder.run(&["export", "model.rebeca", "-o", "model.aut", "--max-states", "500"]);
    assert_eq!((done.code, folder.read("model.aut")), (Some(3), "old".into()));
    assert_eq!(folder.names(), ["model.aut", "model.rebeca"]);
}

#[test]
fn an_unknown_ending_is_refused() {
    let done = lamp().run(&["export", "model.rebeca", "-o", "model.rebeca"]);
    assert!(done.code == Some(2) && done.stderr.contains(".statespace, .dot, .aut or .drn"), "{}", done.stderr);
}

/// RMC orders messages that differ only in their arguments by address.
fn in_order(state: &str) -> String {
    let mut lines: Vec<_> = state.lines().collect();
    lines.chunk_by_mut(|one, other| one.split('(').next() == other.split('(').next()).for_each(<[_]>::sort);
    lines.concat()
}

/// The first state, and each transition with its states written out in place of their numbers.
fn without_numbers(file: &str) -> (String, BTreeSet<[String; 3]>) {
    let states: Vec<_> = file.split("<state id=\"").skip(1).map(|it| it.split("</state>").next().unwrap()).collect();
    let states: Vec<_> = states.iter().map(|state| state.split_once('"').unwrap()).collect();
    let by_id: BTreeMap<_, _> = states.iter().map(|&(id, state)| (id, in_order(state))).collect();
    let transitions = file.lines().filter(|line| line.starts_with("<transition ")).map(|line| {
        let parts: Vec<_> = line.splitn(5, '"').collect();
        [&*by_id[parts[1]], &*by_id[parts[3]], parts[4]].map(String::from)
    });
    (states[0].1.into(), transitions.collect())
}

#[test]
fn the_files_of_rmc_are_matched_up_to_the_numbering_of_states() {
    let Some(shared) = shared() else { return };
    for model in ["scaling/ticket-service-1", "scaling/ticket-service-2", "core/TrainController"] {
        let (folder, name) = (Folder::with(""), model.split_once('/').unwrap().1);
        let (model, own) = (shared.join(format!("rebeca/corpus/{model}.rebeca")), folder.path("own.statespace"));
        run(&["export", model.to_str().unwrap(), "-o", own.to_str().unwrap()]);
        let theirs = std::fs::read_to_string(shared.join(format!("statespace/{name}.statespace"))).unwrap();
        assert!(without_numbers(&folder.read("own.statespace")) == without_numbers(&theirs), "{name}");
    }
}
