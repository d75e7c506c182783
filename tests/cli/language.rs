use pretty_assertions::assert_eq;
use serde_json::json;

use crate::support::*;

#[test]
fn the_self_checking_models_hold_and_run_every_assertion() {
    for model in files("tests/models", ".rebeca") {
        let native = verify(&model, "native", &[]);
        assert_eq!(verdicts(&native), "hhhhh", "{model:?}: {}", reason(&native, 3));
        let idle =
            native["insights"]["never_run"].as_array().unwrap().iter().filter(|row| row["name"] != "assertion(false)");
        assert_eq!(idle.count(), 0, "{model:?}");
        if !model.ends_with("fractions.rebeca") {
            assert_eq!(verdicts(&verify(&model, "zones", &[])), "hhhhh", "{model:?}");
        }
    }
}

#[test]
fn the_examples_teach_what_they_say() {
    let cases = [
        ("thermostat", "hhhhh", "WORST_CASE=4", "vhhhh"),
        ("missed-deadline", "vhhhh", "FLUSH=3", "hhhhh"),
        ("overflow", "hvuhu", "SLOWEST=2", "hhhhh"),
        ("crossing", "hhhhhhh", "APPROACH=4", "hhhhhvh"),
    ];
    for (engine, (name, expected, define, changed)) in
        ENGINES.into_iter().flat_map(|engine| cases.map(|case| (engine, case)))
    {
        let model = format!("models/{name}.rebeca");
        assert_eq!(
            [&[][..], &["-D", define]].map(|more| verdicts(&verify(&model, engine, more))),
            [expected, changed],
            "{name} {engine}"
        );
    }
}

#[test]
fn each_run_time_error_is_named() {
    let cases = [
        ("n = 1 / n;", "division by zero"),
        ("n = 1 % n;", "division by zero"),
        ("row[n - 1] = 0;", "index -1 is out of range for length 2"),
        ("n = grid[0][n + 2];", "index 2 is out of range for length 2"),
        ("n = grid[n + 2].length;", "index 2 is out of range for length 2"),
        ("other.m();", "send to null"),
        ("n = other.n;", "read of a variable of null"),
        ("n = other.one();", "send to null"),
        ("delay(n - 1);", "negative time -1"),
        ("self.m() after(n - 2);", "negative time -2"),
        ("self.m() deadline(n - 3);", "negative time -3"),
        ("while (n == 0) {}", "does not end"),
        ("while (?(true, false)) {} self.m() after(1);", "does not end"),
    ];
    for (code, words) in cases {
        let model = one_server("int n; int[2] row; int[2][2] grid; A other;", code);
        let folder = Folder::with(model.replace("  A()", "  int one() { return 1; } A()"));
        for result in ENGINES.map(|engine| folder.verify(engine, &[])) {
            assert_eq!(&verdicts(&result)[1..], "uuhv", "{code}");
            assert!(
                reason(&result, 4).contains(words) && result["checks"][4]["line"] == 4,
                "{code}: {}",
                reason(&result, 4)
            );
        }
    }
}

#[test]
fn a_value_that_is_sure_to_fit_is_stored_without_a_warning() {
    let code = "b = b % 2; b = b & b; b = +b; b = 1; b = b > 0 ? 1 : b++; b = ?(1, 2); b = min(b, 1); s = s % 300;";
    let done = Folder::with(one_server("byte b; short s;", code)).run(&["model.rebeca", "--verify"]);
    assert!(done.code == Some(1) && !done.stderr.contains("warning"), "{}", done.stderr);
}

#[test]
fn nested_overloaded_calls_are_lowered_once() {
    let nested = format!("assertion({}0{} == 200);", "f(".repeat(200), ")".repeat(200));
    let overloads = "int f(byte v) { return 0; } int f(int v) { return v + 1; } A()";
    assert_eq!(
        verdicts(&Folder::with(one_server("", &nested).replace("A()", overloads)).verify("native", &[])),
        "hhvhh"
    );
}

#[test]
fn a_case_whose_constant_is_hidden_is_compared_with_the_variable() {
    let code = "switch (0) { case n: return; } assertion(false);";
    let folder = Folder::with(format!("env int n = 1; {}", one_server("int n;", code)));
    assert_eq!(ENGINES.map(|engine| verdicts(&folder.verify(engine, &[]))), ["hhvhh"; 2]);
}

#[test]
fn a_method_of_a_relative_reads_its_present_state_and_can_fail() {
    let folder = Folder::with(
        "reactiveclass Tank(2) {
            statevars { int level; }
            Tank() { self.fill(); }
            msgsrv fill() { level = (level + 1) % 4; self.fill() after(2); }
            int room() { assertion(level < 3); return 3 - level; }
        }
        reactiveclass Gauge extends Tank(2) {
            knownrebecs { Tank tank; }
            Gauge() { self.read() after(1); }
            msgsrv read() { level = tank.room(); self.read() after(2); }
        }
        main { Tank tank():(); Gauge gauge(tank):(); }",
    );
    for result in ENGINES.map(|engine| folder.verify(engine, &[])) {
        assert!(reason(&result, 3).starts_with("at time 5") && result["checks"][3]["line"] == 5, "{result}");
    }
}

#[test]
fn a_send_to_a_rebec_without_that_server_is_an_error() {
    let folder = Folder::with(
        "reactiveclass A(2) { knownrebecs { B b; } A() { b.ask(); } }
        reactiveclass B(2) { msgsrv ask() { sender.ask(); } } main { A a(b):(); B b():(); }",
    );
    for engine in ENGINES {
        assert_eq!(reason(&folder.verify(engine, &[]), 4), "at time 0, a has no server ask, with sender = a");
    }
}

