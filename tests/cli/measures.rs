//! `-->[<=?]`, `sup` and `inf`.

use pretty_assertions::assert_eq;
use serde_json::{Value, json};

use crate::support::*;

/// The oven is hot for 2 to 3 units in each round, and the tray then holds 4 or 7.
const OVEN: &str = "env int U = 1;
    reactiveclass Oven(2) { statevars { boolean hot; int tray; }
      Oven() { self.bake(); }
      msgsrv bake() { hot = true; tray = ?(4, 7); delay(2 * U..3 * U); hot = false; tray = 0; self.bake() after(5 * U); } }
    main { Oven oven():(); }";

#[test]
fn each_measure_has_its_value_and_the_run_that_attains_it() {
    let queries = ["oven.hot -->[<=?] !oven.hot", "sup: oven.tray", "inf: oven.tray", "inf{oven.hot}: oven.tray - 9"];
    for (engine, unit) in [("native", 1), ("zones", 1), ("zones", 100_000), ("auto", 100_000)] {
        let result = Folder::with(OVEN).ask(engine, &queries, &["-D", &format!("U={unit}")]);
        assert_eq!(figures(&result), json!([3 * unit, 7, 0, -5]), "{engine}");
        let run = |index: usize| result["measures"][index]["trace"].to_string();
        assert!(run(0).contains(&format!(r#""alternative":"{}""#, 3 * unit)), "{}", run(0));
        assert!(run(1).contains(r#""alternative":"7""#) && run(3).contains(r#""alternative":"4""#));
    }
}

#[test]
fn a_response_that_may_never_come_is_unbounded() {
    for engine in ENGINES {
        let result = Folder::with(OVEN).ask(engine, &["oven.tray == 4 -->[<=?] oven.tray == 7"], &[]);
        assert_eq!(figures(&result), json!(["unbounded"]), "{engine}");
    }
}

#[test]
fn a_search_that_is_cut_short_gives_no_value() {
    let folder = Folder::with(one_server("int n;", "if (n < 5000) n++; self.m() after(1);"));
    for engine in ENGINES {
        let arguments = ["verify", "model.rebeca", "--format", "json", "--engine", engine, "-q", "sup: a.n"];
        let done = folder.run(&[&arguments[..], &["--max-states", "100"]].concat());
        assert_eq!((done.code, figures(&done.json())), (Some(3), json!([Value::Null])), "{engine}");
        assert_eq!(figures(&folder.run(&arguments).json()), json!([5000]), "{engine}");
    }
}

#[test]
fn zones_measures_the_clocks_and_numbers_of_any_network() {
    let network = r#"<nta><declaration>clock x, y; int n = 2;</declaration><template><name>P</name>
        <location id="a"><name>a</name><label kind="invariant">x &lt;= 70</label></location>
        <location id="b"><name>b</name><label kind="invariant">y &lt; 9</label></location>
        <location id="c"><name>c</name></location><init ref="a"/>
        <transition><source ref="a"/><target ref="b"/><label kind="guard">x &gt;= 30</label>
          <label kind="assignment">y = 0, n = -4</label></transition>
        <transition><source ref="b"/><target ref="c"/></transition></template><system>system P;</system></nta>"#;
    let folder = Folder::with("").and("net.xml", network);
    let queries = ["sup{P.a}: x", "inf{P.b}: x", "sup{P.b}: x", "sup{P.c}: x", "sup: n", "inf: n"];
    let queries = [&queries[..], &["sup{P.b && y <= 3}: x", "sup{x > 75 && P.b}: y", "inf{P.b && y >= 8}: x"]].concat();
    let result =
        verify(folder.path("net.xml"), "zones", &queries.iter().flat_map(|query| ["-q", query]).collect::<Vec<_>>());
    assert_eq!(figures(&result), json!([70, 30, 79, "unbounded", 2, -4, 73, 9, 38]), "{result:#}");
}

#[test]
fn a_measure_is_a_column_of_a_sweep() {
    let arguments = ["sweep", "model.rebeca", "-D", "U=1,10", "-q", "oven.hot -->[<=?] !oven.hot", "--format", "csv"];
    let table = Folder::with(OVEN).run(&arguments).stdout;
    let column: Vec<_> = table.lines().map(|line| line.split(',').nth(6).unwrap()).collect();
    assert_eq!(column, ["oven.hot -->[<=?] !oven.hot", "3", "30"]);
}

#[test]
fn a_period_that_the_constructor_sets_is_known_to_take_time() {
    let lag = ["-q", "running(cpu) -->[<=?] !running(cpu)", "-D", "TASKS=3"];
    let result = verify("models/task-set.rebeca", "zones", &lag);
    assert_eq!((figures(&result), &result["measures"][0]["engine"]), (json!([475]), &json!("zones")));
}

#[test]
fn a_period_that_may_still_be_0_hides_no_loop() {
    let constructors = [
        "pause = period; period = n;",
        "if (n > 5) period = n; pause = period;",
        "copy(); period = n;",
        "if (n < 5) return; period = n; pause = n;",
        "period = n - 1; pause = period;",
    ];
    for constructor in constructors {
        let model = format!(
            "reactiveclass A(4) {{ statevars {{ int period, pause; boolean done; }}
               A(int n) {{ self.spin(); self.end() after(1..2); pause = 1; {constructor} }}
               void copy() {{ pause = period; }}
               msgsrv spin() {{ self.spin() after(min(pause, period)); }}
               msgsrv end() {{ done = true; }} }}
             main {{ A a():(1); }}"
        );
        let result = Folder::with(model).ask("zones", &["true -->[<=?] a.done", "true -->[<=2] a.done"], &[]);
        assert_eq!((figures(&result), &verdicts(&result)[5..]), (json!(["unbounded"]), "v"), "{constructor}");
    }
}
