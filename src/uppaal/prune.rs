//! Removes the declarations that nothing uses.
//!
//! A name is declared before its use, so one pass from the last declaration to the first finds all that is needed.
//! Scopes are not told apart, which can only keep too much.

use foldhash::HashSet;

use super::ast::{Declaration, Network, Storage};
use super::names;

#[derive(Default)]
struct Used(HashSet<String>);

impl Used {
    fn note(&mut self, name: &str) {
        if !self.0.contains(name) {
            self.0.insert(name.to_owned());
        }
    }

    /// A comment goes with the last of the declarations under it.
    fn sift(&mut self, declarations: &mut Vec<Declaration>, must_stay: impl Fn(&Declaration) -> bool) {
        let mut kept = Vec::new();
        let (mut under, mut kept_under) = (0, 0);
        for declaration in std::mem::take(declarations).into_iter().rev() {
            let stays = match declaration.name() {
                Some(name) => {
                    let stays = must_stay(&declaration) || self.0.contains(name);
                    (under, kept_under) = (under + 1, kept_under + usize::from(stays));
                    stays
                }
                None => (std::mem::take(&mut under) == 0) | (std::mem::take(&mut kept_under) > 0),
            };
            if stays {
                names::in_declaration(&declaration, &mut |name| self.note(name));
                kept.push(declaration);
            }
        }
        declarations.extend(kept.into_iter().rev());
    }
}

/// The variables of a template stay, as a query may be added that reads them.
pub fn prune(network: &mut Network) {
    let mut global = Used::default();
    for template in &mut network.templates {
        let mut own = Used::default();
        names::in_labels(template, &mut |name| own.note(name));
        own.sift(&mut template.declarations, |declaration| {
            matches!(declaration, Declaration::Variable(variable) if variable.ty.storage != Storage::Const)
        });
        global.0.extend(own.0);
    }
    for predicate in network.queries.iter().flat_map(|query| query.formula.operands()) {
        names::in_expr(predicate, &mut |name| global.note(name));
    }
    global.sift(&mut network.system.declarations, |_| true);
    global.sift(&mut network.declarations, |_| false);
}
