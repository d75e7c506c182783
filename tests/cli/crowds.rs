//! Many rebecs: `symmetry` and `order`.

use pretty_assertions::assert_eq;
use serde_json::json;

use crate::support::*;

const DESK: &str = "models/ticket-desk.rebeca";

/// So many rebecs of one class, each with its number as its argument, and a hub.
fn crowd(classes: &str, size: usize) -> Folder {
    let copies: String = (0..size).map(|index| format!("Copy c{index}(hub):({index}); ")).collect();
    Folder::with(format!("{classes}\nmain {{ Hub hub():(); {copies} }}"))
}

const QUEUE: &str = "reactiveclass Copy(2) { knownrebecs { Hub hub; } statevars { int id; boolean waits; }
      Copy(int number) { id = number; self.ask(); }
      msgsrv ask() { waits = true; hub.serve(); }
      msgsrv done() { waits = false; self.ask() after(30); } }
    reactiveclass Hub(20) { msgsrv serve() { delay(1); ((Copy) sender).done(); } }";

#[test]
fn thirty_customers_meet_their_deadline_and_only_just() {
    let result = verify(DESK, "native", &[]);
    assert_eq!((verdicts(&result), &result["reductions"]), ("hhhhh".into(), &json!(["slice", "symmetry", "order"])));
    assert_eq!(result["insights"]["deadlines"][0]["slack"], 0);
    assert_eq!(
        result["insights"]["bags"][0],
        json!({"rebec": "desk", "peak": 30, "peak_is_upper_bound": false, "bound": 30})
    );
    assert_eq!(result["insights"]["bags"][1]["peak_is_upper_bound"], true);
}

#[test]
fn a_trace_has_the_real_names() {
    let result = verify(DESK, "native", &["-D", "SLACK=-1", "--reduce", "slice,symmetry,order"]);
    let steps =
        result["checks"][0]["trace"].as_array().unwrap().iter().filter(|step| step["message"]["server"] == "sell");
    let senders: std::collections::BTreeSet<_> = steps.map(|step| step["message"]["sender"].as_str()).collect();
    assert_eq!(senders.len(), 30, "each customer is served or dropped once");
}

#[test]
fn results_are_the_same_for_any_number_of_threads() {
    let folder = crowd(QUEUE, 12);
    let with = |threads| {
        folder.verify("native", &["-q", "E<> c3.waits && !c7.waits && bagSize(hub) == 2", "--threads", threads])
    };
    assert_eq!([with("2"), with("5")], [with("1"), with("1")]);
}

#[test]
fn a_small_model_keeps_its_exact_tables() {
    let result = crowd(QUEUE, 3).verify("native", &[]);
    assert_eq!(
        (&result["reductions"], &result["insights"]["bags"][1]["peak_is_upper_bound"]),
        (&json!(["slice"]), &json!(false))
    );
}

#[test]
fn a_conjunction_over_all_rebecs_is_split() {
    let responses = |bound: usize| {
        let each: Vec<_> = (0..14).map(|c| format!("(!c{c}.waits || AF(time <= {bound}, !c{c}.waits))")).collect();
        format!("AG({})", each.join(" && "))
    };
    let properties = format!("property {{ TCTL {{ prompt: {}; hasty: {}; }} }}", responses(14), responses(13));
    let result = crowd(QUEUE, 14).and("model.property", properties).verify("native", &["--max-states", "200000"]);
    assert_eq!(verdicts(&result), "hhhhhhv");
}

#[test]
fn a_counter_that_only_a_check_reads_stands_still_in_the_other_rebecs() {
    let classes = "reactiveclass Hub(1) {} reactiveclass Copy(2) { knownrebecs { Hub hub; } statevars { int laps, id; }
        Copy(int number) { id = number; self.run(); }
        msgsrv run() { if (?(true, false)) { laps++; if (laps > 8) laps = 0; } self.run() after(1 + id / 99); } }";
    let result = crowd(classes, 9)
        .verify("native", &["-q", "E<> c2.laps == 8", "-q", "E<> c2.laps == 9", "--max-states", "200000"]);
    assert_eq!(verdicts(&result), "hhhhhhv");
}

#[test]
fn a_large_search_says_what_tells_the_rebecs_apart() {
    let model = QUEUE.replace("after(30)", "after(30 + id)");
    let notes = crowd(&model, 12).verify("native", &["--max-states", "150000"])["notes"].to_string();
    assert!(
        notes.contains("`c0` and `c1` are not interchangeable, as they differ in `id`, which line 4 reads"),
        "{notes}"
    );
}

#[test]
fn a_step_may_end_one_turn_of_a_loop_and_start_the_next() {
    let model = "reactiveclass Sink(2) { Sink() { self.m() after(2); } msgsrv m() {} }
        reactiveclass Source(2) { knownrebecs { Sink sink; } Source() { self.go(); }
          msgsrv go() { delay(1); twice(); }
          void twice() { for (int i = 0; i < 2; i++) if (i == 0) { delay(1); sink.m() after(5); } else { sink.m() after(5); delay(1); } } }
        main { Sink sink():(); Source source(sink):(); }";
    assert_eq!(&verdicts(&Folder::with(model).verify("native", &["--reduce", "order"]))[1..2], "v");
}

#[test]
fn a_violation_in_one_search_ends_another_that_would_never_finish() {
    let model = one_server("int n;", "n++; assertion(n * n != -1); self.m() after(1);")
        .replace("A a():();", "A a():(); A b():();");
    let result = Folder::with(model).verify("native", &["-q", "A[] a.n < 5", "--max-states", "3000000"]);
    assert_eq!(&verdicts(&result)[3..], "uuv");
    assert!(reason(&result, 3).contains("after a violation"), "{result}");
}

#[test]
fn the_word_deadlock_tells_no_rebecs_apart() {
    let result = verify(DESK, "native", &["-q", "A[] not deadlock", "-q", "A<> deadlock", "--max-states", "20000"]);
    assert_eq!(verdicts(&result), "hhhhhhv");
}
