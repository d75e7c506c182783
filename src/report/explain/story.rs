//! Works out how a run shows the truth of a TCTL formula, part by part as the user wrote it.
//!
//! Conditions are read on the replayed states, and times are checked against the bounds. A [`Fact`] is taken on trust
//! only where one run cannot show it. Of the many moments at which a goal could be met, only those that the engine has
//! pointed at are tried, so the story is the one that the run was made for.

use std::cell::Cell;

use super::course::{Course, Tail};
use crate::logic::facts::{Fact, Moment};
use crate::model::check::Runs;
use crate::model::phrase::{Connective, Form, Modality, Phrase, Temporal};

/// Each operator tries a few moments, so nested ones could try very many.
const MOST_TRIES: usize = 100_000;

pub struct Story<'p> {
    pub phrase: &'p Phrase,
    pub truth: bool,
    pub at: Moment,
    pub plot: Plot<'p>,
}

pub enum Plot<'p> {
    Condition,
    /// One part of a conjunction is false: its number from 1, and how many there are.
    Part(usize, usize, Box<Story<'p>>),
    /// These operands give it its truth.
    Operands(Vec<Story<'p>>),
    /// The run comes to where the goal of an `E` is true, or that of an `AG` is false.
    Meets(Box<Story<'p>>),
    /// The first operand of an `AU` turns false before the goal has come.
    Breaks(&'p Temporal, Box<Story<'p>>),
    /// The goal of an `A` stays false, or that of an `EG` true, up to this moment, after which nothing can change it.
    Lasts(&'p Temporal, Moment, Close),
    /// The graph says so.
    Known(&'p Temporal),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Close {
    TimeIsUp,
    /// It loops, or ends in a deadlock.
    RunIsWhole,
}

pub struct Teller<'a> {
    course: Option<&'a Course<'a>>,
    facts: &'a [Fact],
    tries: Cell<usize>,
}

impl<'a> Teller<'a> {
    pub fn new(course: Option<&'a Course<'a>>, facts: &'a [Fact]) -> Self {
        Self { course, facts, tries: Cell::new(0) }
    }

    /// Nothing unless the run and the facts show that the phrase has this truth at this moment.
    pub fn story<'p>(&self, phrase: &'p Phrase, truth: bool, at: Moment) -> Option<Story<'p>> {
        self.tries.set(self.tries.get() + 1);
        let plot = match &phrase.form {
            _ if self.tries.get() > MOST_TRIES => return None,
            Form::Joined(Connective::And, _) if !truth => {
                let links = phrase.links();
                let mut stories =
                    (1..).zip(&links).filter_map(|(nth, link)| Some((nth, self.story(link.0, false, at)?)));
                let (number, story) = stories.next()?;
                Plot::Part(number, links.len(), Box::new(story))
            }
            _ if phrase.is_condition() => (self.truth(phrase, at)? == truth).then_some(Plot::Condition)?,
            Form::Not(inner) => Plot::Operands(vec![self.story(inner, !truth, at)?]),
            Form::Joined(connective, _) => {
                let is_short = truth == connective.shortcut();
                let mut stories =
                    phrase.links().into_iter().map(|(link, decides)| self.story(link, decides == is_short, at));
                Plot::Operands(if is_short {
                    vec![stories.find_map(|it| it)?]
                } else {
                    stories.collect::<Option<_>>()?
                })
            }
            Form::Temporal(temporal) => self.temporal(temporal, truth, at)?,
            Form::Value(_) | Form::Opaque => return None,
        };
        Some(Story { phrase, truth, at, plot })
    }

    fn truth(&self, phrase: &Phrase, at: Moment) -> Option<bool> {
        self.course?.read(at, |reading| reading.truth(phrase))
    }

    fn temporal<'p>(&self, temporal: &'p Temporal, truth: bool, at: Moment) -> Option<Plot<'p>> {
        let is_denied = temporal.modality == Modality::Globally;
        let mut facts = self.facts.iter().filter(|fact| fact.at == at && fact.truth == (truth != is_denied)).peekable();
        let until = facts.peek().and_then(|_| temporal.until());
        let fact = facts.filter(|fact| Some(&fact.until) == until.as_ref()).max_by_key(|fact| fact.shown_at);
        let shown_at = fact.and_then(|fact| fact.shown_at);
        let Some(course) = self.course.filter(|_| fact.is_none() || shown_at.is_some()) else {
            return fact.map(|_| Plot::Known(temporal));
        };
        if (temporal.runs == Runs::Some) != truth {
            return None;
        }
        let walk = Walk { teller: self, course, temporal, from: at, shown_at, wanted: !is_denied };
        if truth == is_denied { walk.avoiding() } else { walk.meeting() }
    }
}

