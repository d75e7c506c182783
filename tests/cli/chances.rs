//! Weighted choices, and the probabilities and expected times of a model.

use pretty_assertions::assert_eq;
use serde_json::Value;

use crate::support::*;

fn assert_figures(model: &str, expected: &[(&str, f64)]) {
    let queries: Vec<_> = expected.iter().map(|(query, _)| *query).collect();
    for more in [&[][..], &["--no-reduce"]] {
        let result = Folder::with(model).ask("auto", &queries, more);
        for (found, (query, wanted)) in figures(&result).as_array().unwrap().iter().zip(expected) {
            let found = if found == "unbounded" { f64::INFINITY } else { found.as_f64().expect(query) };
            assert!(found == *wanted || (found - wanted).abs() <= 1e-6, "{query} is {found}, not {wanted}");
        }
    }
}

/// One try a time unit, of which one in four succeeds.
fn lossy() -> String {
    one_server("boolean sent;", "pAlt { prob(0.25): { sent = true; } prob((1 - 0.25)): { self.m() after(1); } }")
}

#[test]
fn retries_give_a_geometric_distribution() {
    let expected = [
        ("Pmin=? [F a.sent]", 1.0),
        ("Pmax=? [F<=0 a.sent]", 0.25),
        ("Pmin=? [F<=2 a.sent]", 37.0 / 64.0),
        ("Pmax=? [G !a.sent]", 0.0),
        ("Pmax=? [!a.sent U a.sent]", 1.0),
        ("Tmin=? [F a.sent]", 3.0),
        ("Tmax=? [F false]", f64::INFINITY),
    ];
    assert_figures(&lossy(), &expected);
}

#[test]
fn a_plain_choice_knows_the_draws_before_it_and_not_those_after() {
    let (guess, draw) = ("int guess = ?(0, 1);", "int coin = ?(0.3: 0, 0.7: 1);");
    let game = |first, second| one_server("boolean won;", &format!("{first} {second} won = guess == coin;"));
    assert_figures(&game(guess, draw), &[("Pmin=? [F a.won]", 0.3), ("Pmax=? [F a.won]", 0.7)]);
    assert_figures(&game(draw, guess), &[("Pmin=? [F a.won]", 0.0), ("Pmax=? [F a.won]", 1.0)]);
}

#[test]
fn a_rare_way_out_is_not_taken_for_none() {
    let model =
        one_server("int end;", "end = ?(0.9999996: 0, 0.0000001: 1, 0.0000003: 2); if (end == 0) self.m() after(1);");
    assert_figures(&model, &[("Pmax=? [F a.end == 1]", 0.25), ("Tmin=? [F a.end > 0]", 2_499_999.0)]);
}

/// The ring is too large for fractions, and left too rarely for iteration alone.
#[test]
fn a_large_loop_with_a_rare_way_out_is_solved() {
    let code = "n = (7 * n + ?(0.25: 0, 0.25: 1, 0.25: 2, 0.25: 500)) % 1999;
        end = ?(0.9996: 0, 0.0001: 1, 0.0003: 2); if (n % 2 == 0 && end == 2) end = ?(2, 3); if (end == 0) self.m() after(1);";
    let expected = [("Pmax=? [F a.end == 1]", 0.25), ("Tmax=? [F a.end > 0]", 2_499.0)];
    assert_figures(&one_server("int n, end;", code), &expected);
}

#[test]
fn a_threshold_at_the_very_value_is_settled_exactly() {
    let model = one_server("int n;", "n = ?(0.1: 1, 0.2: 2, 0.7: 3);");
    let queries = [">=", ">", "<=", "<"].map(|relation| format!("P{relation}0.3 [F a.n == 1 || a.n == 2]"));
    let result = Folder::with(model).ask("auto", &queries.each_ref().map(String::as_str), &[]);
    assert_eq!(&verdicts(&result)[5..], "hvhv");
}

