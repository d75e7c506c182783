use pretty_assertions::assert_eq;
use serde_json::json;

use crate::support::*;

const SWEEP: [&str; 8] =
    ["sweep", "models/thermostat.rebeca", "-D", "WORST_CASE=2..4", "-D", "PERIOD=10,20", "--engine", "native"];

fn sorted_rows(csv: &str) -> Vec<&str> {
    let mut rows: Vec<_> = csv.lines().collect();
    rows.sort();
    rows
}

#[test]
fn each_setting_gets_a_row_with_the_verdicts_of_a_single_run() {
    let done = run(&[&SWEEP[..], &["--format", "json"]].concat());
    let rows = done.json().as_array().unwrap().clone();
    assert_eq!((done.code, rows.len()), (Some(1), 6));
    for row in rows {
        let defines = ["WORST_CASE", "PERIOD"].map(|name| format!("-D{name}={}", row["setting"][name]));
        let single = verify("models/thermostat.rebeca", "native", &[&defines[0], &defines[1]]);
        assert_eq!((verdicts(&row), &row["states"]), (verdicts(&single), &single["states"]));
        assert_eq!(verdicts(&row) == "hhhhh", row["setting"]["WORST_CASE"] != json!(4));
    }
}

#[test]
fn the_table_has_a_column_for_each_constant_and_check() {
    insta::assert_snapshot!(run(&[&SWEEP[..], &["--threads", "1", "-q", "E<> heater.on"]].concat()).stdout);
}

#[test]
fn shards_under_gnu_parallel_make_up_the_whole_sweep() {
    if has_program("parallel") {
        let csv = [&SWEEP[..], &["--format", "csv", "--no-header"]].concat();
        let shards = std::process::Command::new("parallel")
            .arg(BINARY)
            .args(&csv)
            .args(["--shard", "{}/4", ":::", "1", "2", "3", "4"])
            .output();
        let (shards, whole) = (Done::from(shards.unwrap()), run(&csv));
        assert_eq!((sorted_rows(&shards.stdout), whole.stdout.lines().count()), (sorted_rows(&whole.stdout), 6));
    }
}

#[test]
fn a_bad_setting_gets_its_row_and_a_bad_sweep_none() {
    let folder = Folder::with(format!("env int N; {}", one_server("int[N] row;", "self.m();")));
    let done = folder.run(&["sweep", "model.rebeca", "-D", "N=0,1", "--format", "csv", "--no-header"]);
    let expected = [
        "0,bad input,bad input,bad input,bad input,bad input,,an array has at least one cell",
        "1,holds,holds,holds,holds,holds,1,",
    ];
    assert_eq!((done.code, sorted_rows(&done.stdout)), (Some(2), expected.into()));
    for more in [&["-D", "N=3..1"][..], &["-D", "M=1"], &[], &["-D", "N=1", "--shard", "3/2"]] {
        let done = folder.run(&[&["sweep", "model.rebeca"], more].concat());
        assert_eq!((done.code, done.stdout.as_str()), (Some(2), ""), "{more:?}");
    }
}

#[test]
fn no_csv_cell_is_a_formula() {
    let folder = Folder::with(format!("env int N; {}", one_server("int n;", "")));
    let done =
        folder.run(&["sweep", "model.rebeca", "-D", "N=-1", "--format", "csv", "-q", "-a.n == 0 --> max(N, 1) > 0"]);
    assert_eq!(
        done.stdout,
        "N,deadline,overflow,deadlock,assertion,error,\"'-a.n == 0 --> max(N, 1) > 0\",states,note\n-1,holds,holds,violated,holds,holds,holds,2,\n"
    );
}

/// Fails for N from 4 to 6 and from 9 on, whatever M is, and for N = 1 if M is 2.
fn with_gap() -> Folder {
    let code = "assertion(!(N >= 4 && N <= 6 || N >= 9 || N == 1 && M == 2)); self.m();";
    Folder::with(format!("env int N; env int M = 1; {}", one_server("", code)))
}

#[test]
fn rows_come_in_order() {
    let done =
        with_gap().run(&["sweep", "model.rebeca", "-D", "N=1..40", "--format", "csv", "--no-header", "--threads", "4"]);
    let firsts = done.stdout.lines().map(|row| row.split(',').next().unwrap().parse::<i32>().unwrap());
    assert_eq!(firsts.collect::<Vec<_>>(), Vec::from_iter(1..=40));
}

#[test]
fn a_boundary_lists_every_range_that_holds() {
    let done = with_gap().run(&[
        "sweep",
        "model.rebeca",
        "-D",
        "N=1..12",
        "-D",
        "M=1,2",
        "--boundary",
        "N",
        "--format",
        "json",
    ]);
    let rows = done.json();
    assert_eq!([&rows[0]["holds"], &rows[1]["holds"]], [&json!([[1, 3], [7, 8]]), &json!([[2, 3], [7, 8]])]);
    assert_eq!((&rows[1]["setting"], &rows[1]["violated"]), (&json!({"M": 2}), &json!([[1, 1], [4, 6], [9, 12]])));
}

#[test]
fn bisection_says_what_it_assumes() {
    let done = with_gap().run(&[
        "sweep",
        "model.rebeca",
        "-D",
        "N=7..90000",
        "--boundary",
        "N",
        "--bisect",
        "--format",
        "json",
    ]);
    assert_eq!([&done.json()[0]["holds"], &done.json()[0]["bisected"]], [&json!([[7, 8]]), &json!(true)]);
    assert!(done.stderr.contains("assumes that the verdict changes at most once"), "{}", done.stderr);
}
