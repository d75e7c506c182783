//! The variables whose first value, 0, is never read.

use std::collections::HashSet;

use crate::model::code::statements;
use crate::model::{Class, Expr, Model, Place, Root, Start, StmtKind, VarKey};

/// Parameters, and the fields that a constructor sets before anything can read them, such as a period.
pub fn assigned_first(model: &Model) -> HashSet<VarKey> {
    let (mut keys, mut read_early) = (HashSet::new(), model.foreign_reads(&[]));
    for (_, class) in model.live_classes() {
        let set = set_by_constructor(model, class);
        read_early.extend(class.fields.iter().map(|field| field.key).filter(|key| !set.contains(key)));
        keys.extend(set);
        keys.extend(class.routines.iter().flat_map(|routine| routine.parameters()).map(|parameter| parameter.key));
    }
    &keys - &read_early
}

fn set_by_constructor(model: &Model, class: &Class) -> HashSet<VarKey> {
    let is_run = |_: &_| class.instances.iter().all(|&id| matches!(model[id].start, Start::Constructor(_)));
    let (mut set, mut read) = (HashSet::new(), HashSet::new());
    for stmt in class.constructor.filter(is_run).iter().flat_map(|&id| &class[id].body) {
        for inner in statements(std::slice::from_ref(stmt)) {
            if matches!(inner.kind, StmtKind::Call { .. } | StmtKind::Return | StmtKind::Delay(_)) {
                return set;
            }
            inner.walk_expressions(&mut |expr| {
                if let Expr::Read(Place { root: Root::Field(field), .. }) = expr {
                    read.insert(class[*field].key);
                }
            });
        }
        if let StmtKind::Assign(Place { root: Root::Field(field), indices }, _) = &stmt.kind
            && indices.is_empty()
            && !read.contains(&class[*field].key)
        {
            set.insert(class[*field].key);
        }
    }
    set
}
