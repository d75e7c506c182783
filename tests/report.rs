//! `--report`: the file that is written, and the page that a browser makes of it.

mod browser;
mod skip;

use std::fs;
use std::path::{Path, PathBuf};

use assert_cmd::Command;
use browser::Page;
use pretty_assertions::assert_eq;
use skip::skipped;
use tempfile::TempDir;

const NONE: [&str; 0] = [];

struct Folder(TempDir);

fn in_repository(path: &str) -> String {
    format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))
}

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(TempDir::new().unwrap());
        files.iter().for_each(|(name, text)| fs::write(folder.path(name), text).unwrap());
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn verify(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_rebeca-ta"));
        let engine = if arguments.iter().any(|it| it.ends_with(".xml")) { "zones" } else { "native" };
        command.current_dir(&self.0).args(["--verify", "--engine", engine]).args(arguments);
        command
    }

    /// Nothing where there is no browser; the exit status is checked all the same.
    fn page(&self, arguments: &[&str], status: i32) -> Option<Page> {
        self.verify(arguments).args(["--report", "out.html"]).assert().code(status);
        Page::open(&self.path("out.html"))
    }
}

#[test]
fn a_missed_deadline_is_drawn_and_can_be_stepped_through() {
    let folder = Folder::with(&[]);
    let Some(mut page) = folder.page(&[&in_repository("models/missed-deadline.rebeca")], 1) else { return };
    assert_eq!(page.text(".verdicts .badge"), "violated|holds|holds|holds|holds");
    assert_eq!(page.text(".lane text"), "logger|pedal|cpu");
    assert_eq!(page.text(".instant"), "0|5|6|14|15|18|19");
    assert_eq!(page.text(".late text"), "deadline 18");
    assert_eq!(page.text(".arrow.fault"), "brake(), sent at 15");
    assert_eq!(page.text(".busy title"), "busy from 0 to 5|busy from 5 to 6|busy from 14 to 19");
    assert_eq!(page.text(".blamed"), "cpu.brake() deadline(3);");
    assert_eq!(page.text(".tables .card:first-child td:is(:nth-child(2), .number)"), "brake|4|-1");
    assert!(page.text(".automaton svg > title").contains("Logger|Pedal|Processor"));
    let columns = "new Set([...document.querySelectorAll('.mark circle')].map(it => it.cx.baseVal.value)).size";
    assert_eq!(page.eval(columns), 14, "steps of one instant are apart");

    assert_eq!(page.text("output"), "step 14 of 14");
    assert_eq!(page.text(".variable code"), "true|5");
    page.press("ArrowLeft");
    assert_eq!(page.text(".step h4"), "cpu resumes flush");
    assert_eq!(page.text(".excerpt .current"), "delay(blocks);");
    assert_eq!(page.text(".letter.fault"), "brake() from pedal, deadline 18");
    page.click("[data-key=ArrowLeft]");
    assert_eq!(page.text(".owner h5 small"), "busy until 19");
    assert_eq!(page.text(".variable mark"), "true");
    page.click("[data-step='3'] circle");
    assert_eq!(page.text("output"), "step 3 of 14");
    assert_eq!(page.text(".variable code"), "false|0");
    page.press("Home");
    page.press("ArrowLeft");
    assert_eq!((page.text("output"), page.text(".letter")), ("step 0 of 14".into(), String::new()));
    page.click("[data-key=End]");
    page.press("ArrowRight");
    assert_eq!(page.text("output"), "step 14 of 14");
    assert_eq!(page.complaints(), NONE);
}

#[test]
fn several_files_share_a_page_whatever_their_outcome() {
    let deep = "reactiveclass A(2) { A() { self.m(); }
        int down(int n) { return n == 0 ? 1 : down(n - 1); }
        msgsrv m() { assertion(down(200) < 2); self.m() after(1); } msgsrv unused() {} } main { A a():(); }";
    let folder = Folder::with(&[("bad.rebeca", "reactiveclass A {\n  msgsrv m( }"), ("deep.rebeca", deep)]);
    let files = [&in_repository("models/overflow.rebeca"), "bad.rebeca", "absent.rebeca", "deep.rebeca"];
    let Some(mut page) = folder.page(&files, 2) else { return };
    assert_eq!(page.text("#overview .badge"), "violated|bad input|bad input|holds");
    assert_eq!(page.text("#m0 .left-over.fault"), "overflow");
    assert_eq!(page.texts("#m0 .letter").len(), 3);
    assert_eq!(page.text("#m1 .blamed"), "msgsrv m( }");
    assert!(page.text("#m2 .diagnostic").contains("cannot read absent.rebeca"));
    assert!(page.text("#m3 .tables").contains("A.unused"));
    assert!(page.text("#m3-Automata + p").starts_with("UPPAAL cannot express"));
    assert!(page.text("#m3 .diagnostic").contains("deep.rebeca:"));
    let broken = "[...document.links].map(it => it.hash.slice(1)).filter(id => !document.getElementById(id)).join()";
    assert_eq!(page.eval(broken), "");
    assert_eq!(page.complaints(), NONE);
}

