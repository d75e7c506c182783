//! All that is known of a project: its names and its diagnostics. It depends on the texts and the settings alone.

use std::rc::Rc;

use lsp_types::{Location, Position};

use super::address::Address;
use super::index::{FileId, Index, Place};
use super::workspace::{Document, Project, Role};
use crate::rebeca::{Draft, QuerySource, Settings, Sources};
use crate::source::{Diagnostic, Source, Span};

pub struct Analysis {
    pub project: Project,
    pub index: Index,
    pub diagnostics: Vec<Diagnostic>,
}

impl Analysis {
    pub fn new(project: Project, settings: &Settings) -> Self {
        let of = |role| project.documents.iter().filter(move |it| it.role == role).map(|it| it.text.source.clone());
        let sources = Sources {
            model: of(Role::Model).next().unwrap_or_else(|| Source::new("", "")),
            properties: of(Role::Properties).next(),
            queries: of(Role::Queries).map(QuerySource::File).collect(),
        };
        let mut draft = Draft::new(&sources, settings);
        let mut index = Index::new(&project.documents, &draft);
        let unset = draft.set_aside_unset_constants().into_iter().map(|name| {
            let message = format!("`{}` has no value, so what depends on it is not checked", name.text);
            sources.model.warning(name.span, message).hint("give it one here, or in the editor's setting `defines`")
        });
        let unset: Vec<_> = unset.collect();
        let review = draft.review();
        index.type_definitions(&review.definition_types);
        // Only a define for another model gives an error without a place.
        let diagnostics = review.diagnostics.into_iter().filter(|it| it.place.is_some()).chain(unset).collect();
        Self { project, index, diagnostics }
    }

    pub fn document(&self, file: FileId) -> &Document {
        &self.project.documents[file.0]
    }

    pub fn file(&self, address: &Address) -> Option<FileId> {
        self.project.documents.iter().position(|document| document.address == *address).map(FileId)
    }

    pub fn place(&self, address: &Address, position: Position) -> Option<Place> {
        self.file(address).map(|file| Place { file, offset: self.document(file).text.offset(position) })
    }

    pub fn location(&self, file: FileId, span: Span) -> Location {
        let document = self.document(file);
        Location::new(document.address.uri.clone(), document.text.range(span))
    }
}

/// The analyses that are still wanted. A model, its property file and its queries share one.
#[derive(Default)]
pub struct Analyses(Vec<Rc<Analysis>>);

impl Analyses {
    pub fn of(&mut self, project: Project, settings: &Settings) -> Rc<Analysis> {
        if let Some(known) = self.0.iter().find(|known| known.project == project) {
            return known.clone();
        }
        let names = |project: &Project| project.documents.iter().map(|it| it.address.name()).collect::<Vec<_>>();
        self.0.retain(|old| names(&old.project) != names(&project));
        let analysis = Rc::new(Analysis::new(project, settings));
        self.0.push(analysis.clone());
        analysis
    }

    /// Forgets those that nobody else holds.
    pub fn prune(&mut self) {
        self.0.retain(|analysis| Rc::strong_count(analysis) > 1);
    }
}
