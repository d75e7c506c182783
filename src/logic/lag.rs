//! The longest time from a trigger to its response, with a run that takes it.
//!
//! If no run that counts avoids the response for ever, the loops among the states without it take no time. So the
//! longest way is found component by component, from the last.

use super::Labelled;
use super::findings::{Claim, Finding, Measured};
use super::linear::{self, NamedRun};
use crate::model::measure::{Figure, Lag};
use crate::search::StateId;
use crate::search::components::Components;
use crate::semantics::replay::{Ending, Until};

/// The way from a start to a state.
pub type WayTo<'w> = &'w dyn Fn(StateId) -> Vec<StateId>;

enum Longest {
    Untriggered,
    Time(i64, NamedRun),
    Endless(NamedRun),
}

fn longest(graph: Labelled, lag: &Lag, way_to: WayTo) -> Result<Longest, String> {
    if let Some(run) = linear::sought_run(graph, &lag.is_finite())? {
        return Ok(Longest::Endless(run));
    }
    let (is_trigger, is_answered) = (graph.truths(&lag.trigger), graph.truths(&lag.response));
    let is_waiting = |state: &StateId| is_answered.get(*state as usize) == Some(&false);
    let triggers = || (0..graph.known()).filter(|&state| is_trigger[state as usize]);
    let edges = &graph.graph.edges;
    let components = Components::new(is_trigger.len(), triggers().filter(is_waiting), |state| {
        edges.of(state).iter().copied().filter(is_waiting)
    });
    let mut times = vec![0; components.len()];
    let time_from = |times: &[i64], state: StateId| {
        Some(state).filter(is_waiting).and_then(|it| components.of(it)).map_or(0, |it| times[it])
    };
    for component in 0..components.len() {
        let through = |&state: &StateId| {
            graph.label(state).wait + edges.of(state).iter().map(|&next| time_from(&times, next)).max().unwrap_or(0)
        };
        times[component] = components.members(component).iter().map(through).max().unwrap_or(0);
    }
    let Some(first) = triggers().min_by_key(|&state| -time_from(&times, state)) else {
        return Ok(Longest::Untriggered);
    };
    let time = time_from(&times, first);
    let mut run = way_to(first);
    if time == 0 {
        return Ok(Longest::Time(0, NamedRun::anonymous(run, Ending::Shows(lag.trigger.clone()))));
    }
    // From one wait to the next, through the states from which as much time is left.
    let (mut here, mut left) = (first, time);
    while left > graph.label(here).wait {
        left -= graph.label(here).wait;
        let way = edges.shortest_path(here, |next| time_from(&times, next) == left, |next| graph.label(next).wait > 0);
        run.extend(way.ok_or("internal error: the longest run is lost")?);
        here = run[run.len() - 1];
    }
    let ending = Ending::Stays {
        from: Some(lag.trigger.clone()),
        always: lag.response.clone().negated(),
        until: Until::Later(time - 1),
    };
    Ok(Longest::Time(time, NamedRun::anonymous(run, ending)))
}

pub fn measure(graph: Labelled, lag: &Lag, way_to: WayTo) -> Finding<NamedRun> {
    match longest(graph, lag, way_to) {
        Err(why) => Finding::Unanswerable(why),
        Ok(Longest::Untriggered) => Finding::Measured(Measured::Untriggered, None),
        Ok(Longest::Time(time, run)) => Finding::Measured(Measured::Seen(Figure::Whole(time)), Some(run)),
        Ok(Longest::Endless(run)) => Finding::Measured(Measured::Certain(Figure::Unbounded), Some(run)),
    }
}

pub fn is_at_most(graph: Labelled, lag: &Lag, limit: i64, way_to: WayTo) -> Finding<NamedRun> {
    match longest(graph, lag, way_to) {
        Err(why) => Finding::Unanswerable(why),
        Ok(Longest::Untriggered) => Finding::Unrefuted(Claim::Vacuous),
        Ok(Longest::Time(time, _)) if time <= limit => Finding::Unrefuted(Claim::True),
        Ok(Longest::Time(_, run) | Longest::Endless(run)) => Finding::Shown(Claim::False, run),
    }
}