#[test]
fn a_loop_is_marked_and_keys_go_to_the_trace_in_focus() {
    let model = "reactiveclass A { statevars { int[2][2] t; } msgsrv initial() { self.m(); }
        msgsrv m() { t[1][0] = 1 - t[1][0]; self.m() after(2); } } main { A a():(); }";
    let folder = Folder::with(&[("m.rebeca", model)]);
    let arguments = ["m.rebeca", "-q", "A<> a.t[0][0] == 1", "-q", "E<> a.t[1][0] == 1"];
    let Some(mut page) = folder.page(&arguments, 1) else { return };
    assert!(page.text(".violated .loop").contains("repeats for ever"));
    assert_eq!(page.text(".trace.holds .variable code"), "{{0, 0}, {1, 0}}");
    let other = page.text(".trace.violated output");
    page.eval("document.querySelector('.trace.holds').focus()");
    page.press("Home");
    assert_eq!(page.text(".trace.holds .variable code"), "{{0, 0}, {0, 0}}");
    assert_eq!(page.text(".trace.holds .letter"), "initial() from a");
    assert_eq!(page.text(".trace.violated output"), other);
    assert_eq!(page.complaints(), NONE);
}

#[test]
fn floating_time_keeps_the_axis_in_order() {
    let model =
        "reactiveclass A(3) { knownrebecs { B b; } A() { self.slow(); self.next() after(1); b.tick() after(2); }
          msgsrv slow() { delay(7); b.end(); } msgsrv next() {} }
        reactiveclass B(3) { msgsrv tick() {} msgsrv end() {} } main { A a(b):(); B b():(); }";
    let folder = Folder::with(&[("m.rebeca", model)]);
    let Some(mut page) = folder.page(&["m.rebeca", "--time", "floating"], 1) else { return };
    assert_eq!(page.text("article > header code"), "--time floating");
    assert_eq!(page.text(".instant"), "0|2|7");
    assert_eq!(page.text(".mark text"), "A|slow|next|tick|end");
    assert_eq!(page.text(".busy title"), "busy from 0 to 7");
    assert_eq!(page.text(".ending"), "deadlock");
    assert_eq!(page.complaints(), NONE);
}

#[test]
fn a_network_has_a_lane_for_each_process() {
    let template = |name: &str, labels: &str| {
        format!(
            r#"<template><name>{name}</name><location id="{name}0" x="0" y="0"><name>off</name></location>
            <location id="{name}1" x="321" y="0"><name>on</name></location><init ref="{name}0"/>
            <transition><source ref="{name}0"/><target ref="{name}1"/>{labels}</transition></template>"#
        )
    };
    let switch =
        template("Switch", r#"<label kind="guard">x &gt;= 3</label><label kind="synchronisation">go!</label>"#);
    let lamp = template("Lamp", r#"<label kind="synchronisation">go?</label><label kind="assignment">n = 4</label>"#);
    let xml = format!(
        "<nta><declaration>clock x; chan go; int n;</declaration>{switch}{lamp}<system>system Switch, Lamp;</system></nta>"
    );
    let folder = Folder::with(&[("n.xml", &xml)]);
    let Some(mut page) = folder.page(&["n.xml", "-q", "A[] n == 0"], 1) else { return };
    assert_eq!(page.text(".lane text"), "Switch|Lamp");
    assert_eq!(page.text(".step h4"), "Switch goes from off to on");
    assert_eq!(page.text(".variable code"), "on|on|4|3");
    page.press("ArrowLeft");
    assert_eq!(page.text(".variable code"), "off|off|0|0");
    assert_eq!(page.texts(".automaton circle[cx='321']").len(), 2);
    assert_eq!(page.complaints(), NONE);
}

#[test]
fn a_trace_may_have_no_step() {
    let folder = Folder::with(&[("m.rebeca", "reactiveclass A(1) { statevars { int n; } } main { A a():(); }")]);
    let Some(mut page) = folder.page(&["m.rebeca"], 1) else { return };
    page.press("ArrowRight");
    assert_eq!(page.text("output, .ending, .variable code"), "step 0 of 0|deadlock|0");
    assert_eq!(page.complaints(), NONE);
}

/// A message goes round a ring, and fails at the last hop.
fn ring(size: usize, hops: usize) -> Folder {
    let rebecs: String = (0..size).map(|at| format!("Node n{at}(n{}):({});", (at + 1) % size, at == 0)).collect();
    let model = format!(
        "reactiveclass Node(2) {{ knownrebecs {{ Node next; }} statevars {{ int seen; }}
           Node(boolean first) {{ if (first) self.pass(1); }}
           msgsrv pass(int n) {{ seen = n; assertion(n < {hops}); next.pass(n + 1) after(1); }} }} main {{ {rebecs} }}"
    );
    Folder::with(&[("ring.rebeca", &model)])
}

