//! Why a check fails: the values of its operands, the part of a formula, the final state, and the causes.

use pretty_assertions::assert_eq;
use serde_json::{Value, json};

use crate::support::*;

const ASSERTIONS: usize = 3;
const ERRORS: usize = 4;
const FIRST_OWN: usize = 5;

fn details(result: &Value, check: usize) -> Vec<&str> {
    result["checks"][check]["details"].as_array().unwrap().iter().map(|line| line.as_str().unwrap()).collect()
}

/// `m(2)` runs this code, with `local` set to 3 and `row[1]` to 7.
fn failing(code: &str) -> Folder {
    Folder::with(format!(
        "env int LIMIT = 3;
        reactiveclass A(3) {{ statevars {{ int n; int[3] row; }} A() {{ self.m(2); }}
          int twice(int by) {{ n += by; return 2 * by; }}
          msgsrv m(int k) {{ int local = k + 1; row[1] = 7; {code} }} }} main {{ A a():(); }}"
    ))
}

#[test]
fn an_assertion_shows_its_operands_as_they_were_read() {
    let cases: [(&str, usize, &[&str]); 7] = [
        (
            "assertion(k > 0 && local + row[1] < LIMIT /* small */ && row[k + 5] == 0);",
            ASSERTIONS,
            &[
                "`k > 0 && local + row[1] < LIMIT && row[k + 5] == 0` is false",
                "  `k > 0` is true, with k = 2",
                "  `local + row[1] < LIMIT` is false, with local + row[1] = 10, local = 3, row[1] = 7, LIMIT = 3",
            ],
        ),
        (
            "assertion(n + 10 < twice(local) + n);",
            ASSERTIONS,
            &["`assertion(n + 10 < twice(local) + n)` fails, with n = 0, local = 3, twice(local) = 6, n = 3"],
        ),
        ("int c = ?(1, 4, 2); delay(1); assertion(c < 3);", ASSERTIONS, &["`c < 3` is false, with c = 4"]),
        (
            "for (int i = 0; i < 5; i++) { if (i == 1) continue; if (row[i % 3] == i + 3) assertion(false, \"no\"); }",
            ASSERTIONS,
            &["line 4 tests `row[i % 3] == i + 3`, with i = 4, row[1] = 7", "line 4 tests `i < 5`, with i = 4"],
        ),
        ("assertion(LIMIT > 5);", ASSERTIONS, &["`LIMIT > 5` is false, with LIMIT = 3"]),
        ("n = local / (k - 2);", ERRORS, &["`n = local / (k - 2)` fails, with local = 3, k = 2"]),
        ("row[local] = 1;", ERRORS, &["`row[local] = 1` fails, with local = 3"]),
    ];
    for (code, check, expected) in cases {
        for engine in ENGINES {
            assert_eq!(details(&failing(code).verify(engine, &[]), check), expected, "{engine}: {code}");
        }
    }
}

#[test]
fn a_condition_is_told_through_its_definitions() {
    for engine in ENGINES {
        let result =
            verify("models/crossing.rebeca", engine, &["-D", "APPROACH=4", "-q", "train.near -->[<=4] closed"]);
        assert_eq!(reason(&result, FIRST_OWN), "false at time 6, with train.onRoad = true, gate.down = false");
        let expected = [
            "`!passing || closed` is false",
            "  `!passing` is false, with train.onRoad = true",
            "  `closed` is false, with gate.down = false",
        ];
        assert_eq!(details(&result, FIRST_OWN), expected);
        assert_eq!(
            result["checks"][FIRST_OWN]["operands"][2],
            json!({"text": "train.onRoad", "value": "true", "time": 6})
        );
        let expected = ["at time 2, `train.near` is true", "at time 6, `closed` is false, with gate.down = false"];
        assert_eq!(details(&result, FIRST_OWN + 2), expected);
    }
}

