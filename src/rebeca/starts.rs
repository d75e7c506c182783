//! Puts the message that starts a rebec before every message that ties with it.
//!
//! Priorities belong to servers. So where the model itself also sends `initial`, the first message gets a copy of
//! that server, and the later ones keep their place in the order.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::code::visit_mut;
use crate::model::{ClassId, Model, Rank, RoutineId, RoutineKind, SelectorId, Start, Stmt, StmtKind, Ties};
use crate::source::Span;

/// The selector of a send, with the class of the rebec if the send starts one. It then follows its `Create`.
fn sent(previous: Option<(ClassId, Span)>, stmt: &Stmt) -> Option<(SelectorId, Option<ClassId>)> {
    let StmtKind::Send(send) = &stmt.kind else { return None };
    Some((send.selector, previous.filter(|&(_, span)| span == stmt.span).map(|(class, _)| class)))
}

fn creation(stmt: &Stmt) -> Option<(ClassId, Span)> {
    if let StmtKind::Create(_, class) = stmt.kind { Some((class, stmt.span)) } else { None }
}

pub fn rank_first(model: &mut Model) {
    let mut starts = BTreeSet::new();
    let mut sent_later = BTreeSet::new();
    for rebec in &model.rebecs {
        if let Start::Initial(selector, _) = rebec.start {
            starts.insert((rebec.class, selector));
        }
    }
    let mut previous = None;
    for stmt in model.statements() {
        match sent(previous, stmt) {
            Some((selector, Some(class))) => _ = starts.insert((class, selector)),
            Some((selector, None)) => _ = sent_later.insert(selector),
            None => {}
        }
        previous = creation(stmt);
    }
    let mut copies = BTreeMap::new();
    for (class, selector) in starts {
        let Some(&server) = model[class].servers.get(&selector) else { continue };
        let is_first_anyway = model.rules.ties == Ties::Fifo
            && model[class].timers().next().is_none()
            && model[class].routines.iter().all(|routine| routine.priority >= model[class][server].priority);
        if !sent_later.contains(&selector) {
            model.classes[class.0].routines[server.0].priority = Rank::First;
        } else if !is_first_anyway {
            copies.insert((class, selector), copy_server(model, class, selector, server));
        }
    }
    redirect(model, &copies);
}

fn copy_server(model: &mut Model, class: ClassId, selector: SelectorId, server: RoutineId) -> SelectorId {
    let own = SelectorId(model.selectors.len());
    model.selectors.push(model[selector].clone());
    let class = &mut model.classes[class.0];
    let mut copy = class[server].clone();
    copy.kind = RoutineKind::Server(own);
    copy.priority = Rank::First;
    class.servers.insert(own, RoutineId(class.routines.len()));
    class.routines.push(copy);
    own
}

fn redirect(model: &mut Model, copies: &BTreeMap<(ClassId, SelectorId), SelectorId>) {
    for rebec in &mut model.rebecs {
        if let Start::Initial(selector, _) = &mut rebec.start {
            *selector = copies.get(&(rebec.class, *selector)).copied().unwrap_or(*selector);
        }
    }
    for routine in model.classes.iter_mut().flat_map(|class| &mut class.routines) {
        let mut previous = None;
        visit_mut(&mut routine.body, &mut |stmt| {
            let copy = sent(previous, stmt).and_then(|(selector, class)| copies.get(&(class?, selector)));
            previous = creation(stmt);
            if let (Some(&copy), StmtKind::Send(send)) = (copy, &mut stmt.kind) {
                send.selector = copy;
            }
        });
    }
}
