//! Which edges can be taken together.

use std::ops::Range;

use super::discrete::{Channel, Discrete, Rows, may_use};
use crate::engine::zones::code::{Fault, FaultKind};
use crate::engine::zones::dbm::{Constraint, Dbm};
use crate::engine::zones::federation::{Federation, check_pieces};
use crate::engine::zones::network::{Edge, EdgeCode, EdgeId};
use crate::uppaal::ast::LocationKind;

/// The edges and clock guards that the moves of one state may have together.
const MOST_PARTS: usize = 1 << 22;

/// An edge whose guard on data holds.
#[derive(Clone)]
struct Offer {
    id: EdgeId,
    channel: Option<Channel>,
    broadcast: bool,
    /// Whether the committed locations, if there are any, let it move on its own account.
    entitled: bool,
    guards: Range<usize>,
}

#[derive(Default)]
struct Offers {
    leading: Vec<Offer>,
    /// By channel, and then by process.
    receiving: Vec<Offer>,
    sent: Vec<Channel>,
    guards: Vec<Constraint>,
}

impl Offers {
    fn collect(&mut self, discrete: &mut Discrete, rows: &Rows) -> Result<(), Fault> {
        let Self { leading, receiving, sent, guards } = self;
        leading.clear();
        receiving.clear();
        sent.clear();
        guards.clear();
        let (mut any_committed, mut committed_receives) = (false, false);
        for (_, process) in discrete.processes() {
            let location = discrete.location(process);
            any_committed |= location.kind == LocationKind::Committed;
            committed_receives |= location.kind == LocationKind::Committed && !location.receiving.entries.is_empty();
        }
        let mut offer = |discrete: &mut Discrete, process: usize, (edge, code): (u32, &EdgeCode), entitled| {
            let start = guards.len();
            discrete.add_constraints(&code.guard, rows, guards);
            let (id, channel) = (EdgeId { process: process as u32, edge }, discrete.channel(code));
            Offer { id, channel, broadcast: code.is_broadcast(), entitled, guards: start..guards.len() }
        };
        for (index, process) in discrete.processes() {
            let (location, mut at) = (discrete.location(process), 0);
            let entitled = !any_committed || location.kind == LocationKind::Committed;
            let wanted = |edge: &Edge| entitled || edge.code.sync.is_some();
            while (entitled || committed_receives)
                && let Some(edge) = discrete.next_enabled(process, &location.leading, &mut at, wanted)
            {
                leading.push(offer(discrete, index, edge, entitled));
            }
        }
        sent.extend(leading.iter().filter_map(|offer| offer.channel));
        sent.sort_unstable();
        for (index, process) in discrete.processes().filter(|_| !sent.is_empty()) {
            let (location, mut at) = (discrete.location(process), 0);
            let wanted = |edge: &Edge| may_use(edge, |fixed| sent.binary_search(&fixed).is_ok());
            while let Some(edge) = discrete.next_enabled(process, &location.receiving, &mut at, wanted) {
                receiving.push(offer(discrete, index, edge, location.kind == LocationKind::Committed));
            }
        }
        receiving.sort_by_key(|offer| offer.channel);
        discrete.machine.finish()
    }

    fn guards(&self, offer: &Offer) -> impl Iterator<Item = Constraint> {
        self.guards[offer.guards.clone()].iter().copied()
    }

    fn guarded(&self, offer: &Offer, zone: &Dbm) -> Option<Dbm> {
        let mut zone = zone.clone();
        zone.constrain_all(self.guards(offer)).then_some(zone)
    }

    /// The sender's own process may be among them.
    fn receivers(&self, sender: &Offer) -> &[Offer] {
        let later = &self.receiving[self.receiving.partition_point(|offer| offer.channel < sender.channel)..];
        &later[..later.partition_point(|offer| offer.channel == sender.channel)]
    }

