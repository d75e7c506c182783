//! What is said of measures, of LTL and of fairness.

use crate::model::Model;
use crate::model::check::{Check, Kind, Question};
use crate::model::linear::Fairness;
use crate::model::measure::{Figure, Measure};
use crate::semantics::replay::{Ending, Run, Until};
use crate::verify::Judgement;

/// A line in place of the usual one for the run of a check.
pub fn headline(check: &Check, figure: Option<Figure>, (run, ending): &(Run, Ending)) -> Option<String> {
    let time_of = |at: usize| run.transitions.get(at).map_or(0, |step| step.state.now);
    let end = time_of(run.transitions.len().saturating_sub(1));
    let asked = time_of(run.stays_from.unwrap_or(usize::MAX));
    Some(match (&check.question, figure, ending.until()) {
        (Question::Measure(Measure::Lag(_)), Some(Figure::Whole(0)), _) => {
            format!("what is asked for at time {end} comes at once")
        }
        (Question::Measure(Measure::Lag(_)), Some(Figure::Whole(time)), _) => {
            format!("what is asked for at time {asked} comes at time {}", asked + time)
        }
        (Question::Measure(Measure::Lag(_)), _, Some(Until::Later(_))) => {
            format!("what is asked for at time {asked} can be put off for ever")
        }
        (Question::Measure(Measure::Extreme(..)), ..) => format!("reached at time {end}"),
        (Question::Linear(linear), _, until) if check.kind == Kind::Ltl => {
            let run = if linear.fairness == Fairness::Weak { "a fair run" } else { "a run" };
            match until {
                Some(Until::Loop(first)) if time_of(first) < end => {
                    format!("false on {run} that loops for ever, with a period of {}", end - time_of(first))
                }
                Some(Until::Loop(_)) => format!("false on {run} that loops for ever"),
                Some(_) => format!("false on a run that ends at time {end}, and stays in its last state"),
                None => format!("false on a run by time {end}, however it goes on"),
            }
        }
        _ => return None,
    })
}

/// The end of a reason, for a failure that no fair run has.
pub fn unfairness(model: &Model, judgement: &Judgement) -> Option<String> {
    let starved = &model[judgement.starved.filter(|_| judgement.needs_unfair_run)?].name;
    Some(format!("this needs an unfair run, on which {starved} never gets its turn (--fairness weak leaves those out)"))
}
