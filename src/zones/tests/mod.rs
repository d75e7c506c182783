//! Tests of the whole engine, from XML text to answers.

mod differential;
mod language;
mod naive;
mod random;

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;

use proptest::prelude::*;

use super::analysis::Precision;
use super::reach::Reachability;
use super::semantics::{Cursor, Semantics};
use super::*;
use crate::search::Extent;
use crate::search::Stop;
use crate::uppaal::answer::Verdict;

/// The flat names of the variables, and every valuation of them that is reached. Nothing if the search does not end.
pub fn reachable_values(xml: &Source, limits: &Limits) -> Option<(Vec<String>, HashSet<Vec<i32>>)> {
    let (network, ..) = compile(&xml::read(xml).ok()?, xml, &[], &[], limits).ok()?;
    let semantics = Semantics::new(&network, &[], Precision::Reachability).ok()?;
    let (reachable, to_fault) =
        Reachability { semantics: &semantics, targets: &[], meters: &[], limits }.explore(Extent::Everything);
    let super::network::FlatNames { numbers, .. } = network.flat_names()?;
    let mut cursor = Cursor::new(&semantics, limits);
    let values = reachable.ids().map(|id| {
        cursor.load(reachable.state(id));
        numbers.iter().map(|&(_, cell)| cursor.machine().cells[cell]).collect()
    });
    let complete = reachable.stop.is_none() && to_fault.is_none();
    complete.then(|| (numbers.iter().map(|(name, _)| name.clone()).collect(), values.collect()))
}

/// A network in UPPAAL's textual syntax, which is much shorter than XML.
fn network(text: &str) -> Source {
    let (declarations, system) = text.split_at(text.rfind("system ").unwrap());
    Source::new(
        "net.xml",
        &format!("<nta><declaration><![CDATA[{declarations}]]></declaration><system>{system}</system></nta>"),
    )
}

fn ask(xml: &Source, queries: &[&str], limits: &Limits) -> Result<Results, Vec<Diagnostic>> {
    let queries: Vec<_> = queries.iter().map(|text| WrittenQuery::whole(&Source::new("query", text))).collect();
    check(xml, Some(&queries), limits)
}

fn answer(text: &str, query: &str) -> Answer {
    ask(&network(text), &[query], &Limits::default()).unwrap().answers.remove(0).1
}

fn own_network(name: &str) -> Source {
    crate::api::files::read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/networks").join(name)).unwrap()
}

fn word(verdict: &Verdict) -> &'static str {
    match verdict {
        Verdict::Satisfied => "holds",
        Verdict::NotSatisfied => "violated",
        Verdict::Unknown(_) => "undecided",
        Verdict::Extent(_) => "measured",
    }
}

#[test]
fn embedded_queries_get_the_verdicts_in_their_comments() {
    for xml in ["alarm.xml", "kiln.xml"].map(own_network) {
        let results = check(&xml, None, &Limits::default()).unwrap();
        let found: Vec<_> =
            results.answers.iter().map(|(text, answer)| (text.as_str(), word(&answer.verdict))).collect();
        let queries = xml::embedded_queries(&xml).unwrap();
        assert_eq!(found, Vec::from_iter(queries.iter().map(|query| (query.text.as_str(), query.comment.as_str()))));
    }
}

#[test]
fn a_malformed_query_is_an_error_in_its_own_text() {
    let errors = ask(&own_network("kiln.xml"), &["A[] true", "E<> Kiln.ful"], &Limits::default()).unwrap_err();
    assert_eq!(errors[0].position().map(|(name, at)| (name, at.column)), Some(("query", 10)));
    assert_eq!(errors[0].hint.as_deref(), Some("did you mean `full`?"));
}

#[test]
fn a_trace_has_flat_names_and_the_earliest_times() {
    let results =
        ask(&own_network("kiln.xml"), &["E<> Potter(2).firing && Potter(2).x > 4"], &Limits::default()).unwrap();
    let trace = results.answers[0].1.trace.as_ref().unwrap();
    assert_eq!(trace.names.variables, ["queue.waiting[0]", "queue.waiting[1]", "queue.waiting[2]", "queue.length"]);
    assert_eq!(trace.names.clocks, ["Potter(0).x", "Potter(1).x", "Potter(2).x"]);
    assert_eq!(Vec::from_iter(trace.states.iter().map(|state| state.time.to_string())), ["0", "1", "1", "1", "11/2"]);
}

#[test]
fn a_limit_never_gives_a_verdict() {
    let few = Limits { max_states: Some(2), ..Limits::default() };
    let interrupted = Limits { interrupted: Arc::new(true.into()), ..Limits::default() };
    for (limits, stop) in [(few, Stop::States(2)), (interrupted, Stop::Interrupted)] {
        for query in ["A[] true", "E<> false", "Potter(2).queued --> Potter(2).firing"] {
            let results = ask(&own_network("kiln.xml"), &[query], &limits).unwrap();
            assert_eq!(results.answers[0].1.verdict, Verdict::Unknown(stop.to_string()));
        }
    }
}

