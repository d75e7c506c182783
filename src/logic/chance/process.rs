//! The graph of a search as a Markov decision process.
//!
//! A step with choices is a tree, in program order. The scheduler picks at a plain choice and chance at a weighted one.
//! Where a plain choice follows a draw the tree gets a node of its own, so that the choice knows the draws before it and
//! no others. Whatever is lost to a fault or was not explored leads to the one node `unknown`.

use std::collections::VecDeque;
use std::ops::Range;

use foldhash::HashMap;
use num_traits::{One, ToPrimitive};

use crate::logic::Labelled;
use crate::model::Model;
use crate::model::measure::Exact;
use crate::search::StateId;
use crate::search::components::Node;
use crate::source::Span;

/// One choice on the way through a step.
#[derive(Clone, Copy)]
pub struct Turn {
    pub site: Span,
    pub alternative: usize,
    pub count: usize,
}

/// The number of a way, and where it leads.
pub type Branch = (u32, Node);

/// How the choices of a search were made.
#[derive(Default)]
pub struct Ways {
    /// By the `way` of a step's name.
    pub turns: Vec<Vec<Turn>>,
    /// By constructor, and by the state that it runs in: its branches, each to a state of the next constructor. Those
    /// of the last lead to places among the initial states.
    pub starts: Vec<Vec<Vec<Branch>>>,
}

pub struct Chance {
    pub exact: Exact,
    pub rounded: f64,
}

#[derive(Clone, Copy)]
pub struct Edge {
    pub target: Node,
    /// A place in [`Process::chances`].
    pub chance: u32,
}

/// For each node its actions, and for each action its edges, back to back.
pub struct Actions {
    node_starts: Vec<usize>,
    action_starts: Vec<usize>,
    edges: Vec<Edge>,
}

impl Default for Actions {
    fn default() -> Self {
        Self { node_starts: vec![0], action_starts: vec![0], edges: Vec::new() }
    }
}

impl Actions {
    pub fn nodes(&self) -> Range<Node> {
        0..self.node_starts.len() as Node - 1
    }

    pub fn count(&self) -> usize {
        self.action_starts.len() - 1
    }

    #[inline]
    pub fn of(&self, node: Node) -> Range<usize> {
        self.node_starts[node as usize]..self.node_starts[node as usize + 1]
    }

    #[inline]
    pub fn edges(&self, action: usize) -> &[Edge] {
        &self.edges[self.action_starts[action]..self.action_starts[action + 1]]
    }

    /// Those of all actions of these nodes.
    pub fn edges_from(&self, nodes: Range<Node>) -> &[Edge] {
        let [start, end] = [nodes.start, nodes.end].map(|node| self.action_starts[self.node_starts[node as usize]]);
        &self.edges[start..end]
    }

    pub fn add_action(&mut self, edges: impl IntoIterator<Item = Edge>) {
        self.edges.extend(edges);
        self.action_starts.push(self.edges.len());
    }

    pub fn end_node(&mut self) {
        self.node_starts.push(self.count());
    }
}

/// The known states keep their numbers. Then comes `unknown`, and then the nodes inside steps. Every node has an action.
pub struct Process {
    pub actions: Actions,
    pub chances: Vec<Chance>,
    pub start: Node,
    pub unknown: Node,
    /// For the nodes after `unknown`: the state whose step they lie in. Those of the constructors have none.
    pub origins: Vec<Option<StateId>>,
}

const CERTAIN: u32 = 0;

struct Builder<'a> {
    model: &'a Model,
    turns: &'a [Vec<Turn>],
    process: Process,
    /// The chance of going on from a chance by an alternative of a site.
    products: HashMap<(u32, Span, usize), u32>,
    /// The nodes inside steps that have a number and no actions yet: their branches, and how many turns lead to them.
    waiting: VecDeque<(Vec<Branch>, usize)>,
    origin: Option<StateId>,
}

