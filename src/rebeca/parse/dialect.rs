//! Recognises the extensions of Rebeca that are not supported.
//!
//! A model in one of them has many syntax errors, and none says what is wrong. So they are replaced by one error that
//! names the extension. This is asked only of a model that has failed to parse.

use std::collections::HashSet;

use super::token::Token;
use super::{SUPPORTED, is_name};
use crate::source::{Diagnostic, Source};

/// The extension that has a construct which starts with these two tokens.
fn extension(keyword: Token, next: Token) -> Option<&'static str> {
    match keyword.text {
        "physicalclass" | "softwareclass" if is_name(next) => Some("Hybrid Rebeca"),

        "mailbox" if is_name(next) => Some("Rebeca with mailboxes"),
        "constraint" | "constraints" if next.text == "{" => Some("wRebeca, for wireless networks"),
        _ => None,
    }
}

pub fn unsupported(source: &Source, tokens: &[Token]) -> Option<Diagnostic> {
    let declaring = ["reactiveclass", "interface", "extends", "implements", "msgsrv"];
    let own_names: HashSet<_> =
        tokens.windows(2).filter(|pair| declaring.contains(&pair[0].text)).map(|pair| pair[1].text).collect();
    tokens.windows(2).filter(|pair| !own_names.contains(pair[0].text)).find_map(|pair| {
        let message = format!("this is {}, which is not supported", extension(pair[0], pair[1])?);
        Some(source.error(pair[0].span, message).hint(SUPPORTED))
    })
}
