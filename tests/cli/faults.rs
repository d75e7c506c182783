//! Ways to a wrong or misleading answer that every engine would share.

use std::time::{Duration, Instant};

use pretty_assertions::assert_eq;
use serde_json::{Value, json};

use crate::support::*;

/// The verdicts, on which both engines must agree.
#[track_caller]
fn agreed(folder: &Folder, more: &[&str]) -> String {
    let [native, zones] = ENGINES.map(|engine| verdicts(&folder.verify(engine, more)));
    assert_eq!(native, zones);
    native
}

fn notes(result: &Value) -> String {
    result["notes"].to_string()
}

#[test]
fn a_formula_is_evaluated_whole_in_each_start() {
    let model = one_server("boolean weak, done;", "done = !weak; self.m() after(1);")
        .replace("A() {", "A() { weak = ?(true, false);");
    let cases = [
        ("a.weak -> AF(time <= 5, a.done)", "v"),
        ("!a.weak -> AF(time <= 5, a.done)", "h"),
        ("a.weak || AF(time <= 5, a.done)", "h"),
        ("!a.weak", "v"),
        ("!(a.weak && AG(!a.done))", "v"),
        ("AG(!a.done) || AF(a.done)", "h"),
        ("!AF(a.done)", "v"),
        ("a.weak -> EF(a.done)", "v"),
        ("EF(a.done)", "h"),
    ];
    let formulas: String = cases.iter().map(|(formula, _)| format!("f: {formula};\n")).collect();
    let folder = Folder::with(model).and("model.property", format!("property {{ TCTL {{ {formulas} }} }}"));
    assert_eq!(agreed(&folder, &[])[5..], cases.map(|(_, verdict)| verdict).concat());
}

#[test]
fn an_interface_finds_its_server_by_name_and_not_by_place() {
    let folder = Folder::with(
        "interface Door { msgsrv shut(); msgsrv open(); }
         reactiveclass Gate implements Door (2) { statevars { boolean up; } msgsrv open() { up = true; } msgsrv shut() { } }
         reactiveclass Guard(2) { knownrebecs { Door door; } Guard() { door.shut() after(1); } }
         main { Gate gate():(); Guard guard(gate):(); }",
    );
    assert_eq!(agreed(&folder, &["-q", "A[] !gate.up"]), "hhvhhh");
}

#[test]
fn an_overriding_method_may_promise_a_narrower_rebec() {
    let folder = Folder::with(
        "reactiveclass Node(2) { Node next() { return null; } }
         reactiveclass Ring extends Node(2) { statevars { int size; }
           Ring() { size = 1; Ring other = next(); assertion(other.size == 1); } Ring next() { return self; } }
         main { Ring ring():(); }",
    );
    assert_eq!(agreed(&folder, &[]), "hhvhh");
}

/// A boss that creates a `Job` at time 10.
fn hiring(job: &str, creation: &str) -> Folder {
    Folder::with(format!(
        "reactiveclass Job(3) {{ {job} }}
         reactiveclass Boss(3) {{ Boss() {{ self.hire() after(10); }} msgsrv hire() {{ {creation} }} }}
         main {{ Boss boss():(); }}"
    ))
}

#[test]
fn the_timers_of_a_created_rebec_start_with_it() {
    let ways = [
        ("", "Job() { }", "new Job()"),
        ("", "", "new Job()"),
        ("", "msgsrv initial() { }", "new Job()"),
        ("knownrebecs { Boss boss; }", "msgsrv initial() { }", "new Job(self):()"),
    ];
    for (known, start, creation) in ways {
        let job = format!(
            "{known} statevars {{ Timer age; }} {start} msgsrv end() {{ assertion(getTimerValue(age) == 2); }}"
        );
        let folder = hiring(&job, &format!("Job job = {creation}; job.end() after(2);"));
        assert_eq!(agreed(&folder, &[]), "hhvhh", "{job}");
        assert_eq!(verdicts(&folder.verify("native", &["--time", "floating"])), "hhvhh", "{job}");
    }
}

#[test]
fn the_initial_of_a_created_rebec_is_seen_to_run() {
    let folder = hiring("knownrebecs { Boss boss; } msgsrv initial(int n) { delay(n); }", "new Job(self):(2);");
    assert_eq!(agreed(&folder, &["-q", "E<> running(Job_1.initial)"]), "hhvhhh");
    assert!(!folder.run(&["model.rebeca", "--verify"]).stdout.contains("Job.initial"), "it is listed as never run");
}

#[test]
fn the_initial_of_a_created_rebec_keeps_its_priority() {
    for (rank, expected) in [(1, "hhvhh"), (4, "huuvu")] {
        let folder = Folder::with(format!(
            "reactiveclass Job(2) {{ knownrebecs {{ Boss boss; }} @globalPriority({rank}) msgsrv initial() {{ boss.hello(); }} }}
             reactiveclass Boss(4) {{ statevars {{ boolean greeted; }}
               Boss() {{ new Job(self):(); self.check(); }}
               @globalPriority(2) msgsrv hello() {{ greeted = true; }}
               @globalPriority(3) msgsrv check() {{ assertion(greeted); }} }}
             main {{ Boss boss():(); }}"
        ));
        assert_eq!(agreed(&folder, &[]), expected);
    }
}

