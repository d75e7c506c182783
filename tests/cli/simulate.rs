use pretty_assertions::assert_eq;

use crate::support::*;

/// A quarter of all runs fail, at time 3.
fn dice() -> Folder {
    Folder::with(
        one_server("int n;", "delay(3); n = ?(1, 2, 3, 4); assertion(n != 4); self.rest();")
            .replace("  A()", "  msgsrv rest() { self.rest() after(1); }\n  A()"),
    )
}

fn simulate(folder: &Folder, more: &[&str]) -> Done {
    folder.run(&[&["simulate", "model.rebeca", "--format", "json"], more].concat())
}

#[test]
fn the_interval_holds_the_true_share_and_the_seed_replays_a_failure() {
    let (folder, more) = (dice(), ["--runs", "2000", "--until", "10", "--seed", "7"]);
    let done = simulate(&folder, &more);
    let result = done.json();
    let [low, high] = [0, 1].map(|end| result["interval"][end].as_f64().unwrap());
    assert!(done.code == Some(1) && low < 0.25 && 0.25 < high && high - low < 0.05, "{low} {high}");
    let again = simulate(&folder, &["--runs", "1", "--seed", &result["failing_seed"].to_string()]).json();
    assert_eq!((&again["failed"], &again["checks"][3]["trace"]), (&1.into(), &result["checks"][3]["trace"]));
    assert_eq!(simulate(&folder, &[&more[..], &["--threads", "1"]].concat()).stdout, done.stdout);
}

#[test]
fn it_never_says_holds() {
    let more = ["--until", "2", "-q", "A[] a.n == 0", "-q", "E<> running(a.m)", "-q", "A<> a.n == 1"];
    let done = simulate(&dice(), &more);
    assert_eq!((done.code, verdicts(&done.json()).as_str()), (Some(3), "uuuuuuru"));
    assert!(
        !done.stdout.contains("holds")
            && !dice().run(&[&["simulate", "model.rebeca"], &more[..]].concat()).stdout.contains("holds")
    );
}

#[test]
fn every_check_is_a_monitor() {
    let verdicts =
        |model: &str, more: &[&str]| verdicts(&run(&[&["simulate", model, "--format", "json"], more].concat()).json());
    assert_eq!(verdicts("models/missed-deadline.rebeca", &["-q", "A[] cpu.flushed < 5"]), "vuuuuv");
    assert_eq!(verdicts("models/crossing.rebeca", &["-D", "APPROACH=4"]), "uuuuuvu");
    assert_eq!(verdicts("models/overflow.rebeca", &[]), "uvuuu");
}

#[test]
fn a_run_in_which_time_stands_still_is_cut() {
    let result = simulate(&Folder::with(one_server("", "self.m();")), &["--runs", "2"]).json();
    assert_eq!(
        (&result["cut"], verdicts(&simulate(&Folder::with(one_server("", "")), &[]).json()).as_str()),
        (&2.into(), "uuvuu")
    );
}
