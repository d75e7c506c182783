//! Any bytes give a result or a diagnostic, all the way through translation and search.

use std::time::{Duration, Instant};

use super::generate::Case;
use crate::model::Time;
use crate::rebeca::{self, QuerySource, Settings, Sources};
use crate::report::text::Length;
use crate::report::{self, Outcome};
use crate::search::Limits;
use crate::source::fuzz::fuzz;
use crate::source::{Diagnostic, Source, Style};
use crate::verify::{Engine, VerifyOptions, translate, verify};
use crate::zones;

const CROSSING: &str = include_str!("../../models/crossing.rebeca");

fn options() -> VerifyOptions {
    let deadline = Some(Instant::now() + Duration::from_secs(1));
    VerifyOptions {
        engine: Engine::Native,
        limits: Limits { max_states: Some(60), deadline, memory: Some(4 << 30), ..Limits::default() },
        ..VerifyOptions::default()
    }
}

fn is_accepted(result: Result<(), Vec<Diagnostic>>) -> bool {
    result
        .inspect_err(|errors| {
            assert!(!errors.is_empty() && errors.iter().all(|error| error.to_string().starts_with("error")))
        })
        .is_ok()
}

fn text(bytes: &[u8]) -> Result<Source, Vec<Diagnostic>> {
    Source::from_bytes("input", bytes).map_err(|error| vec![error])
}

fn check(sources: Sources) -> Result<(), Vec<Diagnostic>> {
    let loaded = rebeca::load(&sources, &Settings::default())?;
    let outcome = Outcome::of_model(verify(&loaded, &options())?, &[]);
    let printed = report::text::outcome(&outcome, Style::Plain, Length::Short);
    assert!(!printed.contains("internal error: the engine"), "{printed}");
    if let Ok(translation) = translate(&loaded, &options()) {
        zones::validate(&Source::new("network", &translation.xml)).unwrap_or_else(|errors| panic!("{}", errors[0]));
    }
    Ok(())
}

#[test]
fn fuzzed_models() {
    let own = [
        include_str!("../../tests/models/expressions.rebeca"),
        include_str!("../../tests/models/classes.rebeca"),
        include_str!("../../tests/models/fractions.rebeca"),
        include_str!("../../tests/models/weights.rebeca"),
        CROSSING,
    ];
    let ranged = (12..15).map(|seed| Case::new(seed).with_ranges(seed).model);
    let seeds: Vec<_> = (0..12).map(|seed| Case::new(seed).model).chain(ranged).chain(own.map(Into::into)).collect();
    fuzz(&seeds, 1500, |bytes| {
        is_accepted(text(bytes).and_then(|model| check(Sources { model, properties: None, queries: Vec::new() })))
    });
}

#[test]
fn fuzzed_properties_and_queries() {
    let seeds = [
        include_str!("../../models/crossing.property"),
        include_str!("../../queries/crossing.property"),
        include_str!("../../queries/crossing.q"),
        "property { define { shut = gate.down; } LTL { a: G(F(shut) -> U(!shut, X(train.near))); b: W(shut, !shut); } }",
        "train.near -->[<=?] gate.down\nsup{gate.down}: train.near ? 1 : 0\ninf: 3",
        "Pmin=? [F<=9 gate.down]\nTmax=? [F train.near]\nP>=0.5 [!gate.down U train.near]\nPmax=? [G gate.down]",
    ];
    fuzz(&seeds.map(Into::into), 1000, |bytes| {
        let with = |properties, queries| check(Sources { model: Source::new("model", CROSSING), properties, queries });
        is_accepted(text(bytes).and_then(|source| {
            with(Some(source.clone()), Vec::new()).or_else(|_| with(None, vec![QuerySource::File(source)]))
        }))
    });
}

#[test]
fn fuzzed_networks() {
    let loaded = Case::new(3).load(Time::Global);
    let generated = translate(&loaded, &options()).unwrap().xml;
    let seeds = [
        include_str!("../../tests/networks/alarm.xml").into(),
        include_str!("../../tests/networks/kiln.xml").into(),
        generated,
    ];
    fuzz(&seeds, 1000, |bytes| {
        is_accepted(text(bytes).and_then(|xml| zones::check(&xml, None, &options().limits).map(drop)))
    });
}
