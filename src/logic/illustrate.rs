//! Finds the run that shows the most of a verdict on any TCTL formula.
//!
//! It goes down the formula with the truth that each part has. An `E` that is true and an `A` that is false make the
//! run longer; of any other operator there is only a [`Fact`]. Only what is sure in both readings is used, so the run
//! never comes to what was not explored. After Clarke, Grumberg, McMillan and Zhao's counterexamples for CTL.

use super::facts::{Fact, Moment};
use super::findings::{Claim, Finding};
use super::path::Path;
use super::timeline::NEVER;
use super::{GraphChecker, Illustration, Reading, RunQuestion, Witness};
use crate::model::check::{Bound, Formula, Pattern, Runs, Starts};
use crate::search::StateId;

/// What the sets for one lower bound may take.
const MOST_BYTES: usize = 1 << 28;

fn conjuncts(formula: &Formula) -> Vec<&Formula> {
    match formula {
        Formula::And(pair) => pair.iter().flat_map(conjuncts).collect(),
        other => vec![other],
    }
}

/// Whether one run is the evidence for this truth of an until.
fn takes_run(runs: Runs, truth: bool) -> bool {
    (runs == Runs::Some) == truth
}

/// Whether a state, or a run from it, may show this truth of the formula.
fn may_show(formula: &Formula, truth: bool) -> bool {
    match formula {
        Formula::Atom(_) => true,
        Formula::Not(inner) => may_show(inner, !truth),
        Formula::And(pair) if truth => pair.iter().all(|it| may_show(it, truth)),
        Formula::And(pair) => pair.iter().any(|it| may_show(it, truth)),
        Formula::Until(runs, ..) => takes_run(*runs, truth),
    }
}

impl GraphChecker<'_> {
    /// The run and the facts for a claim that came without a run. A run that is too long leaves the facts.
    pub fn illustrate(&mut self, question: &RunQuestion, claim: Claim) -> Option<(Option<Witness>, Vec<Fact>)> {
        if let Some(patterns) = &question.patterns {
            return (claim == Claim::False).then(|| self.broken_pattern(patterns))?;
        }
        let truth = claim != Claim::False;
        let is_one_operator = conjuncts(&question.formula).len() == 1 && may_show(&question.formula, truth);
        let needs_one_start = (question.starts == Starts::Some) == truth;
        if truth && !(is_one_operator && (needs_one_start || self.starts.len() == 1)) {
            return None;
        }
        self.use_unit_steps(question.formula.is_timed()).ok()?;
        let sure = self.sure(&question.formula, truth)?;
        let start = *self.starts.iter().find(|&&start| start != self.timeline.unknown && sure[start as usize])?;
        let descended = |licence| {
            let mut descent = Descent { checker: self, path: Path::new(self, start), facts: Vec::new() };
            descent.descend(&question.formula, truth, licence).map(|()| descent)
        };
        let Some(descent) = descended(Licence::Extend) else {
            return Some((None, descended(Licence::Stay).filter(|_| !truth)?.facts));
        };
        let is_telling = descent.facts.iter().any(|fact| fact.shown_at.is_some()) || !truth && needs_one_start;
        (is_telling || !truth).then(|| (is_telling.then(|| descent.path.witness()), descent.facts))
    }

    /// Of the patterns that fail, one with a run is the better evidence.
    fn broken_pattern(&mut self, patterns: &[Pattern]) -> Option<(Option<Witness>, Vec<Fact>)> {
        self.use_unit_steps(false).ok()?;
        let mut lacking = None;
        for pattern in patterns.iter().take_while(|_| self.limits.expired().is_none()) {
            match self.pattern(pattern) {
                Finding::Shown(Claim::False, run) => return Some((Some(run), Vec::new())),
                Finding::Proved(Claim::False) => lacking = lacking.or(Some(pattern)),
                _ => {}
            }
        }
        Some((None, Illustration::of_lack(lacking?).facts))
    }

    /// The nodes where the formula has this truth, whatever the unknown holds.
    fn sure(&self, formula: &Formula, truth: bool) -> Option<Vec<bool>> {
        let nodes = self.nodes_where(formula, if truth { Reading::Wary } else { Reading::Hopeful }).ok()?;
        Some(nodes.into_iter().map(|it| it == truth).collect())
    }
}

/// The run can go on for one part of a conjunction only.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Licence {
    Extend,
    Stay,
}

/// How the run has shown an until.
enum Showing {
    /// The goal is true where it has come to.
    Goal,
    /// The first operand is false there.
    Broken,
    /// It is over, and has kept away from the goal.
    Avoided,
}

struct Descent<'c, 'g> {
    checker: &'c GraphChecker<'g>,
    path: Path<'c, 'g>,
    facts: Vec<Fact>,
}

