//! Definitions, references and the outline.

use std::collections::HashMap;

use lsp_types::{DocumentHighlight, DocumentSymbol, Location, SymbolKind};

use super::analysis::Analysis;
use super::hover::detail;
use super::index::{FileId, Kind, Place, SymbolId};
use crate::source::Span;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Declarations {
    Included,
    LeftOut,
}

pub fn definition(analysis: &Analysis, place: Place) -> Option<Vec<Location>> {
    let index = &analysis.index;
    let meant = index.resolve(place.file, index.tokens(place.file).word_at(place.offset)?);
    Some(meant.into_iter().map(|id| analysis.location(index[id].file, index[id].span)).collect())
}

fn occurrences(analysis: &Analysis, place: Place) -> Option<impl Iterator<Item = (FileId, Span)>> {
    let word = analysis.index.tokens(place.file).word_at(place.offset)?;
    Some(analysis.index.occurrences(place.file, word).into_iter())
}

pub fn references(analysis: &Analysis, place: Place, declarations: Declarations) -> Option<Vec<Location>> {
    let is_wanted = |&(file, span): &(FileId, Span)| {
        declarations == Declarations::Included || !analysis.index.is_declaration(file, span)
    };
    Some(occurrences(analysis, place)?.filter(is_wanted).map(|(file, span)| analysis.location(file, span)).collect())
}

pub fn highlights(analysis: &Analysis, place: Place) -> Option<Vec<DocumentHighlight>> {
    let text = &analysis.document(place.file).text;
    let own = occurrences(analysis, place)?.filter(|&(file, _)| file == place.file);
    Some(own.map(|(_, span)| DocumentHighlight { range: text.range(span), kind: None }).collect())
}

fn symbol_kind(kind: Kind) -> SymbolKind {
    match kind {
        Kind::Constant => SymbolKind::CONSTANT,
        Kind::Class => SymbolKind::CLASS,
        Kind::Interface => SymbolKind::INTERFACE,
        Kind::KnownRebec | Kind::StateVariable => SymbolKind::FIELD,
        Kind::Constructor => SymbolKind::CONSTRUCTOR,
        Kind::Server => SymbolKind::EVENT,
        Kind::Method => SymbolKind::METHOD,
        Kind::Parameter | Kind::Local | Kind::Definition => SymbolKind::VARIABLE,
        Kind::Main => SymbolKind::MODULE,
        Kind::Rebec => SymbolKind::OBJECT,
        Kind::Property | Kind::Query => SymbolKind::PROPERTY,
    }
}

type ByOwner = HashMap<Option<SymbolId>, Vec<SymbolId>>;

fn entries(analysis: &Analysis, by_owner: &ByOwner, owner: Option<SymbolId>) -> Option<Vec<DocumentSymbol>> {
    let entry = |&id: &SymbolId| {
        let symbol = &analysis.index[id];
        let text = &analysis.document(symbol.file).text;
        #[expect(deprecated, reason = "the struct has no default for its field `deprecated`")]
        DocumentSymbol {
            name: symbol.name.clone(),
            detail: detail(symbol),
            kind: symbol_kind(symbol.kind),
            tags: None,
            deprecated: None,
            range: text.range(symbol.extent),
            selection_range: text.range(symbol.span),
            children: entries(analysis, by_owner, Some(id)),
        }
    };
    Some(by_owner.get(&owner)?.iter().map(entry).collect())
}

pub fn outline(analysis: &Analysis, file: FileId) -> Vec<DocumentSymbol> {
    let index = &analysis.index;
    let mut shown: Vec<_> = index.ids().filter(|&id| index[id].file == file && !index[id].kind.is_local()).collect();
    shown.sort_by_key(|&id| index[id].span);
    let mut by_owner = ByOwner::new();
    shown.into_iter().for_each(|id| by_owner.entry(index[id].owner).or_default().push(id));
    entries(analysis, &by_owner, None).unwrap_or_default()
}
