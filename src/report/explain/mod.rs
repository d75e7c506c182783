//! Says why a check has its verdict: in a line, in detail, and by the steps that led to it.
//!
//! All of it is read from the replayed run, so it is the same whichever engine found the run. Nothing here changes a
//! verdict, and what cannot be worked out is left unsaid.

mod account;
mod causes;
mod course;
mod fault;
mod formula;
mod grounds;
mod hazards;
mod omissions;
mod query;
mod quotes;
mod story;

use account::Account;
use causes::Lead;
use course::Course;
pub use grounds::{Grounds, GroundsJson};

use super::narrator::values;
use super::trace::{Crux, Trace, Value};
use crate::logic::facts::Fact;
use crate::model::Model;
use crate::model::check::{Check, Hazard, Question};
use crate::model::fault::Fault;
use crate::semantics::replay::{Ending, Run};
use crate::verify::Verdict;

/// Of a bag's contents, or of what kept a rebec busy.
const MOST_EVENTS: usize = 12;
const MOST_DETAILS: usize = 30;

#[derive(Default)]
pub struct Explanation {
    pub headline: String,
    pub details: Vec<String>,
    pub line: Option<usize>,
    pub grounds: Grounds,
    pub trace: Option<Trace>,
}

/// Nothing if there is neither a run nor a formula with a part to name.
pub fn explain(
    model: &Model,
    check: &Check,
    verdict: Verdict,
    run: Option<&(Run, Ending)>,
    facts: &[Fact],
) -> Option<Explanation> {
    let course = run.map(|(run, ending)| Course::new(model, run, ending));
    let mut account = Account::default();
    let of_formula = match (&check.question, &check.phrases[..]) {
        (Question::Tctl(..), [phrase]) if verdict == Verdict::Violated || run.is_some() => {
            formula::tell(phrase, verdict == Verdict::Holds, course.as_ref(), facts, &mut account)
        }
        _ => None,
    };
    let Some(course) = course else { return Some(finished(of_formula?, account, None, None)) };
    let mut trace = Trace::new(model, course.run, course.ending);
    let mut line = trace.steps.last().and_then(|step| step.line);
    let headline = match (of_formula, &check.question) {
        (Some(headline), _) => headline,
        (_, Question::Avoids(hazard)) => of_hazard(*hazard, &course, &trace, &mut account, &mut line),
        // A run that facts come with says nothing by its ending.
        _ if !facts.is_empty() => return None,
        _ => query::tell(check, verdict, &course, &mut account),
    };
    let final_state = course.is_deadlock().then(|| final_state(&course, &trace, &mut account));
    causes::mark(&course, &account.leads, &mut trace);
    trace.crux = account.crux.take().map(|(moment, watch)| Crux {
        steps: trace.ends[moment.step],
        time: course.time(moment),
        rebec: account.owner.map(|id| id.0),
        watch,
    });
    Some(Explanation { line, ..finished(headline, account, Some(trace), final_state) })
}

fn finished(headline: String, account: Account, trace: Option<Trace>, final_state: Option<Vec<Value>>) -> Explanation {
    let grounds = Grounds { part: account.part, operands: account.operands, final_state };
    Explanation { headline, details: at_most(MOST_DETAILS, account.lines), line: None, grounds, trace }
}

fn of_hazard(
    hazard: Hazard,
    course: &Course,
    trace: &Trace,
    account: &mut Account,
    line: &mut Option<usize>,
) -> String {
    let (model, end) = (course.model, course.end());
    let time = trace.steps.last().map_or(0, |step| step.time);
    account.leads.push((end.step, Lead::Step));
    if let Some((fault, span)) = course.run.transitions[end.step].fault {
        *line = Some(model.line(span));
        if let Fault::Overflow(rebec) = fault {
            account.lines = at_most(MOST_EVENTS, hazards::bag_contents(trace, rebec.0, model.rules.time));
            account.leads.push((end.step, Lead::Rebec(rebec)));
        }
        fault::tell(course, fault, span, account);
        return format!("at time {time}, {}{}", fault.describe(model), account.brief());
    }
    if let Some((message, headline, meanwhile)) = hazards::missed_deadline(trace).filter(|_| hazard == Hazard::Deadline)
    {
        (*line, account.lines) = (message.line, at_most(MOST_EVENTS, meanwhile));
        return headline;
    }
    account.leads.push((end.step, Lead::Silences));
    format!("at time {time}, no message is left and nobody is busy")
}

fn final_state(course: &Course, trace: &Trace, account: &mut Account) -> Vec<Value> {
    let (model, state) = (course.model, course.state(course.end()));
    account.lines.extend(hazards::final_state(model, state, trace));
    let rebecs = model.rebec_ids().filter(|&id| hazards::exists(model, state, id));
    rebecs
        .flat_map(|id| values(model, state, id).map(move |(field, value)| Value::new(model, id, field, value)))
        .collect()
}

fn at_most(most: usize, mut lines: Vec<String>) -> Vec<String> {
    if lines.len() > most {
        let left_out = lines.drain(most - 1..).count();
        lines.push(format!("and {left_out} more"));
    }
    lines
}
