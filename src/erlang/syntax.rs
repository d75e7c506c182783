//! Erlang's tokens, made from any text.

use std::collections::HashSet;
use std::fmt::Display;

use crate::source::is_blank;

const RESERVED: [&str; 29] = [
    "after", "and", "andalso", "band", "begin", "bnot", "bor", "bsl", "bsr", "bxor", "case", "catch", "cond", "div",
    "else", "end", "fun", "if", "let", "maybe", "not", "of", "or", "orelse", "receive", "rem", "try", "when", "xor",
];
/// An atom has at most 255 bytes, and may be made of two names.
const LONGEST_NAME: usize = 110;
const LONGEST_COMMENT: usize = 100;

/// On one line, and without the two code points that Erlang refuses.
fn plain(text: &str) -> impl Iterator<Item = char> {
    text.chars().map(|c| if c.is_control() || is_blank(c) || matches!(c, '\u{fffe}' | '\u{ffff}') { ' ' } else { c })
}

fn quoted(text: &str, quote: char) -> String {
    let escaped = plain(text).flat_map(|c| (c == quote || c == '\\').then_some('\\').into_iter().chain([c]));
    format!("{quote}{}{quote}", String::from_iter(escaped))
}

pub fn string(text: &str) -> String {
    quoted(text, '"')
}

fn is_word(name: &str, starts: fn(char) -> bool) -> bool {
    name.starts_with(starts) && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

pub fn atom(name: &str) -> String {
    if is_word(name, |c| c.is_ascii_lowercase()) && !RESERVED.contains(&name) {
        name.into()
    } else {
        quoted(name, '\'')
    }
}

pub fn macro_name(name: &str) -> String {
    if is_word(name, |c| c.is_ascii_uppercase()) { name.into() } else { atom(name) }
}

pub fn comment(text: &str) -> String {
    let mut chars = plain(text);
    let shown: String = chars.by_ref().take(LONGEST_COMMENT).collect();
    format!("%% {}{}", shown.trim_end(), if chars.next().is_some() { "..." } else { "" })
}

/// ASCII that starts with a letter, for variables and modules.
pub fn word(name: &str) -> String {
    let word: String =
        name.chars().take(LONGEST_NAME).map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
    if word.starts_with(|c: char| c.is_ascii_alphabetic()) { word } else { format!("x{word}") }
}

pub fn real(value: f64) -> String {
    match format!("{value:?}").as_str() {
        "NaN" => "nan".into(),
        "inf" => "inf".into(),
        "-inf" => "minus_inf".into(),
        // Before OTP 27 the compiler takes the two zeros for one.
        "-0.0" => "real('-', 0.0)".into(),
        text if text.contains('.') => text.into(),
        text => text.replace('e', ".0e"),
    }
}

pub fn commas(items: impl IntoIterator<Item = impl Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

pub fn indented(text: &str) -> String {
    text.lines().map(|line| format!("    {line}")).collect::<Vec<_>>().join("\n")
}

/// One item a line, between two brackets.
pub fn listed(open: &str, items: impl IntoIterator<Item = String>, close: &str) -> String {
    let items = items.into_iter().collect::<Vec<_>>().join(",\n");
    if items.is_empty() { format!("{open}{close}") } else { format!("{open}\n{}\n{close}", indented(&items)) }
}

/// The same names, short enough for atoms, and different from each other and from those that are taken.
pub fn distinct(names: impl IntoIterator<Item = impl AsRef<str>>, taken: &[&str]) -> Vec<String> {
    let mut taken: HashSet<String> = taken.iter().map(|&name| name.into()).collect();
    let own = |(place, name): (usize, &str)| {
        let mut own: String = name.char_indices().take_while(|&(at, _)| at < LONGEST_NAME).map(|(_, c)| c).collect();
        while !taken.insert(own.clone()) {
            own += &format!("_{place}");
        }
        own
    };
    names.into_iter().collect::<Vec<_>>().iter().map(AsRef::as_ref).enumerate().map(own).collect()
}
