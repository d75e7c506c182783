//! What one search looks out for, so that it can answer every check.

use crate::logic::findings::Exceeded;
use crate::model::Expr;
use crate::model::check::{Check, Hazard, Question};
use crate::model::linear::Fairness;
use crate::model::measure::Measure;
use crate::search::{Extent, Goal, Path};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Hazard(Hazard),
    /// A guard has failed, or a capped deadline has run out.
    Horizon,
    /// A bag without a stated bound has grown past ours.
    AssumedBag,
    /// A pool without a stated size has run out.
    AssumedPool,
    /// A state that decides the `A[]` or `E<>` of this check.
    Witness(usize),
    /// A state in which a predicate of this check fails to evaluate.
    Unevaluable(usize),
}

impl Target {
    /// Our own bounds. A search that meets one is void.
    pub const OWN_BOUNDS: [Self; 3] = [Self::Horizon, Self::AssumedBag, Self::AssumedPool];

    /// Its place in [`Watch::goals`], which [`Target::all`] fills in this order.
    #[inline]
    pub fn goal(self) -> usize {
        let hazards = Hazard::ALL.len();
        let shared = hazards + Self::OWN_BOUNDS.len();
        match self {
            Self::Hazard(hazard) => hazard as usize,
            Self::Horizon => hazards,
            Self::AssumedBag => hazards + 1,
            Self::AssumedPool => hazards + 2,
            Self::Witness(check) => shared + 2 * check,
            Self::Unevaluable(check) => shared + 2 * check + 1,
        }
    }

    /// The bounds that a search has left, of those that can be widened.
    pub fn exceeded(found: &[Option<Path>]) -> Vec<Exceeded> {
        let bounds = [(Self::Horizon, Exceeded::Horizon), (Self::AssumedPool, Exceeded::Pool)];
        bounds.into_iter().filter_map(|(target, bound)| found[target.goal()].as_ref().map(|_| bound)).collect()
    }

    fn all(checks: usize) -> impl Iterator<Item = Self> {
        let of_checks = (0..checks).flat_map(|check| [Self::Witness(check), Self::Unevaluable(check)]);
        Hazard::ALL.map(Self::Hazard).into_iter().chain(Self::OWN_BOUNDS).chain(of_checks)
    }
}

#[derive(Default)]
pub struct Watch<'c> {
    pub predicates: Vec<&'c Expr>,
    /// For each predicate: its check, and the truth value that is a witness for it.
    owners: Vec<(usize, Option<bool>)>,
    pub goals: Vec<Goal>,
    /// The condition and the value of each `sup` and `inf`, which are read after the search.
    pub quantities: Vec<&'c Expr>,
    pub needs_graph: bool,
    /// Whether the graph must tell who takes each step, and by which choices.
    pub needs_movers: bool,
    pub needs_ways: bool,
    pub asks_who_runs: bool,
    /// So many different computations with doubles are noted. One more ends the search.
    pub most_computations: usize,
}

impl<'c> Watch<'c> {
    /// `extra` are further predicates for the graph, each with its check.
    pub fn new(checks: &'c [Check], extra: &'c [(usize, Expr)], allowed: &[Hazard]) -> Self {
        let mut watch = Self::default();
        let goal = |target| match target {
            Target::Hazard(hazard) if !allowed.contains(&hazard) => Goal::Violation,
            Target::Witness(check) if matches!(checks[check].question, Question::Always(_)) => Goal::Violation,
            Target::Horizon | Target::AssumedBag | Target::AssumedPool => Goal::Fatal,
            _ => Goal::Witness,
        };
        watch.goals = Target::all(checks.len()).map(goal).collect();
        for (index, check) in checks.iter().enumerate() {
            let watched = match &check.question {
                Question::Always(predicate) => Some((predicate, false)),
                Question::Reachable(predicate) => Some((predicate, true)),
                _ => None,
            };
            watch.predicates.extend(watched.map(|(predicate, _)| predicate));
            watch.owners.extend(watched.map(|(_, truth)| (index, Some(truth))));
        }
        watch.needs_graph = !extra.is_empty();
        watch.needs_ways = checks.iter().any(|check| check.question.is_about_chances());
        watch.needs_movers = watch.needs_ways || checks.iter().any(|check| check.question.fairness() == Fairness::Weak);
        let extremes = checks.iter().filter(|check| matches!(check.question, Question::Measure(Measure::Extreme(..))));
        watch.quantities = extremes.flat_map(|check| check.question.predicates()).collect();
        watch.predicates.extend(extra.iter().map(|(_, predicate)| predicate));
        watch.owners.extend(extra.iter().map(|&(check, _)| (check, None)));
        watch.asks_who_runs = watch
            .predicates
            .iter()
            .chain(&watch.quantities)
            .any(|it| it.any(&|part| matches!(part, Expr::Running(..))));
        watch
    }

    pub fn extent(&self) -> Extent {
        let label_words = 1 + self.predicates.len().div_ceil(64);
        match (self.needs_graph, self.needs_movers) {
            (true, true) => Extent::NamedGraph { label_words },
            (true, false) => Extent::Graph { label_words },
            (false, _) => Extent::Everything,
        }
    }

    #[inline]
    pub fn met_by(&self, predicate: usize, truth: Option<bool>) -> Option<Target> {
        let (check, wanted) = self.owners[predicate];
        match truth {
            None => Some(Target::Unevaluable(check)),
            Some(_) => (truth == wanted).then_some(Target::Witness(check)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn targets_are_listed_in_the_order_of_their_goals() {
        assert!(Target::all(3).map(Target::goal).eq(0..14));
    }
}