impl Builder<'_> {
    /// The next choice of these branches, which have gone the same way so far.
    fn turn(&self, branches: &[Branch], depth: usize) -> Option<Turn> {
        self.turns[branches.first()?.0 as usize].get(depth).copied()
    }

    fn is_draw(&self, turn: Turn) -> bool {
        turn.count > 1 && self.model.weights.contains_key(&turn.site)
    }

    /// Splits off the first branches, which take this alternative. There are none if all its runs are lost.
    fn split<'b>(&self, branches: &mut &'b [Branch], depth: usize, alternative: usize) -> &'b [Branch] {
        let takes = |branch: &&Branch| {
            self.turns[branch.0 as usize].get(depth).is_some_and(|turn| turn.alternative == alternative)
        };
        let (taking, rest) = branches.split_at(branches.iter().take_while(takes).count());
        *branches = rest;
        taking
    }

    fn add_actions(&mut self, mut branches: &[Branch], depth: usize) {
        match self.turn(branches, depth).filter(|&turn| !self.is_draw(turn)) {
            Some(turn) => (0..turn.count).for_each(|alternative| {
                let taking = self.split(&mut branches, depth, alternative);
                self.add_actions(taking, depth + 1);
            }),
            None => {
                self.spread(branches, depth, CERTAIN);
                self.process.actions.add_action([]);
            }
        }
    }

    /// Adds edges to the action that is being built.
    fn spread(&mut self, mut branches: &[Branch], depth: usize, chance: u32) {
        let target = match self.turn(branches, depth) {
            None => branches.first().map_or(self.process.unknown, |&(_, target)| target),
            Some(turn) if self.is_draw(turn) => {
                for alternative in 0..turn.count {
                    let (taking, chance) =
                        (self.split(&mut branches, depth, alternative), self.product(chance, turn.site, alternative));
                    self.spread(taking, depth + 1, chance);
                }
                return;
            }
            Some(_) => self.inner_node(branches.to_vec(), depth),
        };
        self.process.actions.edges.push(Edge { target, chance });
    }

    fn product(&mut self, chance: u32, site: Span, alternative: usize) -> u32 {
        let chances = &mut self.process.chances;
        *self.products.entry((chance, site, alternative)).or_insert_with(|| {
            let exact = &chances[chance as usize].exact * &self.model.weights[&site][alternative];
            chances.push(Chance { rounded: exact.to_f64().unwrap_or(0.0), exact });
            chances.len() as u32 - 1
        })
    }

    fn inner_node(&mut self, branches: Vec<Branch>, depth: usize) -> Node {
        self.waiting.push_back((branches, depth));
        self.process.origins.push(self.origin);
        self.process.unknown + self.process.origins.len() as Node
    }

    fn add_certain(&mut self, target: Node) {
        self.process.actions.add_action([Edge { target, chance: CERTAIN }]);
    }

    /// The node before the first constructor. One that chooses nothing needs no node.
    fn start(&mut self, graph: Labelled, layers: &[Vec<Vec<Branch>>]) -> Node {
        let unknown = self.process.unknown;
        let mut nodes: Vec<Node> = graph.graph.initial.iter().map(|&state| state.min(unknown)).collect();
        for layer in layers.iter().rev() {
            let node = |branches: &Vec<Branch>| {
                let branches: Vec<_> =
                    branches.iter().map(|&(way, to)| (way, nodes.get(to as usize).map_or(unknown, |&it| it))).collect();
                match branches[..] {
                    [(way, target)] if self.turns[way as usize].is_empty() => target,
                    _ => self.inner_node(branches, 0),
                }
            };
            nodes = layer.iter().map(node).collect();
        }
        nodes.first().map_or(unknown, |&node| node)
    }

    fn add_state(&mut self, graph: Labelled, state: StateId, branches: &mut Vec<Branch>) {
        let (label, unknown) = (graph.label(state), self.process.unknown);
        let mut targets = graph.graph.edges.of(state).iter().map(|&target| target.min(unknown));
        self.origin = Some(state);
        for names in graph.graph.names_of(state).chunk_by(|a, b| a.action == b.action) {
            branches.clear();
            branches.extend(names.iter().map(|name| name.way).zip(targets.by_ref()));
            self.add_actions(branches, 0);
        }
        [(label.is_deadlock, state), (label.loses_a_move, unknown)]
            .into_iter()
            .filter(|it| it.0)
            .for_each(|(_, target)| self.add_certain(target));
        self.process.actions.end_node();
    }
}

impl Process {
    /// The graph has the names of its edges.
    pub fn new(model: &Model, graph: Labelled, ways: &Ways) -> Self {
        let unknown = graph.known();
        let chances = vec![Chance { exact: Exact::one(), rounded: 1.0 }];
        let process = Self { actions: Actions::default(), chances, start: unknown, unknown, origins: Vec::new() };
        let mut builder = Builder {
            model,
            turns: &ways.turns,
            process,
            products: HashMap::default(),
            waiting: VecDeque::new(),
            origin: None,
        };
        builder.process.start = builder.start(graph, &ways.starts);
        let mut branches = Vec::new();
        (0..unknown).for_each(|state| builder.add_state(graph, state, &mut branches));
        builder.add_certain(unknown);
        builder.process.actions.end_node();
        while let Some((branches, depth)) = builder.waiting.pop_front() {
            builder.origin = builder.process.origins[(builder.process.actions.nodes().end - unknown - 1) as usize];
            builder.add_actions(&branches, depth);
            builder.process.actions.end_node();
        }
        builder.process
    }

    pub fn len(&self) -> usize {
        self.actions.nodes().len()
    }

    pub fn may_reach_unknown(&self) -> bool {
        let others = [0..self.unknown, self.unknown + 1..self.actions.nodes().end];
        self.start == self.unknown
            || others
                .into_iter()
                .flat_map(|nodes| self.actions.edges_from(nodes))
                .any(|edge| edge.target == self.unknown)
    }
}
