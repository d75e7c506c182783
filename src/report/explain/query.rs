//! The run of a query, a property, a measure or an LTL formula: the values of its conditions where they matter.

use super::account::Account;
use super::causes::Lead;
use super::course::{Course, Tail};
use super::quotes::quoted;
use crate::logic::facts::Moment;
use crate::model::check::{Check, Kind};
use crate::model::phrase::Phrase;
use crate::report::trace::Watch;
use crate::semantics::replay::{Ending, Until};
use crate::verify::Verdict;

/// Of the conditions in an LTL formula.
const MOST_ATOMS: usize = 12;

/// Gives the headline.
pub fn tell(check: &Check, verdict: Verdict, course: &Course, account: &mut Account) -> String {
    let mut conditions: Vec<&Phrase> = check.phrases.iter().map(|it| &**it).filter(|it| it.is_condition()).collect();
    if check.kind == Kind::Ltl {
        conditions.truncate(MOST_ATOMS);
        return of_ltl(&conditions, course, account);
    }
    let end = course.end();
    let Ending::Stays { from, until, .. } = course.ending else {
        course.read(end, |reading| match conditions.is_empty() {
            true => check.question.predicates().into_iter().for_each(|expr| account.follow(expr, reading)),
            false => conditions.iter().for_each(|phrase| account.condition(phrase, reading, 0, "")),
        });
        account.crux = Some((end, None));
        let word = if verdict == Verdict::Holds { "reached" } else { "false" };
        return format!("{word} at time {}{}", course.time(end), account.brief());
    };
    let start = Moment { step: course.run.stays_from.unwrap_or(0), waited: 0 };
    let since = course.time(start);
    let limit = if let Until::Later(time) = until { Some(time + if from.is_some() { since } else { 0 }) } else { None };
    let mut conditions = conditions.into_iter();
    if let Some(trigger) = from.as_ref().and_then(|_| conditions.next()) {
        course.read(start, |reading| account.condition(trigger, reading, 0, &format!("at time {since}, ")));
    }
    if let Some(lasting) = conditions.next() {
        let is_true = |at| course.read(at, |reading| reading.truth(lasting)) == Some(true);
        // The run of a response time goes on until the response.
        let has_come = from.is_some() && is_true(end);
        let last = limit.filter(|_| !has_come).map_or(end, |limit| course.moment_at(limit));
        account.awaits(lasting, course, last, 0);
        let verb = match (has_come, is_true(last)) {
            (true, _) => "is awaited",
            (_, true) => "stays true",
            _ => "does not come true",
        };
        let (text, until) = (format!("`{}` {verb}", quoted(lasting)), limit.map(|_| course.time(last)));
        account.crux = Some((start, Some(Watch { text, until, follows_request: from.is_some() })));
    }
    let (opening, joint) = match verdict {
        _ if from.is_some() => (format!("what is asked for at time {since} does not come"), ": the run"),
        Verdict::Holds => ("it stays true on a run".to_owned(), " that"),
        _ => ("it does not come true on a run".to_owned(), " that"),
    };
    match *until {
        Until::Later(limit) if from.is_some() => format!("{opening} within {limit}"),
        Until::Later(limit) => format!("{opening} up to time {limit}"),
        Until::Deadlock | Until::Loop(_) => format!("{opening}{joint} {}", course.fate()),
    }
}

/// Each condition of the formula as it is in the loop, or else at the end.
fn of_ltl(conditions: &[&Phrase], course: &Course, account: &mut Account) -> String {
    let end = course.end();
    let first = if let Tail::Loop(first) = course.tail { first } else { end.step };
    let lead =
        format!("at time {}{}, ", course.time(end), if first < end.step { " as all through the loop" } else { "" });
    let mut told = Vec::new();
    for &condition in conditions {
        let text = quoted(condition);
        if told.contains(&text) {
            continue;
        }
        let truth = |step| course.read(Moment { step, waited: 0 }, |reading| reading.truth(condition));
        if (first..end.step).all(|step| truth(step) == truth(end.step)) {
            course.read(end, |reading| account.condition(condition, reading, 0, &lead));
        } else {
            account.line(0, &format!("in the loop, `{text}` is true and false by turns"));
        }
        told.push(text);
    }
    account.leads.push((end.step, Lead::Step));
    format!("false at time {}", course.time(end))
}
