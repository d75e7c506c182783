//! The plainest possible answers: every state of the reference semantics, and TCTL one time unit at a step.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use crate::logic::findings::Worst;
use crate::model::check::{Formula, Hazard, Question, Runs, Starts};
use crate::model::{AssertionId, ClassId, Expr, Model, RoutineId, SiteId, Ties};
use crate::semantics::Semantics;
use crate::semantics::state::{Event, Message, Move, State, Transition};

pub struct Oracle<'m> {
    pub semantics: Semantics<'m>,
    pub states: Vec<State>,
    numbers: HashMap<State, usize>,
    pub starts: Vec<usize>,
    /// By state: each successor, with the time that passes.
    edges: Vec<Vec<(usize, i64)>>,
    pub transitions: u64,
    /// By rebec: how many of them it takes.
    pub steps: Vec<u64>,
    pub met: BTreeSet<Hazard>,
    pub worst: BTreeMap<SiteId, Worst>,
    pub peak_bags: Vec<usize>,
    pub servers_run: BTreeSet<(ClassId, RoutineId)>,
    pub assertions_run: BTreeSet<AssertionId>,
}

/// What `language.md` says a state is: times count from now, and a bag has no order among ties.
fn canonical(model: &Model, mut state: State) -> State {
    let now = if !model.reads_absolute_time() { std::mem::take(&mut state.now) } else { 0 };
    let rebase = |message: &mut Message| {
        message.arrival -= now;
        message.deadline = message.deadline.map(|(time, _)| (time - now, SiteId(0)));
    };
    for (id, rebec) in model.rebec_ids().zip(&mut state.rebecs) {
        rebec.clock -= now;
        rebec.bag.iter_mut().for_each(rebase);
        match model.rules.ties {
            Ties::Any => rebec.bag.sort(),
            Ties::Fifo => rebec.bag.sort_by_key(|it| (it.arrival, model.server(id, it.selector).unwrap().priority)),
        }
        if let Some(busy) = &mut rebec.busy {
            busy.until -= now;
            busy.message.iter_mut().for_each(rebase);
        }
    }
    state
}

impl<'m> Oracle<'m> {
    /// Expands at most so many states.
    pub fn new(model: &'m Model, most: usize) -> Self {
        let (semantics, blank) = (Semantics::new(model), State::blank(model));
        let mut oracle = Self {
            semantics: Semantics::new(model),
            states: Vec::new(),
            numbers: HashMap::new(),
            starts: Vec::new(),
            edges: Vec::new(),
            transitions: 0,
            steps: vec![0; model.rebecs.len()],
            met: BTreeSet::new(),
            worst: BTreeMap::new(),
            peak_bags: vec![0; model.rebecs.len()],
            servers_run: BTreeSet::new(),
            assertions_run: BTreeSet::new(),
        };
        oracle.starts =
            semantics.outcomes(&blank, Move::Start).filter_map(|step| oracle.follow(&blank, step)).collect();
        while let Some(state) = oracle.states.get(oracle.edges.len()).filter(|_| oracle.edges.len() < most).cloned() {
            let wait = |step: &Transition| if let Move::Wait(time) = step.cause { time } else { 0 };
            let edges: Vec<_> = semantics
                .step(&state)
                .filter_map(|step| Some((wait(&step), oracle.follow(&state, step)?)))
                .map(|(time, to)| (to, time))
                .collect();
            oracle.met.extend(semantics.moves(&state).is_empty().then_some(Hazard::Deadlock));
            oracle.transitions += edges.len() as u64;
            oracle.edges.push(edges);
        }
        oracle
    }

    fn follow(&mut self, before: &State, step: Transition) -> Option<usize> {
        let model = self.semantics.model;
        let mut used: Vec<_> = before.rebecs.iter().map(|rebec| rebec.slots_used()).collect();
        for event in &step.events {
            match event {
                Event::Sent(to, ..) => used[to.0] += 1,
                Event::Asserted(id) => _ = self.assertions_run.insert(*id),
                _ => {}
            }
        }
        self.peak_bags.iter_mut().zip(used).for_each(|(peak, used)| *peak = used.max(*peak));
        if let Move::Take(id, place) = step.cause {
            let message = &before.rebecs[id.0].bag[place];
            let now = before.rebecs[id.0].clock;
            self.servers_run.extend(
                (!step.drops_message()).then(|| (model[id].class, model.class_of(id).servers[&message.selector])),
            );
            if let Some((deadline, site)) = message.deadline {
                let seen = Worst { wait: now - message.arrival, slack: deadline - now, slack_is_bound: false };
                self.worst.insert(site, self.worst.get(&site).map_or(seen, |worst| worst.with(seen)));
            }
        }
        self.met.extend(
            step.drops_message()
                .then_some(Hazard::Deadline)
                .into_iter()
                .chain(step.fault.map(|(fault, _)| Hazard::of(fault))),
        );
        let state = Some(step.state).filter(|_| step.fault.is_none())?;
        if let Move::Take(id, _) | Move::Resume(id) = step.cause {
            self.steps[id.0] += 1;
        }
        Some(*self.numbers.entry(canonical(model, state.clone())).or_insert_with(|| {
            self.states.push(state);
            self.states.len() - 1
        }))
    }

