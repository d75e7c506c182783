//! What the edges of a decision process tell without their numbers: who can or must get where, and who can stay.

use std::collections::BTreeSet;

use super::process::Actions;
use crate::search::Limits;
use crate::search::components::{Components, Node};

/// The maximal end components: sets of nodes in which a scheduler can stay for ever, and get from each to each.
pub struct Groups {
    /// By node: the one that stands for its group. A node in no end component stands for itself.
    pub leaders: Vec<Node>,
    /// By node: the next in its group, from the leader on.
    next: Vec<Option<Node>>,
    /// By action: whether it stays within an end component.
    pub stays: Vec<bool>,
}

impl Groups {
    pub fn none(actions: &Actions) -> Self {
        Self {
            leaders: actions.nodes().collect(),
            next: vec![None; actions.nodes().len()],
            stays: vec![false; actions.count()],
        }
    }

    pub fn members(&self, leader: Node) -> impl Iterator<Item = Node> {
        std::iter::successors(Some(leader), |&node| self.next[node as usize])
    }
}

/// Which of its actions must be able to lead into a set, for a node to be drawn into it.
#[derive(Clone, Copy)]
pub enum Need<'g> {
    Any,
    /// All that leave its group.
    All(&'g Groups),
}

pub struct Structure<'p> {
    actions: &'p Actions,
    owners: Vec<Node>,
    /// The actions that can lead to each node, back to back.
    starts: Vec<usize>,
    into: Vec<u32>,
}

impl<'p> Structure<'p> {
    pub fn new(actions: &'p Actions) -> Self {
        let owners = actions.nodes().flat_map(|node| actions.of(node).map(move |_| node)).collect();
        let mut starts = vec![0; actions.nodes().len() + 1];
        let edges = actions.edges_from(actions.nodes());
        edges.iter().for_each(|edge| starts[edge.target as usize] += 1);
        (1..starts.len()).for_each(|node| starts[node] += starts[node - 1]);
        let mut into = vec![0; edges.len()];
        for action in 0..actions.count() {
            for edge in actions.edges(action) {
                starts[edge.target as usize] -= 1;
                into[starts[edge.target as usize]] = action as u32;
            }
        }
        Self { actions, owners, starts, into }
    }

    fn leading_to(&self, node: Node) -> impl Iterator<Item = usize> {
        self.into[self.starts[node as usize]..self.starts[node as usize + 1]].iter().map(|&action| action as usize)
    }

    /// The set, with the open nodes that have a positive chance to get into it: for some scheduler, or for all.
    pub fn attract(&self, mut set: Vec<bool>, is_open: &[bool], need: Need) -> Vec<bool> {
        let mut todo: Vec<_> = self.actions.nodes().filter(|&node| set[node as usize]).collect();
        let (mut is_counted, mut awaited) = (Vec::new(), Vec::new());
        if let Need::All(groups) = need {
            (is_counted, awaited) = (groups.stays.clone(), vec![0u32; set.len()]);
            let leaving = self.owners.iter().zip(&groups.stays).filter(|(_, stays)| !**stays);
            leaving.for_each(|(&owner, _)| awaited[groups.leaders[owner as usize] as usize] += 1);
        }
        while let Some(node) = todo.pop() {
            for action in self.leading_to(node) {
                let (owner, before) = (self.owners[action], todo.len());
                match need {
                    _ if set[owner as usize] || !is_open[owner as usize] => {}
                    Need::Any => todo.push(owner),
                    Need::All(_) if std::mem::replace(&mut is_counted[action], true) => {}
                    Need::All(groups) => {
                        let leader = groups.leaders[owner as usize];
                        awaited[leader as usize] -= 1;
                        todo.extend(groups.members(leader).take_while(|_| awaited[leader as usize] == 0));
                    }
                }
                todo[before..].iter().for_each(|&drawn| set[drawn as usize] = true);
            }
        }
        set
    }

    /// All that a node reaches by staying actions, if that is little. Nothing comes back from there, so an action into it
    /// is in no end component. Without this, each round would cut only the ends off a long chain.
    fn trap(&self, start: Node, stays: &[bool], most: usize) -> Option<BTreeSet<Node>> {
        let (mut reached, mut todo) = (BTreeSet::from([start]), vec![start]);
        while let Some(node) = todo.pop() {
            if reached.len() > most {
                return None;
            }
            let edges = self.actions.of(node).filter(|&it| stays[it]).flat_map(|it| self.actions.edges(it));
            todo.extend(edges.map(|edge| edge.target).filter(|&target| reached.insert(target)));
        }
        Some(reached)
    }

    /// Among these nodes. Components are cut along the actions that leave them, until none does.
    pub fn end_components(&self, is_open: &[bool], limits: &Limits) -> Result<Groups, String> {
        let actions = self.actions;
        let mut stays: Vec<_> = self.owners.iter().map(|&owner| is_open[owner as usize]).collect();
        let mut left: Vec<_> =
            actions.nodes().map(|node| if is_open[node as usize] { actions.of(node).len() } else { 0 }).collect();
        let mut leaving: Vec<_> = (0..actions.count())
            .filter(|&it| stays[it] && actions.edges(it).iter().any(|edge| !is_open[edge.target as usize]))
            .collect();
        let mut round = 0;
        loop {
            limits.expired().map_or(Ok(()), |stop| Err(stop.to_string()))?;
            while let Some(action) = leaving.pop() {
                let owner = self.owners[action];
                if std::mem::take(&mut stays[action]) {
                    left[owner as usize] -= 1;
                    if left[owner as usize] == 0 {
                        leaving.extend(self.leading_to(owner));
                    } else if let Some(trap) = self.trap(owner, &stays, round) {
                        let entering = trap.iter().flat_map(|&node| self.leading_to(node));
                        leaving.extend(entering.filter(|&it| stays[it] && !trap.contains(&self.owners[it])));
                    }
                }
            }
            round += 1;
            let staying = |node: Node| actions.of(node).filter(|&action| stays[action]);
            let roots = actions.nodes().filter(|&node| left[node as usize] > 0);
            let components = Components::new(left.len(), roots, |node| {
                staying(node).flat_map(|it| actions.edges(it)).map(|edge| edge.target)
            });
            let leaves = |&action: &usize| {
                actions
                    .edges(action)
                    .iter()
                    .any(|edge| components.of(edge.target) != components.of(self.owners[action]))
            };
            leaving.extend(components.nodes.iter().flat_map(|&node| staying(node)).filter(leaves));
            if leaving.is_empty() {
                let mut groups = Groups { stays, ..Groups::none(actions) };
                for members in (0..components.len()).map(|component| components.members(component)) {
                    members.iter().for_each(|&member| groups.leaders[member as usize] = members[0]);
                    members.windows(2).for_each(|pair| groups.next[pair[0] as usize] = Some(pair[1]));
                }
                return Ok(groups);
            }
        }
    }
}
