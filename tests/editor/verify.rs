//! The command that verifies.

use pretty_assertions::assert_eq;
use serde_json::json;

use crate::client::*;

const MISSED: &str = include_str!("../../models/missed-deadline.rebeca");
/// It has 2^32 states, which no reduction can tell apart from a failing one.
const ENDLESS: &str = "reactiveclass A(2) { statevars { int n; } A() { self.m(); }
    msgsrv m() { n = n * 1664525 + ?(1013904223, 12345); assertion(n * n != 2); self.m() after(1); } }
    main { A a():(); }";

fn leftovers(client: &Client) -> usize {
    std::fs::read_dir(client.path("tmp")).unwrap().count()
}

#[test]
fn the_failing_line_of_unsaved_text_is_marked_until_it_changes() {
    let mut client = Client::new();
    client.edit("m.rebeca", MISSED);
    let answer = client.verify("m.rebeca")["result"].clone();
    assert_eq!(answer["verdict"], "violated");
    assert!(answer["message"].as_str().unwrap().starts_with("m.rebeca: 1 check violated (deadlines are met)"));
    assert_eq!(client.diagnostics("m.rebeca"), ["30: violated: deadlines are met"]);
    let mark = &client.raw_diagnostics("m.rebeca")[0];
    assert!(mark["message"].as_str().unwrap().contains("has its deadline at 18"));
    let last_step = list(&mark["relatedInformation"]).last().unwrap();
    assert!(last_step["message"].as_str().unwrap().starts_with("at 19, cpu drops brake()"));

    client.edit("m.rebeca", &MISSED.replace("FLUSH = 5", "FLUSH = 3"));
    assert_eq!(client.diagnostics("m.rebeca"), [""; 0]);
    assert_eq!(client.verify("m.rebeca")["result"]["message"], "m.rebeca: 5 checks hold");
    assert_eq!(leftovers(&client), 0);
}

#[test]
fn properties_and_queries_are_marked_in_their_own_files() {
    let mut client = Client::with(json!({"defines": {"APPROACH": 4, "OF_ANOTHER_MODEL": 1}}));
    client.save("m.rebeca", CROSSING);
    client.save("m.property", include_str!("../../models/crossing.property"));
    client.edit("m.q", "E<> gate.down\nA[] not gate.down\nfalse --> true");
    assert_eq!(client.verify("m.q")["result"]["verdict"], "violated");
    assert_eq!(client.diagnostics("m.property")[0], "7: violated: safe");
    assert_eq!(client.diagnostics("m.q"), ["2: violated: A[] not gate.down", "3: holds vacuously: false --> true"]);
}

#[test]
fn a_measure_shows_its_value() {
    let mut client = Client::new();
    client.save("m.rebeca", CROSSING);
    client.edit("m.q", "train.near -->[<=?] gate.down\nsup: bagSize(gate)");
    assert_eq!(client.verify("m.q")["result"]["message"], "m.rebeca: 5 checks hold, 2 measures marked");
    assert_eq!(client.diagnostics("m.q"), ["1: 5: train.near -->[<=?] gate.down", "2: 1: sup: bagSize(gate)"]);
}

#[test]
fn a_deadlock_is_marked_unless_it_is_allowed() {
    let model = "reactiveclass A(1) { A() { delay(1); } }\nmain { A a():(); }";
    let mut client = Client::new();
    client.edit("m.rebeca", model);
    client.verify("m.rebeca");
    assert_eq!(client.diagnostics("m.rebeca"), ["1: violated: no deadlock"]);
    let mut client = Client::with(json!({"allow": ["deadlock"], "engine": "zones"}));
    client.edit("m.rebeca", model);
    assert_eq!(client.verify("m.rebeca")["result"]["verdict"], "holds");
    assert_eq!(client.diagnostics("m.rebeca"), [""; 0]);
}

#[test]
fn a_text_with_an_error_is_not_verified() {
    let mut client = Client::with(json!({"memory": "plenty"}));
    client.edit("m.rebeca", &CROSSING.replace("near = true;", "near = true"));
    let refusal = client.verify("m.rebeca")["error"]["message"].to_string();
    assert!(refusal.contains("fix the errors first") && refusal.contains("m.rebeca:15: expected `;`"), "{refusal}");
    client.edit("m.rebeca", CROSSING);
    assert!(client.verify("m.rebeca")["error"]["message"].to_string().contains("--memory"));
}

#[test]
fn a_limit_leaves_it_undecided() {
    for (settings, limit) in [(json!({"timeout": 0.3}), "time limit"), (json!({"memory": "1M"}), "memory limit")] {
        let mut client = Client::with(settings);
        client.edit("m.rebeca", ENDLESS);
        let answer = client.verify("m.rebeca")["result"].clone();
        assert_eq!(answer["verdict"], "undecided");
        assert!(answer["message"].to_string().contains(limit), "{answer}");
        assert!(client.diagnostics("m.rebeca")[0].starts_with("3: undecided"));
    }
}

#[test]
fn the_server_answers_meanwhile_and_stops_it_when_it_is_not_wanted() {
    let mut client = Client::with(json!({"timeout": 100}));
    client.edit("m.rebeca", ENDLESS);
    let cancelled = client.start_verifying("m.rebeca");
    assert!(client.at("hover", "m.rebeca", json!({"line": 0, "character": 14})).is_object());
    assert_eq!(leftovers(&client), 1);
    client.notify("$/cancelRequest", json!({"id": cancelled}));
    assert_eq!(client.response(cancelled)["error"]["code"], -32800);

    let replaced = client.start_verifying("m.rebeca");
    let outdated = client.start_verifying("m.rebeca");
    assert_eq!(client.response(replaced)["error"]["code"], -32800);
    let document = json!({"uri": client.uri("m.rebeca"), "version": -1});
    let changes = json!([{"text": format!("\n{ENDLESS}")}]);
    client.notify("textDocument/didChange", json!({"textDocument": document, "contentChanges": changes}));
    assert_eq!(client.response(outdated)["error"]["code"], -32801);

    client.start_verifying("m.rebeca");
    client.server.wait().unwrap();
    assert_eq!(leftovers(&client), 0);
}
