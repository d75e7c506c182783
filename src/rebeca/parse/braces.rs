//! Mends a file whose braces do not pair up, before it is parsed.
//!
//! One lost brace would make an error of all that follows. But some tokens tell how deep they stand: a class starts at
//! depth 0, and a server at depth 1. Between two such landmarks the braces must add up, so a fault stays in its stretch.
//! Indentation only chooses which brace to blame. A file with as many `{` as `}` is never changed.

use super::is_name;
use super::token::{Kind, Language, Token};
use crate::source::{Diagnostic, Source, Span};

const TAB_WIDTH: usize = 4;
const DEEPEST_INDENT: usize = 200;
const PROPERTY_BLOCKS: [&str; 5] = ["define", "assertion", "tctl", "ctl", "ltl"];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Depth {
    File = 0,
    Member = 1,
}

/// The first token of a class, a member or the like, with its annotations.
#[derive(Clone, Copy)]
pub struct Landmark {
    pub at: usize,
    depth: Depth,
}

/// A stretch that has been mended, so that its tree is a guess.
pub struct Mended {
    pub stretch: Span,
    pub error: Diagnostic,
}

fn ends_item(token: &Token) -> bool {
    matches!(token.text, ";" | "{" | "}")
}

/// Whether the tokens start with `(parameters) {`.
fn opens_body(tokens: &[Token]) -> bool {
    let [open, rest @ ..] = tokens else { return false };
    let close = || rest.iter().position(|token| matches!(token.text, "(" | ")") || ends_item(token));
    open.text == "(" && close().is_some_and(|at| matches!(&rest[at..], [a, b, ..] if (a.text, b.text) == (")", "{")))
}

fn depth_in_model(tokens: &[Token], at: usize, class: &str) -> Option<Depth> {
    let (token, next) = (tokens[at], tokens.get(at + 1)?);
    let before = at.checked_sub(1).map(|at| tokens[at]);
    let is_type = |it: Token| it.kind == Kind::Word && !matches!(it.text, "else" | "extends" | "implements");
    let follows_type = before.is_some_and(|it| is_type(it) || it.text == "]");
    match token.text {
        "reactiveclass" => Some(Depth::File),
        "main" if next.text == "{" => Some(Depth::File),
        "main" | "env" | "featurevar" | "interface" if next.kind == Kind::Word => Some(Depth::File),
        "msgsrv" | "statevars" | "knownrebecs" => Some(Depth::Member),
        name if is_name(token) && (follows_type || name == class) && opens_body(&tokens[at + 1..]) => {
            Some(Depth::Member)
        }
        _ => None,
    }
}

fn depth_in_properties(tokens: &[Token], at: usize) -> Option<Depth> {
    let is_block = PROPERTY_BLOCKS.iter().any(|block| tokens[at].text.eq_ignore_ascii_case(block));
    (is_block && tokens.get(at + 1)?.text == "{").then_some(Depth::Member)
}

/// In order, from the first token to the end of the text.
pub fn landmarks(source: &Source, tokens: &[Token], language: Language) -> Vec<Landmark> {
    let line = |at: usize| source.line_of(tokens[at].span);
    let is_annotation = |at| source.slice(source.line_span(line(at))).chars().take(DEEPEST_INDENT).any(|c| c == '@');
    let mut found = vec![Landmark { at: 0, depth: Depth::File }];
    let mut class = "";
    let mut last_keyword = None;
    for (keyword, pair) in tokens.windows(2).enumerate() {
        if pair[0].text == "reactiveclass" {
            class = pair[1].text;
        }
        let depth = match language {
            Language::Model => depth_in_model(tokens, keyword, class),
            Language::Logic => depth_in_properties(tokens, keyword),
        };
        let Some(depth) = depth else { continue };
        let floor = last_keyword.replace(keyword).unwrap_or(0);
        let is_own = |at: usize| !ends_item(&tokens[at]) && (line(at) == line(at + 1) || is_annotation(at));
        // One that reaches back to the last is a part of it, as the name in `msgsrv m() {` is.
        found.extend((floor..keyword).rfind(|&at| !is_own(at)).map(|before| Landmark { at: before + 1, depth }));
    }
    found.push(Landmark { at: tokens.len() - 1, depth: Depth::File });
    found
}

/// How many more `{` than `}` there are.
fn balance(tokens: &[Token]) -> isize {
    tokens.iter().map(|token| isize::from(token.text == "{") - isize::from(token.text == "}")).sum()
}

fn indent(source: &Source, span: Span) -> usize {
    let line = source.slice(source.line_span(source.line_of(span)));
    let blanks = line.chars().take(DEEPEST_INDENT).take_while(|c| c.is_whitespace());
    blanks.map(|c| if c == '\t' { TAB_WIDTH } else { 1 }).sum()
}

