//! Looks for a fair run that satisfies an LTL formula, in the product of the graph with the formula's automaton.
//!
//! There is one exactly if a component of the product has, on the edges within it, every until met and every rebec
//! either stepping or unable to. Weak fairness needs no more than that, since a loop can visit all of a component.

use std::collections::VecDeque;

use foldhash::HashMap;

use super::Labelled;
use super::automaton::{Automaton, Bits};
use super::findings::{Claim, Finding};
use crate::model::check::Runs;
use crate::model::linear::{Fairness, Linear};
use crate::search::components::{Components, MOST_NODES, Node};
use crate::search::{StateId, Stop};
use crate::semantics::replay::{Ending, Until};

/// Who takes a step that no rebec takes, or that need not be told.
pub const NOBODY: u32 = u32::MAX;
const BYTES_PER_NODE: u64 = 16;

/// A run with the rebec that takes each step, since two of them may lead to the same state.
pub struct NamedRun {
    pub states: Vec<StateId>,
    /// Into each state.
    pub movers: Vec<u32>,
    pub ending: Ending,
}

impl NamedRun {
    pub fn anonymous(states: Vec<StateId>, ending: Ending) -> Self {
        Self { movers: vec![NOBODY; states.len()], states, ending }
    }
}

#[derive(Clone, Copy)]
struct Step {
    to: Node,
    mover: u32,
    put_off: Bits,
}

struct Product<'a> {
    graph: Labelled<'a>,
    automaton: &'a Automaton,
    fairness: Fairness,
    /// By state.
    letters: Vec<Bits>,
    /// The states of the automaton.
    width: u32,
}

/// What a loop has not yet done.
struct Debts {
    untils: Bits,
    rebecs: Vec<u32>,
}

/// The steps from a node. A deadlock repeats itself, and steps into unknown states are left out.
struct Steps<'p> {
    product: &'p Product<'p>,
    node: Node,
    transition: u32,
    edge: u32,
}

impl Iterator for Steps<'_> {
    type Item = Step;

    #[inline]
    fn next(&mut self) -> Option<Step> {
        let Product { graph, automaton, letters, width, .. } = self.product;
        let state = self.node / width;
        let own = [state];
        let targets = graph.graph.edges.of(state);
        let targets = if targets.is_empty() && graph.label(state).is_deadlock { &own } else { targets };
        loop {
            let transition = automaton.transitions[(self.node % width) as usize].get(self.transition as usize)?;
            let Some(&target) = targets.get(self.edge as usize).filter(|_| transition.reads(letters[state as usize]))
            else {
                (self.transition, self.edge) = (self.transition + 1, 0);
                continue;
            };
            self.edge += 1;
            if target < graph.known() {
                let mover = graph.graph.names_of(state).get(self.edge as usize - 1).map_or(NOBODY, |name| name.mover);
                return Some(Step { to: target * width + transition.target, mover, put_off: transition.put_off });
            }
        }
    }
}