/// Free-running clocks with unrelated periods give one discrete state many zones, none inside another.
#[test]
fn crowded_zones_are_all_kept_with_any_number_of_threads() {
    let net = network(
        "clock x[3]; const int PERIOD[3] = {11, 13, 17};
         process P(const int[0,2] i) { state a { x[i] <= PERIOD[i] }; init a;
           trans a -> a { guard x[i] == PERIOD[i]; assign x[i] = 0; }; } system P;",
    );
    let runs = [1, 3].map(|threads| {
        let queries = ["A[] true", "E<> x[0] == 10 && x[1] == 12 && x[2] == 16"];
        let results = ask(&net, &queries, &Limits { threads, ..Limits::default() }).unwrap();
        (results.states, results.answers[1].1.trace.as_ref().unwrap().states.last().unwrap().time)
    });
    assert_eq!(runs[0], runs[1]);
    assert_eq!(runs[0].1.numerator(), 11 * 13 * 17 - 1);
}

#[test]
fn idle_clocks_and_wide_types_add_no_states() {
    let net = network(
        "typedef int[0,2000000000] wide; wide gap = 2; clock waited, idle, unused; void rest() { idle = 0; }
         process Tick() { state a { waited <= 1 }; init a; trans a -> a { guard waited == 1; assign waited = 0; }; }
         process P() { state a, b; init a; trans a -> b { assign rest(); }, b -> a { guard idle >= gap; }; }
         system Tick, P;",
    );
    assert_eq!(ask(&net, &["A[] true"], &Limits::default()).unwrap().states, 2);
}

#[test]
fn extrapolation_keeps_what_is_compared_only_indirectly() {
    let failing_receiver = "clock x, y; broadcast chan c;
        process P() { state a { y <= 2 }, b; init a; trans a -> b { sync c!; }; }
        process Q() { state a, b; init a; trans a -> b { guard x <= 3; sync c?; }; } system P, Q;";
    assert_eq!(answer(failing_receiver, "A[] P.b imply Q.b").verdict, Verdict::Satisfied);
    let difference_after_setting = "clock x, y, z;
        process P() { state a { z <= 6 }, b, c; init a; trans a -> b { assign y = 5; }, b -> c { guard x - y > 2; }; }
        system P;";
    assert_eq!(answer(difference_after_setting, "E<> P.c").verdict, Verdict::NotSatisfied);
}

proptest! {
    #[test]
    fn a_damaged_network_gives_answers_or_a_located_error(cuts in prop::collection::vec((0..9000_usize, 0..9000_usize, 0..12_usize), 1..3)) {
        let mut text = own_network("kiln.xml").text().to_owned();
        for (from, to, length) in cuts {
            let (from, to) = (from % (text.len() - length), to % (text.len() - length));
            text.replace_range(to..to + length, &text.clone()[from..from + length]);
        }
        let outcome = check(&Source::new("net.xml", &text), None, &Limits { max_states: Some(2000), ..Limits::default() });
        prop_assert!(outcome.err().unwrap_or_default().iter().all(|error| error.place.is_some()));
    }
}

/// The table may gain networks and queries that are beyond this engine.
const SHARED_NETWORKS: &str = "urgent-channel.xml broadcast.xml committed.xml deadlock-in-part-of-a-zone.xml \
    may-stay.xml must-leave.xml zeno.xml variable-bound.xml target-invariant.xml clock-difference.xml \
    fischer-8.xml 2doors.xml bridge.xml fischer.xml train-gate.xml";

#[test]
fn shared_networks_get_their_recorded_verdicts() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/uppaal/nets");
    let Ok(table) = std::fs::read_to_string(folder.join("expected.tsv")) else {
        return crate::uppaal::skipped("../shared/uppaal/nets");
    };
    let is_known = |row: &&str| match row.split('\t').collect::<Vec<_>>()[..] {
        [network, query, "holds" | "violated", ..] => {
            SHARED_NETWORKS.split(' ').any(|known| known == network)
                && WrittenQuery::whole(&Source::new("query", query)).formula.is_ok()
        }
        _ => false,
    };
    assert!(table.lines().filter(is_known).count() >= 44);
    for row in table.lines().filter(is_known) {
        let columns: Vec<_> = row.split('\t').collect();
        let results =
            ask(&crate::api::files::read(&folder.join(columns[0])).unwrap(), &[columns[1]], &Limits::default())
                .unwrap();
        assert_eq!(word(&results.answers[0].1.verdict), columns[2], "{row}");
    }
}
