//! Checks as UPPAAL queries, with the observers that time bounds and untils need.

use super::Encoder;
use super::expression::Coder;
use crate::model::check::{Check, Hazard, Pattern, Question, Response, Runs};
use crate::model::linear::Fairness;
use crate::model::measure::{Extremum, Measure};
use crate::model::{Expr, Model, Scope};
use crate::reduce::order::Order;
use crate::semantics::replay::{Ending, Until};
use crate::uppaal::ast::{self as u, Declaration, Formula, Query, Statement};
use crate::uppaal::build::{int, var};

/// A query that looks for one kind of run.
pub struct Probe {
    /// Its place among the queries of the network.
    pub query: usize,
    /// Whether the query is satisfied when there is such a run.
    pub finds_if: bool,
    /// How the run ends. A loop is filled in from the trace.
    pub ending: Ending,
    /// The last state of the trace is the result of the step that the ending describes.
    pub overshoots: bool,
}

/// A check holds if each of its parts does.
pub struct Part {
    pub probes: Vec<Probe>,
    /// Whether the part holds when a probe finds a run, or when none does.
    pub wants_run: bool,
}

pub enum Inquiry {
    Parts {
        parts: Vec<Part>,
        /// For `p --> q`, the query that asks whether `p` is ever true.
        trigger: Option<usize>,
    },
    /// A measure, as a `sup` or an `inf`.
    Figure {
        query: usize,
        /// For a response time: the query that looks for its trigger, and the one for a run without a response.
        trigger: Option<Box<Probe>>,
        endless: Option<Box<Probe>>,
    },
    /// UPPAAL cannot express it.
    Beyond,
}

#[derive(Default)]
pub struct Queries {
    pub list: Vec<Query>,
    pub declarations: Vec<Declaration>,
    /// The query that asks for each hazard.
    pub hazards: Vec<(Hazard, usize)>,
    /// They run at the end of every step.
    pub observers: Vec<Statement>,
    /// The time from the start is counted up to this.
    pub last_age: Option<i64>,
    /// How many patterns have an observer.
    observed: usize,
    has_untils: bool,
    comment: String,
}

const LONGEST_BOUND: i64 = super::LONGEST_TIME;
/// Each adds a clock or multiplies the states, and two queries.
const MOST_OBSERVERS: usize = 64;
const PROGRESS: [&str; 5] = ["WATCHING", "REACHED", "BROKEN", "LATE", "OVER"];

fn needs_observer(pattern: &Pattern) -> bool {
    match pattern {
        Pattern::Responds(response) => response.during.is_some() || response.within.is_some(),
        Pattern::Until { by, hold, .. } => by.is_some() || hold.constant() != Some(1),
    }
}

/// The predicates that observers read, which must therefore be global.
pub fn observed(model: &Model, checks: &[Check]) -> Vec<Expr> {
    let patterns =
        checks.iter().flat_map(|check| check.question.patterns(model).unwrap_or_default()).filter(needs_observer);
    let lags = checks.iter().filter(|check| matches!(check.question, Question::Measure(Measure::Lag(_))));
    patterns
        .flat_map(|pattern| pattern.predicates().map(Expr::clone))
        .chain(lags.flat_map(|check| check.question.predicates()).cloned())
        .collect()
}

fn stays(from: Option<&Expr>, unless: &Expr, until: Until) -> Ending {
    Ending::Stays { from: from.cloned(), always: unless.clone().negated(), until }
}

fn or_fault(goal: u::Expr) -> u::Expr {
    var("fault").ne("NO_FAULT").or(goal)
}

impl Queries {
    pub fn add(&mut self, formula: Formula, comment: &str) -> usize {
        self.list.push(Query { formula, comment: comment.to_owned() });
        self.list.len() - 1
    }

    fn probe(&mut self, formula: Formula, ending: Ending) -> Probe {
        let finds_if = matches!(formula, Formula::Possibly(_) | Formula::PotentiallyAlways(_));
        let comment = self.comment.clone();
        Probe { query: self.add(formula, &comment), finds_if, ending, overshoots: false }
    }