#[test]
fn a_formula_names_its_failing_part_and_has_a_run_wherever_one_shows_it() {
    // Each with its reason, and whether it has a trace.
    let cases = [
        ("AG(time == 20, !closed)", "`!closed` is false at time 20, with gate.down = true", true),
        ("AG(time == 7, !closed)", "`!closed` is false at time 7, with gate.down = true", true),
        ("AF(time == 19, closed)", "`closed` does not come true at time 19", true),
        (
            "AG((!passing || closed) && (!closed || AF(time <= 2, !closed)) && AF(passing))",
            "part 2 of 3 fails: from time 5, `!closed` does not come true by time 7",
            true,
        ),
        ("EF(closed) && EF(time <= 3, passing)", "part 2 of 2 fails: no run makes `passing` true by time 3", false),
        (
            "EF(time <= 3, passing) && AG(!closed)",
            "part 2 of 2 fails: `!closed` is false at time 5, with gate.down = true",
            true,
        ),
        (
            "AG(!passing || EF(time <= 1, !closed))",
            "from the state at time 8, no run makes `!closed` true by time 9",
            true,
        ),
        (
            "AF(AG(closed))",
            "from time 0, `AG(closed)` does not come true: the run loops for ever, with a period of 12",
            true,
        ),
        (
            "AU(time >= 10, !passing, closed)",
            "`!passing` is false at time 8, before `closed` comes from time 10 on, with train.onRoad = true",
            true,
        ),
    ];
    let formulas: String = cases.iter().map(|(formula, ..)| format!("f: {formula};")).collect();
    let property =
        format!("property {{ define {{ closed = gate.down; passing = train.onRoad; }} TCTL {{ {formulas} }} }}");
    let folder = Folder::with(std::fs::read("models/crossing.rebeca").unwrap()).and("model.property", property);
    for engine in ENGINES {
        let result = folder.verify(engine, &[]);
        for (check, (formula, why, has_trace)) in (FIRST_OWN..).zip(cases) {
            let found = (reason(&result, check), result["checks"][check]["trace"].is_array());
            assert_eq!(found, (why, has_trace), "{engine}: {formula}");
        }
        assert_eq!(result["checks"][FIRST_OWN + 3]["failing_part"], "!closed || AF(time <= 2, !closed)");
    }
}

#[test]
fn ltl_fair_queries_and_response_times_show_their_conditions() {
    let property = "property { LTL { settles: F(G(a.n == 1)) || F(a.n == 2); } }";
    let folder = Folder::with(one_server("int n;", "n = 1 - n; self.m() after(3);")).and("model.property", property);
    let result = folder.verify("native", &["--fairness", "weak", "-q", "a.n == 1 --> a.n == 2"]);
    let expected = [
        "in the loop, `a.n == 1` is true and false by turns",
        "at time 6 as all through the loop, `a.n == 2` is false, with a.n = 1",
    ];
    assert_eq!(details(&result, FIRST_OWN), expected);
    assert_eq!(details(&result, FIRST_OWN + 1)[0], "at time 0, `a.n == 1` is true, with a.n = 1");
    let text = folder.run(&["model.rebeca", "--verify", "-q", "a.n == 1 -->[<=?] a.n == 0"]).stdout;
    for line in ["-- from time 0 to 3, `a.n == 0` is awaited --", "at time 3, `a.n == 0` is true, with a.n = 0"] {
        assert!(text.contains(line), "{text}");
    }
}

#[test]
fn a_run_too_long_to_show_leaves_the_verdict_and_its_reason() {
    let property = "property { TCTL { far: AG(time == 2000000000, a.n == 5); } }";
    let folder = Folder::with(one_server("int n;", "n = 1 - n; self.m() after(1);")).and("model.property", property);
    let result = folder.verify("native", &[]);
    assert_eq!((verdicts(&result).as_str(), &result["checks"][FIRST_OWN]["trace"]), ("hhhhhv", &Value::Null));
    assert!(reason(&result, FIRST_OWN).starts_with("not every run keeps `a.n == 5` true at time 2000000000;"));
}

