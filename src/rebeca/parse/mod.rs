//! Text to tree. A model, a property file and a query file always give one, whatever their syntax errors.

mod braces;
mod class;
mod dialect;
mod expression;
mod figures;
mod literal;
mod logic;
mod recovery;
mod statement;
mod token;

use std::cell::RefCell;

use nom::error::{ErrorKind, ParseError};
use nom::{IResult, Parser};

pub use logic::{properties, queries, query};
use recovery::Faults;
pub use recovery::Recovered;
pub use token::{Kind, Language, Token, is_word_part, scan};

use super::ast::{Expr, File, Name};
use super::{Casts, limits};
use crate::source::{Diagnostic, Source, Span};

pub const RESERVED: [&str; 26] = [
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

const A_NAME: &str = "a name";
const NO_IMPORTS: &str = "Rebeca has no imports: a model is one file";
const COPY_THE_CLASSES: &str = "copy the classes that it needs into this file";
const SUPPORTED: &str = "rebeca-ta reads Timed Rebeca and Core Rebeca";

struct Context<'a> {
    source: &'a Source,
    tokens: &'a [Token<'a>],
    language: Language,
    casts: Casts,
    faults: RefCell<Faults>,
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

impl Problem {
    fn at(&self) -> usize {
        let (Self::Missing(at, _) | Self::Expected(at, _) | Self::Other(at, _)) = self;
        *at
    }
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
        self.peek(0).kind == Kind::End || self.context.faults.borrow().are_too_many()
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
}

/// It reports a `;` or `)` that is plainly missing and goes on, so it is not for looking ahead.
fn symbol<'a>(text: &'static str) -> impl Fn(Tokens<'a>) -> Parsed<'a, ()> + Copy {
    move |input| {
        if input.is(text) {
            Ok((input.skip(1), ()))
        } else if input.plainly_lacks(text) {
            Ok((input.assume(text), ()))
        } else {
            Err(nom::Err::Error(Problem::Missing(input.at, text)))
        }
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
    if is_name(input.peek(0)) { Ok(word(input)) } else { input.expected(A_NAME) }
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
    Ok((if rest.is("}") { rest.skip(1) } else { rest.assume("}") }, items))
}

fn parse<T>(context: &Context, parser: impl FnOnce(Tokens) -> Parsed<T>) -> Recovered<Option<T>> {
    let input = Tokens { context, at: 0, depth: 0 };
    let (rest, tree, problem) = match parser(input) {
        Ok((rest, tree)) => (rest, Some(tree), rest.expected::<()>("nothing more").err().filter(|_| !rest.is_done())),
        Err(problem) => (input, None, Some(problem)),
    };
    if let Some(problem) = problem {
        input.report(problem);
        rest.lose_to(rest.skip(context.tokens.len()));
    }
    input.conclude(tree)
}

/// For a query or a value, of which a part is of no use. The errors of faulty tokens are left to the caller.
fn run<T>(
    source: &Source,
    tokens: &[Token],
    language: Language,
    casts: Casts,
    parser: impl FnOnce(Tokens) -> Parsed<T>,
) -> Result<T, Vec<Diagnostic>> {
    let faults = Faults::new(source, tokens, Vec::new(), Vec::new()).into();
    let context = Context { source, tokens, language, casts, faults, created: RefCell::default() };
    let Recovered { tree, errors, .. } = parse(&context, parser);
    tree.filter(|_| errors.is_empty() && !tokens.iter().any(Token::is_faulty)).ok_or(errors)
}

/// For a whole file.
fn recover<T: Default>(
    source: &Source,
    language: Language,
    casts: Casts,
    parser: impl FnOnce(Tokens) -> Parsed<T>,
) -> Recovered<T> {
    let (tokens, scanned) = scan(source, language);
    let (tokens, mended) = braces::mend(source, tokens, language);
    let faults = Faults::new(source, &tokens, scanned, mended).into();
    let context = Context { source, tokens: &tokens, language, casts, faults, created: RefCell::default() };
    let Recovered { tree, errors, damage } = parse(&context, parser);
    Recovered { tree: tree.unwrap_or_default(), errors, damage }
}

/// One error in place of the many of a file that is no model of ours at all.
fn as_no_model(source: &Source) -> Option<Diagnostic> {
    let (tokens, _) = scan(source, Language::Model);
    if source.name().to_ascii_lowercase().ends_with(".xta") {
        let error = source.error(Span::default(), "this is UPPAAL's text format, which is not supported");
        Some(error.hint("open it in UPPAAL and save it as `.xml`"))
    } else if tokens.len() == 1 {
        let error = source.error(Span::default(), format!("{} is empty", source.name()));
        Some(error.hint("a model has at least one `reactiveclass`, and a `main` block"))
    } else {
        dialect::unsupported(source, &tokens)
    }
}

pub fn model(source: &Source, casts: Casts) -> Recovered<File> {
    let mut parsed = recover(source, Language::Model, casts, class::file);
    if !parsed.errors.is_empty()
        && let Some(error) = as_no_model(source)
    {
        parsed.errors = vec![error];
        parsed.damage.is_total = true;
    }
    parsed
}

/// The value of a `-D` option.
pub fn value(source: &Source) -> Result<Expr, Vec<Diagnostic>> {
    run(source, &token::tokens(source, Language::Model)?, Language::Model, Casts::Java, expression::initialiser)
}
