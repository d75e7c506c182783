//! Tokens. A token is a slice of the input, and the end of the input is the empty token.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_until, take_while, take_while1};
use nom::character::complete::{digit1, satisfy};
use nom::combinator::{eof, opt, recognize};
use nom::multi::many0_count;

use super::{Grammar, Language, Parsed, Problem, invalid};
use crate::source::{describe_char, is_blank};
use crate::uppaal::ast::Name;
use crate::uppaal::words::{Word, classify};

/// The longest come first.
const LONG_SYMBOLS: [&str; 28] = [
    "-u->", "<<=", ">>=", "-->", "->", ":=", "+=", "-=", "*=", "/=", "%=", "|=", "&=", "^=", "<<", ">>", "<?", ">?",
    "<=", ">=", "==", "!=", "&&", "||", "++", "--", "**", "<>",
];
const SHORT_SYMBOLS: &str = ".,;:{}[]()?'!+-*/%&|^<>=\"#";
/// UPPAAL's own limit.
const LONGEST_WORD: usize = 4000;

fn blanks(input: &str) -> Parsed<'_, usize> {
    let space = take_while1(is_blank);
    let continuation = recognize((tag("\\"), take_while(|c| c == ' ' || c == '\t'), tag("\n")));
    let line_comment = recognize((tag("//"), take_while(|c| c != '\n')));
    let block_comment = recognize((tag("/*"), take_until("*/"), tag("*/")));
    many0_count(alt((space, line_comment, block_comment, continuation))).parse(input)
}

fn starts_word(c: char) -> bool {
    c.is_ascii_alphabetic() || c == '_'
}

pub fn is_word(token: &str) -> bool {
    token.starts_with(starts_word)
}

fn symbol(input: &str) -> Parsed<'_, &str> {
    if input.starts_with("/*") {
        return invalid(&input[..2], "this comment is never closed");
    }
    if let Some(symbol) = LONG_SYMBOLS.iter().find(|symbol| input.starts_with(**symbol)) {
        return tag(*symbol).parse(input);
    }
    match input.chars().next() {
        Some(c) if SHORT_SYMBOLS.contains(c) => Ok((&input[1..], &input[..1])),
        Some(c) => invalid(&input[..c.len_utf8()], format!("unexpected {}", describe_char(c).0)),
        None => eof(input),
    }
}

pub fn next(input: &str) -> Parsed<'_, &str> {
    let word = (satisfy(starts_word), take_while(|c: char| c.is_ascii_alphanumeric() || matches!(c, '_' | '$' | '#')));
    let number = (digit1, opt((tag("."), digit1)));
    match alt((recognize(word), recognize(number), symbol)).parse(blanks(input)?.0)? {
        (_, long) if long.len() > LONGEST_WORD => {
            invalid(long, format!("this is longer than {LONGEST_WORD} characters"))
        }
        token => Ok(token),
    }
}

/// The next token, or the text that is no token.
pub fn peek(input: &str) -> &str {
    match next(input) {
        Ok((_, token)) | Err(nom::Err::Error(Problem(token, _)) | nom::Err::Failure(Problem(token, _))) => token,
        Err(nom::Err::Incomplete(_)) => input,
    }
}

/// The token after the next.
pub fn peek_second(input: &str) -> &str {
    next(input).map_or("", |(rest, _)| peek(rest))
}

pub fn expected<'a, T>(input: &'a str, wanted: &str) -> Parsed<'a, T> {
    match next(input)?.1 {
        "" => invalid(&input[..0], format!("expected {wanted}, but the text ends here")),
        found => invalid(found, format!("expected {wanted}, found `{found:.40}`")),
    }
}

/// Takes this token, or fails in the way that `opt` and lists recover from.
pub fn accept<'a>(wanted: &'static str) -> impl Fn(&'a str) -> Parsed<'a, &'a str> {
    move |input| match next(input)? {
        (rest, token) if token == wanted => Ok((rest, token)),
        (_, token) => Err(nom::Err::Error(Problem(token, None))),
    }
}

pub fn expect<'a>(wanted: &'static str) -> impl Fn(&'a str) -> Parsed<'a, &'a str> {
    move |input| match next(input)? {
        (rest, token) if token == wanted => Ok((rest, token)),
        _ if wanted.is_empty() => expected(input, "nothing more"),
        _ => expected(input, &format!("`{wanted}`")),
    }
}

/// One or more, with commas between them.
pub fn commas<'a, T>(
    item: impl FnMut(&'a str) -> Parsed<'a, T>,
) -> impl Parser<&'a str, Output = Vec<T>, Error = Problem<'a>> {
    nom::multi::separated_list1(accept(","), item)
}

/// Any number in parentheses, with commas between them.
pub fn parenthesised<'a, T>(input: &'a str, item: impl FnMut(&'a str) -> Parsed<'a, T>) -> Parsed<'a, Vec<T>> {
    let (input, _) = expect("(")(input)?;
    let (input, items) = if peek(input) == ")" { (input, Vec::new()) } else { commas(item).parse(input)? };
    Ok((expect(")")(input)?.0, items))
}

impl<'a> Grammar<'a> {
    pub fn is_name(&self, token: &str) -> bool {
        let keyword = matches!(classify(token), Some(Word::Keyword | Word::MathematicalFunction));
        is_word(token) && !keyword && (self.language == Language::Network || token != "deadlock")
    }

    pub fn name(&self, input: &'a str) -> Parsed<'a, Name> {
        match peek(input) {
            token if is_word(token) && !self.is_name(token) => {
                invalid(token, format!("`{token}` is a keyword, so it cannot be a name"))
            }
            _ => self.word(input),
        }
    }

    /// A name, in a place where a keyword can be one.
    pub fn word(&self, input: &'a str) -> Parsed<'a, Name> {
        match next(input)? {
            (rest, token) if is_word(token) => Ok((rest, Name { text: token.into(), span: self.span(token) })),
            _ => expected(input, "a name"),
        }
    }
}