#[test]
fn what_uppaal_cannot_express_is_refused_at_its_line_and_still_verified() {
    let endless = one_server("", "f(0);").replace("  A()", "  int f(int n) { return f(n + 1); }\n  A()");
    let folder = Folder::with(endless);
    for done in [folder.run(&["model.rebeca"]), folder.run(&["model.rebeca", "--verify", "--engine", "zones"])] {
        assert!(done.stderr.contains(":3:7") && done.stderr.contains("--engine native"), "{}", done.stderr);
        assert_eq!(done.code, Some(2));
    }
    assert_eq!((folder.names().len(), verdicts(&folder.verify("native", &[])).as_str()), (1, "huuhv"));
}

#[test]
fn fractions_that_fold_to_constants_are_translated() {
    let model = format!(
        "env double RATE = 2.5; {}",
        one_server("", "assertion(RATE > 2); self.m() after((int) (RATE * 2)) deadline(4);")
    );
    assert_eq!(verdicts(&Folder::with(model).verify("zones", &[])), "vhvhh");
}

#[test]
fn a_violation_in_an_untimed_model_points_to_fifo_ties() {
    let folder = Folder::with(
        one_server("boolean b;", "assertion(!b);")
            .replace("self.m(); }\n  msgsrv", "self.m(); self.n(); }\n  msgsrv n() { b = true; }\n  msgsrv"),
    );
    assert!(folder.verify("native", &[])["notes"][0].as_str().unwrap().contains("--ties fifo"));
    assert_eq!(folder.verify("native", &["--ties", "fifo"])["notes"], json!([]));
}

#[test]
fn legacy_casts_cover_all_that_follows() {
    let folder = Folder::with(one_server("double d;", "d = 1.5; assertion(((int) d * 2) == 2);"));
    assert_eq!(
        [&[][..], &["--legacy-casts"]].map(|flags| verdicts(&folder.verify("native", flags))),
        ["hhvhh", "huuvu"]
    );
    assert!(folder.run(&["model.rebeca", "--verify"]).stderr.contains("--legacy-casts"));
}

#[test]
fn a_pool_that_runs_out_is_an_overflow_that_names_its_option() {
    let folder = Folder::with("reactiveclass Node { statevars { int depth; }
        msgsrv initial(int n) { depth = n; if (n < 3) new Node(n + 1); else self.idle(); } msgsrv idle() { self.idle() after(1); } }
        main { Node root():(0); }");
    for engine in ENGINES {
        let short = folder.verify(engine, &["--pool", "2"]);
        assert!(verdicts(&short) == "hvuhu" && reason(&short, 1).contains("--pool"), "{short}");
        assert_eq!(verdicts(&folder.verify(engine, &["--pool", "3", "-q", "A<> Node_3.depth == 3"])), "hhhhhh");
    }
}

#[test]
fn a_bag_without_a_bound_is_as_large_as_needed_or_as_told() {
    let folder =
        Folder::with(one_server("int n;", "if (n < 20) { n++; self.m(); } self.m() after(1);").replace("A(3)", "A"));
    for engine in ENGINES {
        assert_eq!(
            [verdicts(&folder.verify(engine, &[])), verdicts(&folder.verify(engine, &["--bag", "21"]))],
            ["hhhhh", "hvuhu"]
        );
    }
    assert_eq!(
        folder.verify("native", &[])["insights"]["bags"],
        json!([{"rebec": "a", "peak": 22, "peak_is_upper_bound": false, "bound": null}])
    );
}

#[test]
fn property_files_as_people_write_them() {
    let model = one_server("int n;", "n = 1 - n; self.m() after(1);");
    let cases = [
        ("", ""),
        ("// nothing yet\nproperty { }", ""),
        ("property { define { one = a.n == 1; } }", ""),
        ("property { define { a = a.n == 1; b = a.n == 0; } Assertion { either: a || b; } }", "h"),
        (
            "property\u{a0}{ define { one = a.n == 1; zero = !one; } Assertion { either: one || zero; never: zero } }",
            "hv",
        ),
        ("property { define { one = a.n == 1; } LTL { often: G(F(one)); } }", "h"),
    ];
    for (text, expected) in cases {
        let folder = Folder::with(&model).and("model.property", text);
        assert_eq!(
            ENGINES.map(|engine| verdicts(&folder.verify(engine, &[]))[5..].to_owned()),
            [expected; 2],
            "{text}"
        );
    }
}

#[test]
fn networks_pass_uppaals_own_type_checker() {
    let Some(checker) = std::env::var_os("UTAP_CHECK") else { return skipped("UTAP_CHECK") };
    let others = shared().into_iter().flat_map(crate::shared::small_models);
    let models = ["models", "tests/models"].into_iter().flat_map(|folder| files(folder, ".rebeca")).chain(others);
    let (folder, mut checked) = (Folder::with(""), 0);
    for model in models
        .filter(|model| run(&[model.to_str().unwrap(), "-o", folder.path("out.xml").to_str().unwrap()]).code == Some(0))
    {
        let done = Done::from(
            std::process::Command::new(&checker).args([folder.path("out.xml"), folder.path("out.q")]).output().unwrap(),
        );
        assert_eq!(done.code, Some(0), "{model:?}: {}{}", done.stdout, done.stderr);
        checked += 1;
    }
    assert!(checked >= 8);
}
