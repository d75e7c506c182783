//! A declaration in a few words: its head, what it is, and its comment.

use lsp_types::{Hover, HoverContents, MarkupContent, MarkupKind};

use super::analysis::Analysis;
use super::index::{Index, Kind, Place, Symbol, SymbolId, Tokens};
use super::vocabulary::{self, Setting};
use crate::source::Span;

const LONGEST_HEAD: usize = 80;
const MOST_MEANINGS: usize = 8;

/// The tokens from `start` on, up to the first of `ends`, on one line and without comments.
fn written(tokens: &Tokens, start: usize, ends: impl Fn(usize) -> bool) -> String {
    let first = tokens.first_from(start);
    let mut text = String::new();
    for at in (first..tokens.numbers().end).take_while(|&at| !ends(at)) {
        if at - first == LONGEST_HEAD {
            return text + " …";
        }
        let gap = tokens.gap_before(at);
        text.extend([if at > first && gap.start < gap.end { " " } else { "" }, tokens.text(at)]);
    }
    text
}

fn head(index: &Index, symbol: &Symbol) -> String {
    let tokens = index.tokens(symbol.file);
    let to_its_end = |start| written(tokens, start, |at| tokens.span(at).end > symbol.extent.end);
    match (symbol.kind, &symbol.ty) {
        (Kind::Constant, Some(ty)) => format!("env {ty} {}", to_its_end(symbol.span.start)),
        (Kind::Definition, Some(ty)) => format!("{ty} {}", to_its_end(symbol.span.start)),
        (Kind::Definition | Kind::Property | Kind::Query, _) => to_its_end(symbol.span.start),
        (kind, Some(ty)) if kind.is_field() || kind.is_local() => format!("{ty} {}", symbol.name),
        _ => written(tokens, symbol.extent.start, |at| matches!(tokens.text(at), ";" | "{" | "}")),
    }
}

/// What is shown beside its name in a list: its parameters and its type.
pub fn detail(symbol: &Symbol) -> Option<String> {
    let ty = symbol.ty.as_ref().map(ToString::to_string);
    if !symbol.kind.is_callable() && symbol.kind != Kind::Constructor {
        return ty;
    }
    let parameters: Vec<_> = symbol.parameters.iter().map(ToString::to_string).collect();
    Some(format!("{}({})", ty.map_or(String::new(), |ty| ty + " "), parameters.join(", ")))
}

fn what_it_is(index: &Index, symbol: &Symbol) -> String {
    let noun = match symbol.kind {
        Kind::Constant => "constant",
        Kind::Class => "reactive class",
        Kind::Interface => "interface",
        Kind::KnownRebec => "known rebec",
        Kind::StateVariable => "state variable",
        Kind::Constructor => "constructor",
        Kind::Server => "message server",
        Kind::Method => "method",
        Kind::Parameter => "parameter",
        Kind::Local => "local variable",
        Kind::Main => "the rebecs that the model starts with",
        Kind::Rebec => "rebec",
        Kind::Definition => "definition",
        Kind::Property => "property",
        Kind::Query => "query",
    };
    symbol.owner.map_or(noun.to_owned(), |owner| format!("{noun} of `{}`", index[owner].name))
}

/// The comment at the end of its line, or else the one on the lines just above.
fn comment(tokens: &Tokens, symbol: &Symbol) -> Option<String> {
    let source = &tokens.source;
    let line = source.line_span(source.line_of(symbol.span));
    let trailing = source.slice(Span::new(tokens.gap_before(tokens.first_from(line.end)).start, line.end));
    let first = tokens.first_from(symbol.extent.start);
    let first = first - usize::from(tokens.before(first) == "env");
    // The gap's first line belongs to the token before it, and its last is the declaration's own.
    let above: Vec<_> = source.slice(tokens.gap_before(first)).split('\n').skip(usize::from(first > 0)).collect();
    let adjoining = above.split_last().and_then(|(_, lines)| lines.rsplit(|line| line.trim().is_empty()).next());
    let bare = |line: &str| line.trim().trim_end_matches("*/").trim_start_matches(['/', '*']).trim().to_owned();
    let above = adjoining.unwrap_or_default().iter().map(|line| bare(line)).collect::<Vec<_>>().join("\n");
    [bare(trailing), above.trim().to_owned()].into_iter().find(|text| !text.is_empty())
}

fn card(head: &str, paragraphs: impl IntoIterator<Item = String>) -> String {
    paragraphs.into_iter().fold(format!("```rebeca\n{head}\n```"), |card, paragraph| card + "\n\n" + &paragraph)
}

fn describe(index: &Index, id: SymbolId) -> String {
    let symbol = &index[id];
    let comment = comment(index.tokens(symbol.file), symbol).filter(|_| symbol.kind != Kind::Parameter);
    card(&head(index, symbol), [what_it_is(index, symbol)].into_iter().chain(comment))
}

pub fn hover(analysis: &Analysis, place: Place) -> Option<Hover> {
    let index = &analysis.index;
    let tokens = index.tokens(place.file);
    let at = tokens.word_at(place.offset)?;
    let meant = index.resolve(place.file, at);
    let value = if !meant.is_empty() {
        meant.into_iter().take(MOST_MEANINGS).map(|id| describe(index, id)).collect::<Vec<_>>().join("\n\n---\n\n")
    } else {
        let word = vocabulary::words(Setting::of(index, place.file, at)).find(|word| word.text == tokens.text(at))?;
        let head = match index.class_at(place).filter(|_| word.text == "self") {
            Some(class) => format!("{} self", index[class].name),
            None => word.usage.to_owned(),
        };
        card(&head, [Some(word.meaning).filter(|meaning| !meaning.is_empty())?.to_owned()])
    };
    let contents = HoverContents::Markup(MarkupContent { kind: MarkupKind::Markdown, value });
    Some(Hover { contents, range: Some(analysis.document(place.file).text.range(tokens.span(at))) })
}
