//! Chances and expected times against plain value iteration on the reference semantics, and against Storm.

use std::fmt::Write;
use std::process::Command;

use num_traits::ToPrimitive;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::agreement::{Agreement, ORACLE_STATES, by_native, limits, require};
use super::generate::Case;
use super::oracle::Oracle;
use super::{conditions, for_seeds, setting, wishes};
use crate::model::Time;
use crate::model::check::Question;
use crate::model::measure::{Event, Extremum, Figure, Measure};
use crate::reduce::Wish;
use crate::report::export::{self, Format};
use crate::semantics::Chooser;
use crate::semantics::state::{Move, State};
use crate::source::Span;
use crate::verify;

const BOUND: i64 = 5;

/// In Storm's words, with the labels `p` and `q`.
const FOR_STORM: [&str; 5] = [
    "P#=? [F \"q\"]",
    "P#=? [\"p\" U \"q\"]",
    "P#=? [G !\"q\"]",
    "P#=? [F{\"time\"}<=5 \"q\"]",
    "R{\"time\"}#=? [F \"q\"]",
];

fn chancy(seed: u64) -> Case {
    let case = Case::chancy(seed);
    let [p, q, r] = conditions(&case, &mut ChaCha8Rng::seed_from_u64(seed));
    let forms = ["P#=? [F q]", "P#=? [p U q]", "P#=? [G !q]", &format!("P#=? [F<={BOUND} q]"), "T#=? [F q]"];
    let queries = forms.iter().flat_map(|form| ["min", "max"].map(|extremum| form.replace('#', extremum)));
    case.asking(format!("property {{ define {{ p = !{p}; q = {q} && !{r}; }} }}"), queries.collect())
}

/// A step, as its choices come.
enum Tree {
    /// Nothing for a fault.
    State(Option<usize>),
    Pick(Vec<Tree>),
    Draw(Vec<(f64, Tree)>),
}

/// Follows some alternatives, and notes the choice that comes after them.
struct Prefix<'p>(std::slice::Iter<'p, usize>, Option<(Span, usize)>);

impl Chooser for Prefix<'_> {
    fn choose(&mut self, site: Span, count: usize) -> usize {
        let taken = self.0.next().copied();
        self.1 = self.1.or(taken.is_none().then_some((site, count)));
        taken.unwrap_or(0)
    }
}

impl Tree {
    fn of(oracle: &Oracle, state: &State, cause: Move, taken: &[usize]) -> Self {
        let mut prefix = Prefix(taken.iter(), None);
        let step = oracle.semantics.apply(state, cause, &mut prefix);
        let Some((site, count)) = prefix.1 else { return Self::State(oracle.target(step)) };
        let below = (0..count).map(|next| Self::of(oracle, state, cause, &[taken, &[next]].concat()));
        match oracle.semantics.model.weights.get(&site) {
            Some(weights) => Self::Draw(weights.iter().map(|it| it.to_f64().unwrap()).zip(below).collect()),
            None => Self::Pick(below.collect()),
        }
    }

    fn value(&self, extremum: Extremum, of: &dyn Fn(Option<usize>) -> f64) -> f64 {
        match self {
            Self::State(state) => of(*state),
            Self::Draw(arms) => arms.iter().map(|(weight, tree)| weight * tree.value(extremum, of)).sum(),
            Self::Pick(arms) => arms
                .iter()
                .map(|it| it.value(extremum, of))
                .reduce(if extremum == Extremum::Least { f64::min } else { f64::max })
                .unwrap_or(0.0),
        }
    }
}

struct Naive<'o> {
    oracle: &'o Oracle<'o>,
    start: Tree,
    /// By state: its wait, and its steps.
    steps: Vec<(i64, Tree)>,
}

