//! The results of random runs. They can show a violation, but never that there is none.

use serde::Serialize;
use serde_json::Value;

use super::evidence::evidence;
use super::json::{CheckJson, to_value};
use super::text::{Length, painted};
use super::{CheckOutcome, Status, counted, plain};
use crate::model::Model;
use crate::model::check::{Check, Hazard, Question};
use crate::source::Style;
use crate::verify::simulate::{STEPS_AT_ONE_INSTANT, Series, Simulation, Tally, monitored, rerun};
use crate::verify::{Engine, Judgement, Verdict};

pub struct Report {
    file: String,
    series: Series,
    simulation: Simulation,
    checks: Vec<CheckOutcome>,
}

/// An `E<>` that a run has reached is true, but the word for a proof is kept for `--verify`.
fn word(check: &CheckOutcome) -> &'static str {
    if check.verdict == Verdict::Holds { "reached" } else { check.verdict.as_str() }
}

impl Report {
    pub fn new(model: &Model, checks: &[Check], allowed: &[Hazard], series: Series, simulation: Simulation) -> Self {
        let outcome = |(check, tally): (&Check, &Tally)| {
            let ending = monitored(check);
            let reason = ending.is_none().then(|| "not monitored: only --verify can decide it".to_owned());
            let run = ending
                .zip(tally.seed(series))
                .map(|(ending, seed)| (rerun(model, &ending, seed, series.until), ending));
            let verdict = match check.question {
                _ if run.is_none() => Verdict::Undecided,
                Question::Reachable(_) => Verdict::Holds,
                _ => Verdict::Violated,
            };
            CheckOutcome::new(
                model,
                check,
                Judgement { run, ..Judgement::new(verdict, Engine::Native, reason) },
                allowed,
            )
        };
        Self {
            file: model.source.name().to_owned(),
            series,
            checks: checks.iter().zip(&simulation.tallies).map(outcome).collect(),
            simulation,
        }
    }

    pub fn status(&self) -> Status {
        if self.simulation.failed.runs > 0 { Status::Violated } else { Status::Undecided }
    }

    pub fn notes(&self) -> Vec<String> {
        let Simulation { cut, stop, .. } = self.simulation;
        let why = format!("{STEPS_AT_ONE_INSTANT} steps took no time, or a bag without a bound kept growing");
        (cut > 0)
            .then(|| format!("{} ended early: {why}", counted(cut, "run")))
            .into_iter()
            .chain(stop.map(|stop| stop.to_string()))
            .collect()
    }

    fn share(&self, tally: Tally) -> String {
        let [low, high] = tally.interval(self.simulation.runs).map(|end| 100.0 * end);
        let replay =
            tally.seed(self.series).map_or(String::new(), |seed| format!("; replay one with --seed {seed} --runs 1"));
        format!(
            "{} of {} (95% confidence interval {low:.2}% to {high:.2}%){replay}",
            tally.runs,
            counted(self.simulation.runs, "run")
        )
    }

    pub fn text(&self, style: Style, length: Length) -> String {
        let Series { until, seed, .. } = self.series;
        let mut text = format!(
            "{}: {} up to time {until}, from seed {seed}\n\n",
            plain(&self.file),
            counted(self.simulation.runs, "random run")
        );
        for (check, &tally) in self.checks.iter().zip(&self.simulation.tallies) {
            let status = if check.is_allowed { Status::Undecided } else { check.status() };
            let allowed = if check.is_allowed { " (allowed)" } else { "" };
            text += &format!(
                "  {}  {}{allowed}\n",
                painted(&format!("{:9}", word(check)), status, style),
                plain(&check.name)
            );
            let seen = check.reason.clone().filter(|_| check.shown.is_none());
            text += &format!(
                "             {}\n",
                seen.unwrap_or_else(|| if tally.runs > 0 {
                    format!("in {}", self.share(tally))
                } else {
                    "seen in no run".into()
                })
            );
        }
        let shown = self.checks.iter().filter(|check| !check.is_allowed || length == Length::Full);
        text.extend(shown.filter_map(|check| evidence(check, length)).map(|evidence| format!("\n{evidence}")));
        text + &format!("\nFailed: {}\n", self.share(self.simulation.failed))
    }

    pub fn json(&self) -> Value {
        let Simulation { runs, failed, cut, .. } = self.simulation;
        let checks = self.checks.iter().zip(&self.simulation.tallies).map(|(check, tally)| {
            let mut common = CheckJson::new(check);
            common.verdict = word(check);
            common.engine = ENGINE;
            MonitorJson { common, runs: tally.runs, interval: tally.interval(runs), seed: tally.seed(self.series) }
        });
        to_value(SimulationJson {
            model: &self.file,
            engine: ENGINE,
            verdict: self.status().as_str(),
            runs,
            until: self.series.until,
            seed: self.series.seed,
            failed: failed.runs,
            interval: failed.interval(runs),
            failing_seed: failed.seed(self.series),
            cut,
            checks: checks.collect(),
            notes: self.notes(),
        })
    }
}

/// What JSON calls the maker of random runs.
const ENGINE: &str = "simulate";

#[derive(Serialize)]
struct SimulationJson<'a> {
    model: &'a str,
    engine: &'a str,
    verdict: &'a str,
    runs: u64,
    until: i64,
    seed: u64,
    failed: u64,
    interval: [f64; 2],
    failing_seed: Option<u64>,
    cut: u64,
    checks: Vec<MonitorJson<'a>>,
    notes: Vec<String>,
}

/// A check, with the runs in which it was seen.
#[derive(Serialize)]
struct MonitorJson<'a> {
    #[serde(flatten)]
    common: CheckJson<'a>,
    runs: u64,
    interval: [f64; 2],
    seed: Option<u64>,
}