#[test]
fn all_constructors_of_a_class_share_one_pool() {
    let job = "statevars { int n; } Job() { n = 1; } Job(int k) { n = k; } Job(int k, int l) { n = k + l; }";
    let folder = hiring(job, "new Job(2); new Job(); new Job(1, 2);");
    assert_eq!(agreed(&folder, &["--pool", "2"]), "hvuhu");
    let all = "E<> Job_1.n == 2 && Job_2.n == 1 && Job_3.n == 3";
    assert_eq!(agreed(&folder, &["--pool", "3", "-q", all]), "hhvhhh");
}

#[test]
fn the_default_pool_grows_to_256_and_is_then_undecided() {
    let creating = |count: usize| {
        let code = format!("if (made < {count}) {{ new Leaf(); made++; }} self.m() after(1);");
        Folder::with(format!("reactiveclass Leaf(1) {{ }}\n{}", one_server("int made;", &code)))
    };
    assert_eq!(agreed(&creating(17), &[]), "hhhhh");
    assert_eq!(verdicts(&creating(256).verify("native", &[])), "hhhhh");
    let beyond = creating(257).verify("native", &[]);
    assert_eq!(verdicts(&beyond), "uuuuu");
    assert!(reason(&beyond, 1).contains("256") && reason(&beyond, 1).contains("--pool"), "{beyond}");
    assert_eq!(verdicts(&creating(257).verify("native", &["--pool", "257"])), "hhhhh");
}

#[test]
fn overloads_follow_javas_promotion() {
    let overloads = "int f(byte v) { return 1; } int f(short v) { return 2; } int f(int v) { return 3; } \
                     int only(byte v) { return v; }";
    let code = "assertion(f(b) == 1 && f(s) == 2 && f(1) == 3 && f(b % 2) == 3 && f(-b) == 3 && f(b + b) == 3); \
                assertion(f((byte) 1) == 1 && only(1) == 1 && only(b % 2) == 0);";
    let model = one_server("byte b; short s;", code).replace("  A()", &format!("  {overloads}\n  A()"));
    assert_eq!(agreed(&Folder::with(model), &[]), "hhvhh");
}

#[test]
fn initial_goes_before_what_ties_with_it_but_only_the_first_time() {
    let model = |initial: &str, server: &str| {
        Folder::with(format!(
            "reactiveclass A(3) {{ knownrebecs {{ B b; }} msgsrv initial() {{ b.use(); }} }}
             reactiveclass B(4) {{ statevars {{ int starts; }} msgsrv initial() {{ starts++; }} {initial} {server} }}
             main {{ A a(b):(); B b():(); }}"
        ))
    };
    for rank in ["", "@priority(0)"] {
        assert_eq!(agreed(&model(rank, "msgsrv use() { assertion(starts == 1); delay(1); }"), &[]), "hhvhh");
    }
    let again = "msgsrv use() { assertion(starts == 1); delay(1); self.initial(); self.look(); }";
    let folder = model(again, "msgsrv look() { assertion(starts == 2); }");
    assert_eq!(agreed(&folder, &[]), "huvvu");
    assert_eq!(agreed(&folder, &["--ties", "fifo"]), "hhvhh");
}

#[test]
fn a_large_now_is_decided() {
    for (limit, expected) in [(100_000_000, "hhvhh"), (90_000_000, "huuvu")] {
        let model =
            one_server("", &format!("assertion(now < {limit});")).replace("self.m();", "self.m() after(90000000);");
        assert_eq!(agreed(&Folder::with(model), &[]), expected);
    }
}

#[test]
fn a_long_trace_with_choices_is_shown_with_true_values() {
    let code = "x += ?(0, 1, 2); y += ?(0, 1); if (y - x > 0) y = x; assertion(x - y < 150); self.m() after(1);";
    let folder = Folder::with(one_server("int x, y;", code));
    for result in ENGINES.map(|engine| folder.verify(engine, &[])) {
        let trace = result["checks"][3]["trace"].as_array().unwrap();
        assert!(trace.len() > 75 && trace[trace.len() - 1]["time"].as_u64() >= Some(74), "{}", trace.len());
    }
}

#[test]
fn a_fault_in_a_constructor_has_its_trace_whatever_is_reduced() {
    let model = one_server("int n; Timer t;", "n++; if (n > 3 || getTimerValue(t) > 2) delay(1); self.m() after(1);")
        .replace("A() {", "A() { assertion(?(true, false));");
    for result in ENGINES.map(|engine| Folder::with(&model).verify(engine, &[])) {
        assert!(verdicts(&result) == "huuvu" && result["checks"][3]["trace"].is_array(), "{result}");
    }
}

