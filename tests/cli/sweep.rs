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