/// Follows the run for one operator.
struct Walk<'a, 'p> {
    teller: &'a Teller<'a>,
    course: &'a Course<'a>,
    temporal: &'p Temporal,
    from: Moment,
    /// Only if the engine has made the run for this very operator. It then vouches for operands that are no conditions.
    shown_at: Option<Moment>,
    /// The truth of the last operand that ends the until.
    wanted: bool,
}

impl<'p> Walk<'_, 'p> {
    /// The first moment of each state from here on.
    fn moments(&self) -> impl Iterator<Item = Moment> {
        let later = (self.from.step + 1..=self.course.end().step).map(|step| Moment { step, waited: 0 });
        std::iter::once(self.from).chain(later)
    }

    fn since(&self, time: i64) -> i64 {
        time - self.course.time(self.from)
    }

    fn is_past(&self, time: i64) -> bool {
        self.temporal.bound.latest.is_some_and(|latest| self.since(time) > latest)
    }

    fn is_early(&self, time: i64) -> bool {
        self.since(time) < self.temporal.bound.earliest
    }

    fn has(&self, phrase: &Phrase, truth: bool, at: Moment) -> bool {
        if phrase.is_condition() { self.teller.truth(phrase, at) == Some(truth) } else { self.shown_at.is_some() }
    }

    fn meeting(&self) -> Option<Plot<'p>> {
        let Self { teller, course, temporal, .. } = *self;
        let pointed = teller.facts.iter().flat_map(|fact| [Some(fact.at), fact.shown_at]).flatten();
        let of_ending = course.run.stays_from.map(|step| Moment { step, waited: 0 }).into_iter().chain([course.end()]);
        let mut candidates: Vec<_> = Vec::new();
        for moment in self.shown_at.into_iter().chain(pointed.rev()).chain(of_ending) {
            candidates
                .extend((course.has(moment) && moment >= self.from && !candidates.contains(&moment)).then_some(moment));
        }
        // Steps that no check sees may follow the goal, and the first operand need not last through them.
        let is_goal = |&at: &Moment| temporal.goal.is_condition() && self.has(&temporal.goal, self.wanted, at);
        let first_goal = temporal.hold.iter().filter_map(|_| self.moments().find(is_goal));
        candidates.into_iter().chain(first_goal).find_map(|at| {
            let time = course.time(at);
            let holds =
                |hold| self.moments().take_while(|&before| before < at).all(|before| self.has(hold, true, before));
            let is_in_time = !self.is_early(time) && !self.is_past(time) && temporal.hold.iter().all(holds);
            Some(Plot::Meets(Box::new(is_in_time.then(|| teller.story(&temporal.goal, self.wanted, at))??)))
        })
    }

    fn avoiding(&self) -> Option<Plot<'p>> {
        let Self { teller, course, temporal, .. } = *self;
        let is_avoided = |at| self.has(&temporal.goal, !self.wanted, at);
        let broken = |at| Some(Plot::Breaks(temporal, Box::new(teller.story(temporal.hold.as_ref()?, false, at)?)));
        for at in self.moments() {
            if !self.is_early(course.time(at)) && !is_avoided(at) {
                return None;
            }
            let pointed = self.shown_at.filter(|shown| shown.step == at.step);
            let is_condition = temporal.hold.as_ref().is_some_and(Phrase::is_condition);
            if let Some(plot) = if is_condition { broken(at) } else { pointed.and_then(broken) } {
                return Some(plot);
            }
            let next = course.next_time(at.step);
            if next.is_none_or(|next| !self.is_early(next - 1)) && !is_avoided(at) {
                return None;
            }
            if let Some(latest) = temporal.bound.latest.filter(|_| next.is_some_and(|next| self.is_past(next))) {
                return Some(Plot::Lasts(temporal, course.moment_at(course.time(self.from) + latest), Close::TimeIsUp));
            }
        }
        let goes_on_so = match course.tail {
            Tail::Loop(_) if course.period() == Some(0) && self.is_early(course.time(course.end())) => true,
            Tail::Loop(first) => (first..=course.end().step).all(|step| is_avoided(Moment { step, waited: 0 })),
            Tail::Deadlock => true,
            Tail::Next(_) => false,
        };
        goes_on_so.then(|| Plot::Lasts(temporal, course.end(), Close::RunIsWhole))
    }
}