impl Product<'_> {
    fn steps(&self, node: Node) -> Steps<'_> {
        Steps { product: self, node, transition: 0, edge: 0 }
    }

    fn starts(&self) -> impl Iterator<Item = Node> {
        self.graph.graph.initial.iter().filter(|&&state| state < self.graph.known()).map(|state| state * self.width)
    }

    /// A step that fails has no edge to tell whose it was, so where there is one anybody may be able to step.
    fn is_unable(&self, node: Node, rebec: u32) -> bool {
        let state = node / self.width;
        !self.graph.label(state).loses_a_move && self.graph.graph.names_of(state).iter().all(|name| name.mover != rebec)
    }

    /// Of a loop through these nodes. Nothing if it cannot be told who is able to step in any of them.
    fn debts(&self, nodes: &[Node]) -> Option<Debts> {
        let mut rebecs = Vec::new();
        if self.fairness == Fairness::Weak {
            let state =
                nodes.iter().map(|node| node / self.width).find(|&state| !self.graph.label(state).loses_a_move)?;
            rebecs.extend(
                self.graph.graph.names_of(state).iter().map(|name| name.mover).filter(|&mover| mover != NOBODY),
            );
            rebecs.dedup();
        }
        Some(Debts { untils: Bits::MAX, rebecs })
    }

    /// True if the step pays something.
    fn pay(&self, debts: &mut Debts, step: Step) -> bool {
        let before = (debts.untils, debts.rebecs.len());
        debts.untils &= step.put_off;
        debts.rebecs.retain(|&rebec| rebec != step.mover && !self.is_unable(step.to, rebec));
        before != (debts.untils, debts.rebecs.len())
    }

    fn has_good_loop(&self, components: &Components, component: usize) -> bool {
        let members = components.members(component);
        let mut inner = members
            .iter()
            .flat_map(|&node| self.steps(node))
            .filter(|step| components.of(step.to) == Some(component))
            .peekable();
        let Some(mut debts) = inner.peek().and_then(|_| self.debts(members)) else { return false };
        inner.any(|step| self.pay(&mut debts, step) && debts.untils == 0 && debts.rebecs.is_empty())
    }

    /// A shortest way from one of the nodes, of at least one step. It comes with the node that it starts from.
    fn way(
        &self,
        from: impl Iterator<Item = Node>,
        may_take: impl Fn(Step) -> bool,
        is_end: impl Fn(Step) -> bool,
    ) -> Option<(Node, Vec<Step>)> {
        let mut queue: VecDeque<_> = from.collect();
        let mut arrivals: HashMap<Node, Option<(Node, Step)>> = queue.iter().map(|&node| (node, None)).collect();
        while let Some(mut node) = queue.pop_front() {
            for step in self.steps(node).filter(|&step| may_take(step)) {
                if is_end(step) {
                    let mut way = vec![step];
                    while let Some((before, step)) = arrivals[&node] {
                        way.push(step);
                        node = before;
                    }
                    way.reverse();
                    return Some((node, way));
                }
                arrivals.entry(step.to).or_insert_with(|| {
                    queue.push_back(step.to);
                    Some((node, step))
                });
            }
        }
        None
    }

    /// A shortest run to such a node. Its first step is the start.
    fn run_to(&self, is_end: impl Fn(Node) -> bool) -> Option<Vec<Step>> {
        let at_once = self.starts().find(|&node| is_end(node)).map(|node| (node, Vec::new()));
        let (start, way) = at_once.or_else(|| self.way(self.starts(), |_| true, |step| is_end(step.to)))?;
        Some([vec![Step { to: start, mover: NOBODY, put_off: 0 }], way].concat())
    }

    /// The run, and the place at which its loop starts.
    fn lasso(&self, components: &Components) -> Option<(Vec<Step>, usize)> {
        let is_good: Vec<_> =
            (0..components.len()).map(|component| self.has_good_loop(components, component)).collect();
        is_good.iter().find(|&&it| it)?;
        let mut run = self.run_to(|node| components.of(node).is_some_and(|component| is_good[component]))?;
        let (start, entry) = (run.len() - 1, run.last()?.to);
        let component = components.of(entry)?;
        let is_inner = |step: Step| components.of(step.to) == Some(component);
        let mut debts = self.debts(components.members(component))?;
        // Whoever is not among the debts is unable to step in one node, which the loop must therefore visit.
        let mut anchor = self.debts(&[entry]).map_or_else(
            || components.members(component).iter().copied().find(|&node| self.debts(&[node]).is_some()),
            |own| {
                debts = own;
                None
            },
        );
        loop {
            let is_paid = debts.untils == 0 && debts.rebecs.is_empty();
            let here = run.last()?.to;
            if is_paid && anchor.is_none() && here == entry {
                return Some((run, start));
            }
            let pays = |step: Step| self.pay(&mut Debts { untils: debts.untils, rebecs: debts.rebecs.clone() }, step);
            let is_end = |step: Step| if is_paid { step.to == anchor.unwrap_or(entry) } else { pays(step) };
            let (_, way) = self.way([here].into_iter(), is_inner, is_end)?;
            for &step in &way {
                self.pay(&mut debts, step);
                anchor.take_if(|anchor| *anchor == step.to);
            }
            run.extend(way);
        }
    }

    fn named(&self, run: &[Step], ending: Ending) -> NamedRun {
        NamedRun {
            states: run.iter().map(|step| step.to / self.width).collect(),
            movers: run.iter().map(|step| step.mover).collect(),
            ending,
        }
    }

    fn sought_run(&self, linear: &Linear) -> Option<NamedRun> {
        let nodes = self.letters.len() * self.width as usize;
        let components = Components::new(nodes, self.starts(), |node| self.steps(node).map(|step| step.to));
        let stays = |until| Ending::Stays { from: linear.trigger.clone(), always: linear.lasting.clone(), until };
        if let Some((run, start)) = self.lasso(&components) {
            return Some(match run.iter().position(|step| self.graph.label(step.to / self.width).is_deadlock) {
                Some(end) => self.named(&run[..=end], stays(Until::Deadlock)),
                None => self.named(&run, stays(Until::Loop(start))),
            });
        }
        // No loop is known after it, but the run has already settled the matter.
        let content = self.automaton.content?;
        let settles = |node: Node| {
            let transitions = &self.automaton.transitions[(node % self.width) as usize];
            transitions.iter().any(|it| it.target == content && it.reads(self.letters[(node / self.width) as usize]))
        };
        components.nodes.iter().find(|&&node| settles(node))?;
        Some(self.named(&self.run_to(settles)?, Ending::Shows(crate::model::Expr::bool(true))))
    }
}

/// The run that decides the question, if one is known. An error says why none could be looked for.
pub fn sought_run(graph: Labelled, linear: &Linear) -> Result<Option<NamedRun>, String> {
    let automaton = Automaton::new(&linear.sought)?;
    let nodes = graph.known() as usize * automaton.transitions.len();
    let is_too_large = nodes > MOST_NODES || graph.limits.lacks_memory(nodes as u64 * BYTES_PER_NODE);
    if let Some(stop) = graph.limits.with_grace().expired().or(is_too_large.then_some(Stop::Memory)) {
        return Err(stop.to_string());
    }
    let mut letters = vec![0; graph.known() as usize];
    for (bit, atom) in automaton.atoms.iter().enumerate() {
        letters.iter_mut().zip(graph.truths(atom)).for_each(|(letter, truth)| *letter |= Bits::from(truth) << bit);
    }
    let width = automaton.transitions.len() as u32;
    Ok(Product { graph, automaton: &automaton, fairness: linear.fairness, letters, width }.sought_run(linear))
}

pub fn answer(graph: Labelled, linear: &Linear) -> Finding<NamedRun> {
    let if_found = linear.runs == Runs::Some;
    match sought_run(graph, linear) {
        Err(why) => Finding::Unanswerable(why),
        Ok(Some(run)) => Finding::Shown(if_found.into(), run),
        Ok(None) if linear.trigger.as_ref().is_some_and(|it| !graph.truths(it).contains(&true)) => {
            Finding::Unrefuted(Claim::Vacuous)
        }
        Ok(None) => Finding::Unrefuted((!if_found).into()),
    }
}