impl<'o> Naive<'o> {
    fn new(oracle: &'o Oracle<'o>) -> Self {
        let steps = |state: &State| {
            let moves = oracle.semantics.moves(state);
            let wait = if let [Move::Wait(time)] = moves[..] { time } else { 0 };
            (wait, Tree::Pick(moves.into_iter().map(|cause| Tree::of(oracle, state, cause, &[])).collect()))
        };
        Self {
            oracle,
            start: Tree::of(oracle, &State::blank(oracle.semantics.model), Move::Start, &[]),
            steps: oracle.states.iter().map(steps).collect(),
        }
    }

    /// From 0 upwards. The weights are mild, so it may stop when little changes. Nothing if it does not settle.
    fn least_solution(&self, right_side: impl Fn(usize, &[f64]) -> f64) -> Option<Vec<f64>> {
        let mut values = vec![0.0; self.steps.len()];
        (0..5000)
            .any(|_| {
                (0..values.len()).rev().fold(true, |is_still, at| {
                    let new = right_side(at, &values);
                    (new - std::mem::replace(&mut values[at], new) < 1e-12) & is_still
                })
            })
            .then_some(values)
    }

    /// `lost` is the value of a run that a fault ends.
    fn chance(&self, extremum: Extremum, event: &Event, lost: f64) -> Option<f64> {
        let extremum = if event.is_negated { extremum.opposite() } else { extremum };
        let truths = |atom| {
            self.oracle.states.iter().map(|state| self.oracle.semantics.holds(atom, state).unwrap()).collect::<Vec<_>>()
        };
        let (holds, is_goal) = (truths(&event.hold), truths(&event.goal));
        let mut by_time_left: Vec<Vec<f64>> = Vec::new();
        for left in 0..=event.within.unwrap_or(0) {
            by_time_left.push(self.least_solution(|at, now| {
                match (event.within.map_or(0, |_| self.steps[at].0), &self.steps[at].1) {
                    _ if is_goal[at] || !holds[at] => f64::from(u8::from(is_goal[at])),
                    (0, tree) => tree.value(extremum, &|next| next.map_or(lost, |next| now[next])),
                    (wait, tree) if wait <= left => {
                        tree.value(extremum, &|next| by_time_left[(left - wait) as usize][next.unwrap()])
                    }
                    _ => 0.0,
                }
            })?);
        }
        let chance = self
            .start
            .value(extremum, &|start| start.map_or(lost, |start| by_time_left[by_time_left.len() - 1][start]));
        Some(if event.is_negated { 1.0 - chance } else { chance })
    }

    fn time(&self, extremum: Extremum, goal: &crate::model::Expr) -> Option<f64> {
        let ever = Event { hold: crate::model::Expr::bool(true), goal: goal.clone(), within: None, is_negated: false };
        if self.chance(extremum.opposite(), &ever, 0.0)? < 1.0 - 1e-9 {
            return Some(f64::INFINITY);
        }
        let is_goal: Vec<_> =
            self.oracle.states.iter().map(|state| self.oracle.semantics.holds(goal, state).unwrap()).collect();
        let times = self.least_solution(|at, times| match &self.steps[at] {
            _ if is_goal[at] => 0.0,
            (_, Tree::Pick(moves)) if moves.is_empty() => 1e12,
            (wait, tree) => *wait as f64 + tree.value(extremum, &|next| times[next.unwrap()]),
        })?;
        Some(self.start.value(extremum, &|start| times[start.unwrap()]))
    }
}

fn number(figure: Figure) -> f64 {
    figure.number().unwrap_or(f64::INFINITY)
}

fn are_close(one: f64, other: f64) -> bool {
    one == other || (one - other).abs() <= 2e-6
}

