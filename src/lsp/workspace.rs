//! The open documents, and which files belong together.
//!
//! The text of an open document is the editor's. Any other is read from the disk each time, so none is ever stale.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use lsp_types::{TextDocumentContentChangeEvent, TextDocumentItem};

use super::address::Address;
use super::text::Text;
use crate::api::files;
use crate::encode::QUERY_FILE_MARK;
use crate::source::Source;

const MODEL_EXTENSION: &str = "rebeca";
/// So many words of a file's first line are tried as the name of its model.
const NAMING_WORDS: usize = 50;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Model,
    Properties,
    Queries,
}

#[derive(Clone)]
pub struct Document {
    pub address: Address,
    pub role: Role,
    pub text: Rc<Text>,
    /// `None` for a file that is not open.
    pub version: Option<i32>,
}

impl Document {
    fn new(address: Address, role: Role, text: &str, version: Option<i32>) -> Self {
        Self { text: Rc::new(Text::new(Source::new(address.name(), text))), address, role, version }
    }

    /// The queries that a translation writes beside the model are in UPPAAL's names, and none of our business.
    fn is_generated(&self) -> bool {
        self.role == Role::Queries && self.text.source.text().starts_with(QUERY_FILE_MARK)
    }
}

impl PartialEq for Document {
    fn eq(&self, other: &Self) -> bool {
        (&self.address, self.role, self.text.source.text()) == (&other.address, other.role, other.text.source.text())
    }
}

/// The files that are read together.
#[derive(PartialEq)]
pub struct Project {
    /// The model first, if there is one. Then at most one property file, and then query files.
    pub documents: Vec<Document>,
    /// Why a file that should be here is not.
    pub gap: Option<String>,
}

#[derive(Default)]
pub struct Workspace {
    open: BTreeMap<String, Document>,
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

fn role_of(address: &Address, language: &str) -> Role {
    let name = PathBuf::from(address.name());
    match language {
        _ if has_extension(&name, MODEL_EXTENSION) => Role::Model,
        _ if has_extension(&name, "property") => Role::Properties,
        _ if has_extension(&name, "q") => Role::Queries,
        "rebeca-property" => Role::Properties,
        "rebeca-query" => Role::Queries,
        _ => Role::Model,
    }
}

fn only_model_in(folder: &Path) -> Option<PathBuf> {
    let paths = std::fs::read_dir(folder).ok()?.filter_map(|entry| Some(entry.ok()?.path()));
    let mut models = paths.filter(|path| has_extension(path, MODEL_EXTENSION));
    models.next().filter(|_| models.next().is_none())
}

impl Workspace {
    pub fn open(&mut self, item: TextDocumentItem) {
        let address = Address::new(item.uri);
        let role = role_of(&address, &item.language_id);
        self.open.insert(address.name(), Document::new(address, role, &item.text, Some(item.version)));
    }

    pub fn change(&mut self, address: &Address, version: i32, changes: Vec<TextDocumentContentChangeEvent>) {
        let Some(document) = self.open.get_mut(&address.name()) else { return };
        for TextDocumentContentChangeEvent { range, text, .. } in changes {
            let text = if let Some(range) = range { document.text.edited(range, &text) } else { text };
            *document = Document::new(document.address.clone(), document.role, &text, Some(version));
        }
    }

    pub fn close(&mut self, address: &Address) {
        self.open.remove(&address.name());
    }

    pub fn documents(&self) -> impl Iterator<Item = &Document> {
        self.open.values().filter(|document| !document.is_generated())
    }

    pub fn document(&self, address: &Address) -> Option<&Document> {
        self.open.get(&address.name()).filter(|document| !document.is_generated())
    }

    fn open_at(&self, path: &Path) -> Option<&Document> {
        self.open.get(&path.display().to_string())
    }

    fn read(&self, path: &Path, role: Role) -> Result<Document, String> {
        if let Some(open) = self.open_at(path) {
            return Ok(Document { role, ..open.clone() });
        }
        // Reading a pipe could block for ever.
        let address = Address::of_file(path).filter(|_| path.is_file());
        let address = address.ok_or_else(|| format!("cannot read {}", path.display()))?;
        let source = files::read(path).map_err(|error| error.message)?;
        Ok(Document::new(address, role, source.text(), None))
    }

    /// Whether some file of the project is still open, and none has changed.
    pub fn still_has(&self, project: &Project) -> bool {
        let is_same = |old: &Document| match &old.address.path {
            Some(path) => self.read(path, old.role).is_ok_and(|new| new == *old),
            None => self.document(&old.address) == Some(old),
        };
        project.documents.iter().any(|it| self.document(&it.address).is_some()) && project.documents.iter().all(is_same)
    }

    /// The one with the same stem, or else the one that a comment on the first line names, or else the folder's only one.
    fn model_of(&self, document: &Document) -> Option<PathBuf> {
        let path = document.address.path.as_deref()?;
        let source = &document.text.source;
        let comment = source.slice(source.line_span(1)).strip_prefix("//").unwrap_or_default();
        let words = comment.split_whitespace().take(NAMING_WORDS).map(|it| it.trim_end_matches(['.', ',', ':', ';']));
        let name = words.map(Path::new).find(|word| has_extension(word, MODEL_EXTENSION));
        let named = path.ancestors().skip(1).filter_map(|folder| Some(joined(folder, name?)));
        let mut candidates = std::iter::once(path.with_extension(MODEL_EXTENSION)).chain(named);
        candidates.find(|it| self.open_at(it).is_some() || it.is_file()).or_else(|| only_model_in(path.parent()?))
    }

    fn properties_of(&self, model: &Path) -> Option<Result<Document, String>> {
        let unsaved = Some(model.with_extension("property")).filter(|path| self.open_at(path).is_some());
        Some(self.read(&unsaved.or_else(|| files::property_file_of(model))?, Role::Properties))
    }

    /// The document with its model, that model's property file, and its query files that are open.
    pub fn project(&self, focus: &Document) -> Project {
        let model = match focus.role {
            Role::Model => Ok(focus.clone()),
            Role::Properties | Role::Queries => match self.model_of(focus) {
                Some(path) => self.read(&path, Role::Model),
                None => Err("no model was found for this file, so only its syntax is checked; give it the model's \
                             name, or start it with a comment such as `// for crossing.rebeca`"
                    .to_owned()),
            },
        };
        let model = match model {
            Ok(model) => model,
            Err(why) => return Project { documents: vec![focus.clone()], gap: Some(why) },
        };
        let path = model.address.path.clone();
        let properties = match focus.role {
            Role::Properties => Some(Ok(focus.clone())),
            Role::Model | Role::Queries => path.as_deref().and_then(|path| self.properties_of(path)),
        };
        let gap = properties.clone().and_then(Result::err);
        let is_own = |it: &&Document| it.role == Role::Queries && path.is_some() && self.model_of(it) == path;
        let queries = self.documents().filter(is_own).cloned();
        Project { documents: [model].into_iter().chain(properties.and_then(Result::ok)).chain(queries).collect(), gap }
    }
}

/// Without `..`, as the editor would name the file.
fn joined(folder: &Path, relative: &Path) -> PathBuf {
    relative.components().fold(folder.to_owned(), |mut path, part| {
        match part {
            std::path::Component::ParentDir => _ = path.pop(),
            std::path::Component::CurDir => {}
            other => path.push(other),
        }
        path
    })
}
