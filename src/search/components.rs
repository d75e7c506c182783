//! Strongly connected components of a graph that is given by a function, without recursion (after Tarjan, 1972).

pub type Node = u32;

/// The nodes that the roots reach. A component comes after all that it leads to.
pub struct Components {
    /// Grouped by component. Within one, a node tends to come after its successors.
    pub nodes: Vec<Node>,
    ends: Vec<u32>,
    /// By node: 0 if it is not reached, and else `DONE` with the number of its component.
    marks: Vec<u32>,
}

const DONE: u32 = 1 << 31;
pub const MOST_NODES: usize = DONE as usize - 1;

/// A node on the path of the search.
struct Visit<I> {
    node: Node,
    own_mark: u32,
    /// How many nodes were waiting for their component when it was entered.
    waiting: usize,
    successors: I,
}

impl Components {
    /// There are at most [`MOST_NODES`].
    pub fn new<I: Iterator<Item = Node>>(
        count: usize,
        roots: impl IntoIterator<Item = Node>,
        successors: impl Fn(Node) -> I,
    ) -> Self {
        let mut found = Self { nodes: Vec::new(), ends: Vec::new(), marks: vec![0; count] };
        let mut path: Vec<Visit<I>> = Vec::new();
        let mut waiting = Vec::new();
        let mut entered = 0;
        for root in roots {
            let mut fresh = Some(root).filter(|&root| found.marks[root as usize] == 0);
            loop {
                if let Some(node) = fresh.take() {
                    entered += 1;
                    found.marks[node as usize] = entered;
                    path.push(Visit { node, own_mark: entered, waiting: waiting.len(), successors: successors(node) });
                }
                let Some(visit) = path.last_mut() else { break };
                // While a node waits, its mark is the least that it is known to reach. `DONE` is above all of those.
                let mut least = found.marks[visit.node as usize];
                fresh = visit.successors.find(|&next| {
                    let mark = found.marks[next as usize];
                    least = if mark == 0 { least } else { least.min(mark) };
                    mark == 0
                });
                found.marks[visit.node as usize] = least;
                let Some(left) = path.pop_if(|_| fresh.is_none()) else { continue };
                waiting.push(left.node);
                if least == left.own_mark {
                    found.close(waiting.drain(left.waiting..));
                } else if let Some(parent) = path.last() {
                    found.marks[parent.node as usize] = found.marks[parent.node as usize].min(least);
                }
            }
        }
        found
    }

    fn close(&mut self, members: impl Iterator<Item = Node>) {
        for member in members {
            self.marks[member as usize] = DONE | self.ends.len() as u32;
            self.nodes.push(member);
        }
        self.ends.push(self.nodes.len() as u32);
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Where the nodes of a component are in [`Self::nodes`].
    pub fn places(&self, component: usize) -> std::ops::Range<usize> {
        component.checked_sub(1).map_or(0, |before| self.ends[before] as usize)..self.ends[component] as usize
    }

    pub fn members(&self, component: usize) -> &[Node] {
        &self.nodes[self.places(component)]
    }

    #[inline]
    pub fn of(&self, node: Node) -> Option<usize> {
        self.marks[node as usize].checked_sub(DONE).map(|component| component as usize)
    }
}

#[cfg(test)]
mod tests {
    use petgraph::algo::has_path_connecting;
    use petgraph::graph::DiGraph;
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn nodes_share_a_component_if_they_reach_each_other(edges in prop::collection::vec((0..9u32, 0..9u32), 0..20)) {
            let graph = DiGraph::<(), ()>::from_edges(edges.iter().copied().chain([(8, 8)]));
            let found = Components::new(9, 0..9, |node| edges.iter().filter(move |it| it.0 == node).map(|it| it.1));
            let reaches = |a: u32, b: u32| has_path_connecting(&graph, a.into(), b.into(), None);
            for (a, b) in (0..81).map(|pair| (pair / 9, pair % 9)) {
                prop_assert_eq!(found.of(a) == found.of(b), reaches(a, b) && reaches(b, a));
                prop_assert!(!reaches(a, b) || found.of(a) >= found.of(b));
            }
        }
    }
}
