//! The equations of the nodes whose values the graph does not tell, in the order in which they can be solved.
//!
//! Each end component is one unknown, and its inner actions are gone. So the equations have just one solution, and
//! iteration from below and from above both come to it.

use std::ops::Range;

use super::process::{Actions, Chance, Edge, Process};
use super::structure::Groups;
use crate::model::measure::Extremum;
use crate::search::components::{Components, Node};

/// A value that is given, by its number. The first two are 0 and 1.
pub type Given = u32;
pub const ZERO: Given = 0;
pub const ONE: Given = 1;

/// What a node's value is the least or the greatest of.
pub struct Problem<'a> {
    pub process: &'a Process,
    pub extremum: Extremum,
    /// By node.
    pub given: &'a [Option<Given>],
    pub groups: &'a Groups,
    pub may_take: &'a dyn Fn(usize) -> bool,
    /// By node, for an expected time.
    pub waits: Option<&'a [i64]>,
}

/// The unknowns have the first slots, and the given values those after them.
pub struct Equations<'a> {
    /// By slot, and to slots.
    pub actions: Actions,
    pub chances: &'a [Chance],
    pub extremum: Extremum,
    /// By slot, for an expected time.
    pub waits: Option<Vec<i64>>,
    /// Each needs only those before it.
    pub components: Vec<Range<Node>>,
    /// By node.
    pub slots: Vec<Node>,
}

impl<'a> Problem<'a> {
    /// For the unknowns that the roots depend on.
    pub fn equations<'p>(&self, chances: &'p [Chance], roots: impl Iterator<Item = Node>) -> Equations<'p> {
        let Self { process, given, groups, .. } = self;
        let leader = |node: Node| given[node as usize].is_none().then(|| groups.leaders[node as usize]);
        let actions = |leader: Node| {
            groups
                .members(leader)
                .flat_map(|it| process.actions.of(it))
                .filter(|&it| !groups.stays[it] && (self.may_take)(it))
        };
        let successors =
            |node: Node| actions(node).flat_map(|it| process.actions.edges(it)).filter_map(|edge| leader(edge.target));
        let components = Components::new(process.len(), roots.filter_map(leader), successors);
        let unknowns = components.nodes.len() as Node;
        let mut slots = vec![unknowns + ZERO; process.len()];
        for (slot, &node) in (0..).zip(&components.nodes) {
            groups.members(node).for_each(|member| slots[member as usize] = slot);
        }
        slots.iter_mut().zip(*given).for_each(|(slot, given)| *slot = given.map_or(*slot, |given| unknowns + given));
        let mut own = Actions::default();
        for &node in &components.nodes {
            for action in actions(node) {
                own.add_action(
                    process
                        .actions
                        .edges(action)
                        .iter()
                        .map(|&edge| Edge { target: slots[edge.target as usize], ..edge }),
                );
            }
            own.end_node();
        }
        Equations {
            actions: own,
            chances,
            extremum: self.extremum,
            waits: self.waits.map(|waits| components.nodes.iter().map(|&node| waits[node as usize]).collect()),
            components: (0..components.len())
                .map(|it| components.places(it))
                .map(|it| it.start as Node..it.end as Node)
                .collect(),
            slots,
        }
    }
}

impl Equations<'_> {
    pub fn unknowns(&self) -> usize {
        self.actions.nodes().len()
    }

    #[inline]
    pub fn wait(&self, slot: Node) -> i64 {
        self.waits.as_ref().map_or(0, |waits| waits[slot as usize])
    }

    pub fn is_cyclic(&self, component: &Range<Node>) -> bool {
        component.len() > 1
            || self.actions.edges_from(component.clone()).iter().any(|edge| edge.target == component.start)
    }
}

/// A kind of number in which equations are solved.
pub trait Solver {
    type Value: Clone + PartialEq;

    fn zero_and_one() -> [Self::Value; 2];

    /// Fills in the unknowns. An error says why it has given up.
    fn solve(&mut self, equations: &Equations, values: &mut [Self::Value]) -> Result<(), String>;
}
