use pretty_assertions::assert_eq;
use serde_json::json;

use crate::support::*;

#[test]
fn reports_read_in_the_models_own_names() {
    for (name, code) in [("thermostat", 0), ("missed-deadline", 1), ("overflow", 1)] {
        let done = run(&[&format!("models/{name}.rebeca"), "--verify", "--engine", "native"]);
        assert_eq!((done.code, done.stderr.as_str()), (Some(code), ""));
        insta::assert_snapshot!(name, done.stdout);
    }
}

#[test]
fn a_json_step_has_its_message_its_changes_and_its_lines() {
    let folder = Folder::with(
        "reactiveclass A(2) { statevars { int[2] row; }
        A() { self.put(5, self) after(2) deadline(3); }
        msgsrv put(int n, A who) { row[1] = n; assertion(n < 5, \"too <large>\"); } } main { A a():(); }",
    );
    for result in ENGINES.map(|engine| folder.verify(engine, &[])) {
        let expected = json!({
            "time": 2, "rebec": "a", "action": "take", "text": "takes put(5, a) from a", "line": 3,
            "message": {"id": 0, "server": "put", "arguments": ["5", "a"], "sender": "a", "receiver": "a", "sent": 0, "arrival": 2, "deadline": 3},
            "effects": [{"kind": "fail", "line": 3, "reason": "assertion fails: too <large>"}],
            "changes": [{"variable": "a.row[1]", "from": "0", "to": "5"}],
            "is_cause": true,
        });
        assert_eq!(result["checks"][3]["trace"][1], expected);
    }
}

#[test]
fn insights_give_slack_peaks_and_what_never_ran() {
    let folder = Folder::with(
        "reactiveclass A(5) { A() { self.round(); }
        msgsrv round() { self.job() after(1) deadline(9);
          self.job() after(2) deadline(4); delay(?(1, 3)); self.round() after(5); }
        msgsrv job() { }
        msgsrv unused() { assertion(true); self.job() deadline(1); } } main { A a():(); }",
    );
    let row = |line, wait, slack| json!({"server": "job", "lines": [line], "worst_wait": wait, "slack": slack, "slack_is_lower_bound": false});
    let expected = json!({
        "deadlines": [row(2, json!(2), json!(6)), row(3, json!(1), json!(1)), row(5, json!(null), json!(null))],
        "bags": [{"rebec": "a", "peak": 4, "peak_is_upper_bound": false, "bound": 5}],
        "never_run": [{"kind": "server", "name": "A.unused", "line": 5}, {"kind": "assertion", "name": "assertion(true)", "line": 5}],
    });
    assert_eq!(folder.verify("native", &[])["insights"], expected);
    assert_eq!(folder.verify("native", &["--max-states", "3"])["insights"], json!(null));
}

#[test]
fn a_long_trace_is_folded_unless_asked_for() {
    let folder = Folder::with(one_server("int n;", "n++; assertion(n < 100); self.m() after(1);"));
    let takes =
        |more: &[&str]| folder.run(&[&["model.rebeca", "--verify"], more].concat()).stdout.matches("takes m()").count();
    assert_eq!((takes(&[]), takes(&["--full-trace"])), (30, 100));
}

#[test]
fn a_trace_too_large_for_the_memory_leaves_its_verdict_and_a_note() {
    let folder = Folder::with(one_server("int n; int[5000] row;", "n++; assertion(n < 300); self.m() after(1);"));
    let [tight, ample] = ["100M", "1G"].map(|memory| folder.verify("native", &["--memory", memory]));
    assert_eq!(
        (verdicts(&tight), tight["checks"][3]["trace"].is_null(), ample["checks"][3]["trace"].is_null()),
        (verdicts(&ample), true, false)
    );
    assert!(tight["notes"][0].as_str().unwrap().contains("too large to show"));
}

#[test]
fn what_is_allowed_is_reported_but_does_not_fail() {
    let folder = Folder::with(one_server("", "self.m() after(2) deadline(1);"));
    let code = |allowed| folder.run(&["model.rebeca", "--verify", "--allow", allowed]).code.unwrap();
    assert_eq!(["deadlines", "deadlock", "deadlines,deadlock"].map(code), [1, 1, 0]);
    let result = folder.verify("native", &["--allow", "deadlines,deadlock"]);
    assert_eq!((verdicts(&result).as_str(), &result["checks"][0]["allowed"]), ("vhvhh", &json!(true)));
}
