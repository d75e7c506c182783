//! Query files (`.q`), in and out.
//!
//! A query is kept as text beside its formula, since verifyta may take one that our parser does not.

use super::ast::{Expr, Formula, Query};
use super::parse::{self, Fragment, Rejection};
use super::print::comment_lines;
use crate::source::{Source, Span};

/// A query as someone wrote it, whether or not it can be read.
#[derive(Clone, Debug)]
pub struct WrittenQuery {
    /// On one line.
    pub text: String,
    pub comment: String,
    /// What the spans in the formula point into.
    pub source: Source,
    pub formula: Result<Formula, Rejection>,
}

impl WrittenQuery {
    pub fn new(fragment: &Fragment, comment: &str) -> Self {
        Self {
            text: one_line(fragment.text()),
            comment: comment.trim().to_owned(),
            source: fragment.source().clone(),
            formula: parse::formula(fragment),
        }
    }

    /// `sup: a, b` as one query for each value. Any other query stays as it is.
    pub fn apart(self) -> Vec<Self> {
        let Ok(Formula::Extreme(extreme, condition, values)) = &self.formula else { return vec![self] };
        let one = |value: &Expr| {
            let formula = Formula::Extreme(*extreme, condition.clone(), vec![value.clone()]);
            Self {
                text: formula.to_string(),
                formula: Ok(formula),
                comment: self.comment.clone(),
                source: self.source.clone(),
            }
        };
        if values.len() == 1 { vec![self] } else { values.iter().map(one).collect() }
    }

    /// Takes the whole source as one query.
    pub fn whole(source: &Source) -> Self {
        Self::new(&Fragment::whole(source), "")
    }
}

/// A query as a query file needs it, and without comments.
pub fn one_line(query: &str) -> String {
    let mut line = String::new();
    let mut rest = query;
    // Comments go first, or a `//` would swallow the lines after it.
    while let Some((before, after)) = rest.split_once('/') {
        line += before;
        rest = if let Some(comment) = after.strip_prefix('/') {
            comment.trim_start_matches(|c| !matches!(c, '\n' | '\r'))
        } else if let Some((_, after)) = after.strip_prefix('*').and_then(|comment| comment.split_once("*/")) {
            line.push(' ');
            after
        } else {
            line.push('/');
            after
        };
    }
    line += rest;
    let parts = line.split(['\n', '\r']).map(|part| part.trim().trim_end_matches('\\').trim_end());
    parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" ")
}

/// One query a line, or on several lines that end in `\`. The block comment before a query belongs to it.
pub fn read(source: &Source) -> Vec<WrittenQuery> {
    let text = source.text();
    let mut queries = Vec::new();
    let mut line = Fragment::empty(source, 0);
    let mut comment = "";
    let mut at = 0;
    while at <= text.len() {
        let rest = &text[at..];
        let line_end = || rest.find('\n').unwrap_or(rest.len());
        let length = if rest.is_empty() || rest.starts_with('\n') {
            let done = std::mem::replace(&mut line, Fragment::empty(source, at));
            if !done.text().trim().is_empty() {
                queries.push(WrittenQuery::new(&done, std::mem::take(&mut comment)));
            }
            1
        } else if rest.starts_with("//") {
            line_end()
        } else if let Some(inside) = rest.strip_prefix("/*") {
            let Some(end) = inside.find("*/") else {
                // The parser reports the comment that is never closed.
                line.push("/*", Span::new(at, at + 2));
                at = text.len();
                continue;
            };
            if line.text().trim().is_empty() {
                comment = &inside[..end];
            }
            line.push(" ", Span::new(at, at + end + 4));
            end + 4
        } else if rest.strip_prefix('\\').is_some_and(|after| after.trim_start_matches([' ', '\t']).starts_with('\n')) {
            line.push("\n", Span::new(at, at + line_end() + 1));
            line_end() + 1
        } else {
            let special = rest.char_indices().skip(1).find(|(_, c)| matches!(c, '\n' | '/' | '\\'));
            let length = special.map_or(rest.len(), |(index, _)| index);
            line.push(&rest[..length], Span::new(at, at + length));
            length
        };
        at += length;
    }
    queries
}

pub fn write(queries: &[Query]) -> String {
    let entry = |query: &Query| {
        format!("/*\n{}\n*/\n{}\n", comment_lines(&query.comment).collect::<Vec<_>>().join("\n"), query.formula)
    };
    queries.iter().map(entry).collect::<Vec<_>>().join("\n")
}
