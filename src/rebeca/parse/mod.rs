//! Text to tree. A syntax error skips one statement or member, so that one run reports several.

mod class;
mod dialect;
mod expression;
mod figures;
mod literal;
mod logic;
mod statement;
mod token;

use std::cell::RefCell;

use nom::error::{ErrorKind, ParseError};
use nom::{IResult, Parser};

pub use logic::{properties, queries, query};
use token::{Kind, Language, Token};

use super::ast::{Expr, File, Name};
use super::{Casts, limits};
use crate::source::{Diagnostic, Source, Span};

const RESERVED: [&str; 26] = [
    "if",
    "else",
    "while",
    "for",
    "switch",
    "case",
    "default",
    "break",
    "continue",
    "return",
    "instanceof",
    "true",
    "false",
    "null",
    "self",
    "reactiveclass",
    "knownrebecs",
    "statevars",
    "msgsrv",
    "void",
    "boolean",
    "byte",
    "short",
    "int",
    "float",
    "double",
];
const PRIMITIVES: [&str; 7] = ["void", "boolean", "byte", "short", "int", "float", "double"];

const NO_IMPORTS: &str = "Rebeca has no imports: a model is one file";
const COPY_THE_CLASSES: &str = "copy the classes that it needs into this file";
const SUPPORTED: &str = "rebeca-ta reads Timed Rebeca and Core Rebeca";

struct Context<'a> {
    source: &'a Source,
    tokens: &'a [Token<'a>],
    language: Language,
    casts: Casts,
    errors: RefCell<Vec<Diagnostic>>,
    created: RefCell<Vec<(Name, usize)>>,
}

#[derive(Clone, Copy)]
struct Tokens<'a> {
    context: &'a Context<'a>,
    at: usize,
    depth: usize,
}

/// What went wrong, and at which token. Messages are put together only when they are reported.
enum Problem {
    Missing(usize, &'static str),
    Expected(usize, &'static str),
    Other(usize, Box<Diagnostic>),
}

type Parsed<'a, T> = IResult<Tokens<'a>, T, Problem>;

impl ParseError<Tokens<'_>> for Problem {
    fn from_error_kind(input: Tokens, _: ErrorKind) -> Self {
        Self::Expected(input.at, "something else")
    }

    fn append(_: Tokens, _: ErrorKind, other: Self) -> Self {
        other
    }
}

impl<'a> Tokens<'a> {
    fn peek(self, ahead: usize) -> Token<'a> {
        let tokens = self.context.tokens;
        tokens[(self.at + ahead).min(tokens.len() - 1)]
    }

    fn is(self, text: &str) -> bool {
        self.peek(0).text == text
    }

    fn is_done(self) -> bool {
        self.peek(0).kind == Kind::End || self.context.errors.borrow().len() >= limits::DIAGNOSTICS
    }

    fn skip(self, count: usize) -> Self {
        Self { at: (self.at + count).min(self.context.tokens.len() - 1), ..self }
    }

    /// From the first token here to the last one before `rest`.
    fn span_to(self, rest: Self) -> Span {
        self.peek(0).span.to(self.context.tokens[rest.at.saturating_sub(1).max(self.at)].span)
    }

    fn expected<T>(self, what: &'static str) -> Parsed<'a, T> {
        Err(nom::Err::Error(Problem::Expected(self.at, what)))
    }

    fn refuse<T>(self, message: impl Into<String>, hint: &str) -> Parsed<'a, T> {
        let diagnostic = self.context.source.error(self.peek(0).span, message).hint(hint);
        Err(nom::Err::Failure(Problem::Other(self.at, Box::new(diagnostic))))
    }

    fn too_deep<T>(self) -> Parsed<'a, T> {
        self.refuse(format!("this nests deeper than the limit of {}", limits::NESTING), "split it into parts")
    }

    fn nested<T>(self, parser: impl FnOnce(Self) -> Parsed<'a, T>) -> Parsed<'a, T> {
        if self.depth == limits::NESTING {
            return self.too_deep();
        }
        let (rest, value) = parser(Self { depth: self.depth + 1, ..self })?;
        Ok((Self { depth: self.depth, ..rest }, value))
    }

    /// Notes the problem, and returns the token where it is.
    fn report(self, problem: nom::Err<Problem>) -> usize {
        let (nom::Err::Error(problem) | nom::Err::Failure(problem)) = problem else { return self.at };
        let Context { source, tokens, errors, .. } = self.context;
        let found = |at: usize| match tokens[at].kind {
            Kind::End => "the end of the text".to_owned(),
            _ => format!("`{}`", tokens[at].text.chars().take(40).collect::<String>()),
        };
        let (at, diagnostic) = match problem {
            Problem::Other(at, diagnostic) => (at, *diagnostic),
            Problem::Expected(at, what) => {
                let hint = match RESERVED.contains(&tokens[at].text) {
                    true => "this word is reserved, so it cannot be a name",
                    false => "something is missing or left over here, or just before",
                };
                (at, source.error(tokens[at].span, format!("expected {what}, found {}", found(at))).hint(hint))
            }
            Problem::Missing(at, symbol) => {
                let before = tokens[at.saturating_sub(1)].span;
                let ends_line = source.line_of(before) < source.line_of(tokens[at].span) && matches!(symbol, ";" | ")");
                let span = if ends_line { Span::new(before.end, before.end) } else { tokens[at].span };
                let error = source.error(span, format!("expected `{symbol}`, found {}", found(at)));
                (at, error.hint(format!("a `{symbol}` may be missing here")))
            }
        };
        let mut errors = errors.borrow_mut();
        if errors.last().is_none_or(|last| last.position() != diagnostic.position()) {
            errors.push(diagnostic);
        }
        at
    }

    /// Skips the item that starts here and has a fault at `fault`: up to its `;`, or the end of its block.
    fn recover(self, fault: usize) -> Self {
        let mut rest = self;
        let mut braces = 0usize;
        // Only in the head of a `for` does a `;` end nothing.
        let mut brackets = 0usize;
        while rest.peek(0).kind != Kind::End {
            let text = rest.peek(0).text;
            match text {
                "}" if braces == 0 && rest.at > self.at => break,
                "{" => braces += 1,
                "}" => braces = braces.saturating_sub(1),
                "(" if self.is("for") => brackets += 1,
                ")" => brackets = brackets.saturating_sub(1),
                _ => {}
            }
            rest = rest.skip(1);
            let ends = text == "}" || text == ";" && brackets == 0;
            if ends && braces == 0 && rest.at > fault && !rest.is("else") {
                break;
            }
        }
        rest
    }

    /// Items up to their end, which stays.
    fn items<T>(
        mut self,
        is_end: impl Fn(Self) -> bool,
        mut item: impl FnMut(Self) -> Parsed<'a, T>,
    ) -> (Self, Vec<T>) {
        let mut items = Vec::new();
        while !self.is_done() && !is_end(self) {
            match item(self) {
                Ok((rest, value)) => {
                    items.push(value);
                    self = rest;
                }
                Err(problem) => self = self.recover(self.report(problem)),
            }
        }
        (self, items)
    }
}

