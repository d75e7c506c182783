//! The tokens of one file, by number. A number past either end has the empty text.

use crate::lsp::workspace::Role;
use crate::rebeca::{Language, RESERVED, TokenKind, scan};
use crate::source::{Source, Span};

pub struct Tokens {
    pub source: Source,
    list: Vec<(TokenKind, Span)>,
    /// For each `(`, `)`, `[` and `]`, the other one, if it is in the same statement.
    partners: Vec<Option<usize>>,
}

/// Whether text that holds only blanks and comments ends within a comment.
fn ends_in_comment(mut gap: &str) -> bool {
    while let Some((_, after_slash)) = gap.split_once('/') {
        let (body, end) = after_slash.strip_prefix('*').map_or((after_slash, "\n"), |body| (body, "*/"));
        let Some((_, rest)) = body.split_once(end) else { return true };
        gap = rest;
    }
    false
}

impl Tokens {
    pub fn new(source: &Source, role: Role) -> Self {
        let (mut tokens, _) = scan(source, if role == Role::Model { Language::Model } else { Language::Logic });
        tokens.pop();
        let mut partners = vec![None; tokens.len()];
        let mut open: Vec<usize> = Vec::new();
        for (at, token) in tokens.iter().enumerate() {
            match token.text {
                "(" | "[" => open.push(at),
                ";" => open.clear(),
                ")" | "]" => {
                    let opening = if token.text == ")" { "(" } else { "[" };
                    if let Some(start) = open.pop_if(|start| tokens[*start].text == opening) {
                        (partners[start], partners[at]) = (Some(at), Some(start));
                    }
                }
                _ => {}
            }
        }
        Self { source: source.clone(), list: tokens.iter().map(|token| (token.kind, token.span)).collect(), partners }
    }

    pub fn numbers(&self) -> std::ops::Range<usize> {
        0..self.list.len()
    }

    pub fn span(&self, at: usize) -> Span {
        self.list.get(at).map_or(Span::default(), |&(_, span)| span)
    }

    pub fn text(&self, at: usize) -> &str {
        self.source.slice(self.span(at))
    }

    pub fn before(&self, at: usize) -> &str {
        at.checked_sub(1).map_or("", |at| self.text(at))
    }

    pub fn is_word(&self, at: usize) -> bool {
        self.list.get(at).is_some_and(|&(kind, _)| kind == TokenKind::Word)
    }

    pub fn is_name(&self, at: usize) -> bool {
        self.is_word(at) && !RESERVED.contains(&self.text(at))
    }

    pub fn partner(&self, at: usize) -> Option<usize> {
        *self.partners.get(at)?
    }

    /// The first token that does not start before the offset.
    pub fn first_from(&self, offset: usize) -> usize {
        self.list.partition_point(|(_, span)| span.start < offset)
    }

    /// The word that the cursor is in or touches.
    pub fn word_at(&self, offset: usize) -> Option<usize> {
        let next = self.first_from(offset);
        [Some(next), next.checked_sub(1)]
            .into_iter()
            .flatten()
            .find(|&at| self.is_word(at) && self.span(at).contains(offset))
    }

    /// The blanks and comments before a token.
    pub fn gap_before(&self, at: usize) -> Span {
        let start = at.checked_sub(1).map_or(0, |before| self.span(before).end);
        Span::new(start, self.list.get(at).map_or(self.source.text().len(), |(_, span)| span.start))
    }

    /// Whether the cursor is in a comment, a text or a number.
    pub fn is_in_prose_or_number(&self, offset: usize) -> bool {
        let next = self.first_from(offset);
        let is_inside = next.checked_sub(1).is_some_and(|at| match self.list[at] {
            (TokenKind::Quoted, span) => offset < span.end,
            (TokenKind::Number | TokenKind::Unread, span) => offset <= span.end,
            _ => false,
        });
        is_inside || ends_in_comment(self.source.slice(Span::new(self.gap_before(next).start, offset)))
    }

    /// How many arguments stand in the parentheses that open here.
    pub fn argument_count(&self, open: usize) -> Option<usize> {
        let close = self.partner(open)?;
        let (mut at, mut count, mut lists) = (open + 1, usize::from(close > open + 1), 0usize);
        while at < close {
            match self.text(at) {
                "(" | "[" => at = self.partner(at)?,
                "{" => lists += 1,
                "}" => lists = lists.saturating_sub(1),
                "," if lists == 0 => count += 1,
                _ => {}
            }
            at += 1;
        }
        Some(count)
    }
}
