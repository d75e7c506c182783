//! The text inside a network: declarations, labels, the system section and queries.
//!
//! The grammar needs no backtracking, so the first unexpected token is the error.

mod declaration;
mod expression;
mod fragment;
mod label;
mod process;
mod statement;
mod token;

use std::cell::{Cell, RefCell};

pub use fragment::Fragment;
use nom::Offset;

use super::ast::Template;
use crate::source::{Diagnostic, Span};

/// How deep brackets, blocks and prefix operators may nest. Every pass over the tree is recursive.
const MAX_NESTING: usize = 120;
/// How tall an expression may be, which a long chain such as `a + b + c` also adds to.
const MAX_HEIGHT: usize = 2000;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Language {
    Network,
    Query,
}

/// Why some text cannot be used.
#[derive(Clone, Debug)]
pub struct Rejection {
    pub kind: RejectionKind,
    pub diagnostic: Diagnostic,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RejectionKind {
    /// UPPAAL rejects it too.
    Invalid,
    /// It is outside the symbolic core of UPPAAL.
    Unsupported,
}

/// A parse error: the text that it is about, and what to say. `None` only means "not this token".
struct Problem<'a>(&'a str, Option<(RejectionKind, String)>);

impl<'a> nom::error::ParseError<&'a str> for Problem<'a> {
    fn from_error_kind(input: &'a str, _: nom::error::ErrorKind) -> Self {
        Self(input, None)
    }

    fn append(_: &'a str, _: nom::error::ErrorKind, other: Self) -> Self {
        other
    }
}

type Parsed<'a, T> = nom::IResult<&'a str, T, Problem<'a>>;

fn invalid<T>(text: &str, message: impl Into<String>) -> Parsed<'_, T> {
    Err(nom::Err::Failure(Problem(text, Some((RejectionKind::Invalid, message.into())))))
}

fn unsupported<'a, T>(text: &'a str, things: &str) -> Parsed<'a, T> {
    Err(nom::Err::Failure(Problem(text, Some((RejectionKind::Unsupported, format!("{things} are not supported"))))))
}

struct Grammar<'a> {
    fragment: &'a Fragment,
    language: Language,
    nesting: Cell<usize>,
    /// Templates written as text, with `process`.
    templates: RefCell<Vec<Template>>,
}

impl<'a> Grammar<'a> {
    fn span(&self, text: &str) -> Span {
        let start = self.fragment.text().offset(text);
        self.fragment.span(start, start + text.len())
    }

    /// From the first token of `input` to where `rest` begins.
    fn span_between(&self, input: &'a str, rest: &'a str) -> Span {
        let first = token::peek(input);
        let start = self.fragment.text().offset(first);
        self.fragment.span(start, self.fragment.text().offset(rest).max(start))
    }

    fn nested<T>(&self, input: &'a str, parser: impl FnOnce(&'a str) -> Parsed<'a, T>) -> Parsed<'a, T> {
        if self.nesting.get() >= MAX_NESTING {
            return invalid(token::peek(input), format!("this is nested more than {MAX_NESTING} levels deep"));
        }
        self.nesting.set(self.nesting.get() + 1);
        let result = parser(input);
        self.nesting.set(self.nesting.get() - 1);
        result
    }
}

fn run<'a, T>(
    fragment: &'a Fragment,
    language: Language,
    parser: impl FnOnce(&Grammar<'a>, &'a str) -> Parsed<'a, T>,
) -> Result<T, Rejection> {
    let grammar = Grammar { fragment, language, nesting: Cell::new(0), templates: RefCell::default() };
    let whole = parser(&grammar, fragment.text()).and_then(|(rest, value)| Ok((token::expect("")(rest)?.0, value)));
    whole.map(|(_, value)| value).map_err(|error| {
        let Problem(text, said) = match error {
            nom::Err::Error(problem) | nom::Err::Failure(problem) => problem,
            nom::Err::Incomplete(_) => Problem(fragment.text(), None),
        };
        let (kind, message) = said.unwrap_or((RejectionKind::Invalid, "this is not expected here".into()));
        Rejection { kind, diagnostic: fragment.source().error(grammar.span(text), message) }
    })
}

pub use declaration::{global_declarations, local_declarations, parameters, system};
pub use label::{condition, formula, name, select, synchronisation, update};

/// Whether there is nothing but blanks and comments.
pub fn is_empty(fragment: &Fragment) -> bool {
    matches!(token::next(fragment.text()), Ok((_, "")))
}