fn agrees(case: &Case) -> Agreement {
    let loaded = case.load(Time::Global);
    let oracle = Oracle::new(&loaded.model, ORACLE_STATES / 3);
    if !oracle.is_complete() {
        return Ok("too large");
    }
    let naive = Naive::new(&oracle);
    let found = wishes().map(|wish| verify::verify(&loaded, &by_native(wish)).unwrap().results);
    let mut kind = "only 0, 1 and unbounded";
    for (place, check) in loaded.checks.iter().enumerate() {
        let readings = match &check.question {
            Question::Measure(Measure::Chance(extremum, event)) => {
                [0.0, 1.0].map(|lost| naive.chance(*extremum, event, lost))
            }
            // From below, a loop that takes no time would seem a way to the goal.
            Question::Measure(Measure::ExpectedTime(extremum, goal)) if !oracle.loses_runs() && !oracle.can_stall() => {
                [naive.time(*extremum, goal); 2]
            }
            _ => continue,
        };
        let [Some(one), Some(other)] = readings else { continue };
        for result in found.iter().map(|results| &results[place]) {
            let agrees = result
                .figure
                .map_or(one != other, |figure| are_close(number(figure), one) && are_close(number(figure), other));
            require!(agrees, "`{}` is {:?}, not {one} or {other}: {:?}", check.name, result.figure, result.reason);
        }
        kind = if one > 1e-6 && one < 1.0 - 1e-6 { "with chances in between" } else { kind };
    }
    Ok(kind)
}

#[test]
fn chances_agree_with_value_iteration_on_the_reference() {
    let counts = for_seeds(150, chancy, agrees);
    assert!(counts.contains_key("with chances in between"), "{counts:?}");
}

/// `STORM_PYTHON` names a Python that has `stormpy`.
#[test]
fn chances_agree_with_storm_on_the_export() {
    let Some(python) = std::env::var_os("STORM_PYTHON") else { return crate::uppaal::skipped("STORM_PYTHON") };
    let folder = tempfile::tempdir().unwrap();
    let (mut tasks, mut ours) = (String::new(), Vec::new());
    for seed in 0..setting("DIFFERENTIAL_MODELS", 900) {
        let (loaded, file) = (chancy(seed).load(Time::Global), folder.path().join(format!("{seed}.drn")));
        let written = verify::export::with_space(
            &loaded,
            |it| it.model.definitions.clone(),
            &limits(6000),
            &mut |space, labels| {
                export::write(
                    Format::Drn,
                    space,
                    labels,
                    &mut std::fs::File::create(&file).map(std::io::BufWriter::new).unwrap(),
                )
                .unwrap();
                // Storm knows no label that no state has.
                space.lost_runs.is_none() && labels.iter().all(|(_, it)| space.graph.truths(it).contains(&true))
            },
        );
        if written == Ok(true) {
            let results = verify::verify(&loaded, &by_native(Wish::Automatic)).unwrap().results;
            let formulas = FOR_STORM.iter().flat_map(|form| {
                ["min", "max"].map(|it| form.replace('#', it).replace("\"p\"", "(\"p\" | \"starting\")"))
            });
            for (formula, result) in formulas.zip(&results[5..]) {
                writeln!(tasks, "{}\t{formula}", file.display()).unwrap();
                ours.push((seed, formula, result.figure.map(number)));
            }
        }
    }
    std::fs::write(folder.path().join("tasks"), tasks).unwrap();
    let output = Command::new(python)
        .arg("tests/storm/solve.py")
        .arg(folder.path().join("tasks"))
        .arg("1/1000000000")
        .output()
        .unwrap();
    let stdout = String::from_utf8_lossy(&output.stdout);
    let theirs: Vec<f64> = stdout.lines().filter_map(|line| line.strip_prefix("= ")?.parse().ok()).collect();
    assert_eq!(theirs.len(), ours.len(), "{}", String::from_utf8_lossy(&output.stderr));
    let differing: Vec<_> = ours
        .iter()
        .zip(&theirs)
        .filter(|((.., own), theirs)| !own.is_some_and(|own| are_close(own, **theirs)))
        .collect();
    let between = theirs.iter().filter(|&&it| it > 0.0 && it < 1.0).count();
    println!("{} models, {} values, {between} of them between 0 and 1", ours.len() / 10, ours.len());
    assert!(differing.is_empty() && between > 0, "{differing:#?}");
}
