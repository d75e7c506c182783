//! What code means, what is refused, and what stops a check.

use super::{answer, ask, network};
use crate::search::Limits;
use crate::uppaal::answer::Verdict;
use crate::zones::validate;

/// One process that can go from `a` to `b` once.
fn one_step(declarations: &str, labels: &str) -> String {
    format!("{declarations}\nprocess P() {{ state a, b; init a; trans a -> b {{ {labels} }}; }} system P;")
}

#[test]
fn updates_compute_as_in_uppaal() {
    let cases = [
        ("int n;", "n = -7 / 2 * 10 + -7 % 2", "n == -31"),
        ("int n;", "n = (3 <? 5) + (3 >? 5) + (1 << 4) + (5 == true) + 2 ** 3", "n == 32"),
        ("int n, m = 5;", "n = m++, n += ++m", "n == 12 && m == 7"),
        ("bool f; int n;", "f = 5, n = f", "n == 1"),
        ("int n = 1; bool never() { return 1 / 0; }", "n = n > 0 || never()", "n == 1"),
        ("typedef int[-2147483648,2147483647] wide; wide n;", "n = -2147483647 - 1", "n < -2147483647"),
        (
            "int v[2] = {1, 2}, w[2]; void f(int c[2]) { c[0] = 9; w = c; }",
            "f(v)",
            "v[0] == 1 && w[0] == 9 && w[1] == 2",
        ),
        ("int v[2] = {1, 2}; void swap(int &l, int &r) { int t = l; l = r; r = t; }", "swap(v[0], v[1])", "v[0] == 2"),
        (
            "typedef struct { int l, r; } t; t p; t make(int l) { t it = {l, 2}; return it; }",
            "p = make(1)",
            "p == make(1)",
        ),
        (
            "typedef struct { int l; } t; bool f; t make(int l) { t it = {l}; return it; }",
            "f = make(1) == make(2)",
            "!f",
        ),
        ("int n = 1; int add(int l, int r) { return l + r; }", "n = add(n, add(n, 5))", "n == 7"),
        ("int n; void f() { for (i : int[1,3]) { int fresh; fresh++; n += fresh * i; } }", "f()", "n == 6"),
        ("int n; int f() { for (i : int[0,99]) if (i * i > n + 50) return i; return -1; }", "n = f()", "n == 8"),
        ("int n; void f(int k) { do { n += k; } while (--k > 0); }", "f(4)", "n == 10"),
        ("typedef int[5,6] t; int v[t] = {1, 2};", "v[6] = sum (i : t) v[i]", "v[6] == 3"),
        ("int n; const int N = 5000;", "n = exists (i : int[0,N]) i * i == 4999 * 4999", "n == 1"),
        ("meta int m; int n;", "m = 4, n = m", "n == 4"),
        ("int[1,2] turn; int n = 1;", "n = turn", "n == 0"),
        ("typedef int[1,0] none; int\u{a0}n;", "n = 1", "n == 1"),
        ("clock x; void set(clock &c) { c = 268435456; }", "set(x)", "x >= 268435456"),
        ("int[0,10000000] n; void f() { while (n < 10000000) n++; }", "f()", "n == 10000000"),
    ];
    for (declarations, update, result) in cases {
        let net = one_step(declarations, &format!("assign {update};"));
        for query in [&format!("A[] P.b imply ({result})"), "E<> P.b"] {
            assert_eq!(answer(&net, query).verdict, Verdict::Satisfied, "{net}");
        }
    }
}

#[test]
fn a_fault_leaves_every_open_query_undecided_and_names_its_place() {
    let cases = [
        ("int[0,1] n;", "assign n = 2;", "the value 2 is out of range [0, 1], at net.xml:2:"),
        ("int n = 32767;", "assign n++;", "the value 32768 is out of range"),
        ("int v[2], n = 2;", "guard v[n] == 0;", "the index 2 is out of range [0, 1]"),
        ("int n;", "assign n = 1 / n;", "division by zero"),
        ("int n = -1;", "assign n = 1 << n;", "the shift count -1"),
        ("int n = 32767;", "guard n ** 3 > 0;", "does not fit in 32 bits"),
        ("int n = 32767;", "assign n = n * n * n;", "is out of range"),
        ("clock x; int n = -1;", "assign x = n;", "negative value -1"),
        ("void f(int[0,1] k) {} int n = 2;", "assign f(n);", "the value 2 is out of range"),
        (
            "int n = 2; int[0,1] f() { return n; }",
            "guard f() > 0;",
            "the value 2 is out of range [0, 1], at net.xml:1:",
        ),
        ("void f() { assert(false); }", "assign f();", "the assertion fails"),
    ];
    for (declarations, labels, reason) in cases {
        for query in ["A[] true", "A<> P.b", "P.a --> P.b"] {
            let answer = answer(&one_step(declarations, labels).replace("init", "urgent a; init"), query);
            assert!(matches!(&answer.verdict, Verdict::Unknown(said) if said.contains(reason)), "{answer:?}");
            assert_eq!(answer.trace.unwrap().states[0].locations, [0]);
        }
    }
}

