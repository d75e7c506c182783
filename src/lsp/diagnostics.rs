//! What the editor is told to underline. A list is sent again only if it or its text has changed.

use std::collections::BTreeMap;

use lsp_types::{Diagnostic, DiagnosticSeverity, PublishDiagnosticsParams, Range};

use super::address::Address;
use super::analysis::Analysis;
use super::workspace::{Document, Role};
use crate::source::{self, Severity, Span};

const ORIGIN: &str = "rebeca-ta";

pub fn diagnostic(range: Range, severity: DiagnosticSeverity, message: String) -> Diagnostic {
    Diagnostic { range, severity: Some(severity), source: Some(ORIGIN.into()), message, ..Diagnostic::default() }
}

/// An editor may not show an empty range, so the character before it is marked.
fn visible(document: &Document, span: Span) -> Range {
    let before = document.text.source.slice(Span::new(0, span.start)).chars().next_back();
    let widening = before.filter(|&c| span.start == span.end && c != '\n').map_or(0, char::len_utf8);
    document.text.range(Span::new(span.start - widening, span.end))
}

fn convert(found: &source::Diagnostic, analysis: &Analysis, document: &Document) -> Option<Diagnostic> {
    let (source, span) = found.place.as_ref()?;
    let is_in = |document: &Document| document.text.source.name() == source.name();
    let (range, message) = if is_in(document) {
        (visible(document, *span), found.message.clone())
    } else if document.role == Role::Model && !analysis.project.documents.iter().any(is_in) {
        // It is in the value of a define.
        (document.text.line(1), format!("{}: {}", source.name(), found.message))
    } else {
        return None;
    };
    let severity = match found.severity {
        Severity::Error => DiagnosticSeverity::ERROR,
        Severity::Warning => DiagnosticSeverity::WARNING,
    };
    Some(diagnostic(range, severity, found.hint.iter().fold(message, |message, hint| message + "\nhelp: " + hint)))
}

/// The diagnostics of every file, by its name.
#[derive(Default)]
pub struct Board(BTreeMap<String, PublishDiagnosticsParams>);

impl Board {
    /// The errors and warnings of one document. Only one that is open has a version.
    pub fn show(&mut self, analysis: &Analysis, document: &Document, version: Option<i32>) {
        let found = analysis.diagnostics.iter().filter_map(|found| convert(found, analysis, document));
        let gap = analysis.project.gap.clone();
        let gap = gap.map(|why| diagnostic(document.text.line(1), DiagnosticSeverity::WARNING, why));
        let list = PublishDiagnosticsParams::new(document.address.uri.clone(), found.chain(gap).collect(), version);
        self.0.insert(document.address.name(), list);
    }

    pub fn add(&mut self, address: &Address, diagnostic: Diagnostic) {
        let empty = || PublishDiagnosticsParams::new(address.uri.clone(), Vec::new(), None);
        self.0.entry(address.name()).or_insert_with(empty).diagnostics.push(diagnostic);
    }

    /// Takes the place of `self`, and returns what the editor must be told.
    pub fn replace(&mut self, new: Self) -> Vec<PublishDiagnosticsParams> {
        let old = std::mem::replace(self, new).0;
        let changed = self.0.iter().filter(|&(name, list)| old.get(name) != Some(list)).map(|(_, list)| list.clone());
        let gone = old.iter().filter(|(name, _)| !self.0.contains_key(*name));
        changed.chain(gone.map(|(_, list)| PublishDiagnosticsParams::new(list.uri.clone(), Vec::new(), None))).collect()
    }
}