/// A `{`, with the indentation of the statement that it belongs to.
#[derive(Clone, Copy)]
struct Opener {
    span: Span,
    indent: usize,
}

/// What the indentation says of the braces of a stretch.
#[derive(Default)]
struct Layout {
    still_open: Vec<Opener>,
    /// The first `{` whose `}` stands further left, and so was meant for another.
    passed_over: Option<Span>,
    /// The first `}` that stands further right than its `{`.
    too_early: Option<Span>,
}

impl Layout {
    fn of(source: &Source, stretch: &[Token], around: Option<Opener>) -> Self {
        let mut layout = Self { still_open: around.into_iter().collect(), ..Self::default() };
        let mut last_line = 0;
        for item in stretch.split_inclusive(ends_item) {
            let [first, last] = [item[0], item[item.len() - 1]];
            let starts_line = item.len() == 1 && source.line_of(last.span) > last_line;
            last_line = source.line_of(last.span);
            if last.text == "{" {
                layout.still_open.push(Opener { span: last.span, indent: indent(source, first.span) });
            } else if last.text == "}"
                && let Some(opener) = layout.still_open.pop()
                && starts_line
            {
                let own = indent(source, last.span);
                layout.passed_over = layout.passed_over.or((own < opener.indent).then_some(opener.span));
                layout.too_early = layout.too_early.or((own > opener.indent).then_some(last.span));
            }
        }
        layout
    }
}

fn brace(text: &'static str, at: usize) -> Token<'static> {
    Token { kind: Kind::Symbol, text, span: Span::new(at, at) }
}

/// Copies the stretch without the `}` that would end it early, and returns the first of those.
fn copy_without<'a>(mut surplus: usize, stretch: &[Token<'a>], mended: &mut Vec<Token<'a>>) -> Option<Span> {
    let closing_run = stretch.iter().rposition(|token| token.text != "}").map_or(0, |at| at + 1);
    let mut depth = 0usize;
    let mut first = None;
    for (at, &token) in stretch.iter().enumerate() {
        let is_spare = if at < closing_run { depth <= 1 } else { stretch.len() - at <= surplus };
        if token.text == "}" && surplus > 0 && is_spare {
            surplus -= 1;
            first = first.or(Some(token.span));
        } else {
            depth = depth.saturating_add_signed(balance(&[token]));
            mended.push(token);
        }
    }
    let end = stretch.last().map_or(0, |last| last.span.end);
    mended.extend(std::iter::repeat_n(brace("{", end), surplus));
    first
}

pub fn mend<'a>(source: &Source, tokens: Vec<Token<'a>>, language: Language) -> (Vec<Token<'a>>, Vec<Mended>) {
    if balance(&tokens) == 0 {
        return (tokens, Vec::new());
    }
    let mut mended = Vec::with_capacity(tokens.len());
    let mut faults = Vec::new();
    let mut class = None;
    for pair in landmarks(source, &tokens, language).windows(2) {
        let (stretch, next) = (&tokens[pair[0].at..pair[1].at], tokens[pair[1].at]);
        let (Some(first), Some(last)) = (stretch.first(), stretch.last()) else { continue };
        let layout = Layout::of(source, stretch, class.filter(|_| pair[0].depth == Depth::Member));
        if pair[0].depth == Depth::File {
            class = layout.still_open.first().copied();
        }
        // A block that is never closed takes in the blank lines, where its author is typing.
        let end = if next.kind == Kind::End { source.text().len() } else { next.span.start };
        let unclosed = pair[0].depth as isize + balance(stretch) - pair[1].depth as isize;
        let error = if unclosed >= 0 {
            mended.extend(stretch.iter().copied().chain(std::iter::repeat_n(brace("}", end), unclosed.unsigned_abs())));
            if unclosed == 0 {
                continue;
            }
            let blamed = layout.passed_over.or(layout.still_open.last().map(|it| it.span)).unwrap_or(last.span);
            source.error(blamed, "this `{` is never closed").hint("end its block with `}`")
        } else if let Some(dropped) = copy_without(unclosed.unsigned_abs(), stretch, &mut mended) {
            let error = source.error(layout.too_early.unwrap_or(dropped), "this `}` is one too many");
            error.hint("remove it, or add the `{` that it is meant to close")
        } else {
            let error = source.error(Span::new(last.span.end, last.span.end), "expected `{`");
            error.hint("a `{` may be missing here")
        };
        faults.push(Mended { stretch: Span::new(first.span.start, end), error });
    }
    mended.extend(tokens.last());
    (mended, faults)
}