#[test]
fn a_step_that_no_clock_value_allows_cannot_fault() {
    let net = one_step("clock x, y; int[0,1] n;", "guard x > 2 && y < 1; assign n = 2;");
    assert_eq!(answer(&net, "A[] P.a").verdict, Verdict::Satisfied);
}

#[test]
fn a_fault_in_one_query_leaves_the_others_alone() {
    let net = network(&one_step("int v[2], n;", "assign n = 2;"));
    let answers = ask(&net, &["A[] v[n] == 0", "A[] n <= 2"], &Limits::default()).unwrap().answers;
    assert_eq!(answers[0].1.verdict, Verdict::Unknown("the index 2 is out of range [0, 1], at query:1:7".into()));
    assert_eq!(answers[1].1.verdict, Verdict::Satisfied);
}

#[test]
fn nothing_holds_of_a_network_without_an_initial_state() {
    let verdict = answer("int n; process P() { state a { n > 0 }; init a; } system P;", "A[] false").verdict;
    assert_eq!(verdict, Verdict::Unknown("the initial state breaks an invariant".into()));
}

#[test]
fn what_uppaal_rejects_or_we_cannot_check_is_refused_at_its_place() {
    let cases = [
        ("", "guard missing;", "`missing` is not declared", "missing"),
        ("int n; bool n;", "", "declared twice", "n"),
        ("int n;", "guard n++ > 0;", "no side effect", "n"),
        ("int n; bool f() { n = 1; return true; }", "guard f();", "no side effect", "f()"),
        ("const int N = 1;", "assign N = 2;", "can be changed", "N"),
        ("clock x, y;", "guard x < 1 || y < 1;", "joined by `&&`", "x < 1 || y < 1"),
        ("clock x;", "guard x != 1;", "joined by `&&`", "x != 1"),
        ("clock x; urgent chan c;", "guard x > 1; sync c!;", "urgent channel", "x > 1"),
        ("clock x; int n;", "assign n = x;", "a clock can only be", "n = x"),
        ("int f(int n) { return f(n); }", "", "cannot call itself", "f"),
        ("int f() { if (true) return 1; }", "", "must end with a `return`", "f"),
        ("int n; int v[n];", "", "computable from constants", "n"),
        ("int v[2] = {1};", "", "expected 2 values", "{1}"),
        ("int[0,1] n = 2;", "", "out of range", "2"),
        ("bool f; void g(int &n) {}", "assign g(f);", "expected int, found bool", "f"),
        ("typedef int[1,0] none;", "select i : none;", "is empty", "none"),
        ("process Unused() { state a { missing }; init a; }", "", "not declared", "missing"),
        ("double d;", "", "not supported", "double"),
        ("clock x;", "guard x' == 0;", "not supported", "'"),
        ("chan c; chan priority c < default;", "", "not supported", "priority"),
        ("void __ON_BEGIN__() {}", "", "not supported", "__ON_BEGIN__"),
    ];
    for (declarations, labels, message, marked) in cases {
        let error = validate(&network(&one_step(declarations, labels))).unwrap_err().remove(0);
        let (source, span) = error.place.clone().unwrap();
        assert!(error.message.contains(message) && source.slice(span) == marked, "{error}");
    }
}

#[test]
fn short_texts_that_expand_without_bound_are_refused() {
    let calls: String = (1..3000).map(|level| format!("int f{level}() {{ return f{}() + 1; }}", level - 1)).collect();
    let cases = [
        ("int v[100000][100000];".into(), ""),
        ("clock x[100000];".into(), ""),
        (String::new(), "select i : int, j : int;"),
        (format!("int f0() {{ return 0; }} {calls}"), ""),
        (format!("int {};", "n".repeat(5000)), ""),
        (format!("int n = {}1{};", "(".repeat(100_000), ")".repeat(100_000)), ""),
        (format!("int n = 1{};", "+1".repeat(100_000)), ""),
        (
            "clock x; int v[4000];".into(),
            "guard (exists (i : int[0,3999]) v[i] > 0) || forall (i : int[0,3999]) x > i;",
        ),
    ];
    let refuse_all = || {
        for (declarations, labels) in &cases {
            let errors = validate(&network(&one_step(declarations, labels))).unwrap_err();
            assert!(errors[0].place.is_some(), "{}", errors[0]);
        }
    };
    std::thread::scope(|scope| {
        drop(std::thread::Builder::new().stack_size(256 << 20).spawn_scoped(scope, refuse_all).unwrap())
    });
}
