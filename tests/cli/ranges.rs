//! Times that are ranges.

use pretty_assertions::assert_eq;
use serde_json::{Value, json};

use crate::support::*;

/// The oven is too busy for `cake` only if `bread` comes at some time in the middle of its range.
const BAKERY: &str = "env int U = 1;
    reactiveclass Baker(2) { knownrebecs { Oven oven; }
      Baker() { self.day(); }
      msgsrv day() { oven.bread() after(U..9 * U); oven.cake() after(5 * U) deadline(7 * U); self.day() after(20 * U); } }
    reactiveclass Oven(3) { statevars { boolean hot; }
      msgsrv bread() { hot = true; delay(2 * U, 3 * U); hot = false; }
      msgsrv cake() {} }
    main { Baker baker(oven):(); Oven oven():(); }";

fn choices(check: &Value) -> Vec<&Value> {
    let effects = check["trace"].as_array().unwrap().iter().flat_map(|step| step["effects"].as_array().unwrap());
    effects.filter(|effect| effect["kind"] == "choose").collect()
}

#[test]
fn a_time_in_the_middle_of_a_range_fails_at_any_unit() {
    for (engine, unit) in [("native", 1), ("zones", 1), ("zones", 100_000), ("auto", 100_000)] {
        let result = Folder::with(BAKERY).verify(engine, &["-D", &format!("U={unit}")]);
        assert_eq!(verdicts(&result), "vhhhh");
        let [arrival, baking] = choices(&result["checks"][0])[..] else { panic!("{result}") };
        assert_eq!([&arrival["range"], &baking["range"]], [&json!([unit, 9 * unit]), &json!([2 * unit, 3 * unit])]);
        let [arrival, baking] = [arrival, baking].map(|it| it["alternative"].as_str().unwrap().parse::<i64>().unwrap());
        assert!(arrival <= 5 * unit && arrival + baking > 7 * unit);
        let row = &result["insights"]["deadlines"][0];
        assert_eq!([&row["worst_wait"], &row["slack"]], [3 * unit, -unit]);
    }
}

#[test]
fn the_states_of_a_network_do_not_grow_with_the_unit() {
    let states = |unit: &str| Folder::with(BAKERY).verify("zones", &["-D", unit])["states"].as_u64().unwrap();
    assert_eq!(states("U=10"), states("U=10000"));
}

#[test]
fn a_bounded_response_is_exact_to_one_unit() {
    let queries = ["-q", "oven.hot -->[<=3000] !oven.hot", "-q", "oven.hot -->[<=2999] !oven.hot"];
    let result = Folder::with(BAKERY).verify("auto", &[&["-D", "U=1000"], &queries[..]].concat());
    assert_eq!((&verdicts(&result)[5..], &result["checks"][6]["engine"]), ("hv", &json!("zones")));
    assert_eq!(choices(&result["checks"][6])[1]["alternative"], "3000");
}

#[test]
fn other_checks_on_runs_list_the_times() {
    let result = Folder::with(BAKERY).verify("zones", &["-q", "A<> oven.hot", "-q", "E[] !oven.hot"]);
    assert_eq!((&verdicts(&result)[5..], &result["checks"][5]["engine"]), ("hv", &json!("native")));
}

#[test]
fn sporadic_senders_need_no_common_grid() {
    let model = "env int SLACK;
        reactiveclass Source(2) { knownrebecs { Sink sink; }
          Source(int least) { self.fire(least) after(0..least); }
          msgsrv fire(int least) { sink.work() deadline(2 * 997 + SLACK); self.fire(least) after(least..100000); } }
        reactiveclass Sink(3) { msgsrv work() { delay(500..997); } }
        main { Sink sink():(); Source a(sink):(7001); Source b(sink):(9973); Source c(sink):(12007); }";
    assert_eq!(verdicts(&Folder::with(model).verify("auto", &["-D", "SLACK=0"])), "hhhhh");
    assert_eq!(&verdicts(&Folder::with(model).verify("auto", &["-D", "SLACK=-1"]))[..1], "v");
}