#[test]
fn weights_are_computed_without_rounding() {
    let constants =
        "env double GOOD = 0.7; env double LATE = 0.3; env double REST = 1 - GOOD - LATE; env float F = 0.1f;
        env double LEAST = -2147483648;";
    let cases: [(&str, &[&str], &str); 5] = [
        ("n = ?(0.9999: 1, 1 - 0.9999: 2);", &["P<0.0001 [F a.n == 2]", "P>=0.0001 [F a.n == 2]"], "vh"),
        ("n = ?(GOOD: 1, LATE: 2, REST: 3);", &["E<> a.n == 3"], "v"),
        ("n = ?(0.9: 1, 0.1: 2, 1 - 0.9 - 0.1: 3);", &["E<> a.n == 3"], "v"),
        ("n = ?(0.9f: 1, F: 2);", &["P>0.1 [F a.n == 2]", "P>=0.1 [F a.n == 2]"], "vh"),
        (
            "n = ?(1e-30 / 3: 1, GOOD > 0 ? 1.0 / 3 : 0: 2, 2.0 / 3: 3);",
            &["E<> a.n == 1", "P<(1.0 / 3) [F a.n == 2]"],
            "hh",
        ),
    ];
    for (code, queries, expected) in cases {
        let result = Folder::with(constants.to_owned() + &one_server("int n;", code)).ask("auto", queries, &[]);
        assert_eq!(&verdicts(&result)[5..], expected, "{code}");
    }
}

#[test]
fn what_does_not_mean_what_it_seems_gets_a_warning() {
    let done =
        Folder::with(lossy()).run(&["verify", "model.rebeca", "-q", "P>=(1 / 2) [F false]", "--fairness", "weak"]);
    for warning in ["this division of whole numbers gives 0", "--fairness weak does not apply"] {
        assert!(done.stderr.contains(warning), "{}", done.stderr);
    }
}

#[test]
fn a_walk_that_may_rest_has_an_end_component_at_each_place() {
    let walk = "if (n > -50 && n < 150) { if (?(true, false)) n += ?(0.5: 1, 0.5: -1); self.m() after(1); }";
    assert_figures(&one_server("int n;", walk), &[("Pmax=? [F a.n == 150]", 0.25), ("Pmin=? [F a.n == 150]", 0.0)]);
}

#[test]
fn a_fault_on_the_way_leaves_the_chance_open() {
    let model = one_server("int n;", "n = 6 / ?(0.5: 0, 0.5: 2);");
    let result = Folder::with(model).ask("auto", &["Pmax=? [F a.n == 3]"], &[]);
    assert_eq!(figures(&result)[0], Value::Null);
}

#[test]
fn other_checks_see_every_arm_that_has_weight() {
    let model = one_server("int n;", "n = ?(0.000001: 1, 0: 2, 0.999999: 3);");
    for engine in ENGINES {
        let result = Folder::with(&model).ask(engine, &["E<> a.n == 1", "E<> a.n == 2"], &[]);
        assert_eq!(&verdicts(&result)[5..], "hv");
    }
}

#[test]
fn bad_weights_are_located() {
    let cases = [
        ("n = ?(0.5: 1, 0.4: 2);", "sum to 0.9"),
        ("n = ?(1 / 2: 1, 1 / 2: 2);", "write `1.0 / 3`"),
        ("n = ?(1.5: 1, -0.5: 2);", "1.5 is no chance"),
        ("n = ?(0.0 / 0: 1, 1: 2);", "is no chance"),
        ("n = ?(n: 1, 1: 2);", "constant"),
        ("n = ?(0.5: 1, 2);", "weight"),
        ("pAlt { prob(0.5): { n = 1; } }", "sum to 0.5"),
    ];
    for (code, words) in cases {
        let done = Folder::with(one_server("int n;", code)).run(&["verify", "model.rebeca"]);
        assert!(done.stderr.contains(words) && done.stderr.contains("model.rebeca:4:"), "{code}: {}", done.stderr);
        assert_eq!(done.code, Some(2));
    }
}
