//! What a person finds in the generated XML, and what `zones` takes from other people's.

use pretty_assertions::assert_eq;

use crate::support::*;

fn translated(model: impl AsRef<[u8]>) -> String {
    let folder = Folder::with(model);
    let done = folder.run(&["translate", "model.rebeca"]);
    assert_eq!(done.code, Some(0), "{}", done.stderr);
    folder.read("model.xml")
}

#[test]
fn every_function_is_called() {
    for path in files("models", ".rebeca").into_iter().chain(files("tests/models", ".rebeca")) {
        let xml = translated(std::fs::read(&path).unwrap());
        let code: Vec<_> = xml.lines().map(|line| line.split("//").next().unwrap()).collect();
        let heads = code.iter().filter(|line| line.starts_with(char::is_lowercase) && line.contains(") {"));
        let words: Vec<_> =
            code.iter().flat_map(|line| line.split(|it: char| !it.is_alphanumeric() && it != '_')).collect();
        for name in heads.map(|head| head.split('(').next().unwrap().rsplit(' ').next().unwrap()) {
            assert!(words.iter().filter(|&&word| word == name).count() > 1, "{path:?} never calls {name}");
        }
    }
}

#[test]
fn constants_keep_their_names_and_edges_tell_what_the_model_does() {
    let xml = translated(std::fs::read("models/missed-deadline.rebeca").unwrap());
    let shown = [
        "FLUSH = 5",
        "{1, FLUSH}",
        "next(slot) == Processor_brake &amp;&amp; deadline_met(slot)",
        "sends self.collect() after(14)",
        "busy &lt;= amount",
    ];
    assert_eq!(shown.into_iter().filter(|text| !xml.contains(text)).collect::<Vec<_>>(), [""; 0]);
    assert!(xml.lines().count() < 480);
}

#[test]
fn doubles_are_exact_to_the_last_bit() {
    let code =
        "sum = steps == 3 ? 0 : sum + 0.1; steps = (steps + 1) % 4; side = (int) sqrt(sum * 90); self.m() after(1);";
    let queries = ["E<> a.sum == 0.3", "E<> a.sum == 0.30000000000000004", "E<> a.side == 5", "E<> a.side == 6"];
    for engine in ENGINES {
        let result = Folder::with(one_server("double sum; int steps, side;", code)).ask(engine, &queries, &[]);
        assert_eq!((&verdicts(&result)[5..], &result["engine"]), ("vhhv", &engine.into()));
    }
}

#[test]
fn doubles_without_end_are_refused() {
    let folder = Folder::with(one_server(
        "double x;",
        "for (int i = 0; i < 100; i++) x += 0.1; assertion(x != 0.55); self.m();",
    ));
    let done = folder.run(&["translate", "model.rebeca"]);
    assert!(done.code == Some(2) && done.stderr.contains("model.rebeca:"), "{:?} {}", done.code, done.stderr);
    assert_eq!(folder.names(), ["model.rebeca"]);
}

fn reaches_goal(declarations: &str, body: &str) -> Done {
    let network = format!(
        r#"<nta><declaration>{declarations}</declaration><template><name>P</name><location id="a"/>
        <location id="z"><name>goal</name></location>{body}</template><system>system P;</system></nta>"#
    );
    Folder::with("").and("net.xml", network).run(&["verify", "net.xml", "--engine", "zones", "-q", "E<> P.goal"])
}

#[test]
fn an_intermediate_result_wraps_with_a_warning() {
    let edge = r#"<init ref="a"/><transition controllable="false"><source ref="a"/><target ref="z"/>
        <label kind="guard">big * big == 1410065408</label></transition>"#;
    let done = reaches_goal("int[0, 100000] big = 100000;", edge);
    assert!(done.code == Some(0) && (done.stderr + &done.stdout).contains("wrap"));
}

#[test]
fn a_branchpoint_is_a_plain_choice() {
    let body = r#"<branchpoint id="b"/><init ref="a"/><transition><source ref="a"/><target ref="b"/></transition>
        <transition><source ref="b"/><target ref="a"/><label kind="probability">999</label></transition>
        <transition><source ref="b"/><target ref="z"/><label kind="probability">1</label></transition>"#;
    assert_eq!(reaches_goal("", body).code, Some(0));
}

#[test]
fn verify_writes_nothing_and_translate_verifies_nothing() {
    let folder = Folder::with(one_server("", ""));
    let [named, flagged] = [&["verify", "model.rebeca"], &["model.rebeca", "--verify"]].map(|it| folder.run(it));
    assert_eq!((named.code, named.stdout, folder.names().len()), (Some(1), flagged.stdout, 1));
    assert_eq!(folder.run(&["translate", "model.rebeca"]).code, Some(0));
    assert_eq!(folder.names(), ["model.q", "model.rebeca", "model.xml"]);
}