#[test]
fn one_send_may_have_many_messages_on_their_way_and_they_may_overtake() {
    let model = "reactiveclass A(9) { statevars { int next, last; }
        A() { self.tick(); }
        msgsrv tick() { if (next < 6) { next++; self.got(next) after(3000..4001); self.tick() after(1000); } }
        msgsrv got(int n) { assertion(n > last); last = n; } }
        main { A a():(); }";
    let verdict = |model: &str| verdicts(&Folder::with(model).verify("zones", &["--ties", "fifo"])).remove(3);
    assert_eq!([verdict(model), verdict(&model.replace("4001", "4000"))], ['v', 'h']);
}

#[test]
fn a_model_that_reads_the_time_has_its_ranges_listed() {
    let folder = Folder::with(one_server("", "int start = now; delay(2..5); assertion(now - start != 4);"));
    for engine in ENGINES {
        let result = folder.verify(engine, &[]);
        assert_eq!(&verdicts(&result)[3..4], "v");
        assert!(result["notes"].to_string().contains("line 4 reads a time that a range may decide"), "{result}");
    }
    assert!(folder.run(&["model.rebeca"]).stderr.contains("every value of each range is listed"));
}

#[test]
fn a_range_is_a_value_too() {
    let folder = Folder::with(one_server("int x, y;", "x = ?(2..4); y = ?(0, x..x + 1);"));
    let queries = ["-q", "E<> a.y == 5", "-q", "E<> a.y == 1", "-q", "E<> a.x == 3 && a.y == 0", "-q", "E<> a.y == 6"];
    ENGINES.iter().for_each(|engine| assert_eq!(&verdicts(&folder.verify(engine, &queries))[5..], "hvhv"));
}

#[test]
fn a_range_that_is_empty_or_negative_fails() {
    for (code, why) in [
        ("x = 3; delay(x..2);", "the range 3..2 is empty, with x = 3"),
        ("self.m() after(x - 1..2);", "negative time -1, with x = 0, x - 1..2 = -1"),
    ] {
        for engine in ENGINES {
            assert_eq!(
                reason(&Folder::with(one_server("int x;", code)).verify(engine, &[]), 4),
                format!("at time 0, {why}")
            );
        }
    }
}

#[test]
fn a_range_that_cannot_be_meant_is_refused_at_its_line() {
    for (code, why) in [
        ("delay(5..2);", "the range 5..2 is empty"),
        ("self.m() after(0.5, 2);", "choose a smaller unit"),
        ("delay(1..2.5);", "choose a smaller unit"),
        ("x = ?(0..20000); assertion(x > 0);", "lists at most 10000 values"),
    ] {
        let done = Folder::with(one_server("int x;", code)).run(&["model.rebeca"]);
        assert!(done.code == Some(2) && done.stderr.contains(why) && done.stderr.contains(":4:"), "{}", done.stderr);
    }
}

#[test]
fn a_random_run_draws_from_the_whole_range() {
    let folder = Folder::with(one_server("", "delay(1000000..2000000); assertion(now < 1900000);"));
    let done = folder.run(&["simulate", "model.rebeca", "--runs", "200", "--until", "3000000", "--allow", "deadlock"]);
    assert!(done.code == Some(1) && done.stdout.contains("from 1000000..2000000"), "{}", done.stdout);
}

#[test]
fn a_trace_finds_the_time_of_each_range() {
    let sends = ["for (int i = 0; i < 2; i++) self.m(i) after(i..4 * i);", "self.m(1) after(1..4) deadline(slowly());"];
    for sends in sends {
        let model = format!(
            "reactiveclass A(4) {{ statevars {{ boolean is_over; }} A() {{ {sends} self.end() after(1..2); }}
               int slowly() {{ delay(1); return 9; }}
               msgsrv m(int i) {{ assertion(i == 0 || !is_over); }} msgsrv end() {{ is_over = true; }} }}
             main {{ A a():(); }}"
        );
        assert_eq!(&verdicts(&Folder::with(model).verify("zones", &[]))[3..4], "v", "{sends}");
    }
}

#[test]
fn a_miss_is_found_among_deadlines_that_lead_to_one_state() {
    for deadlines in ["?(3, 5)", "?(5, 3)"] {
        let model = format!(
            "reactiveclass A(2) {{ A() {{ self.m() after(2..4) deadline({deadlines}); }} msgsrv m() {{}} }} main {{ A a():(); }}"
        );
        assert_eq!(verdicts(&Folder::with(model).verify("zones", &[])), "vhvhh");
    }
}
