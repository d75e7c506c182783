//! `rebeca-ta erlang`, on real Erlang.

mod skip;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::{Duration, Instant};

use skip::skipped;
use tempfile::TempDir;

/// Translated models, in one folder with one copy of the run-time support.
struct Folder(TempDir);

struct Run {
    status: i32,
    text: String,
}

fn shared(path: &str) -> Option<PathBuf> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared").join(path);
    path.metadata().inspect_err(|_| skipped("../shared")).is_ok().then_some(path)
}

fn text(output: &Output) -> String {
    String::from_utf8_lossy(&[&output.stdout[..], &output.stderr].concat()).into_owned()
}

impl Folder {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn with_erlang() -> Option<Self> {
        which::which("erlc").inspect_err(|_| skipped("erlc")).is_ok().then(Self::new)
    }

    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        // Schedulers that spin would starve the other tests.
        command.current_dir(&self.0).env("ERL_FLAGS", "+S 1 +sbwt none +sbwtdcpu none +sbwtdio none");
        command
    }

    fn translate(&self, model: &Path, options: &[&str]) -> Output {
        let mut command = self.command(env!("CARGO_BIN_EXE_rebeca-ta"));
        command.arg("erlang").arg(model).args(["-o", "out"]).args(options).output().unwrap()
    }

    fn write(&self, name: &str, model: &str) -> PathBuf {
        let path = self.0.path().join(format!("{name}.rebeca"));
        fs::write(&path, model).unwrap();
        path
    }

    /// Returns the name of the module.
    fn add(&self, model: &Path, options: &[&str]) -> String {
        let output = self.translate(model, options);
        assert!(output.status.success(), "{}", text(&output));
        text(&output).split_whitespace().skip_while(|&word| word != "-run").nth(1).unwrap().to_owned()
    }

    fn compile(&self) {
        let files = fs::read_dir(self.0.path().join("out")).unwrap().map(|entry| entry.unwrap().path());
        let output = self.command("erlc").args(["-Wall", "-Werror"]).args(files).output().unwrap();
        assert_eq!((text(&output).as_str(), output.status.code()), ("", Some(0)));
    }

    fn run(&self, module: &str, options: &[&str]) -> Run {
        let output = self.command("erl").args(["-noshell", "-run", module, "main"]).args(options).output().unwrap();
        Run { status: output.status.code().unwrap(), text: text(&output) }
    }

    /// One run of each module, in one emulator and without waiting.
    fn run_all(&self, modules: &[String]) -> Vec<Run> {
        let each = r#"io:format("@~b@", [M:run(#{unit => 0, until => 50})])"#;
        let script = format!("io:setopts([{{encoding, unicode}}]), [{each} || M <- [{}]], halt().", modules.join(","));
        let text = text(&self.command("erl").args(["-noshell", "-eval", &script]).output().unwrap());
        let parts: Vec<_> = text.split('@').collect();
        assert_eq!(parts.len(), 2 * modules.len() + 1, "{text}");
        parts.chunks_exact(2).map(|run| Run { status: run[1].parse().unwrap(), text: run[0].into() }).collect()
    }
}

impl Run {
    #[track_caller]
    fn shows(&self, status: i32, line: &str) {
        assert!(self.status == status && self.text.contains(line), "no `{line}`, or not {status}:\n{}", self.text);
    }
}

const AWKWARD: &str = r#"env int MODULE = 2; env double zero = 0.0;
    reactiveclass lists(3) { statevars { int end; int End; int größe; } msgsrv receive(int s0, int S0) { end = s0; End = S0; } }
    reactiveclass Lists(3) {
        knownrebecs { lists of; }
        int length(int n) { if (n == 0) return 0; return 1 + length(n - 1); }
        Lists() { of.receive(length(MODULE), 3); self.日本() after(1); }
        msgsrv 日本() {
            double huge = 1 / zero;
            assertion(huge > 1000 && (int) huge + 1 < 0 && huge - huge != huge - huge && 1 / -zero < 0);
            assertion(of.end != 2 || of.End != 3, "~p 'é' % \"). halt(7");
        }
    }
    main { lists init():(); Lists erlang(init):(); }"#;

#[test]
fn each_monitor_fires_in_the_names_of_the_model() {
    let Some(folder) = Folder::with_erlang() else { return };
    let model = |body: &str| {
        format!(
            "reactiveclass A(2) {{ statevars {{ int n; }} A() {{ {body} }} msgsrv m() {{ n++; }} }} main {{ A a():(); }}"
        )
    };
    let cases: [(String, &[&str], i32, &str); 12] = [
        (
            model("m() deadline(1); delay(2);"),
            &["--allow", "deadlock"],
            1,
            "time 2: violated: deadlines are met: a drops m",
        ),
        (model("m() deadline(2); delay(2);"), &["--allow", "deadlock"], 0, "time 2: violated: no deadlock (allowed)"),
        (model("m(); m(); m();"), &[], 1, "the bag of a overflows its bound of 2 (a, line 1)"),
        (model("m() after(4);"), &[], 1, "time 4: violated: no deadlock"),
        (model("n = 1 / n;"), &[], 1, "division by zero (a, line 1)"),
        (model("m() after(3); m() after(99);"), &["-q", "A[] a.n == 0"], 1, "time 3: violated: A[] a.n == 0"),
        (model("m() after(3); m() after(99);"), &["-q", "E<> a.n == 1"], 0, "time 3: reached: E<> a.n == 1"),
        (model("m() after(99);"), &["-q", "E<> a.n == 1"], 0, "  not reached  E<> a.n == 1"),
        (model("m() deadline(1); delay(2..4); m() after(n, 3);"), &["--allow", "deadlock"], 1, "a drops m"),
        (model("delay(n + 3..2);"), &[], 1, "the range 3..2 is empty (a, line 1)"),
        (model("while (true) delay(0);"), &[], 3, "cut short"),
        (AWKWARD.into(), &[], 1, "assertion fails: ~p 'é' % "),
    ];
    let modules =
        cases.iter().zip(0..).map(|(case, at)| folder.add(&folder.write(&format!("{at} é"), &case.0), case.1));
    let modules: Vec<_> = modules.collect();
    folder.compile();
    folder.run_all(&modules).iter().zip(&cases).for_each(|(run, case)| run.shows(case.2, case.3));
}