#[test]
fn a_deadlock_shows_its_final_state() {
    let folder = Folder::with(one_server("int n; boolean[2] seen;", "seen[1] = true; if (++n < 3) self.m() after(2);"));
    for result in ENGINES.map(|engine| folder.verify(engine, &[])) {
        assert_eq!(details(&result, 2), ["the final state:", "  a: last took m() at 4; n = 3, seen = {false, true}"]);
        let expected = json!([{"variable": "a.n", "value": "3"}, {"variable": "a.seen", "value": "{false, true}"}]);
        assert_eq!(result["checks"][2]["final_state"], expected);
    }
}

/// The relay fails in the middle of the run and swallows the beats, while a clock that has no part in it ticks.
const SWALLOWED: &str = "
    reactiveclass Clock(2) { Clock() { self.tick(); } msgsrv tick() { self.tick() after(1); } }
    reactiveclass Relay(4) { knownrebecs { Guard guard; } statevars { boolean down; }
        Relay() { self.fail() after(45); self.beat() after(40); self.beat() after(50); }
        msgsrv fail() { down = true; } msgsrv beat() { if (!down) guard.hear(); } }
    reactiveclass Guard(2) { statevars { int heard; } Guard() { self.check() after(100); }
        msgsrv hear() { heard++; } msgsrv check() { assertion(heard == 2); } }
    main { Clock clock():(); Relay relay(guard):(); Guard guard():(); }";

#[test]
fn a_long_trace_keeps_its_causes_wherever_they_lie() {
    let folder = Folder::with(SWALLOWED);
    for engine in ENGINES {
        let result = folder.verify(engine, &[]);
        let steps = result["checks"][ASSERTIONS]["trace"].as_array().unwrap();
        let causes = steps.iter().filter(|step| step["is_cause"] == true && step["action"] == "take");
        let causes: Vec<_> = causes.map(|step| format!("{} {}", step["time"], step["message"]["server"])).collect();
        assert_eq!(causes, [r#"40 "beat""#, r#"40 "hear""#, r#"45 "fail""#, r#"50 "beat""#, r#"100 "check""#]);
    }
    insta::assert_snapshot!("folded", folder.run(&["model.rebeca", "--verify", "--engine", "native"]).stdout);
}

#[test]
fn a_request_that_is_swallowed_counts_as_a_cause() {
    let folder = Folder::with(
        "reactiveclass Client(2) { knownrebecs { Server server; } statevars { boolean answered; }
            Client() { server.ask() after(2); self.check() after(5); }
            msgsrv answer() { answered = true; } msgsrv check() { assertion(answered); } }
        reactiveclass Server(3) { statevars { boolean down; } Server() { self.fail() after(1); self.idle() after(3); }
            msgsrv fail() { down = true; } msgsrv idle() {} msgsrv ask() { if (!down) ((Client) sender).answer(); } }
        main { Client client(server):(); Server server():(); }",
    );
    let result = folder.verify("native", &[]);
    let steps = result["checks"][ASSERTIONS]["trace"].as_array().unwrap();
    let others: Vec<_> = steps.iter().filter(|step| step["is_cause"] == false).map(|step| &step["text"]).collect();
    assert_eq!(others, ["takes idle() from server"]);
}

#[test]
fn every_failure_of_the_corpus_is_explained() {
    let Some(shared) = shared() else { return };
    let timed = "AutonomousVehicles MovementRobotNaive NRPFD-C2 NRPFD-C7 NRPFD-C8 TinyOSPV6-MACB TinyOSPV6-TDMA";
    let core = "core/csma-cd core/leader-election-hs core/producer-consumer core/sender-receiver";
    for (names, ties) in [(timed, "any"), (core, "fifo")] {
        for name in names.split(' ') {
            let path = shared.join(format!("rebeca/corpus/{name}.rebeca"));
            let result = verify(path, "native", &["--ties", ties, "--max-states", "100000"]);
            let failures: Vec<_> = checks(&result).iter().filter(|check| check["verdict"] == "violated").collect();
            assert!(!failures.is_empty(), "{name}");
            for check in failures {
                assert!(check["details"][0].is_string(), "{name}: {}", check["name"]);
                assert!(check["trace"].as_array().unwrap().iter().any(|step| step["is_cause"] == true), "{name}");
            }
        }
    }
}
