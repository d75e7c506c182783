//! One test for each rule of the 2011 paper's semantics.

use pretty_assertions::assert_eq;

use crate::support::*;

/// The verdicts in floating time. `a` runs `code` at time 0, and `b` has the given servers and an `int n`.
fn floating(code: &str, servers: &str, queries: &[&str]) -> String {
    let model = format!(
        "reactiveclass A {{ knownrebecs {{ B b; }} statevars {{ int n; }} msgsrv initial() {{ {code} }} }}
         reactiveclass B {{ statevars {{ int n; }} {servers} }} main {{ A a(b):(); B b():(); }}"
    );
    let flags: Vec<_> = queries.iter().flat_map(|query| ["-q", query]).chain(["--time", "floating"]).collect();
    verdicts(&Folder::with(model).verify("native", &flags))
}

#[test]
fn scheduler_takes_the_least_time_tag_first() {
    let servers = "msgsrv m(int k) { assertion(k == n); n++; }";
    assert_eq!(floating("b.m(2) after(5); b.m(0) after(1); b.m(1) after(2);", servers, &["A<> b.n == 3"]), "hhvhhh");
    assert_eq!(floating("b.m(0); b.m(1);", servers, &[]), "huvvu");
}

#[test]
fn scheduler_sets_the_local_clock_to_the_later_of_itself_and_the_tag() {
    let servers = "msgsrv m(int at) { assertion(now() == at); delay(4); n++; }";
    assert_eq!(floating("b.m(1) after(1); b.m(5) after(2); b.m(20) after(20);", servers, &["A<> b.n == 3"]), "hhvhhh");
}

#[test]
fn scheduler_runs_a_server_whole() {
    assert_eq!(floating("n = 1; delay(3); n = 2;", "", &["E<> a.n == 1", "E<> a.n == 2"]), "hhvhhvh");
}

#[test]
fn scheduler_drops_an_expired_message_and_goes_on() {
    let servers = "msgsrv block() { delay(5); } msgsrv m(int k) { n += k; }";
    let code = "b.block(); b.m(1) after(1) deadline(4); b.m(10) after(2) deadline(5);";
    assert_eq!(floating(code, servers, &["A<> b.n == 10", "E<> b.n % 10 == 1"]), "vhvhhhv");
}

#[test]
fn msg_counts_tag_and_deadline_from_the_senders_clock() {
    let servers = "msgsrv m() { assertion(now() == 7 && currentMessageDeadline == 8 && sender instanceof A); n = 1; }";
    assert_eq!(floating("delay(5); b.m() after(2) deadline(3);", servers, &["A<> b.n == 1"]), "hhvhhh");
}

#[test]
fn delay_moves_only_the_rebecs_own_clock() {
    assert_eq!(
        floating(
            "b.m(); delay(9); assertion(now() == 9);",
            "msgsrv m() { assertion(now() == 0); n = 1; }",
            &["A<> b.n == 1"]
        ),
        "hhvhhh"
    );
}

#[test]
fn create_starts_a_rebec_at_its_creators_time() {
    let servers = "msgsrv initial() { if (sender != self) n = now(); }";
    assert_eq!(
        floating("delay(6); B fresh = new B(); assertion(fresh != b);", servers, &["A<> B_1.n == 6", "A[] b.n == 0"]),
        "hhvhhhh"
    );
}

#[test]
fn assign_changes_only_the_rebecs_own_variable() {
    assert_eq!(floating("n = 2 + 3;", "", &["A<> a.n == 5", "A[] b.n == 0"]), "hhvhhhh");
}

#[test]
fn cond_runs_the_branch_that_its_test_selects() {
    assert_eq!(
        floating("if (?(true, false)) n = 1; else n = 2;", "", &["E<> a.n == 1", "E<> a.n == 2", "A<> a.n > 0"]),
        "hhvhhhhh"
    );
}

#[test]
fn seq_hands_the_state_from_one_statement_to_the_next() {
    assert_eq!(floating("n = 3; delay(n); n = n * now();", "", &["A<> a.n == 9"]), "hhvhhh");
}

#[test]
fn a_time_bound_has_no_meaning_without_one_clock() {
    assert_eq!(floating("n = 1;", "", &["a.n == 0 -->[<=1] a.n == 1"]), "hhvhhu");
}