    fn hazard(&mut self, hazard: Hazard) -> Part {
        let safe = match hazard {
            Hazard::Deadline => !var("missed"),
            Hazard::Deadlock => !var("ended"),
            Hazard::Overflow => var("fault").ne("OVERFLOW"),
            Hazard::Assertion => var("fault").ne("ASSERTION"),
            Hazard::Error => var("fault").ne("ERROR"),
        };
        let probe = self.probe(Formula::Invariantly(safe), Ending::Meets(hazard));
        self.hazards.push((hazard, probe.query));
        Part { probes: vec![Probe { overshoots: hazard == Hazard::Deadline, ..probe }], wants_run: false }
    }

    /// Whether it is still no later than this, counted from the start.
    fn is_early(&mut self, time: i64) -> u::Expr {
        self.last_age = self.last_age.max(Some(time + 1));
        var("age").le(time)
    }
}

impl Encoder<'_> {
    /// Nothing for a predicate that can fail, as one that computes with doubles can.
    fn predicate(&mut self, predicate: &Expr) -> Option<u::Expr> {
        let mut coder = Coder::new(self, Scope::outside(self.model), None);
        let value = coder.value(predicate);
        (!coder.has_effect).then_some(value)
    }

    pub fn inquiry(&mut self, check: &Check, queries: &mut Queries) -> Inquiry {
        queries.comment = format!("{}: {}", check.kind.as_str(), check.name);
        self.parts(check, queries).unwrap_or_else(|| {
            let comment = format!(
                "UPPAAL cannot express this check; rebeca-ta --verify answers it if it can.\n{}",
                queries.comment
            );
            queries.declarations.push(Declaration::Comment(comment));
            Inquiry::Beyond
        })
    }

    fn parts(&mut self, check: &Check, queries: &mut Queries) -> Option<Inquiry> {
        let single = |probe, wants_run| vec![Part { probes: vec![probe], wants_run }];
        let parts = match &check.question {
            Question::Avoids(hazard) => vec![queries.hazard(*hazard)],
            Question::Always(p) => {
                let formula = Formula::Invariantly(var("settled").imply(self.predicate(p)?));
                single(queries.probe(formula, Ending::Shows(p.clone().negated())), false)
            }
            Question::Reachable(p) => single(
                queries.probe(Formula::Possibly(var("settled").and(self.predicate(p)?)), Ending::Shows(p.clone())),
                true,
            ),
            Question::Measure(measure) => return self.figure(check, measure, queries),
            Question::Sustainable(_) if self.windows.is_some() => return None,
            Question::Sustainable(p) => {
                let formula = Formula::PotentiallyAlways(
                    var("fault").eq("NO_FAULT").and(var("settled").imply(self.predicate(p)?)),
                );
                single(queries.probe(formula, stays(None, &p.clone().negated(), Until::Deadlock)), true)
            }
            question => {
                let has_room = |all: &Vec<Pattern>| {
                    queries.observed + all.iter().filter(|it| needs_observer(it)).count() <= MOST_OBSERVERS
                };
                let patterns = question
                    .patterns(self.model)
                    .filter(has_room)
                    .filter(|all| all.iter().all(|it| self.can_ask(it)))?;
                let values = patterns.iter().map(|pattern| self.operands(pattern)).collect::<Option<Vec<_>>>()?;
                patterns
                    .iter()
                    .zip(values)
                    .map(|(pattern, values)| self.part(check, pattern, values, queries))
                    .collect()
            }
        };
        let trigger = if let Question::LeadsTo(p, ..) = &check.question { self.predicate(p) } else { None };
        let comment = format!("{}\nIf this is not satisfied, the check holds vacuously.", queries.comment);
        Some(Inquiry::Parts {
            parts,
            trigger: trigger.map(|p| queries.add(Formula::Possibly(var("settled").and(p)), &comment)),
        })
    }

    fn may_loop(&self) -> bool {
        Order::of(self.model, &[]).is_none_or(|order| order.may_loop)
    }

    fn figure(&mut self, check: &Check, measure: &Measure, queries: &mut Queries) -> Option<Inquiry> {
        let comment = queries.comment.clone();
        match measure {
            Measure::Extreme(extremum, quantity) if quantity.scalar.is_whole() => {
                let extreme = if *extremum == Extremum::Greatest { u::Extreme::Supremum } else { u::Extreme::Infimum };
                let condition = self.predicate(&quantity.condition)?;
                let condition = if quantity.condition.constant() == Some(1) {
                    var("settled")
                } else {
                    var("settled").and(condition)
                };
                let formula = Formula::Extreme(extreme, Some(condition), vec![self.predicate(&quantity.value)?]);
                Some(Inquiry::Figure { query: queries.add(formula, &comment), trigger: None, endless: None })
            }
            // Only a loop that takes no time can be unfair, or hide from the clock.
            Measure::Lag(lag)
                if queries.observed < MOST_OBSERVERS
                    && (lag.fairness == Fairness::None && self.windows.is_none() || !self.may_loop()) =>
            {
                let [trigger, answer] = [self.predicate(&lag.trigger)?, self.predicate(&lag.response)?];
                queries.observed += 1;
                let pending = self.pending(check, queries);
                let since = self.since(&pending, &answer, queries);
                queries.observers.push(var(&pending).set(var(&pending).or(&trigger).and(!answer)).statement());
                let query = queries
                    .add(Formula::Extreme(u::Extreme::Supremum, Some(var(&pending)), vec![var(since)]), &comment);
                let trigger =
                    queries.probe(Formula::Possibly(var("settled").and(trigger)), Ending::Shows(lag.trigger.clone()));
                let never_answered = Formula::LeadsTo(var(&pending), or_fault(!var(&pending)));
                let endless = self
                    .windows
                    .is_none()
                    .then(|| queries.probe(never_answered, stays(Some(&lag.trigger), &lag.response, Until::Deadlock)));
                Some(Inquiry::Figure { query, trigger: Some(trigger.into()), endless: endless.map(Box::new) })
            }
            _ => None,
        }
    }

    /// Declares the variable that is true while a trigger has had no response.
    fn pending(&mut self, check: &Check, queries: &mut Queries) -> String {
        let pending = self.namer.global("pending");
        queries.declarations.extend([
            Declaration::Comment(format!("An observer for {}", check.name)),
            Declaration::variable(u::Type::bool(), &pending),
        ]);
        pending
    }

    /// Declares the clock that counts from the oldest such trigger.
    fn since(&mut self, pending: &str, answer: &u::Expr, queries: &mut Queries) -> String {
        let since = self.namer.global("since");
        queries.declarations.push(Declaration::variable(u::Type::clock(), &since));
        // While nothing is pending the clock is reset at each step, so that it splits no zone.
        queries.observers.push(Statement::when((!var(pending)).or(answer), var(&since).set(0)));
        since
    }

    /// Windows have dead ends between whole times, which a query on whole runs would take for runs, and keep no `age`.
    fn can_ask(&self, pattern: &Pattern) -> bool {
        self.windows.is_none()
            || match pattern {
                Pattern::Until { runs, by, .. } => *runs == Runs::Some && by.is_none(),
                Pattern::Responds(Response { during, within, .. }) => {
                    during.is_none() && within.is_some() && !self.may_loop()
                }
            }
    }

    fn operands(&mut self, pattern: &Pattern) -> Option<[u::Expr; 2]> {
        let longest = match pattern {
            Pattern::Responds(response) => response.during.max(response.within),
            Pattern::Until { by, .. } => *by,
        };
        let [first, second] = pattern.predicates();
        Some([self.predicate(first)?, self.predicate(second)?]).filter(|_| longest <= Some(LONGEST_BOUND))
    }

    fn part(&mut self, check: &Check, pattern: &Pattern, values: [u::Expr; 2], queries: &mut Queries) -> Part {
        let [first, second] = values.clone().map(|value| var("settled").and(value));
        queries.observed += usize::from(needs_observer(pattern));
        let probes = match pattern {
            Pattern::Responds(response) if needs_observer(pattern) => self.response(check, response, values, queries),
            Pattern::Responds(Response { trigger, response, .. }) => {
                vec![
                    queries.probe(
                        Formula::LeadsTo(first, or_fault(second)),
                        stays(Some(trigger), response, Until::Deadlock),
                    ),
                ]
            }
            Pattern::Until { .. } if needs_observer(pattern) => self.until(pattern, values, queries),
            Pattern::Until { runs: Runs::Some, goal, .. } => {
                vec![queries.probe(Formula::Possibly(second), Ending::Shows(goal.clone()))]
            }
            Pattern::Until { goal, .. } => {
                vec![queries.probe(Formula::Eventually(or_fault(second)), stays(None, goal, Until::Deadlock))]
            }
        };
        Part { probes, wants_run: pattern.wants_run() }
    }

    /// Watches the oldest trigger that has had no response.
    fn response(
        &mut self,
        check: &Check,
        response: &Response,
        [trigger, answer]: [u::Expr; 2],
        queries: &mut Queries,
    ) -> Vec<Probe> {
        let pending = self.pending(check, queries);
        let ending = |until| stays(Some(&response.trigger), &response.response, until);
        let mut probes = Vec::new();
        if let Some(within) = response.within {
            let since = self.since(&pending, &answer, queries);
            // With windows, a run to a fractional time would be none of the model's.
            let is_in_time = if self.windows.is_some() { var(since).lt(within + 1) } else { var(since).le(within) };
            probes.push(
                queries.probe(Formula::Invariantly(var(&pending).imply(is_in_time)), ending(Until::Later(within))),
            );
        }
        let trigger = response.during.map(|time| queries.is_early(time)).into_iter().fold(trigger, u::Expr::and);
        queries.observers.push(var(&pending).set(var(&pending).or(trigger).and(!answer)).statement());
        // The clock cannot see a run that loops without taking time. Windows come here only if there is none.
        let never_answered = Formula::LeadsTo(var(&pending), or_fault(!var(&pending)));
        probes.extend(self.windows.is_none().then(|| queries.probe(never_answered, ending(Until::Deadlock))));
        probes
    }

    /// Watches from the start until the matter is decided. One step later it forgets how, to add few states.
    fn until(&mut self, pattern: &Pattern, [holds, is_goal]: [u::Expr; 2], queries: &mut Queries) -> Vec<Probe> {
        let Pattern::Until { runs, by, hold, goal, .. } = pattern else { return Vec::new() };
        if !std::mem::replace(&mut queries.has_untils, true) {
            queries.declarations.push(Declaration::Comment("How far an until has come.".into()));
            queries.declarations.extend(
                (0..).zip(PROGRESS).map(|(number, name)| Declaration::constant(u::Type::int(), name, int(number))),
            );
        }
        let progress = self.namer.global("until");
        queries.declarations.push(Declaration::variable(u::Type::range("WATCHING", "OVER"), &progress));
        let is = |stage: &str| var(&progress).eq(stage);
        let next = is_goal.choose("REACHED", holds.choose("WATCHING", "BROKEN"));
        let next = by
            .map(|time| queries.is_early(time))
            .into_iter()
            .fold(next, |next, is_early| is_early.choose(next, "LATE"));
        queries.observers.push(var(&progress).set(is("WATCHING").choose(next, "OVER")).statement());
        if *runs == Runs::Some {
            return vec![queries.probe(Formula::Possibly(is("REACHED")), Ending::Shows(goal.clone()))];
        }
        let broken = Ending::Shows(hold.clone().negated().and(goal.clone().negated()));
        let mut probes = Vec::from_iter(
            (hold.constant() != Some(1)).then(|| queries.probe(Formula::Invariantly(!is("BROKEN")), broken)),
        );
        let late =
            by.map(|time| queries.probe(Formula::Invariantly(!is("LATE")), stays(None, goal, Until::Later(time))));
        probes.extend(late.map(|probe| Probe { overshoots: true, ..probe }));
        probes.push(queries.probe(Formula::Eventually(or_fault(!is("WATCHING"))), stays(None, goal, Until::Deadlock)));
        probes
    }
}
