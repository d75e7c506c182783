//! LTL and fairness.

use pretty_assertions::assert_eq;
use serde_json::Value;

use crate::support::*;

/// `busy` can step for ever, `once` has one step to take, and `coin` may always fall the same way.
const RIVALS: &str = "
    reactiveclass Busy(2) { Busy() { self.spin(); } msgsrv spin() { self.spin(); } }
    reactiveclass Once(2) { statevars { boolean done; } Once() { self.go(); } msgsrv go() { done = true; } }
    reactiveclass Coin(2) { statevars { boolean heads; }
      Coin() { self.toss(); } msgsrv toss() { heads = ?(false, true); self.toss(); } }
    main { Busy busy():(); Once once():(); Coin coin():(); }";

fn with_formulas(model: &str, formulas: &[&str], more: &[&str]) -> Value {
    let named: String = formulas.iter().enumerate().map(|(index, formula)| format!("f{index}: {formula};")).collect();
    Folder::with(model).and("model.property", format!("property {{ LTL {{ {named} }} }}")).verify("auto", more)
}

#[test]
fn rebecs_are_fair_and_choices_are_not() {
    let formulas = ["F(once.done)", "F(coin.heads)", "U(!once.done, once.done)", "W(!coin.heads, coin.heads)"];
    for more in [&[][..], &["--no-reduce"], &["--reduce", "slice,values,symmetry,order"]] {
        assert_eq!(&verdicts(&with_formulas(RIVALS, &formulas, more))[5..], "hvhh", "{more:?}");
    }
    assert_eq!(&verdicts(&with_formulas(RIVALS, &formulas, &["--fairness", "none"]))[5..], "vvvh");
}

#[test]
fn every_rebec_that_can_step_does_so_in_the_loop_of_a_violation() {
    let check = &with_formulas(RIVALS, &["G(F(coin.heads))"], &[])["checks"][5];
    let (steps, start) = (check["trace"].as_array().unwrap(), check["loop_start"].as_u64().unwrap() as usize);
    let steps_in =
        |part: &[Value], rebec: &str| part.iter().any(|step| step["rebec"] == rebec && step["message"] != Value::Null);
    assert!(steps_in(&steps[start..], "busy") && steps_in(&steps[start..], "coin"), "{check:#}");
    assert!(steps_in(&steps[..start], "once"), "{check:#}");
}

#[test]
fn the_first_state_counts_and_the_last_one_repeats() {
    let formulas = ["G(a.n == 1)", "X(G(a.n == 1))", "X(X(X(a.n == 1)))", "G(F(a.n == 0))", "F(G(a.n == 1))"];
    assert_eq!(&verdicts(&with_formulas(&one_server("int n;", "n = 1;"), &formulas, &[]))[5..], "vhhvh");
}

#[test]
fn fairness_serves_queries_too_and_an_unfair_failure_says_so() {
    let queries = ["-q", "A<> once.done", "-q", "E[] !once.done", "-q", "true --> once.done"];
    let folder = Folder::with(RIVALS);
    assert_eq!(&verdicts(&folder.verify("auto", &[&queries[..], &["--fairness", "weak"]].concat()))[5..], "hvh");
    let unfair = folder.verify("auto", &queries);
    assert_eq!(&verdicts(&unfair)[5..], "vhv");
    assert!(unfair["checks"][5].to_string().contains("--fairness weak"), "{:#}", unfair["checks"][5]);
}

#[test]
fn a_wrong_name_in_a_formula_is_located_and_decides_nothing() {
    let folder = Folder::with(RIVALS).and("model.property", "property { LTL { f: G(once.dome || true); } }");
    let done = folder.run(&["verify", "model.rebeca", "--format", "json"]);
    assert_eq!((done.code, &verdicts(&done.json())[5..]), (Some(3), "u"));
    assert!(done.stderr.contains("model.property:1:") && done.stderr.contains("dome"), "{}", done.stderr);
}
