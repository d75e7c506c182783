//! Puts the story of a TCTL formula into words.

use super::account::Account;
use super::causes::Lead;
use super::course::Course;
use super::quotes::{quote, quoted};
use super::story::{Close, Plot, Story, Teller};
use crate::logic::facts::{Fact, Moment};
use crate::model::check::{Bound, Runs};
use crate::model::phrase::{Modality, Phrase, Temporal};
use crate::report::trace::Watch;

/// Gives the headline. Nothing if the run and the facts do not show this truth.
pub fn tell(
    phrase: &Phrase,
    truth: bool,
    course: Option<&Course>,
    facts: &[Fact],
    account: &mut Account,
) -> Option<String> {
    let story = Teller::new(course, facts).story(phrase, truth, Moment::default())?;
    let mut writer = Writer { course, account, part: None, failing: phrase, climax: None };
    writer.write(&story, 0, "");
    let Writer { part, failing, climax, .. } = writer;
    account.part = (!truth).then(|| quote(failing.source.slice(failing.span)));
    let ((weight, _), climax) = climax?;
    let values = if weight == Weight::Condition { account.brief() } else { String::new() };
    Some(format!("{}{climax}{values}", part.filter(|_| !truth).unwrap_or_default()))
}

/// Of the ends of a story, the weightiest gives the headline.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Weight {
    Condition,
    Known,
    Run,
}

struct Writer<'a, 'p> {
    course: Option<&'a Course<'a>>,
    account: &'a mut Account,
    /// How the headline starts.
    part: Option<String>,
    /// The innermost part of a conjunction, or else what an `AG` asks for, or else the whole.
    failing: &'p Phrase,
    climax: Option<((Weight, Moment), String)>,
}

impl<'p> Writer<'_, 'p> {
    fn time(&self, at: Moment) -> i64 {
        self.course.map_or(0, |course| course.time(at))
    }

    /// A later end of the story is the one that the run was made for.
    fn offer(&mut self, weight: Weight, at: Moment, text: String, watch: Option<Watch>) {
        if self.climax.as_ref().is_none_or(|((known, earlier), _)| (at, weight) > (*earlier, *known)) {
            self.climax = Some(((weight, at), text));
            self.account.crux = Some((at, watch));
        }
    }

    fn write(&mut self, story: &Story<'p>, depth: usize, lead: &str) {
        let &Story { phrase, truth, at, ref plot } = story;
        let (claim, time) = (format!("`{}` is {truth}", quoted(phrase)), self.time(at));
        match plot {
            Plot::Condition => {
                if let Some(course) = self.course {
                    course.read(at, |reading| self.account.condition(phrase, reading, depth, lead));
                }
                self.offer(Weight::Condition, at, format!("{claim} at time {time}"), None);
            }
            Plot::Part(number, count, part) => {
                (self.part, self.failing) = (Some(format!("part {number} of {count} fails: ")), part.phrase);
                self.write(part, depth, &format!("{lead}part {number} of {count}: "));
            }
            Plot::Operands(operands) => {
                self.account.line(depth, &format!("{lead}{claim}"));
                operands.iter().for_each(|operand| self.write(operand, depth + 1, ""));
            }
            Plot::Meets(inner) | Plot::Breaks(_, inner) => {
                self.account.line(depth, &format!("{lead}{claim} on this run"));
                if self.part.is_none() && !inner.truth {
                    self.failing = inner.phrase;
                }
                self.write(inner, depth + 1, &format!("at time {}, ", self.time(inner.at)));
                if let (Plot::Breaks(temporal, _), Some((_, climax))) = (plot, &mut self.climax) {
                    let too_soon = format!("before `{}` comes{}", quoted(&temporal.goal), window(temporal, time));
                    self.account.line(depth + 1, &format!("that is {too_soon}"));
                    *climax += &format!(", {too_soon}");
                }
            }
            Plot::Lasts(temporal, last, close) => {
                let verb = if temporal.modality == Modality::Globally { "stays true" } else { "does not come true" };
                let text = format!("`{}` {verb}", quoted(&temporal.goal));
                let fate = self.course.filter(|_| *close == Close::RunIsWhole).map(Course::fate);
                let fate = fate.map_or(String::new(), |fate| format!(": the run {fate}"));
                let window = window(temporal, time);
                self.account.line(depth, &format!("{lead}{claim} on this run"));
                if let Some(course) = self.course {
                    self.account.awaits(&temporal.goal, course, *last, depth + 1);
                }
                let since = if temporal.bound.earliest == 0 { format!("from time {time}, ") } else { String::new() };
                let until = temporal.bound.latest.filter(|_| *close == Close::TimeIsUp).map(|latest| time + latest);
                let headline = format!("{since}{text}{window}{fate}");
                self.offer(
                    Weight::Run,
                    at,
                    headline,
                    Some(Watch { text, until, follows_request: at != Moment::default() }),
                );
            }
            Plot::Known(temporal) => {
                let (why, window) = (known(temporal, truth), window(temporal, time));
                self.account.line(depth, &format!("{lead}{claim}: {why}{window}"));
                if let Some(course) = self.course {
                    self.account.awaits(phrase, course, at, depth + 1);
                    self.account.leads.push((at.step, Lead::Step));
                }
                let start = self.course.map_or(String::new(), |_| format!("from the state at time {time}, "));
                let has_run = (temporal.runs == Runs::Some) == truth && self.course.is_none();
                let excuse = if has_run { "; the run that shows it is past the limits" } else { "" };
                self.offer(Weight::Known, at, format!("{start}{why}{window}{excuse}"), None);
            }
        }
    }
}

/// The bound of an operator that is read at this time, in times from the start.
fn window(temporal: &Temporal, time: i64) -> String {
    let Bound { earliest, latest } = temporal.bound;
    match latest.map(|latest| time + latest) {
        Some(last) if earliest > 0 => format!(" at time {last}"),
        Some(last) if temporal.modality == Modality::Globally => format!(" up to time {last}"),
        Some(last) => format!(" by time {last}"),
        None if earliest > 0 => format!(" from time {} on", time + earliest),
        None => String::new(),
    }
}

fn known(temporal: &Temporal, truth: bool) -> String {
    let runs = match (temporal.runs, truth) {
        (Runs::All, true) => "every run",
        (Runs::All, false) => "not every run",
        (Runs::Some, true) => "some run",
        (Runs::Some, false) => "no run",
    };
    let goal = quoted(&temporal.goal);
    match (&temporal.hold, temporal.modality) {
        (Some(hold), _) => format!("{runs} keeps `{}` true until `{goal}` comes", quoted(hold)),
        (_, Modality::Globally) => format!("{runs} keeps `{goal}` true"),
        _ => format!("{runs} makes `{goal}` true"),
    }
}