    /// The number of the state that a step leads to.
    pub fn target(&self, step: Transition) -> Option<usize> {
        step.fault.is_none().then(|| self.numbers[&canonical(self.semantics.model, step.state)])
    }

    pub fn is_complete(&self) -> bool {
        self.edges.len() == self.states.len()
    }

    pub fn loses_runs(&self) -> bool {
        Hazard::FAULTS.iter().any(|hazard| self.met.contains(hazard))
    }

    /// Whether some run goes on for ever without taking time.
    pub fn can_stall(&self) -> bool {
        let mut stalls = vec![true; self.edges.len()];
        loop {
            let next: Vec<_> =
                self.edges.iter().map(|edges| edges.iter().any(|&(to, time)| time == 0 && stalls[to])).collect();
            if std::mem::replace(&mut stalls, next) == stalls {
                return stalls.contains(&true);
            }
        }
    }

    fn shows(&self, predicate: &Expr, truth: bool) -> bool {
        self.states.iter().any(|state| self.semantics.holds(predicate, state) == Ok(truth))
    }

    /// Whether the check holds, if what has been seen decides it.
    pub fn verdict(&self, question: &Question) -> Option<bool> {
        let is_whole = self.is_complete() && !self.loses_runs();
        let (is_found, if_found) = match question {
            Question::Avoids(hazard) => (self.met.contains(hazard), false),
            Question::Always(p) => (self.shows(p, false), false),
            Question::Reachable(p) => (self.shows(p, true), true),
            other => {
                return other
                    .formula()
                    .filter(|_| is_whole)
                    .map(|formula| Moments::new(self).at_start(&formula, other.starts()));
            }
        };
        (is_found || is_whole).then_some(is_found == if_found)
    }
}

/// A node for each state, and for each moment within a wait.
struct Moments<'o> {
    oracle: &'o Oracle<'o>,
    states: Vec<usize>,
    edges: Vec<Vec<(usize, i64)>>,
}

impl<'o> Moments<'o> {
    fn new(oracle: &'o Oracle<'o>) -> Self {
        let mut moments = Self { oracle, states: (0..oracle.states.len()).collect(), edges: oracle.edges.clone() };
        let mut node = 0;
        while let Some(edges) = moments.edges.get(node) {
            match edges[..] {
                [] => moments.edges[node].push((node, 1)),
                [(to, time @ 2..)] => {
                    moments.edges[node] = vec![(moments.states.len(), 1)];
                    moments.edges.push(vec![(to, time - 1)]);
                    moments.states.push(moments.states[node]);
                }
                _ => {}
            }
            node += 1;
        }
        moments
    }

    fn at_start(&self, formula: &Formula, starts: Starts) -> bool {
        let truth = self.truth(formula);
        let count = self.oracle.starts.iter().filter(|&&start| truth[start]).count();
        if starts == Starts::Some { count > 0 } else { count == self.oracle.starts.len() }
    }

    fn truth(&self, formula: &Formula) -> Vec<bool> {
        let (runs, bound, pair) = match formula {
            Formula::Atom(p) => {
                return self
                    .states
                    .iter()
                    .map(|&at| self.oracle.semantics.holds(p, &self.oracle.states[at]).unwrap())
                    .collect();
            }
            Formula::Not(inner) => return self.truth(inner).into_iter().map(|it| !it).collect(),
            Formula::And(pair) => {
                return self.truth(&pair[0]).into_iter().zip(self.truth(&pair[1])).map(|(a, b)| a && b).collect();
            }
            Formula::Until(runs, bound, pair) => (*runs, *bound, pair),
        };
        let hold = self.truth(&pair[0]);
        let goal = self.truth(&pair[1]);
        let last = bound.latest.map_or(bound.earliest, |latest| latest + 1);
        // The least solution, by the time that has passed. All times from `last` on are alike.
        let mut solved = vec![vec![false; hold.len()]; last as usize + 1];
        for time in (0..=last).rev() {
            let in_time = time >= bound.earliest && bound.latest.is_none_or(|latest| time <= latest);
            while (0..hold.len()).rev().fold(false, |changed, node| {
                let mut next =
                    self.edges[node].iter().map(|&(to, passed)| solved[(time + passed).min(last) as usize][to]);
                let truth = in_time && goal[node]
                    || hold[node] && if runs == Runs::All { next.all(|it| it) } else { next.any(|it| it) };
                (std::mem::replace(&mut solved[time as usize][node], truth) != truth) | changed
            }) {}
        }
        solved.swap_remove(0)
    }
}
