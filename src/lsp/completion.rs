//! The names that may stand at the cursor, the nearest first. The editor picks those that match what is typed.

use std::collections::HashSet;

use lsp_types::{CompletionItem, CompletionItemKind, Documentation};

use super::analysis::Analysis;
use super::hover::detail;
use super::index::{FileId, Index, Kind, Place, Receiver, Symbol, SymbolId};
use super::vocabulary::{self, Setting, Word};
use super::workspace::Role;

fn of_symbol(symbol: &Symbol) -> CompletionItem {
    let kind = match symbol.kind {
        Kind::Constant => CompletionItemKind::CONSTANT,
        Kind::Class => CompletionItemKind::CLASS,
        Kind::Interface => CompletionItemKind::INTERFACE,
        Kind::KnownRebec | Kind::StateVariable => CompletionItemKind::FIELD,
        Kind::Server => CompletionItemKind::EVENT,
        Kind::Method => CompletionItemKind::METHOD,
        _ => CompletionItemKind::VARIABLE,
    };
    CompletionItem { label: symbol.name.clone(), kind: Some(kind), detail: detail(symbol), ..Default::default() }
}

fn of_word(word: &Word) -> CompletionItem {
    CompletionItem {
        label: word.text.to_owned(),
        kind: Some(CompletionItemKind::KEYWORD),
        detail: (word.usage != word.text).then(|| word.usage.to_owned()),
        documentation: (!word.meaning.is_empty()).then(|| Documentation::String(word.meaning.to_owned())),
        ..Default::default()
    }
}

fn after_dot(index: &Index, file: FileId, dot: usize) -> Vec<SymbolId> {
    let tokens = index.tokens(file);
    let Some(receiver) = index.receiver(file, dot) else { return Vec::new() };
    let own = index.class_at(Place { file, offset: tokens.span(dot).start }).map(|class| index.lineage(class));
    let is_running = dot.checked_sub(3).is_some_and(|at| tokens.text(at) == "running");
    let is_usable = |&id: &SymbolId| match (index[id].kind, &own) {
        (Kind::Method, Some(own)) => index[id].owner.is_some_and(|class| own.contains(&class)),
        (_, Some(_)) => true,
        (kind, None) if is_running => kind == Kind::Server,
        (kind, None) => kind.is_field(),
    };
    let mut members = index.members(receiver, index.ids());
    members.retain(is_usable);
    members.sort_by_key(|&id| index[id].kind != Kind::Server);
    members
}

/// What can stand in place of token `at`.
fn symbols(index: &Index, place: Place, at: usize, setting: Setting) -> Vec<SymbolId> {
    let types = || index.ids().filter(|&id| index[id].kind.is_type());
    match (index.tokens(place.file).before(at), setting) {
        (".", _) => after_dot(index, place.file, at - 1),
        (_, Setting::Annotation | Setting::NewName) => Vec::new(),
        (_, Setting::ClassName | Setting::Class) => types().collect(),
        _ => {
            let mut symbols = index.values(place, &index.ids().collect::<Vec<_>>());
            let mut seen = HashSet::new();
            symbols.retain(|&id| seen.insert(&index[id].name));
            if let Some(class) = index.class_at(place) {
                let routines = index.ids().filter(|&id| index[id].kind.is_callable());
                symbols.extend(index.members(Receiver::Class(class), routines));
            }
            symbols.extend(types().filter(|_| index.role(place.file) == Role::Model));
            symbols
        }
    }
}

pub fn completions(analysis: &Analysis, place: Place) -> Vec<CompletionItem> {
    let index = &analysis.index;
    let tokens = index.tokens(place.file);
    if tokens.is_in_prose_or_number(place.offset) {
        return Vec::new();
    }
    let at = tokens.word_at(place.offset).unwrap_or_else(|| tokens.first_from(place.offset));
    // A `.` also asks for completion, but not one of a range.
    if tokens.before(at) == ".." && tokens.gap_before(at).start == place.offset {
        return Vec::new();
    }
    let setting = Setting::at(index, place, at);
    // Half a word can make a declaration with the line below, and must not be offered as its own completion.
    let is_being_typed = |symbol: &Symbol| symbol.file == place.file && symbol.span.contains(place.offset);
    let symbols = symbols(index, place, at, setting).into_iter().map(|id| &index[id]).filter(|it| !is_being_typed(it));
    let mut seen = HashSet::new();
    let items = symbols.map(of_symbol).chain(vocabulary::words(setting).map(of_word));
    let items = items.filter(|item| seen.insert((item.label.clone(), item.detail.clone())));
    items.enumerate().map(|(rank, item)| CompletionItem { sort_text: Some(format!("{rank:06}")), ..item }).collect()
}
