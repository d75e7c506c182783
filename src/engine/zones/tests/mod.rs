//! Tests of the whole engine, from XML text to answers.

mod differential;
mod naive;
mod random;

use std::collections::HashSet;
use std::path::Path;

use super::analysis::Precision;
use super::reach::Reachability;
use super::semantics::{Cursor, Semantics};
use super::*;
use crate::engine::search::Extent;
use crate::uppaal::answer::Verdict;

/// The flat names of the variables, and every valuation of them that is reached. Nothing if the search does not end.
pub fn reachable_values(xml: &Source, limits: &Limits) -> Option<(Vec<String>, HashSet<Vec<i32>>)> {
    let (network, _) = compile(&xml::read(xml).ok()?, xml, &[], limits).ok()?;
    let semantics = Semantics::new(&network, &[], Precision::Reachability).ok()?;
    let reachable = Reachability { semantics: &semantics, targets: &[], limits }.explore(Extent::Everything);
    let [numbers, _] = network.flat_names();
    let mut cursor = Cursor::new(&semantics, limits);
    let values = reachable.ids().map(|id| {
        cursor.load(reachable.state(id));
        numbers.iter().map(|&(_, cell)| cursor.machine().cells[cell]).collect()
    });
    let complete = reachable.stop.is_none() && reachable.found == [None];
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

#[test]
fn shared_networks_get_their_recorded_verdicts() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/uppaal/nets");
    let Ok(table) = std::fs::read_to_string(folder.join("expected.tsv")) else {
        return crate::uppaal::skipped("../shared/uppaal/nets");
    };
    for row in table.lines().skip(1) {
        let columns: Vec<_> = row.split('\t').collect();
        let results = ask(&Source::read(&folder.join(columns[0])).unwrap(), &[columns[1]], &Limits::default()).unwrap();
        let expected = if columns[2] == "holds" { Verdict::Satisfied } else { Verdict::NotSatisfied };
        assert_eq!(results.answers[0].1.verdict, expected, "{row}");
    }
}