fn symbol<'a>(text: &'static str) -> impl Fn(Tokens<'a>) -> Parsed<'a, ()> + Copy {
    move |input| {
        if input.is(text) { Ok((input.skip(1), ())) } else { Err(nom::Err::Error(Problem::Missing(input.at, text))) }
    }
}

/// The `;` after an entry, which the last in its block may leave out.
fn end_of_entry(input: Tokens) -> Parsed<()> {
    if input.is("}") { Ok((input, ())) } else { symbol(";")(input) }
}

fn is_name(token: Token) -> bool {
    token.kind == Kind::Word && !RESERVED.contains(&token.text)
}

fn word(input: Tokens) -> (Tokens, Name) {
    let token = input.peek(0);
    (input.skip(1), Name { text: token.text.to_owned(), span: token.span })
}

fn name(input: Tokens) -> Parsed<Name> {
    if is_name(input.peek(0)) { Ok(word(input)) } else { input.expected("a name") }
}

/// The item, if `opening` comes first.
fn after<'a, T>(
    opening: &'static str,
    mut item: impl Parser<Tokens<'a>, Output = T, Error = Problem>,
) -> impl FnMut(Tokens<'a>) -> Parsed<'a, Option<T>> {
    move |input| {
        if input.is(opening) {
            item.parse(input.skip(1)).map(|(rest, item)| (rest, Some(item)))
        } else {
            Ok((input, None))
        }
    }
}

/// One or more, with commas between them.
fn commas<'a, T>(mut item: impl FnMut(Tokens<'a>) -> Parsed<'a, T>) -> impl FnMut(Tokens<'a>) -> Parsed<'a, Vec<T>> {
    move |mut input| {
        let mut items = Vec::new();
        loop {
            let (rest, value) = item(input)?;
            items.push(value);
            if !rest.is(",") {
                return Ok((rest, items));
            }
            input = rest.skip(1);
        }
    }
}

/// Any number, with commas between them, up to and including `close`.
fn list_to<'a, T>(
    close: &'static str,
    item: impl FnMut(Tokens<'a>) -> Parsed<'a, T>,
) -> impl FnMut(Tokens<'a>) -> Parsed<'a, Vec<T>> {
    let mut items = commas(item);
    move |input| {
        let (rest, items) = if input.is(close) { (input, Vec::new()) } else { items(input)? };
        Ok((symbol(close)(rest)?.0, items))
    }
}

fn braced<'a, T>(input: Tokens<'a>, item: impl FnMut(Tokens<'a>) -> Parsed<'a, T>) -> Parsed<'a, Vec<T>> {
    let (rest, items) = symbol("{")(input)?.0.items(|rest| rest.is("}") || rest.is("reactiveclass"), item);
    Ok((symbol("}")(rest)?.0, items))
}

fn run<T>(
    source: &Source,
    tokens: &[Token],
    language: Language,
    casts: Casts,
    parser: impl FnOnce(Tokens) -> Parsed<T>,
) -> Result<T, Vec<Diagnostic>> {
    let context = Context { source, tokens, language, casts, errors: RefCell::default(), created: RefCell::default() };
    let input = Tokens { context: &context, at: 0, depth: 0 };
    let whole = |(rest, value)| if Tokens::is_done(rest) { Ok((rest, value)) } else { rest.expected("nothing more") };
    let value = parser(input).and_then(whole).map(|(_, value)| value).map_err(|problem| input.report(problem));
    let errors = context.errors.take();
    value.ok().filter(|_| errors.is_empty()).ok_or(errors)
}

pub fn model(source: &Source, casts: Casts) -> Result<File, Vec<Diagnostic>> {
    let (tokens, errors) = token::scan(source, Language::Model);
    let parsed = if !errors.is_empty() {
        Err(errors)
    } else if tokens.len() == 1 {
        let error = source.error(Span::default(), format!("{} is empty", source.name()));
        Err(vec![error.hint("a model has at least one `reactiveclass`, and a `main` block")])
    } else {
        run(source, &tokens, Language::Model, casts, class::file)
    };
    parsed.map_err(|errors| dialect::unsupported(source, &tokens).map_or(errors, |error| vec![error]))
}

/// The value of a `-D` option.
pub fn value(source: &Source) -> Result<Expr, Vec<Diagnostic>> {
    run(source, &token::tokens(source, Language::Model)?, Language::Model, Casts::Java, expression::initialiser)
}