    /// Every way in which the other processes take part. With a zone, each way has the part of it where it applies.
    fn broadcasts(&self, sender: &Offer, zone: Option<Dbm>) -> Result<Vec<Broadcast>, Fault> {
        let mut ways = vec![Broadcast { edges: vec![sender.id], entitled: sender.entitled, zone }];
        let processes = self.receivers(sender).chunk_by(|a, b| a.id.process == b.id.process);
        for choices in processes.filter(|choices| choices[0].id.process != sender.id.process) {
            if let [only] = choices
                && only.guards.is_empty()
            {
                ways.iter_mut().for_each(|way| way.join(only));
                check_parts(ways.first().map_or(0, |way| ways.len() * way.edges.len()))?;
                continue;
            }
            for way in std::mem::take(&mut ways) {
                let mut missed = way.zone.as_ref().map(Federation::of).unwrap_or_default();
                for choice in choices {
                    let zone = way.zone.as_ref().and_then(|zone| self.guarded(choice, zone));
                    if zone.is_some() == way.zone.is_some() {
                        missed = missed.without(&zone)?;
                        let mut joined = way.within(zone);
                        joined.join(choice);
                        ways.push(joined);
                    }
                }
                ways.extend(missed.0.into_iter().map(|zone| way.within(Some(zone))));
                way.zone.iter().try_for_each(|zone| check_pieces(ways.len(), zone))?;
                check_parts(ways.len() * way.edges.len())?;
            }
        }
        Ok(ways)
    }
}

struct Broadcast {
    edges: Vec<EdgeId>,
    entitled: bool,
    zone: Option<Dbm>,
}

impl Broadcast {
    fn join(&mut self, receiver: &Offer) {
        self.edges.push(receiver.id);
        self.entitled |= receiver.entitled;
    }

    fn within(&self, zone: Option<Dbm>) -> Self {
        Self { edges: self.edges.clone(), entitled: self.entitled, zone }
    }
}

fn check_parts(count: usize) -> Result<(), Fault> {
    if count <= MOST_PARTS { Ok(()) } else { Err(FaultKind::TooManySteps.into()) }
}

#[derive(Default)]
pub struct Moves {
    offers: Offers,
    edges: Vec<EdgeId>,
    guards: Vec<Constraint>,
    /// Where each move ends in those two.
    ends: Vec<(usize, usize)>,
    /// Whether the list is that of the current discrete state, for any zone.
    is_current: bool,
}

impl Moves {
    pub fn forget(&mut self) {
        self.is_current = false;
    }

    #[inline]
    pub fn get(&self, index: usize) -> (&[EdgeId], &[Constraint]) {
        let (start, end) = (if index == 0 { (0, 0) } else { self.ends[index - 1] }, self.ends[index]);
        (&self.edges[start.0..end.0], &self.guards[start.1..end.1])
    }

    pub fn list(&mut self, discrete: &mut Discrete, rows: &Rows, zone: &Dbm) -> Result<usize, Fault> {
        if self.is_current {
            return Ok(self.ends.len());
        }
        let Self { offers, edges, guards, ends, .. } = self;
        offers.collect(discrete, rows)?;
        edges.clear();
        guards.clear();
        ends.clear();
        let mut add = |taken: &[EdgeId], needed: &mut dyn Iterator<Item = Constraint>| {
            edges.extend_from_slice(taken);
            guards.extend(needed);
            ends.push((edges.len(), guards.len()));
            check_parts(edges.len() + guards.len())
        };
        let mut depends_on_zone = false;
        for first in &offers.leading {
            let receivers = offers.receivers(first);
            if first.channel.is_none() || first.broadcast && receivers.is_empty() {
                if first.entitled {
                    add(&[first.id], &mut offers.guards(first))?;
                }
            } else if first.broadcast {
                let is_timed = receivers.iter().any(|receiver| !receiver.guards.is_empty());
                depends_on_zone |= is_timed;
                for way in offers.broadcasts(first, is_timed.then(|| zone.clone()))?.iter().filter(|way| way.entitled) {
                    add(&way.edges, &mut offers.guards(first).chain(way.zone.iter().flat_map(Dbm::constraints)))?;
                }
            } else {
                let fits =
                    |second: &&Offer| second.id.process != first.id.process && (first.entitled || second.entitled);
                for second in receivers.iter().filter(fits) {
                    add(&[first.id, second.id], &mut offers.guards(first).chain(offers.guards(second)))?;
                }
            }
        }
        self.is_current = !depends_on_zone;
        Ok(self.ends.len())
    }
}
