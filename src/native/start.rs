//! The first states: the constructors run in turn, each on every state that the earlier ones can leave.

use super::actor::Actor;
use super::snapshot::{Mail, Slot, Snapshot};
use super::store::Header;
use super::watch::Target;
use super::worker::{Action, Move, Worker};
use crate::model::Start;
use crate::search::{Interner, Stop};

/// One constructor's branch, taken in one of the states that those before it have left.
#[derive(Clone, Copy)]
struct Link {
    before: u32,
    ordinal: u32,
}

#[derive(Default)]
pub struct Starts {
    /// They are not yet normalised.
    pub states: Interner,
    /// By constructor and by the state that it leaves.
    links: Vec<Vec<Link>>,
    /// If ways are kept: by constructor and by the state that it runs in, each way with the state that it leaves.
    pub branches: Vec<Vec<Vec<(u32, u32)>>>,
    /// The first way to each thing that ends a run: the constructor's place, and its branch.
    losses: Vec<(Target, usize, Link)>,
}

impl Starts {
    pub fn losses(&self) -> impl Iterator<Item = Target> {
        self.losses.iter().map(|&(target, ..)| target)
    }

    /// The branch of each constructor on the way to a state.
    pub fn way_to(&self, state: u32) -> Vec<u32> {
        self.way_through(self.links.len(), state)
    }

    pub fn way_to_loss(&self, target: Target) -> Option<Vec<u32>> {
        let &(_, depth, link) = self.losses.iter().find(|(known, ..)| *known == target)?;
        Some([self.way_through(depth, link.before), vec![link.ordinal]].concat())
    }

    fn way_through(&self, constructors: usize, mut state: u32) -> Vec<u32> {
        let mut way = vec![0; constructors];
        for (ordinal, links) in way.iter_mut().zip(&self.links).rev() {
            Link { before: state, ordinal: *ordinal } = links[state as usize];
        }
        way
    }
}

impl<'s> Worker<'s> {
    pub fn constructors(&self) -> impl Iterator<Item = Move> + use<'s> {
        let model = self.compiled.model;
        let constructed = model.rebec_ids().filter(move |&id| matches!(model[id].start, Start::Constructor(_)));
        constructed.filter_map(move |rebec| {
            Some(Move { rebec, action: Action::Construct(model.class_of(rebec).constructor?) })
        })
    }

    /// What there is before the constructors run.
    pub fn blank(&mut self) -> Snapshot {
        let compiled = self.compiled;
        let mut state = Snapshot { created: compiled.layout.nothing_created(), ..Snapshot::default() };
        for (id, rebec) in compiled.model.rebec_ids().zip(&compiled.model.rebecs) {
            let actor = Actor { fields: rebec.cells.clone(), suspension: None };
            state.slots.push(Slot::idle(self.access.actor_id(id, &actor)));
            if let Start::Initial(selector, arguments) = &rebec.start {
                let header = Header { to: id, selector: *selector, sender: id.cell(), expiry: None };
                let payload = compiled.payload(&mut self.access, header, &mut arguments.clone());
                state.mail.push(Mail::new(&mut self.access, payload, 0));
                self.peak_bags[id.0] = self.peak_bags[id.0].max(1);
            }
        }
        state
    }

    pub fn construct(&mut self) -> Result<Starts, Stop> {
        let compiled = self.compiled;
        let mut starts = Starts::default();
        starts.states.intern(&compiled.layout.packed(&self.blank()));
        for (depth, constructor) in self.constructors().enumerate() {
            let earlier = std::mem::take(&mut starts.states);
            let mut links = Vec::new();
            let mut work = 0usize;
            let mut branches = vec![Vec::new(); if compiled.watch.needs_ways { earlier.len() } else { 0 }];
            for before in 0..earlier.len() as u32 {
                self.load(earlier.get(before));
                self.each_branch(constructor, |worker, branch| {
                    let link = Link { before, ordinal: branch.ordinal as u32 };
                    match branch.meets {
                        Some(target) if starts.losses().any(|known| known == target) => {}
                        Some(target) => starts.losses.push((target, depth, link)),
                        None => {
                            let (after, is_new) = starts.states.intern(&compiled.layout.packed(&worker.next));
                            links.extend(is_new.then_some(link));
                            branches
                                .get_mut(before as usize)
                                .into_iter()
                                .for_each(|own| own.push((worker.way(branch), after)));
                        }
                    }
                    work += 1;
                    if work.is_multiple_of(1024) {
                        compiled.check_room(links.len(), starts.states.size())
                    } else {
                        Ok(())
                    }
                })?;
            }
            starts.links.push(links);
            starts.branches.push(branches);
        }
        Ok(starts)
    }
}
