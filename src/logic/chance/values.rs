//! The chance of getting to a goal, ever or in time, and the expected time to it.
//!
//! Each is solved for one reading of the unknown node: as a goal, or as a dead end. The true value lies between the two.

use num_integer::Integer;

use super::equations::{Given, ONE, Problem, Solver, ZERO};
use super::process::Process;
use super::structure::{Groups, Need, Structure};
use crate::model::measure::Extremum;
use crate::search::{Limits, Stop};

pub struct Reach<'a> {
    pub process: &'a Process,
    pub structure: &'a Structure<'a>,
    /// By node, like the others.
    pub waits: &'a [i64],
    pub is_goal: Vec<bool>,
    /// Neither a goal nor a dead end.
    pub is_open: Vec<bool>,
    pub limits: &'a Limits,
}

fn each(one: &[bool], other: &[bool], combine: fn(bool, bool) -> bool) -> Vec<bool> {
    one.iter().zip(other).map(|(&one, &other)| combine(one, other)).collect()
}

impl Reach<'_> {
    /// The nodes outside `ends` with a positive chance to get there, and the end components among them. A scheduler that
    /// wants the least chance has none there: it would stay in it.
    fn hopeful(&self, extremum: Extremum, ends: &[bool]) -> Result<(Vec<bool>, Groups), String> {
        let none = Groups::none(&self.process.actions);
        let need = if extremum == Extremum::Greatest { Need::Any } else { Need::All(&none) };
        let hopeful =
            each(&self.structure.attract(ends.to_vec(), &self.is_open, need), ends, |can, is_end| can && !is_end);
        let groups =
            if extremum == Extremum::Greatest { self.structure.end_components(&hopeful, self.limits)? } else { none };
        Ok((hopeful, groups))
    }

    /// By node: its chance, if that is 0 or 1.
    fn certainties(&self, extremum: Extremum) -> Result<(Vec<Option<Given>>, Groups), String> {
        let (hopeful, groups) = self.hopeful(extremum, &self.is_goal)?;
        let lost = each(&hopeful, &self.is_goal, |is_hopeful, is_goal| !is_hopeful && !is_goal);
        let need = if extremum == Extremum::Greatest { Need::All(&groups) } else { Need::Any };
        let risky = self.structure.attract(lost.clone(), &hopeful, need);
        let given = |(&is_lost, is_risky): (&bool, bool)| if is_lost { Some(ZERO) } else { (!is_risky).then_some(ONE) };
        Ok((lost.iter().zip(risky).map(given).collect(), groups))
    }

    fn at_start<S: Solver>(&self, problem: &Problem, solver: &mut S) -> Result<S::Value, String> {
        let equations = problem.equations(&self.process.chances, [self.process.start].into_iter());
        let [zero, one] = S::zero_and_one();
        let mut values = vec![zero; equations.unknowns() + 1];
        values.push(one);
        solver.solve(&equations, &mut values)?;
        Ok(values.swap_remove(equations.slots[self.process.start as usize] as usize))
    }

    pub fn chance<S: Solver>(
        &self,
        extremum: Extremum,
        within: Option<i64>,
        solver: &mut S,
    ) -> Result<S::Value, String> {
        if let Some(time) = within {
            return self.chance_within(extremum, time, solver);
        }
        let (given, groups) = self.certainties(extremum)?;
        self.at_start(
            &Problem {
                process: self.process,
                extremum,
                given: &given,
                groups: &groups,
                may_take: &|_| true,
                waits: None,
            },
            solver,
        )
    }

    /// Nothing if it is unbounded.
    pub fn expected_time<S: Solver>(&self, extremum: Extremum, solver: &mut S) -> Result<Option<S::Value>, String> {
        let process = self.process;
        let is_sure: Vec<_> =
            self.certainties(extremum.opposite())?.0.iter().map(|&chance| chance == Some(ONE)).collect();
        if !is_sure[process.start as usize] {
            return Ok(None);
        }
        // A loop that takes no time is free, and must still be left.
        let is_free: Vec<_> =
            (0..process.len()).map(|node| is_sure[node] && self.is_open[node] && self.waits[node] == 0).collect();
        let groups = if extremum == Extremum::Least {
            self.structure.end_components(&is_free, self.limits)?
        } else {
            Groups::none(&process.actions)
        };
        let given: Vec<_> = self.is_goal.iter().map(|is_goal| is_goal.then_some(ZERO)).collect();
        let may_take = &|action| process.actions.edges(action).iter().all(|edge| is_sure[edge.target as usize]);
        self.at_start(
            &Problem { process, extremum, given: &given, groups: &groups, may_take, waits: Some(self.waits) },
            solver,
        )
        .map(Some)
    }

    /// Solves one instant after another, by the time that is left. A node that waits is given the value that its
    /// successor had so much earlier.
    fn chance_within<S: Solver>(&self, extremum: Extremum, time: i64, solver: &mut S) -> Result<S::Value, String> {
        let process = self.process;
        let is_waiting = |node: usize| self.is_open[node] && self.waits[node] > 0;
        let ends: Vec<_> = (0..process.len()).map(|node| self.is_goal[node] || is_waiting(node)).collect();
        let (hopeful, groups) = self.hopeful(extremum, &ends)?;
        let waiting: Vec<_> = (0..process.len()).filter(|&node| is_waiting(node) && self.waits[node] <= time).collect();
        let mut given: Vec<_> = hopeful
            .iter()
            .zip(&self.is_goal)
            .map(|(&is_hopeful, &is_goal)| (!is_hopeful).then_some(if is_goal { ONE } else { ZERO }))
            .collect();
        (ONE + 1..).zip(&waiting).for_each(|(number, &node)| given[node] = Some(number));
        let after = |node: usize| process.actions.edges_from(node as u32..node as u32 + 1)[0].target;
        let problem = Problem { process, extremum, given: &given, groups: &groups, may_take: &|_| true, waits: None };
        let equations =
            problem.equations(&process.chances, waiting.iter().map(|&node| after(node)).chain([process.start]));

        let unit = waiting.iter().fold(0, |unit, &node| self.waits[node].gcd(&unit)).max(1);
        let lengths: Vec<_> = waiting.iter().map(|&node| (self.waits[node] / unit) as usize).collect();
        let (remembered, longest) = (lengths.iter().sum::<usize>(), lengths.iter().copied().max().unwrap_or(0));
        if remembered >= 1 << 30 || self.limits.lacks_memory((remembered * size_of::<S::Value>()) as u64) {
            return Err(Stop::Memory.to_string());
        }
        let [zero, one] = S::zero_and_one();
        let first_wait = equations.unknowns() + 2;
        let mut values = vec![zero.clone(); first_wait + waiting.len()];
        values[first_wait - 1] = one;
        // For each node that waits, a ring of its successor's latest values.
        let mut rings = vec![zero; remembered];
        let mut unchanged = 0;
        for left in 0..=(time / unit) as usize {
            let cells =
                lengths.iter().scan(0, |start, length| Some(std::mem::replace(start, *start + length) + left % length));
            values[first_wait..].iter_mut().zip(cells.clone()).for_each(|(value, cell)| value.clone_from(&rings[cell]));
            solver.solve(&equations, &mut values)?;
            unchanged += 1;
            for ((&node, cell), &length) in waiting.iter().zip(cells).zip(&lengths) {
                let value = &values[equations.slots[after(node) as usize] as usize];
                let latest = if left % length == 0 { cell + length - 1 } else { cell - 1 };
                unchanged = if rings[latest] == *value { unchanged } else { 0 };
                rings[cell].clone_from(value);
            }
            if unchanged > longest {
                break;
            }
            if let Some(stop) = (values.len() > 1000 || left % 1000 == 0).then(|| self.limits.expired()).flatten() {
                return Err(stop.to_string());
            }
        }
        Ok(values.swap_remove(equations.slots[process.start as usize] as usize))
    }
}
