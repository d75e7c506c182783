//! Input text, places in it, and messages about those places.

mod decode;
mod diagnostic;
#[cfg(test)]
pub mod fuzz;

use std::fmt;
use std::sync::Arc;

pub use diagnostic::{Diagnostic, Severity, Style, describe_char, is_blank};

pub const DEEP_STACK: usize = 128 << 20;

/// A range of bytes in the text of a [`Source`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        Self { start, end }
    }

    /// Either end counts, since a cursor there touches the text.
    pub fn contains(self, at: usize) -> bool {
        (self.start..=self.end).contains(&at)
    }

    /// The smallest span that covers both.
    pub fn to(self, other: Self) -> Self {
        Self::new(self.start.min(other.start), self.end.max(other.end))
    }
}

/// A line and a column, both counted from 1. Columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub line: usize,
    pub column: usize,
}

/// Decoded text whose lines end in `\n`, with the name that messages call it by. Cheap to clone.
#[derive(Clone)]
pub struct Source(Arc<Contents>);

struct Contents {
    name: String,
    text: String,
    line_starts: Vec<u32>,
}

impl Source {
    pub fn new(name: impl Into<String>, text: &str) -> Self {
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let breaks = text.match_indices('\n').map(|(at, _)| at as u32 + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        Self(Arc::new(Contents { name: name.into(), text, line_starts }))
    }

    /// Decodes bytes in whichever encoding they were saved.
    pub fn from_bytes(name: impl Into<String>, bytes: &[u8]) -> Result<Self, Diagnostic> {
        let name = name.into();
        match decode::text(bytes) {
            Some(text) => Ok(Self::new(name, &text)),
            None => Err(Diagnostic::error(format!("{name} is a binary file, not text"))),
        }
    }

    pub fn name(&self) -> &str {
        &self.0.name
    }

    pub fn text(&self) -> &str {
        &self.0.text
    }

    /// The text of a span, or nothing if the span is not of this source.
    pub fn slice(&self, span: Span) -> &str {
        self.text().get(span.start..span.end).unwrap_or_default()
    }

    pub fn line_of(&self, span: Span) -> usize {
        self.0.line_starts.partition_point(|&start| start as usize <= span.start)
    }

    pub fn position(&self, span: Span) -> Position {
        let line = self.line_of(span);
        let before = self.slice(Span::new(self.line_span(line).start, span.start));
        Position { line, column: before.chars().count() + 1 }
    }

    /// A line without its line end.
    pub fn line_span(&self, line: usize) -> Span {
        let starts = &self.0.line_starts;
        let end_of_text = self.text().len();
        let start = starts.get(line.saturating_sub(1)).map_or(end_of_text, |&at| at as usize);
        Span::new(start, starts.get(line).map_or(end_of_text, |&at| (at as usize).saturating_sub(1)))
    }

    pub fn error(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self, span)
    }

    pub fn warning(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::warning(message).at(self, span)
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// Runs code that recurses as deep as its input nests, on a stack that is enough for the stated limits.
pub fn with_deep_stack<T: Send>(job: impl FnOnce() -> Result<T, Vec<Diagnostic>> + Send) -> Result<T, Vec<Diagnostic>> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(DEEP_STACK).spawn_scoped(scope, job);
        let thread = thread.map_err(|cause| vec![Diagnostic::error(format!("cannot start a thread: {cause}"))])?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kind_of_line_end_counts_once() {
        let source = Source::new("m", "a\r\nb\rc\né x");
        let at = source.text().find('x').unwrap();
        assert_eq!(source.position(Span::new(at, at + 1)), Position { line: 4, column: 3 });
        assert_eq!(source.slice(source.line_span(2)), "b");
    }
}
