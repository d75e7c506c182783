//! What each name in a project means.
//!
//! Declarations come from the tree. A use is resolved from the tokens around it, and so it is also resolved in a
//! statement that does not parse, which is where the cursor mostly is.

mod declare;
mod resolve;
mod tokens;

use std::collections::{HashMap, HashSet};
use std::fmt;

pub use resolve::Receiver;
pub use tokens::Tokens;

use super::workspace::{Document, Role};
use crate::rebeca::Draft;
use crate::source::Span;

/// A place in [`super::workspace::Project::documents`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FileId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SymbolId(usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub file: FileId,
    pub offset: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Constant,
    Class,
    Interface,
    KnownRebec,
    StateVariable,
    Constructor,
    Server,
    Method,
    Parameter,
    Local,
    /// The block `main`.
    Main,
    Rebec,
    Definition,
    Property,
    Query,
}

impl Kind {
    pub fn is_type(self) -> bool {
        matches!(self, Self::Class | Self::Interface)
    }

    pub fn is_field(self) -> bool {
        matches!(self, Self::KnownRebec | Self::StateVariable)
    }

    pub fn is_callable(self) -> bool {
        matches!(self, Self::Server | Self::Method)
    }

    pub fn is_local(self) -> bool {
        matches!(self, Self::Parameter | Self::Local)
    }
}

/// A type as it is written.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Type {
    pub base: String,
    pub dims: Vec<String>,
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.base)?;
        self.dims.iter().try_for_each(|size| write!(f, "[{size}]"))
    }
}

pub struct Symbol {
    pub name: String,
    pub kind: Kind,
    pub file: FileId,
    /// Of its name.
    pub span: Span,
    /// Of its whole declaration.
    pub extent: Span,
    /// Where a local or a parameter can be used.
    scope: Span,
    /// The class of a member, the routine of a local, or `main`.
    pub owner: Option<SymbolId>,
    /// Of a variable, or of the result of a method.
    pub ty: Option<Type>,
    pub parameters: Vec<Type>,
    supertypes: Vec<String>,
}

#[derive(Default)]
pub struct Index {
    files: Vec<(Role, Tokens)>,
    symbols: Vec<Symbol>,
    by_name: HashMap<String, Vec<SymbolId>>,
    /// By the start of the name.
    declared_at: HashMap<Place, SymbolId>,
    /// The names that the tree has as types. A variable may have the name of a class.
    type_names: HashSet<Place>,
    /// In the order of the text.
    classes: Vec<SymbolId>,
}

impl std::ops::Index<SymbolId> for Index {
    type Output = Symbol;

    fn index(&self, id: SymbolId) -> &Symbol {
        &self.symbols[id.0]
    }
}

impl Index {
    pub fn new(documents: &[Document], draft: &Draft) -> Self {
        let files = documents.iter().map(|it| (it.role, Tokens::new(&it.text.source, it.role))).collect();
        let mut index = Self { files, ..Self::default() };
        let mut queries = draft.queries.iter();
        for (file, document) in documents.iter().enumerate() {
            let mut declarer = declare::Declarer { index: &mut index, file: FileId(file) };
            match document.role {
                Role::Model => declarer.model(&draft.file, draft.salvaged()),
                Role::Properties => draft.properties.iter().for_each(|(_, file)| declarer.properties(file)),
                Role::Queries => queries.next().into_iter().for_each(|(_, queries)| declarer.queries(queries)),
            }
        }
        index
    }

    /// Only the lowering knows these types. It writes them as in `int[2][3]`.
    pub fn type_definitions(&mut self, types: &HashMap<String, String>) {
        for definition in self.symbols.iter_mut().filter(|symbol| symbol.kind == Kind::Definition) {
            definition.ty = types.get(&definition.name).map(|written| {
                let mut parts = written.split('[').map(|part| part.trim_end_matches(']').to_owned());
                Type { base: parts.next().unwrap_or_default(), dims: parts.collect() }
            });
        }
    }

    pub fn tokens(&self, file: FileId) -> &Tokens {
        &self.files[file.0].1
    }

    pub fn role(&self, file: FileId) -> Role {
        self.files[file.0].0
    }

    pub fn ids(&self) -> impl Iterator<Item = SymbolId> + use<> {
        (0..self.symbols.len()).map(SymbolId)
    }

    pub fn named(&self, name: &str) -> impl Iterator<Item = SymbolId> + use<'_> {
        self.by_name.get(name).into_iter().flatten().copied()
    }

    pub fn is_declaration(&self, file: FileId, span: Span) -> bool {
        self.declared_at.contains_key(&Place { file, offset: span.start })
    }
}
