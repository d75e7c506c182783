//! The tables that a complete search gives: waits and slack, peak bags, and code that never runs.

use std::collections::{BTreeMap, BTreeSet};

use super::store::shared_site;
use super::system::Explorer;
use super::worker::Worker;
use crate::logic::findings::{DeadlineInsight, Insights, Peak, Worst};
use crate::model::{AssertionId, ClassId, Model, RoutineId, SiteId, StmtKind};
use crate::reduce::Detail;

/// There is at least one explorer, and together they have seen every step.
pub fn gather(explorers: &[Explorer]) -> Insights {
    let workers: Vec<_> = explorers.iter().flat_map(Explorer::workers).collect();
    let model = workers[0].compiled.model;
    Insights {
        deadlines: deadlines(model, &workers),
        peak_bags: peak_bags(explorers),
        idle_servers: idle_servers(model, &workers),
        idle_assertions: idle_assertions(model, &workers),
    }
}

/// By rebec.
pub fn peak_bags(explorers: &[Explorer]) -> Vec<Peak> {
    let reduced = explorers[0].worker.compiled.reduced;
    let peak = |id: usize| {
        let seen = explorers.iter().flat_map(Explorer::workers).map(|it| it.peak_bags[id] as usize).max().unwrap_or(0);
        let skipped =
            explorers.iter().filter_map(Explorer::picker).map(|it| it.decisions.stubborn.skipped_peaks[id] as usize);
        let slots = skipped.fold(seen, usize::max);
        Peak { slots, is_bound: slots > seen }
    };
    let mut peaks: Vec<_> = (0..reduced.model.rebecs.len()).map(peak).collect();
    // Which rebec of a kind it was that had so many is not known.
    for kind in reduced.symmetry.iter().flat_map(|symmetry| &symmetry.kinds) {
        let slots = kind.iter().map(|rebec| peaks[rebec.0].slots).max().unwrap_or(0);
        kind.iter().for_each(|rebec| peaks[rebec.0] = Peak { slots, is_bound: slots > 0 });
    }
    peaks
}

/// What most often made `order` try every order, as a clause.
pub fn obstacle(explorers: &[Explorer]) -> Option<String> {
    let mut counts: BTreeMap<_, u64> = BTreeMap::new();
    for (&obstacle, count) in explorers.iter().filter_map(Explorer::picker).flat_map(|it| &it.obstacles) {
        *counts.entry(obstacle).or_default() += count;
    }
    let ((conflict, span), _) = counts.into_iter().max_by_key(|&(_, count)| count)?;
    Some(conflict.describe(explorers[0].worker.compiled.model.line(span)))
}

fn all_statements(model: &Model) -> impl Iterator<Item = &StmtKind> {
    model.statements().map(|stmt| &stmt.kind)
}

fn deadlines(model: &Model, workers: &[&Worker]) -> Vec<DeadlineInsight> {
    let shares_sites = workers[0].compiled.detail == Detail::Everything;
    let counted_as = |site: SiteId| shared_site(model, model[site].selector).filter(|_| shares_sites).unwrap_or(site);
    let sends =
        all_statements(model).filter_map(|kind| if let StmtKind::Send(send) = kind { Some(send) } else { None });
    let mut sites: Vec<_> = sends.filter_map(|send| Some(send.deadline.as_ref()?.site)).collect();
    sites.sort_by_key(|&site| (counted_as(site), site));
    sites.dedup();
    let row = |sites: &[SiteId]| {
        let worst = workers.iter().filter_map(|worker| worker.worst[counted_as(sites[0]).0]).reduce(Worst::with);
        DeadlineInsight { sites: sites.to_vec(), worst }
    };
    sites.chunk_by(|&a, &b| counted_as(a) == counted_as(b)).map(row).collect()
}

/// Lowering copies a server for the first message and for further constructors. The user has written it once.
fn idle_servers(model: &Model, workers: &[&Worker]) -> Vec<(ClassId, RoutineId)> {
    let servers =
        || model.live_classes().flat_map(|(id, class)| class.servers.values().map(move |&server| (id, server)));
    let as_written = |(class, server): (ClassId, RoutineId)| (&model[class].name, model[class][server].span);
    let has_run =
        |&(class, server): &(ClassId, RoutineId)| workers.iter().any(|it| it.steps.started[class.0][server.0]);
    let mut accounted_for: BTreeSet<_> = servers().filter(has_run).map(as_written).collect();
    servers().filter(|&server| accounted_for.insert(as_written(server))).collect()
}

fn idle_assertions(model: &Model, workers: &[&Worker]) -> Vec<AssertionId> {
    let ids =
        all_statements(model).filter_map(|kind| if let StmtKind::Assert(_, id) = kind { Some(*id) } else { None });
    let idle = ids.filter(|id| !workers.iter().any(|worker| worker.steps.machine.assertions_run[id.0]));
    idle.collect::<BTreeSet<_>>().into_iter().collect()
}
