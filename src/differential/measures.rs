//! Response times and extremes against the oracle, which is asked for one bound after another.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::agreement::{Agreement, ORACLE_STATES, by_native, limits, require};
use super::generate::Case;
use super::oracle::Oracle;
use super::{conditions, for_seeds, general_or_crowd, wishes};
use crate::model::Time;
use crate::model::check::Question;
use crate::model::measure::{Extremum, Figure, Measure};
use crate::reduce::Wish;
use crate::verify::{self, Engine, VerifyOptions};

fn measuring(seed: u64) -> Case {
    let case = general_or_crowd(seed);
    let case = if seed % 6 < 2 { case.with_ranges(seed) } else { case };
    let [p, q, r] = conditions(&case, &mut ChaCha8Rng::seed_from_u64(seed));
    let rebec = &case.load(Time::Global).model.rebecs[0].name;
    let queries = [
        format!("{p} -->[<=?] {q}"),
        format!("{r} -->[<=?] !{r}"),
        format!("sup{{{p}}}: bagSize({rebec})"),
        format!("inf: bagSize({rebec}) - ({q} ? 2 : 0)"),
    ];
    case.asking(String::new(), queries.into())
}

fn expected(oracle: &Oracle, question: &Question) -> Option<Figure> {
    match question {
        Question::Measure(Measure::Lag(lag)) => {
            let holds = |within| {
                oracle.verdict(&Question::LeadsTo(lag.trigger.clone(), lag.response.clone(), within)) == Some(true)
            };
            Some(if holds(None) { Figure::Whole((0..).find(|&time| holds(Some(time)))?) } else { Figure::Unbounded })
        }
        Question::Measure(Measure::Extreme(extremum, quantity)) => {
            let mut reached =
                (-10..50).filter(|&value| oracle.verdict(&Question::Reachable(quantity.is(value))) == Some(true));
            if *extremum == Extremum::Least { reached.next() } else { reached.next_back() }.map(Figure::Whole)
        }
        _ => None,
    }
}

fn agrees(case: &Case) -> Agreement {
    let loaded = case.load(Time::Global);
    let oracle = Oracle::new(&loaded.model, ORACLE_STATES / 3);
    if !oracle.is_complete() || oracle.loses_runs() {
        return Ok("too large, or with faults");
    }
    let expected: Vec<_> = loaded.checks.iter().map(|check| expected(&oracle, &check.question)).collect();
    let by_zones = VerifyOptions { engine: Engine::Zones, limits: limits(20_000), ..by_native(Wish::Automatic) };
    for options in wishes().map(by_native).into_iter().chain([by_zones]) {
        let found = match verify::verify(&loaded, &options) {
            Ok(found) if options.engine == Engine::Zones && found.falls_short() => return Ok("without zones"),
            Err(errors) if errors[0].message.contains("lists at most") => return Ok("without zones"),
            other => other.map_err(|errors| errors[0].to_string())?,
        };
        for ((check, result), expected) in loaded.checks.iter().zip(&found.results).zip(&expected).skip(5) {
            let (name, who) = (&check.name, (options.engine, &options.reductions));
            require!(
                result.figure == *expected,
                "{who:?} gives {:?} for `{name}`, not {expected:?}: {:?}",
                result.figure,
                result.reason
            );
            require!(
                result.run.is_some() || result.is_vacuous || expected.is_none(),
                "{who:?} shows no run for `{name}`"
            );
        }
    }
    Ok(if expected.iter().any(|it| matches!(it, Some(Figure::Whole(2..)))) {
        "all engines"
    } else {
        "all engines, small figures"
    })
}

#[test]
fn measures_agree_with_the_oracle() {
    let counts = for_seeds(100, measuring, agrees);
    assert!(counts.contains_key("all engines"), "{counts:?}");
}
