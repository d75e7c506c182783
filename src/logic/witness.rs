//! Decides the patterns that have a run as their evidence, and finds a short one.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::HashMap;

use super::timeline::NEVER;
use super::{Finding, GraphChecker, Reading, Witness};
use crate::logic::Label;
use crate::model::Expr;
use crate::model::check::{Pattern, Response, Runs};
use crate::search::StateId;
use crate::semantics::replay::{Ending, Until};

impl GraphChecker<'_> {
    pub(super) fn pattern(&self, pattern: &Pattern) -> Finding<Witness> {
        let (found, is_possible, is_good) = match pattern {
            Pattern::Responds(response) => {
                (self.unanswered(response, Reading::Wary), self.unanswered(response, Reading::Hopeful).is_some(), false)
            }
            Pattern::Until { runs, by, hold, goal, negated } => {
                let find = |reading| match runs {
                    Runs::Some => self.reaching(*by, hold, goal, reading),
                    Runs::All => self.failing(*by, hold, goal, reading),
                };
                (find(Reading::Wary), find(Reading::Hopeful).is_some(), (*runs == Runs::Some) != *negated)
            }
        };
        match found {
            Some(run) => Finding::Shown(is_good.into(), run),
            None if is_possible => Finding::Open,
            None => Finding::Proved((!is_good).into()),
        }
    }

    /// The earliest way from a start to a node that `is_end` accepts at its time, and of those the shortest.
    pub(super) fn earliest(
        &self,
        starts: &[StateId],
        by: Option<i64>,
        may_pass: impl Fn(usize) -> bool,
        is_end: impl Fn(usize) -> bool,
    ) -> Option<Vec<StateId>> {
        const UNSEEN: StateId = StateId::MAX;
        let mut parents = vec![UNSEEN; self.timeline.waits.len()];
        let mut queue: BinaryHeap<_> = starts.iter().map(|&start| Reverse((0, 0u32, start, start))).collect();
        while let Some(Reverse((time, steps, node, parent))) =
            queue.pop().filter(|next| by.is_none_or(|by| next.0.0 <= by))
        {
            if parents[node as usize] != UNSEEN {
                continue;
            }
            parents[node as usize] = parent;
            if is_end(node as usize) {
                let back =
                    std::iter::successors(Some(node), |&node| Some(parents[node as usize]).filter(|&it| it != node));
                return Some(back.collect::<Vec<_>>().into_iter().rev().collect());
            }
            let next = self
                .timeline
                .edges
                .of(node)
                .iter()
                .filter(|&&it| may_pass(node as usize) && parents[it as usize] == UNSEEN);
            queue.extend(next.map(|&next| Reverse((time + self.timeline.waits[node as usize], steps + 1, next, node))));
        }
        None
    }

    fn reaching(&self, by: Option<i64>, hold: &Expr, goal: &Expr, reading: Reading) -> Option<Witness> {
        let (holds, is_goal) = (self.atom(hold, reading), self.atom(goal, reading));
        Some((self.earliest(&self.starts, by, |node| holds[node], |node| is_goal[node])?, Ending::Shows(goal.clone())))
    }

    /// The longest time to the goal from each node. A wary search for a failure takes the unknown as the goal.
    fn lateness(&self, goal: &Expr, reading: Reading) -> Vec<i64> {
        let is_goal = self.atom(goal, reading.opposite());
        self.timeline.distances(Runs::All, &vec![true; is_goal.len()], &is_goal)
    }

    /// A run on which `hold` ends before the goal, or the goal comes too late.
    fn failing(&self, by: Option<i64>, hold: &Expr, goal: &Expr, reading: Reading) -> Option<Witness> {
        let (holds, is_goal) = (self.atom(hold, reading.opposite()), self.atom(goal, reading.opposite()));
        if let Some(run) =
            self.earliest(&self.starts, None, |node| !is_goal[node], |node| !holds[node] && !is_goal[node])
        {
            return Some((run, Ending::Shows(hold.clone().negated().and(goal.clone().negated()))));
        }
        let lateness = self.lateness(goal, reading);
        let start = self.starts.iter().find(|&&start| lateness[start as usize] > by.unwrap_or(NEVER - 1))?;
        Some(self.linger(vec![*start], &lateness, by, None, goal))
    }

    fn unanswered(&self, response: &Response, reading: Reading) -> Option<Witness> {
        let (is_trigger, lateness) =
            (self.atom(&response.trigger, reading), self.lateness(&response.response, reading));
        let is_end = |node: usize| is_trigger[node] && lateness[node] > response.within.unwrap_or(NEVER - 1);
        let run = self.earliest(&self.starts, response.during, |_| true, is_end)?;
        Some(self.linger(run, &lateness, response.within, Some(response.trigger.clone()), &response.response))
    }

    fn linger(
        &self,
        run: Vec<StateId>,
        lateness: &[i64],
        within: Option<i64>,
        from: Option<Expr>,
        goal: &Expr,
    ) -> Witness {
        let (run, until) = self.wander(run, lateness, within);
        (run, Ending::Stays { from, always: goal.clone().negated(), until })
    }

    pub(super) fn is_deadlock(&self, node: StateId) -> bool {
        node < self.timeline.unknown && Label::of(self.graph.label(node)[0]).is_deadlock
    }

    /// Extends a run away from the goal, until the time is over or the run ends or repeats.
    pub(super) fn wander(&self, mut run: Vec<StateId>, lateness: &[i64], within: Option<i64>) -> (Vec<StateId>, Until) {
        let timeline = &self.timeline;
        let first = run.len() - 1;
        let mut places = HashMap::new();
        let mut time = 0;
        let until = loop {
            let node = run[run.len() - 1];
            time += timeline.waits[node as usize];
            let is_over = |&within: &i64| time > within;
            if node == timeline.unknown || self.is_deadlock(node) {
                break Until::Deadlock;
            } else if let Some(&place) = places.get(&node) {
                break self.tighten(&mut run, first, place, lateness);
            } else if let Some(within) = within.filter(is_over) {
                break Until::Later(within);
            }
            places.insert(node, run.len() - 1);
            let latest = timeline.edges.of(node).iter().rev().max_by_key(|&&next| lateness[next as usize]);
            run.extend(latest);
        };
        (run, until)
    }

    /// Replaces the way from `first` to the loop that starts at `place`, and the loop itself, by shortest ones.
    fn tighten(&self, run: &mut Vec<StateId>, first: usize, place: usize, lateness: &[i64]) -> Until {
        let edges = &self.timeline.edges;
        let avoids = |node: StateId| lateness[node as usize] == NEVER;
        let entry = run[place];
        let Some(mut turn) = edges.shortest_path(entry, avoids, |node| node == entry) else {
            return Until::Loop(place);
        };
        let on_loop: HashMap<_, _> = turn.iter().enumerate().map(|(at, &node)| (node, at)).collect();
        run.truncate(first + 1);
        if !on_loop.contains_key(&run[first]) {
            run.extend(edges.shortest_path(run[first], avoids, |node| on_loop.contains_key(&node)).unwrap_or_default());
        }
        let start = run.len() - 1;
        turn.rotate_left(on_loop.get(&run[start]).map_or(0, |at| at + 1));
        run.extend(turn);
        Until::Loop(start)
    }
}