#[test]
fn the_time_limit_covers_loading() {
    let folder = Folder::with(one_server("int n;", &"n = n + 1; ".repeat(150_000)));
    let start = Instant::now();
    let result = folder.verify("native", &["--timeout", "0.01"]);
    assert!(verdicts(&result) == "uuuuu" && reason(&result, 0).contains("--timeout"), "{result}");
    assert_eq!(result["states"], Value::Null, "no search has begun");
    let written = folder.run(&["model.rebeca", "--timeout", "0.01"]);
    assert!(written.code == Some(3) && written.stderr.contains("still being read"), "{}", written.stderr);
    assert!(start.elapsed() < Duration::from_secs(20) && folder.names() == ["model.rebeca"]);
}

/// An untimed model whose assertion holds only if messages are taken in the order sent.
const ORDERED: &str = "reactiveclass A(3) { statevars { boolean set; }
    A() { self.first(); self.second(); }
    msgsrv first() { set = true; }
    msgsrv second() { assertion(set); set = false; self.first(); self.second(); } }
  main { A a():(); }";

#[test]
fn an_untimed_model_with_an_ltl_block_has_fifo_ties() {
    for (block, more) in [("LTL { }", ""), ("LTL { p: G(F(a.set)); }", "u")] {
        let properties = format!("property {{ {block} }}");
        let folder = Folder::with(ORDERED).and("model.property", &properties);
        assert_eq!(agreed(&folder, &[])[..5], *"hhhhh");
        let result = folder.verify("native", &[]);
        assert!(notes(&result).contains("Core Rebeca") && checks(&result).len() == 5 + more.len(), "{result}");
        let told = folder.verify("native", &["--ties", "any"]);
        assert!(verdicts(&told).starts_with("huuvu") && !notes(&told).contains("taken for"), "{told}");
        let timed = Folder::with(ORDERED.replace("set = false;", "set = false; delay(1);"));
        assert_eq!(agreed(&timed.and("model.property", properties), &[])[..5], *"huuvu");
    }
}

#[test]
fn any_other_untimed_model_that_fails_gets_its_verdict_under_fifo() {
    let folder = Folder::with(ORDERED);
    for result in ENGINES.map(|engine| folder.verify(engine, &[])) {
        assert_eq!((verdicts(&result).as_str(), &result["checks"][3]["verdict_with_fifo"]), ("huuvu", &json!("holds")));
    }
    for format in ["text", "junit"] {
        let done = folder.run(&["model.rebeca", "--verify", "--format", format, "--report", "page.html"]);
        assert!(done.code == Some(1) && done.stdout.contains("(with --ties fifo: holds)"), "{}", done.stdout);
    }
    assert!(folder.read("page.html").contains("(with --ties fifo: holds)"));
    let anyway = Folder::with(ORDERED.replace("assertion(set)", "assertion(false)")).verify("native", &[]);
    assert_eq!((&anyway["checks"][3]["verdict_with_fifo"], &anyway["notes"]), (&json!("violated"), &json!([])));
    let allowed = Folder::with(one_server("", "")).verify("native", &["--allow", "deadlock"]);
    assert_eq!((&allowed["checks"][2]["verdict_with_fifo"], &allowed["notes"]), (&Value::Null, &json!([])));
}

#[test]
fn an_assumption_stands_beside_the_verdict_that_rests_on_it() {
    let folder = Folder::with(one_server("int n;", "n++; assertion(n > 0); self.m() after(1);"));
    let assumed = json!(["`n` does not wrap around"]);
    for result in ENGINES.map(|engine| folder.verify(engine, &["-q", "E<> a.n == 2"])) {
        let of = |check: usize| &result["checks"][check]["assumptions"];
        // No send has a deadline, and a run that is shown assumes nothing.
        assert_eq!([of(0), of(3), of(5)], [&json!([]), &assumed, &json!([])]);
    }
    let proviso = "(if `n` does not wrap around)";
    let text = folder.run(&["model.rebeca", "--verify", "--report", "page.html"]).stdout;
    assert!(text.contains(&format!("holds      assertions hold {proviso}")), "{text}");
    assert!(
        folder.run(&["model.rebeca", "--verify", "--format", "junit"]).stdout.contains(&format!("holds {proviso}"))
    );
    assert!(folder.read("page.html").contains("(if <code>n</code> does not wrap around)"));
    let model = rebeca_ta::Model::load(folder.path("model.rebeca"), rebeca_ta::Options::default()).unwrap();
    assert_eq!(json!(model.verify().unwrap().checks().nth(3).unwrap().assumptions), assumed);
}

#[test]
fn a_network_in_uppaals_text_format_is_named_as_such() {
    let folder = Folder::with("").and("lamp.xta", "process Lamp() { state off; init off; }\nsystem Lamp;");
    let done = folder.run(&["lamp.xta", "--verify"]);
    assert!(done.code == Some(2) && done.stderr.contains("text format"), "{}", done.stderr);
}
