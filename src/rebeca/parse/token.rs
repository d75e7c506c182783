//! Splits text into tokens.
//!
//! Keywords are words like any other, since most of Rebeca's can also be names. The parser tells them apart.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_until, take_while, take_while1};
use nom::character::complete::{anychar, char, digit0, digit1, none_of, one_of, satisfy};
use nom::combinator::{not, opt, recognize};
use nom::multi::many0_count;
use nom::{IResult, Input, Parser};
use nom_locate::LocatedSpan;

use super::{COPY_THE_CLASSES, NO_IMPORTS};
use crate::rebeca::limits;
use crate::source::{Diagnostic, Source, Span, describe_char, is_blank};

type Text<'a> = LocatedSpan<&'a str>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Word,
    Number,
    Quoted,
    Symbol,
    /// Text that starts no token. It has been reported, and no rule takes it.
    Stray,
    /// The rest of the text, after an error that ends the scan.
    Unread,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub span: Span,
}

impl Token<'_> {
    pub fn is_faulty(&self) -> bool {
        matches!(self.kind, Kind::Stray | Kind::Unread)
    }
}

/// Properties and queries have operators of their own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    Model,
    Logic,
}

pub const IMPORTS: [&str; 2] = ["#include", "#import"];
const LOGIC_SYMBOLS: [&str; 3] = ["-->", "->", "\\"];
const LONG_SYMBOLS: [&str; 23] = [
    ">>>=", ">>>", "<<=", ">>=", "==", "!=", "<=", ">=", "&&", "||", "++", "--", "+=", "-=", "*=", "/=", "%=", "&=",
    "|=", "^=", "<<", ">>", "..",
];

fn blanks(input: Text) -> IResult<Text, usize> {
    let line_comment = recognize((tag("//"), take_till(|c| c == '\n')));
    let block_comment = recognize((tag("/*"), take_until("*/"), tag("*/")));
    many0_count(alt((take_while1(is_blank), line_comment, block_comment))).parse(input)
}

pub fn is_word_part(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '$'
}

fn token(input: Text, language: Language) -> IResult<Text, (Kind, Text)> {
    let own = if language == Language::Logic { &LOGIC_SYMBOLS[..] } else { &[] };
    if let Some(symbol) = own.iter().chain(&LONG_SYMBOLS).find(|&&symbol| input.starts_with(symbol)) {
        let (rest, text) = input.take_split(symbol.len());
        return Ok((rest, (Kind::Symbol, text)));
    }
    let word = recognize((satisfy(|c| is_word_part(c) && !c.is_numeric()), take_while(is_word_part)));
    let whole = (digit1, take_while(|c: char| c.is_ascii_digit() || c == '_'));
    let digits = alt((recognize((whole, opt((char('.'), not(char('.')), digit0)))), recognize((char('.'), digit1))));
    let number = recognize((digits, opt((one_of("eE"), opt(one_of("+-")), digit1)), take_while(is_word_part)));
    let quoted =
        recognize((char('"'), many0_count(alt((none_of("\"\\\n"), (char('\\'), anychar).map(|(_, c)| c)))), char('"')));
    alt((
        word.map(|text| (Kind::Word, text)),
        number.map(|text| (Kind::Number, text)),
        quoted.map(|text| (Kind::Quoted, text)),
        recognize(one_of("(){}[];,.:?@=<>+-*/%&|^!~")).map(|text| (Kind::Symbol, text)),
    ))
    .parse(input)
}

fn single_quoted(input: Text) -> IResult<Text, Text> {
    recognize((char('\''), take_till(|c| c == '\'' || c == '\n'), char('\''))).parse(input)
}

/// The error for text that starts no token, and how many bytes it covers.
fn stray(source: &Source, input: Text, first: char) -> (Diagnostic, usize) {
    let at = input.location_offset();
    let covering = |length: usize, message: &str, hint: &str| {
        (source.error(Span::new(at, at + length), message).hint(hint), length)
    };
    if let Ok((_, quoted)) = single_quoted(input) {
        return covering(quoted.len(), "text goes in double quotes", "replace each `'` by `\"`");
    }
    if let Some(directive) = IMPORTS.into_iter().find(|it| input.starts_with(it)) {
        return covering(directive.len(), NO_IMPORTS, COPY_THE_CLASSES);
    }
    if first == '"' {
        return covering(1, "this text is never closed", "end it with `\"` on the same line");
    }
    let (name, meant) = describe_char(first);
    let hint = meant.map_or("remove it, or put it in a comment".to_owned(), |meant| format!("write `{meant}`"));
    covering(first.len_utf8(), &format!("unexpected {name}"), &hint)
}

pub fn tokens(source: &Source, language: Language) -> Result<Vec<Token<'_>>, Vec<Diagnostic>> {
    let (tokens, errors) = scan(source, language);
    if errors.is_empty() { Ok(tokens) } else { Err(errors) }
}

/// The tokens, of which the last is always [`Kind::End`], and the errors for those that are stray or unread.
pub fn scan(source: &Source, language: Language) -> (Vec<Token<'_>>, Vec<Diagnostic>) {
    let mut input = Text::new(source.text());
    let mut tokens = Vec::new();
    let mut errors = Vec::new();
    loop {
        input = blanks(input).map_or(input, |(rest, _)| rest);
        let at = input.location_offset();
        let Some(first) = input.chars().next() else { break };
        if errors.len() == limits::DIAGNOSTICS {
            break;
        }
        if input.starts_with("/*") {
            errors.push(source.error(Span::new(at, at + 2), "this comment is never closed").hint("end it with `*/`"));
            break;
        }
        if tokens.len() == limits::TOKENS {
            errors.push(source.error(Span::new(at, at), format!("the file has more than {} tokens", limits::TOKENS)));
            // The limit is there to keep a tree of this size from being built.
            tokens = Vec::new();
            break;
        }
        if let Ok((rest, (kind, text))) = token(input, language) {
            tokens.push(Token { kind, text: text.fragment(), span: Span::new(at, rest.location_offset()) });
            input = rest;
        } else {
            let (error, length) = stray(source, input, first);
            errors.push(error);
            let span = Span::new(at, at + length);
            tokens.push(Token { kind: Kind::Stray, text: source.slice(span), span });
            input = input.take_from(length);
        }
    }
    if !input.is_empty() {
        let span = Span::new(input.location_offset(), source.text().len());
        tokens.push(Token { kind: Kind::Unread, text: source.slice(span), span });
    }
    let end = tokens.last().map_or(0, |last| last.span.end);
    tokens.push(Token { kind: Kind::End, text: "", span: Span::new(end, end) });
    (tokens, errors)
}