#[test]
fn the_unit_sets_the_pace_and_only_the_seed_changes_the_run() {
    let Some(folder) = Folder::with_erlang() else { return };
    let module =
        folder.add(&Path::new(env!("CARGO_MANIFEST_DIR")).join("models/thermostat.rebeca"), &["--until", "50"]);
    folder.compile();
    let steps = |options: [&str; 2]| {
        let run = folder.run(&module, &[options[0], options[1], "trace=true"]);
        run.shows(0, "controller takes reading(");
        run.text.split_once('\n').unwrap().1.to_owned()
    };
    let start = Instant::now();
    let paced = steps(["unit=20", "seed=1"]);
    // A lower bound, which no load can break.
    assert!(start.elapsed() >= Duration::from_secs(1));
    assert_eq!(paced, steps(["unit=0", "seed=1"]));
    assert_ne!(paced, steps(["unit=0", "seed=2"]));
    folder.run(&module, &["unit=0"]).shows(0, "  true so far  no deadlock\n");
    folder.run(&module, &["unit=fast"]).shows(2, "bad option");
}

#[test]
fn what_is_not_mapped_is_said_with_its_place() {
    let folder = Folder::new();
    let model =
        |parameters: &str| format!("reactiveclass A(1) {{\nmsgsrv m({parameters}) {{}} }} main {{ A a():(); }}");
    let many: Vec<_> = (0..251).map(|number| format!("int p{number}")).collect();
    let refused = folder.translate(&folder.write("wide", &model(&many.join(","))), &[]);
    assert_eq!(refused.status.code(), Some(2));
    assert!(text(&refused).contains("wide.rebeca:2:") && !folder.0.path().join("out").exists());
    let warned = folder.translate(&folder.write("plain", &model("")), &["-q", "A<> true"]);
    assert!(warned.status.success() && text(&warned).contains("`A<> true` is not monitored"));
}

#[test]
fn the_models_of_the_paper_run() {
    let Some((folder, paper)) = Folder::with_erlang().zip(shared("paper")) else { return };
    let add = |model: &str, defines: &str, query: &str| {
        let options = defines.split_whitespace().flat_map(|define| ["-D", define]).chain(["-q", query]);
        folder.add(&paper.join(model), &options.collect::<Vec<_>>())
    };
    // Ten times the row "Ticket issued", spaced so that the reply comes before the check and not with it.
    let ticket = "requestDeadline=23 checkIssuedPeriod=21 retryRequestPeriod=11 newRequestPeriod=13 serviceTime1=30 \
                  serviceTime2=71";
    let sensor = "netDelay=1 adminCheckDelay=4 sensor0period=2 sensor1period=3 scientistDeadline=2 rescueDeadline=4";
    let ticket = add("ticket-service.rebeca", ticket, "E<> a.ticketIssued");
    let sensor = add("sensor-network.rebeca", sensor, "A[] not admin.scientistDead");
    folder.compile();
    let run = folder.run(&ticket, &["unit=1", "until=2000"]).text;
    assert!(run.contains("reached: E<> a.ticketIssued"), "{run}");
    folder.run(&sensor, &["unit=1"]).shows(0, "true so far  A[] not admin.scientistDead");
}

/// Named one by one, so that a probe that is added changes no test.
const HOLDING_PROBES: &str = "array-assignment-copies array-two-dimensions bag-exact-fit \
    choice-in-argument-and-after choice-only-listed-values class-extends count-idle-after-delay \
    count-waiting-time-is-state deadline-after-senders-delay deadline-boundary-met deadline-is-part-of-the-state \
    deadlock-needs-everyone-idle delay-in-constructor delay-in-local-method delay-in-loop \
    delay-keeps-assigned-parameter delay-keeps-locals delay-keeps-parameters-and-sender delay-keeps-rebec-busy \
    delay-zero-keeps-rebec-busy env-constants env-featurevar flow-increment-and-compound flow-loops \
    flow-short-circuit flow-switch-in-loop method-recursion method-return-ends-server method-scopes \
    number-byte-wraps number-cast-binds-tightly number-casts number-doubles number-int-wraps number-operators \
    number-sqrt-and-pow order-by-arrival order-time-waits-for-work priority-global priority-global-breaks-ties-only \
    priority-of-rebecs priority-of-servers property-empty property-sees-only-whole-steps rebec-array \
    rebec-get-all-actors rebec-instanceof rebec-sender rebec-wrong-cast-gives-null start-default-values \
    ties-equal-bags-are-one-state time-timer";

#[test]
fn no_monitor_fires_in_a_probe_that_holds() {
    let Some((folder, models)) = Folder::with_erlang().zip(shared("rebeca")) else { return };
    let add = |name| folder.add(&models.join(format!("probes/{name}.rebeca")), &[]);
    let modules: Vec<_> = HOLDING_PROBES.split(' ').map(add).collect();
    folder.compile();
    for run in folder.run_all(&modules) {
        assert!(matches!(run.status, 0 | 3), "{}", run.text);
    }
}
