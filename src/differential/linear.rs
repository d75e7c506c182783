//! LTL against its definition. Short lassos of the oracle are listed, and each formula is read on them as it is written.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::agreement::{Agreement, ORACLE_STATES, by_native, require};
use super::generate::Case;
use super::oracle::Oracle;
use super::{conditions, for_seeds, general_or_crowd, wishes};
use crate::model::check::Question;
use crate::model::linear::Fairness;
use crate::model::{Expr, RebecId, Time};
use crate::semantics::replay::Until;
use crate::semantics::state::State;
use crate::verify::{self, Verdict};

const MOST_PATHS: usize = 3000;
const LONGEST_PATH: usize = 24;

/// It shares nothing with the lowered form.
enum Written {
    Atom(usize),
    Unary(&'static str, Box<Written>),
    Binary(&'static str, Box<[Written; 2]>),
}

/// The truth of each atom by position, and the position that follows the last.
struct Word(Vec<[bool; 3]>, usize);

impl Written {
    fn drawn(random: &mut ChaCha8Rng, depth: usize) -> Self {
        match random.random_range(0..10) {
            _ if depth == 0 => Self::Atom(random.random_range(0..3)),
            at @ 0..6 => Self::Unary(["!", "G", "G", "F", "F", "X"][at], Self::drawn(random, depth - 1).into()),
            at => Self::Binary(["U", "W", "&&", "||"][at - 6], [(); 2].map(|()| Self::drawn(random, depth - 1)).into()),
        }
    }

    fn text(&self) -> String {
        match self {
            Self::Atom(number) => format!("p{number}"),
            Self::Unary(op, inner) => format!("{op}({})", inner.text()),
            Self::Binary(op @ ("U" | "W"), pair) => format!("{op}({}, {})", pair[0].text(), pair[1].text()),
            Self::Binary(op, pair) => format!("({} {op} {})", pair[0].text(), pair[1].text()),
        }
    }

    fn is_true(&self, word: &Word, at: usize) -> bool {
        let next = |at: usize| if at + 1 < word.0.len() { at + 1 } else { word.1 };
        let mut future = std::iter::successors(Some(at), |&at| Some(next(at))).take(word.0.len());
        match self {
            Self::Atom(number) => word.0[at][*number],
            Self::Unary("!", inner) => !inner.is_true(word, at),
            Self::Unary("X", inner) => inner.is_true(word, next(at)),
            Self::Unary("G", inner) => future.all(|at| inner.is_true(word, at)),
            Self::Unary(_, inner) => future.any(|at| inner.is_true(word, at)),
            Self::Binary("&&", pair) => pair.iter().all(|it| it.is_true(word, at)),
            Self::Binary("||", pair) => pair.iter().any(|it| it.is_true(word, at)),
            Self::Binary(op, pair) => {
                let end = future.find(|&at| pair[1].is_true(word, at) || !pair[0].is_true(word, at));
                end.map_or(*op == "W", |at| pair[1].is_true(word, at))
            }
        }
    }
}

/// Lassos as their states, each with whether it is fair. They come from random walks that are closed wherever they can be.
fn lassos(oracle: &Oracle, random: &mut ChaCha8Rng) -> Vec<(Vec<usize>, usize, bool)> {
    let steps = |state: &State| {
        oracle.semantics.step(state).map(|step| (step.cause.mover(), oracle.target(step).unwrap())).collect::<Vec<_>>()
    };
    let edges: Vec<_> = oracle.states.iter().map(steps).collect();
    let mut lassos = Vec::new();
    for _ in 0..MOST_PATHS / LONGEST_PATH {
        let (mut path, mut movers) = (vec![oracle.starts[random.random_range(0..oracle.starts.len())]], Vec::new());
        while path.len() < LONGEST_PATH {
            let own = &edges[path[path.len() - 1]];
            if own.is_empty() {
                lassos.push((path.clone(), path.len() - 1, true));
                break;
            }
            let (rebec, next) = own[random.random_range(0..own.len())];
            movers.push(rebec);
            for start in (0..path.len()).filter(|&start| path[start] == next) {
                let is_starved = |it: RebecId| {
                    !movers[start..].contains(&Some(it))
                        && path[start..].iter().all(|&at| edges[at].iter().any(|edge| edge.0 == Some(it)))
                };
                lassos.push((path.clone(), start, !oracle.semantics.model.rebec_ids().any(is_starved)));
            }
            path.push(next);
        }
    }
    lassos.sort();
    lassos.dedup();
    lassos
}

fn agrees(seed: u64) -> (Case, impl Fn(&Case) -> Agreement) {
    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    let case = general_or_crowd(seed);
    let definitions: String =
        conditions(&case, random).iter().enumerate().map(|(number, it)| format!("p{number} = {it}; ")).collect();
    let formulas = [1, 2, 2, 3].map(|depth| Written::drawn(random, depth));
    let entries: String = formulas.iter().map(|it| format!("f: {}; ", it.text())).collect();
    let case = case.asking(format!("property {{ define {{ {definitions} }} LTL {{ {entries} }} }}"), Vec::new());
    (case, move |case: &Case| {
        let mut loaded = case.load(Time::Global);
        let model = loaded.model.clone();
        let oracle = Oracle::new(&model, ORACLE_STATES);
        if !oracle.is_complete() || oracle.loses_runs() {
            return Ok("too large, or with faults");
        }
        let atoms: Vec<&Expr> = model.definitions.iter().map(|(_, atom)| atom).collect();
        let letter = |state: &State| [0, 1, 2].map(|atom| oracle.semantics.holds(atoms[atom], state).unwrap());
        let letters: Vec<_> = oracle.states.iter().map(letter).collect();
        let lassos = lassos(&oracle, &mut ChaCha8Rng::seed_from_u64(seed));
        let mut verdicts = Vec::new();
        for fairness in [Fairness::Weak, Fairness::None] {
            for check in &mut loaded.checks[5..] {
                let Question::Linear(linear) = &mut check.question else { panic!("{:?}", check.question) };
                linear.fairness = fairness;
            }
            let found = wishes().map(|wish| verify::verify(&loaded, &by_native(wish)).unwrap().results);
            for (place, formula) in (5..).zip(&formulas) {
                let counted = lassos.iter().filter(|lasso| lasso.2 || fairness == Fairness::None);
                let is_broken = counted.into_iter().any(|(path, start, _)| {
                    !formula.is_true(&Word(path.iter().map(|&at| letters[at]).collect(), *start), 0)
                });
                for result in found.iter().map(|results| &results[place]) {
                    let (text, reason) = (formula.text(), &result.reason);
                    require!(
                        result.verdict != Verdict::Undecided && result.verdict == found[0][place].verdict,
                        "{text}, {fairness:?}: {:?} {reason:?}",
                        result.verdict
                    );
                    require!(
                        !is_broken || result.verdict == Verdict::Violated,
                        "{text}, {fairness:?}: a lasso breaks it"
                    );
                    let Some((run, ending)) = &result.run else { continue };
                    let mut word = Word(
                        run.transitions.iter().map(|step| letter(&step.state)).collect(),
                        run.transitions.len() - 1,
                    );
                    if let Some(Until::Loop(start)) = ending.until() {
                        (_, word.1) = (word.0.pop(), start);
                    }
                    require!(!formula.is_true(&word, 0), "{text}, {fairness:?}: it is true on its trace");
                }
                verdicts.push(found[0][place].verdict);
            }
        }
        Ok(if verdicts[..4] == verdicts[4..] { "the same with and without fairness" } else { "fairness decides" })
    })
}

#[test]
fn ltl_agrees_with_its_definition_on_lassos() {
    let counts = for_seeds(160, |seed| agrees(seed).0, |case| agrees(case.seed).1(case));
    assert!(counts.len() == 3 || counts.values().sum::<u64>() < 100, "{counts:?}");
}
