//! UPPAAL's XML files, in and out.

mod branchpoints;
mod read;
mod tree;
mod write;

pub use read::{embedded_queries, read};
pub use write::write;

use super::ast::LabelKind;

/// The `kind` attribute of each `<label>`. A name is an element of its own.
const LABEL_KINDS: [(&str, LabelKind); 6] = [
    ("invariant", LabelKind::Invariant),
    ("select", LabelKind::Select),
    ("guard", LabelKind::Guard),
    ("synchronisation", LabelKind::Synchronisation),
    ("assignment", LabelKind::Assignment),
    ("comments", LabelKind::Comment),
];
