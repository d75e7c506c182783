//! The whole verifyta driver, against a stand-in and, if `VERIFYTA` is set, against the real one.
#![cfg(unix)]

mod skip;

use std::process::{Command, Output, Stdio};
use std::time::Duration;
use std::{env, fs, thread};

use pretty_assertions::assert_eq;
use serde_json::Value;
use skip::skipped;
use tempfile::TempDir;

const BINARY: &str = env!("CARGO_BIN_EXE_rebeca-ta");
const STAND_IN: &str = "tests/stand_in/verifyta.py";

/// A model and its queries.
type Case = (&'static str, &'static [&'static str]);

const KITCHEN: Case = (
    "tests/stand_in/kitchen.rebeca",
    &["E<> waiter.served == 2", "E<> waiter.served == 3", "A[] cook.minutes[1] < 4", "A<> waiter.served == 2"],
);
const METRONOME: Case = (
    "tests/stand_in/metronome.rebeca",
    &[
        "A<> metronome.rang",
        "E[] not metronome.rang",
        "metronome.left --> not metronome.left",
        "A[] not metronome.rang",
    ],
);

/// Holds the program's temporary folder and the stand-in's log.
struct Sandbox(TempDir);

struct Outcome {
    code: Option<i32>,
    json: Value,
    stderr: String,
}

impl Sandbox {
    fn new() -> Self {
        let folder = TempDir::with_prefix("a folder; $with 'quotes' ").unwrap();
        fs::create_dir(folder.path().join("tmp")).unwrap();
        Self(folder)
    }

    fn command(&self, (file, queries): Case, engine: &str) -> Command {
        let mut command = Command::new(BINARY);
        command.args([file, "--verify", "--format", "json", "--engine", engine]);
        command.args(queries.iter().flat_map(|query| ["-q", query]));
        command.envs([("VERIFYTA", STAND_IN), ("STAND_IN_CHECKER", BINARY), ("UPPAAL_COMPILE_ONLY", "1")]);
        command.envs([("TMPDIR", self.0.path().join("tmp")), ("STAND_IN_LOG", self.0.path().join("log"))]);
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// One list from each run of the stand-in.
    fn logged(&self, field: &str) -> Vec<Value> {
        let log = fs::read_to_string(self.0.path().join("log")).unwrap_or_default();
        log.lines().flat_map(serde_json::from_str).map(|run: Value| run[field].clone()).collect()
    }

    /// No test may leave a file or a process behind.
    fn outcome(&self, output: Output) -> Outcome {
        assert_eq!(fs::read_dir(self.0.path().join("tmp")).unwrap().count(), 0);
        for process in self.logged("processes").iter().flat_map(|list| list.as_array().unwrap()) {
            eventually("the stand-in and its child have ended", || !is_running(&process.to_string()));
        }
        let stderr = String::from_utf8(output.stderr).unwrap();
        let json = serde_json::from_slice(&output.stdout).expect(&stderr);
        Outcome { code: output.status.code(), json, stderr }
    }
}

impl Outcome {
    fn each(&self, field: &str) -> Vec<&Value> {
        self.json["checks"].as_array().unwrap().iter().map(|check| &check[field]).collect()
    }

    fn assert_undecided(&self, words: &str) {
        assert_eq!(self.code, Some(3), "{:#}", self.json);
        for (verdict, reason) in self.each("verdict").into_iter().zip(self.each("reason")) {
            assert!(verdict == "undecided" && reason.as_str().unwrap().contains(words), "{verdict}: {reason}");
        }
    }

    fn assert_agrees_with(&self, native: &Self) {
        assert_eq!((self.code, self.each("verdict")), (native.code, native.each("verdict")), "{:#}", self.json);
    }
}

fn verify(case: Case, engine: &str, adjust: impl FnOnce(&mut Command) -> &mut Command) -> Outcome {
    let sandbox = Sandbox::new();
    sandbox.outcome(adjust(&mut sandbox.command(case, engine)).output().unwrap())
}

fn plain(case: Case, engine: &str) -> Outcome {
    verify(case, engine, |command| command)
}

fn faulty(engine: &str, fault: &str) -> Outcome {
    verify(KITCHEN, engine, |command| command.env("STAND_IN_FAULT", fault))
}

fn eventually(what: &str, is_true: impl Fn() -> bool) {
    for _ in 0..3000 {
        if is_true() {
            return;
        }
        thread::sleep(Duration::from_millis(20));
    }
    panic!("it never happened that {what}");
}

fn is_running(process: &str) -> bool {
    let state = Command::new("ps").args(["-o", "stat=", "-p", process]).output().unwrap().stdout;
    state.trim_ascii().first().is_some_and(|&state| state != b'Z')
}

#[test]
fn both_versions_give_the_verdicts_and_traces_of_the_other_engines() {
    for case in [KITCHEN, METRONOME] {
        let (native, zones) = (plain(case, "native"), plain(case, "zones"));
        for (version, engine) in [("4.1.26", "verifyta"), ("5.0.0", "auto")] {
            let outcome = verify(case, engine, |command| command.env("STAND_IN_VERSION", version));
            assert_eq!(outcome.json["engine"], "verifyta", "{}", outcome.stderr);
            assert!(outcome.json["states"].as_u64() > Some(0));
            outcome.assert_agrees_with(&native);
            // Where several runs are equally short, native may pick another.
            assert_eq!(outcome.each("trace"), zones.each("trace"));
            assert_eq!(outcome.each("loop_start"), zones.each("loop_start"));
            assert_eq!(outcome.each("trace")[0], native.each("trace")[0]);
        }
    }
}

#[test]
fn a_trace_survives_rounded_clocks_and_delays() {
    let case: Case = ("tests/stand_in/slow.rebeca", &["A[] oven.batches < 3"]);
    let (outcome, zones) = (plain(case, "verifyta"), plain(case, "zones"));
    outcome.assert_agrees_with(&zones);
    assert_eq!(outcome.each("trace"), zones.each("trace"));
    assert_eq!(outcome.each("reason")[5], "false at time 1234570, with oven.batches = 3");
}

#[test]
fn an_estimate_or_a_bound_is_undecided_and_shows_its_result() {
    let case: Case = ("tests/networks/kiln.xml", &["Pr[<=9](<> true)", "sup: 7", "simulate [<=9] {7}", "A[] true"]);
    for (version, engine, result) in [("5.0.0", "auto", "Result: 7"), ("4.1.26", "verifyta", "sup: n <= 7")] {
        let outcome = verify(case, engine, |command| command.env("STAND_IN_VERSION", version));
        assert_eq!(outcome.each("verdict"), ["undecided", "undecided", "undecided", "holds"]);
        assert_eq!(
            outcome.each("reason")[0],
            &format!("verifyta gives a result here, not a verdict (it says: {result})")
        );
        assert_eq!(outcome.code, Some(3));
    }
}

#[test]
fn silencing_warnings_changes_no_verdict() {
    let outcome = verify(METRONOME, "verifyta", |command| command.arg("--verifyta-arg=-W"));
    outcome.assert_agrees_with(&plain(METRONOME, "native"));
}

const FAULTS: [(&str, &str); 6] = [
    ("licence", "The license key is not set); run `verifyta --lease"),
    ("reject", "Unknown identifier: nobody"),
    ("crash", "verifyta failed with signal"),
    ("crash-after-verdict", "verifyta failed with signal"),
    ("silence", "it printed nothing"),
    ("maybe", "Formula MAY be satisfied"),
];

#[test]
fn a_failure_is_undecided_in_verifytas_own_words() {
    for (fault, words) in FAULTS {
        faulty("verifyta", fault).assert_undecided(words);
    }
}

#[test]
fn after_a_failure_auto_says_why_in_one_line_and_uses_native() {
    let native = plain(KITCHEN, "native");
    for (fault, words) in FAULTS {
        let outcome = faulty("auto", fault);
        assert_eq!(
            (&outcome.json["engine"], &outcome.json["checks"]),
            (&native.json["engine"], &native.json["checks"])
        );
        assert!(outcome.stderr.contains(words) && outcome.stderr.lines().count() == 1, "{}", outcome.stderr);
    }
}

#[test]
fn verdicts_survive_a_garbled_trace_and_a_flood_on_both_streams() {
    let native = plain(KITCHEN, "native");
    let garbled = faulty("verifyta", "garbled-trace");
    garbled.assert_agrees_with(&native);
    assert!(garbled.each("trace").iter().all(|trace| trace.is_null()));
    faulty("verifyta", "flood").assert_agrees_with(&native);
}

#[test]
fn the_option_wins_over_the_variable_and_the_variable_over_the_path() {
    let bin = TempDir::new().unwrap();
    std::os::unix::fs::symlink(fs::canonicalize(STAND_IN).unwrap(), bin.path().join("verifyta")).unwrap();
    let path = format!("{}:{}", bin.path().display(), env::var("PATH").unwrap());
    let find = |variable: &str, options: &[&str]| {
        let variables = [("PATH", &*path), ("VERIFYTA", variable), ("STAND_IN_FAULT", "licence")];
        verify(KITCHEN, "verifyta", |command| command.envs(variables).args(options))
    };
    find("", &[]).assert_undecided("licence");
    find("absent", &[]).assert_undecided("no verifyta to run at \"absent\"");
    find("absent", &["--verifyta", STAND_IN]).assert_undecided("licence");
    find("", &["--verifyta", "true"]).assert_undecided("told no version");
}

#[test]
fn an_unknown_version_is_not_used() {
    for version in ["4.0", "6.0"] {
        let outcome = verify(KITCHEN, "verifyta", |command| command.env("STAND_IN_VERSION", version));
        outcome.assert_undecided(&format!("verifyta {version} is not supported"));
    }
}

#[test]
fn a_timeout_ends_verifyta_and_its_child() {
    let outcome = verify(KITCHEN, "verifyta", |command| command.env("STAND_IN_FAULT", "hang").args(["--timeout", "2"]));
    outcome.assert_undecided("--timeout");
}

#[test]
fn auto_answers_itself_when_verifyta_takes_too_long() {
    let outcome = verify(KITCHEN, "auto", |command| command.env("STAND_IN_FAULT", "hang").args(["--patience", "1"]));
    outcome.assert_agrees_with(&plain(KITCHEN, "native"));
    assert!(outcome.json["engine"] == "native" && outcome.stderr.contains("verifyta"), "{}", outcome.stderr);
}

#[test]
fn a_model_that_holds_takes_one_search() {
    let sandbox = Sandbox::new();
    let case: Case = ("models/thermostat.rebeca", &["A[] heater.on || !heater.on"]);
    let outcome = sandbox.outcome(sandbox.command(case, "verifyta").output().unwrap());
    assert_eq!((outcome.code, sandbox.logged("arguments").len()), (Some(0), 1));
}

#[cfg(target_os = "linux")]
#[test]
fn the_memory_limit_counts_verifytas_child() {
    let outcome =
        verify(KITCHEN, "verifyta", |command| command.env("STAND_IN_FAULT", "hog").args(["--memory", "300M"]));
    outcome.assert_undecided("--memory");
}

#[test]
fn a_signal_ends_verifyta_and_its_child() {
    for (signal, engine) in [("-INT", "verifyta"), ("-INT", "auto"), ("-TERM", "verifyta")] {
        let sandbox = Sandbox::new();
        let program = sandbox.command(KITCHEN, engine).env("STAND_IN_FAULT", "hang").spawn().unwrap();
        eventually("the stand-in hangs", || !sandbox.logged("processes").is_empty());
        assert!(Command::new("kill").args([signal, &program.id().to_string()]).status().unwrap().success());
        sandbox.outcome(program.wait_with_output().unwrap()).assert_undecided("interrupted");
    }
}

#[test]
fn options_pass_through_if_they_are_known() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command(METRONOME, "verifyta");
    let outcome = sandbox.outcome(command.args(["--verifyta-arg", "-S2", "--verifyta-arg=-t1"]).output().unwrap());
    outcome.assert_agrees_with(&plain(METRONOME, "native"));
    assert_eq!(
        sandbox.logged("arguments")[0],
        serde_json::json!(["-u", "-s", "-q", "-S2", "-t1", "network.xml", "query.q"])
    );
    verify(KITCHEN, "verifyta", |command| command.arg("--verifyta-arg=-M")).assert_undecided("\"-M\"");
}

#[test]
fn a_search_that_misses_states_proves_nothing_by_finding_nothing() {
    verify(KITCHEN, "verifyta", |command| command.arg("--verifyta-arg=-Z")).assert_undecided("approximate");
}

#[test]
fn the_real_verifyta_agrees_with_native() {
    let Some(real) = env::var_os("VERIFYTA").filter(|path| !path.is_empty()) else {
        return skipped("VERIFYTA");
    };
    for case in [KITCHEN, METRONOME] {
        let (outcome, native) =
            (verify(case, "verifyta", |command| command.env("VERIFYTA", &real)), plain(case, "native"));
        outcome.assert_agrees_with(&native);
        let traced = |outcome: &Outcome| outcome.each("trace").iter().map(|trace| !trace.is_null()).collect::<Vec<_>>();
        assert_eq!(traced(&outcome), traced(&native));
    }
}
