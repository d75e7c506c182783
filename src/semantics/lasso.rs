//! What a replayed run shows of LTL and of fairness. It reads the run position by position, and knows no automaton.

use super::Semantics;
use super::replay::{Run, Until};
use super::state::Move;
use crate::model::RebecId;
use crate::model::linear::{Ltl, Strength};

impl Move {
    pub fn mover(self) -> Option<RebecId> {
        if let Self::Take(rebec, _) | Self::Resume(rebec) = self { Some(rebec) } else { None }
    }
}

impl Semantics<'_> {
    /// A rebec that can step all through the loop of a run, and never does.
    pub fn starved(&self, run: &Run, until: Until) -> Option<RebecId> {
        let Until::Loop(start) = until else { return None };
        let turn = run.transitions.get(start + 1..)?;
        let movers = |step: &super::state::Transition| {
            self.moves(&step.state).into_iter().filter_map(Move::mover).collect::<Vec<_>>()
        };
        let mut starved = movers(turn.first()?);
        for step in turn {
            let able = movers(step);
            starved.retain(|&rebec| able.contains(&rebec) && step.cause.mover() != Some(rebec));
        }
        starved.first().copied()
    }

    /// Whether the formula is true of the run. Without an `until` it must be, however the run goes on.
    pub fn satisfies(&self, run: &Run, until: Option<Until>, formula: &Ltl) -> bool {
        let steps = run.transitions.len();
        let (length, after_last) = match until {
            Some(Until::Loop(start)) => (steps - 1, Some(start)),
            Some(Until::Deadlock) => (steps, Some(steps - 1)),
            Some(Until::Later(_)) | None => (steps, None),
        };
        self.truths(run, length, after_last, formula).first() == Some(&true)
    }

    /// By position.
    fn truths(&self, run: &Run, length: usize, after_last: Option<usize>, formula: &Ltl) -> Vec<bool> {
        let operands: Vec<_> = formula.operands().iter().map(|it| self.truths(run, length, after_last, it)).collect();
        let next = |truths: &[bool], at: usize| {
            if at + 1 < length { truths[at + 1] } else { after_last.is_some_and(|it| truths[it]) }
        };
        let is_weak = matches!(formula, Ltl::Until(Strength::Weak, _) | Ltl::Release(Strength::Weak, _));
        let mut truths = vec![is_weak; length];
        // The second pass carries the truth at the start of the loop round to its end.
        for at in (0..length).rev().chain((0..length).rev()) {
            truths[at] = match formula {
                Ltl::Atom(atom) => self.holds(atom, &run.transitions[at].state) == Ok(true),
                Ltl::And(_) => operands[0][at] && operands[1][at],
                Ltl::Or(_) => operands[0][at] || operands[1][at],
                Ltl::Next(_) => next(&operands[0], at),
                Ltl::Until(..) => operands[1][at] || operands[0][at] && next(&truths, at),
                Ltl::Release(..) => operands[1][at] && (operands[0][at] || next(&truths, at)),
            };
        }
        truths
    }

    /// Lets a run go on by its first moves and choices, until a state satisfies the goal. False if none soon does.
    pub fn extend_to(&self, run: &mut Run, goal: &crate::model::Expr) -> bool {
        const MOST_STEPS: usize = 10_000;
        let length = run.transitions.len();
        while let Some(last) =
            run.transitions.last().filter(|last| last.fault.is_none() && run.transitions.len() < length + MOST_STEPS)
        {
            if self.holds(goal, &last.state) == Ok(true) {
                return true;
            }
            let Some(&cause) = self.moves(&last.state).first() else { break };
            run.transitions.push(self.apply(&last.state, cause, &mut super::Choices::default()));
        }
        run.transitions.truncate(length);
        false
    }
}