#[test]
fn among_many_rebecs_the_acting_one_is_in_view() {
    let folder = ring(100, 200);
    let Some(mut page) = folder.page(&["ring.rebeca"], 1) else { return };
    assert_eq!(page.text(".acting :is(h5, code)"), "n99|200");
    let lanes = page.texts(".lane text");
    assert_eq!(lanes, ["n99", "n98", "n97", "n96", "n95", "n94", "n93"]);
    assert_eq!(page.text(".others"), "93 others");
    page.click(".needs button");
    assert_eq!(page.text(".step h4"), "n98 takes pass(199) from n97");
    page.eval("playerOf(traces[0]).go(150)");
    let lanes = page.texts(".lane text");
    assert!(["n48", "n49", "n50"].iter().all(|&it| lanes.contains(&it.into())), "sender and receiver: {lanes:?}");
    assert_eq!(page.complaints(), NONE);
}

#[test]
fn a_late_response_is_drawn_on_the_rebec_that_owes_it() {
    let model = "reactiveclass Clock(2) { Clock() { self.tick(); } msgsrv tick() { self.tick() after(2); } }
        reactiveclass Desk(2) { statevars { boolean asked; } Desk() { self.ask() after(3); }
          msgsrv ask() { asked = true; self.answer() after(9); } msgsrv answer() { asked = false; } }
        main { Clock clock():(); Desk desk():(); }";
    let property = "property { TCTL { prompt: AG(!desk.asked || AF(time <= 4, !desk.asked)); } }";
    let folder = Folder::with(&[("m.rebeca", model), ("m.property", property)]);
    let Some(mut page) = folder.page(&["m.rebeca"], 1) else { return };
    assert_eq!(page.text("output, .step .when"), "the verdict|time 7");
    assert_eq!(page.text(".watch text"), "!desk.asked does not come true");
    assert_eq!(page.text(".acting h5, .decisive span"), "desk|asked");
    assert_eq!(page.text(".reason code"), "!desk.asked");
    assert_eq!(page.text(".chart .aside .mark text"), "Clock|tick|tick|tick|tick");
    let height = |selector| format!("document.querySelector('{selector}').getBoundingClientRect().y");
    let is_on_its_lane = format!("Math.abs({} - {}) < 9", height(".mark.verdict circle"), height(".lane.hue1 rect"));
    assert_eq!(page.eval(&is_on_its_lane), true);
    page.click(".needs button");
    assert_eq!(page.text(".step h4"), "desk takes ask() from desk");
    assert_eq!(page.complaints(), NONE);
}

#[test]
fn an_automaton_of_any_width_fits_its_card_until_it_is_enlarged() {
    let xml = r#"<nta><template><name>Wide</name><location id="a" x="0" y="0"/><location id="b" x="9000" y="0"/>
        <init ref="a"/><transition><source ref="a"/><target ref="b"/></transition></template>
        <system>system Wide;</system></nta>"#;
    let folder = Folder::with(&[("n.xml", xml)]);
    let Some(mut page) = folder.page(&["n.xml", "-q", "A[] true"], 0) else { return };
    let spills = "[...document.querySelectorAll('figure, html')].map(it => it.scrollWidth > it.clientWidth).join()";
    assert_eq!(page.eval(spills), "false,false");
    page.click(".automaton input");
    assert_eq!(page.eval(spills), "false,true");
}

#[test]
fn a_very_long_run_shows_its_end_with_the_state_that_led_to_it() {
    let folder = ring(4, 20_500);
    let Some(mut page) = folder.page(&["ring.rebeca"], 1) else { return };
    assert_eq!(page.text("output"), "step 20504 of 20504");
    assert!(page.texts(".chart *").len() < 1000, "only what is in view is drawn");
    page.click("[data-key=Home]");
    assert!(page.text(".step").contains("first 504 steps are left out"));
    assert_eq!(page.text(".letter code"), "pass(501)");
    page.press("ArrowRight");
    assert_eq!(page.text(".variable code"), "501|498|499|500");
    assert_eq!(page.complaints(), NONE);
}