impl Descent<'_, '_> {
    /// The formula has this truth where the path has come to.
    fn descend(&mut self, formula: &Formula, truth: bool, licence: Licence) -> Option<()> {
        match formula {
            Formula::Atom(_) => Some(()),
            Formula::Not(inner) => self.descend(inner, !truth, licence),
            Formula::And(_) if truth => {
                let mut parts = conjuncts(formula);
                let leading = parts.iter().position(|it| !matches!(it, Formula::Atom(_)) && may_show(it, true));
                let leading = parts.remove(leading.unwrap_or(0));
                parts.into_iter().try_for_each(|part| self.descend(part, true, Licence::Stay))?;
                self.descend(leading, true, licence)
            }
            Formula::And(_) => {
                let mut parts = conjuncts(formula);
                parts.sort_by_key(|part| !may_show(part, false));
                let node = self.path.node() as usize;
                let failing = parts.into_iter().find(|it| self.checker.sure(it, false).is_some_and(|it| it[node]))?;
                self.descend(failing, false, licence)
            }
            Formula::Until(runs, bound, pair) => {
                let fact = Fact { until: formula.clone(), truth, at: self.path.moment(), shown_at: None };
                if licence == Licence::Stay || !takes_run(*runs, truth) {
                    self.facts.push(fact);
                    return Some(());
                }
                let showing = self.follow(*runs, *bound, pair)?;
                let end: Moment = self.path.moment();
                self.facts.push(Fact { shown_at: Some(end), ..fact });
                match showing {
                    Showing::Goal => self.descend(&pair[1], true, licence),
                    Showing::Broken => self.descend(&pair[0], false, licence),
                    Showing::Avoided => Some(()),
                }
            }
        }
    }

    /// Extends the path by a run that meets an `EU`, or that fails an `AU`.
    fn follow(&mut self, runs: Runs, bound: Bound, pair: &[Formula; 2]) -> Option<Showing> {
        let checker = self.checker;
        let truth = runs == Runs::Some;
        let read = |operand| checker.nodes_where(operand, if truth { Reading::Wary } else { Reading::Hopeful }).ok();
        let (hold, goal) = (read(&pair[0])?, read(&pair[1])?);
        let width = bound.latest.map(|latest| latest - bound.earliest);
        if bound.earliest > 0 {
            let distances = checker.timeline.distances(runs, &hold, &goal);
            let in_time = distances.into_iter().map(|time| time <= width.unwrap_or(NEVER - 1)).collect();
            let countdown = Countdown::new(checker, runs, &hold, in_time, bound.earliest)?;
            if let Some(showing) = self.approach(&countdown, truth, &hold, bound.earliest)? {
                return Some(showing);
            }
        }
        let here = [self.path.node()];
        if truth {
            self.path.go(&checker.earliest(&here, width, |node| hold[node], |node| goal[node])?[1..]);
            return Some(Showing::Goal);
        }
        if let Some(way) = checker.earliest(&here, width, |node| !goal[node], |node| !hold[node] && !goal[node]) {
            self.path.go(&way[1..]);
            return Some(Showing::Broken);
        }
        let lateness = checker.timeline.distances(Runs::All, &vec![true; goal.len()], &goal);
        let (way, until) = checker.wander(here.into(), &lateness, width);
        self.path.finish(&way, until)?;
        Some(Showing::Avoided)
    }

    /// Lets the time of a lower bound pass. The inner value is how that has already shown the until, if it has.
    fn approach(&mut self, countdown: &Countdown, truth: bool, hold: &[bool], time: i64) -> Option<Option<Showing>> {
        let timeline = &self.checker.timeline;
        for left in (1..=time).rev() {
            if self.checker.limits.expired().is_some() || self.path.is_too_long() {
                return None;
            }
            let is_right = |node: StateId| countdown.at(left)[node as usize] == truth;
            let is_exit = |node: StateId| !hold[node as usize] || timeline.waits[node as usize] > 0;
            if !is_exit(self.path.node()) {
                let Some(way) = timeline.edges.shortest_path(self.path.node(), is_right, is_exit) else {
                    return self.path.circle(is_right).map(|()| Some(Showing::Avoided));
                };
                self.path.go(&way);
            }
            if !hold[self.path.node() as usize] {
                return Some(Some(Showing::Broken));
            }
            if self.path.rest(left) {
                break;
            }
            let mut next = timeline.edges.of(self.path.node()).iter().copied();
            self.path.go(&[next.find(|&node| countdown.at(left - 1)[node as usize] == truth)?]);
        }
        Some(None)
    }
}

/// For each time that is left until a lower bound: the nodes where the until is true.
struct Countdown {
    sets: Vec<Vec<bool>>,
    /// After the last set they go on as from this one.
    repeats_from: usize,
}

impl Countdown {
    fn new(checker: &GraphChecker, runs: Runs, hold: &[bool], first: Vec<bool>, time: i64) -> Option<Self> {
        let mut sets = vec![first];
        let mut marked = 0;
        while sets.len() as i64 <= time {
            if checker.limits.expired().is_some() || sets.len() * (hold.len() + size_of::<Vec<bool>>()) > MOST_BYTES {
                return None;
            }
            let next = checker.timeline.one_unit_before(runs, hold, sets.last()?);
            if next == sets[marked] {
                break;
            }
            if sets.len().is_power_of_two() {
                if checker.limits.lacks_memory((sets.len() * hold.len()) as u64) {
                    return None;
                }
                marked = sets.len();
            }
            sets.push(next);
        }
        Some(Self { sets, repeats_from: marked })
    }

    fn at(&self, left: i64) -> &[bool] {
        let period = self.sets.len() - self.repeats_from;
        let turned = (left as usize).checked_sub(self.repeats_from).map(|past| self.repeats_from + past % period);
        &self.sets[turned.unwrap_or(left as usize)]
    }
}