#[cfg(unix)]
#[test]
fn text_from_a_model_stays_text() {
    let markup = "</script></title></pre><!--<script><img src=x onerror=document.title='run'> &amp; {style} ]]>";
    let name = "\"><img src=x onerror=document.title='run'>\n&lt;\u{202e}.rebeca";
    let model = format!(
        "// {markup}\nreactiveclass A(2) {{ A() {{ self.m(); }}
         msgsrv m() {{ int n = ?(1 /* {markup} */ + 1, 2); assertion(n < 0, \"{markup}\"); }} }} main {{ A a():(); }}"
    );
    let folder = Folder::with(&[(name, &model), ("bad.rebeca", markup)]);
    let Some(mut page) = folder.page(&[name, "bad.rebeca"], 2) else { return };
    for place in ["#m0 .verdicts", ".reason", ".step", ".excerpt", "#m0-s0-1", "#m1 .diagnostic", "#m1-s0-1"] {
        assert!(page.text(place).contains(markup), "{place}: {}", page.text(place));
    }
    assert_eq!(page.text("#overview li:first-child a"), name.replace('\u{202e}', " "));
    assert_eq!(page.eval("[document.title, document.images.length, document.scripts.length].join()"), "2 models,0,2");
    assert_eq!(page.complaints(), NONE);

    page.eval("document.body.append(Object.assign(document.createElement('script'), {text: 'document.title = 1'}))");
    assert_eq!(page.eval("document.title"), "2 models", "the policy admits no other script");
    assert_eq!(page.complaints().len(), 1);
}

#[test]
fn every_failing_model_of_the_corpus_can_be_stepped_through() {
    let shared = Path::new(&in_repository("../shared/rebeca")).to_owned();
    if !shared.is_dir() {
        return skipped("../shared");
    }
    let timed = "AutonomousVehicles MovementRobotNaive NRPFD-C2 NRPFD-C7 NRPFD-C8 TimedRebecaTypesAndMethods \
                 TinyOSPV6-MACB TinyOSPV6-TDMA";
    let core = "core/csma-cd core/leader-election-hs core/producer-consumer core/sender-receiver";
    for (names, flags) in [(timed, ""), (core, "--ties fifo")] {
        let path = |name| shared.join(format!("corpus/{name}.rebeca")).display().to_string();
        let files: Vec<_> = names.split(' ').map(path).collect();
        let flags = flags.split_whitespace().chain(["--max-states", "100000"]);
        let folder = Folder::with(&[]);
        let Some(mut page) = folder.page(&files.iter().map(String::as_str).chain(flags).collect::<Vec<_>>(), 1) else {
            return;
        };
        let round_trips = "traces.every(root => {
            const [player, state] = [playerOf(root), () => root.querySelector('.state').textContent];
            const last = state();
            for (let step = 0; step <= player.run.steps.length; step++) player.go(step);
            return state() === last && root.querySelector('.chart .ending, .chart .fault, .chart .loop');
        })";
        assert_eq!(page.eval(round_trips), true);
        assert_eq!(page.texts("article:has(.trace.violated) h1").len(), files.len(), "{}", page.text("#overview li"));
        assert_eq!(page.complaints(), NONE);
    }
}

#[test]
fn a_bad_path_is_refused_before_the_search() {
    let model = fs::read_to_string(in_repository("models/overflow.rebeca")).unwrap();
    let folder = Folder::with(&[("m.rebeca", &model), ("other.rebeca", &model), ("asked", "A[] true")]);
    for (path, why) in [
        ("m.rebeca", "it is an input"),
        ("./asked", "it is an input"),
        ("other.rebeca", "takes the name of an HTML file"),
        ("net.q", "two outputs"),
        (".", "it is a folder"),
        ("absent/out.html", "its folder does not exist"),
        ("absent/", "it is a folder"),
    ] {
        let run = folder.verify(&["m.rebeca", "--queries", "asked", "-o", "net", "--report", path]).assert();
        let errors = String::from_utf8_lossy(&run.get_output().stderr).into_owned();
        assert!(errors.contains(why), "{path}: {errors}");
        run.code(2).stdout("");
    }
    assert_eq!(fs::read_dir(&folder.0).unwrap().count(), 3);
    assert_eq!(fs::read_to_string(folder.path("other.rebeca")).unwrap(), model);
}

#[test]
fn the_report_replaces_an_older_one_and_leaves_nothing_else() {
    let folder = Folder::with(&[("out.html", "old")]);
    folder.verify(&[&in_repository("models/thermostat.rebeca"), "--report", "out.html"]).assert().code(0);
    assert!(fs::read_to_string(folder.path("out.html")).unwrap().trim_end().ends_with("</html>"));
    assert_eq!(fs::read_dir(&folder.0).unwrap().count(), 1);
}
