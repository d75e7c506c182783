//! Text taken from a file, that remembers where each part of it came from.

use crate::source::{Source, Span};

#[derive(Clone, Debug)]
pub struct Fragment {
    source: Source,
    text: String,
    /// Where each piece starts in `text`, and what it stands for in the source, such as an entity.
    pieces: Vec<(usize, Span)>,
    origin: usize,
}

impl Fragment {
    /// No text yet. Until there is some, messages point at `origin`.
    pub fn empty(source: &Source, origin: usize) -> Self {
        Self { source: source.clone(), text: String::new(), pieces: Vec::new(), origin }
    }

    pub fn verbatim(source: &Source, span: Span) -> Self {
        let mut fragment = Self::empty(source, span.start);
        fragment.push(source.slice(span), span);
        fragment
    }

    pub fn whole(source: &Source) -> Self {
        Self::verbatim(source, Span::new(0, source.text().len()))
    }

    pub fn push(&mut self, text: &str, written: Span) {
        if !text.is_empty() {
            self.pieces.push((self.text.len(), written));
            self.text.push_str(text);
        }
    }

    pub fn source(&self) -> &Source {
        &self.source
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// The place in the source of a range of [`Self::text`].
    pub fn span(&self, start: usize, end: usize) -> Span {
        let locate = |pieces_before: usize, offset: usize| {
            let Some(index) = pieces_before.checked_sub(1) else { return self.origin };
            let (begins, written) = self.pieces[index];
            let ends = self.pieces.get(index + 1).map_or(self.text.len(), |next| next.0);
            if offset >= ends { written.end } else { written.start + offset - begins }
        };
        let from = locate(self.pieces.partition_point(|piece| piece.0 <= start), start);
        let to = locate(self.pieces.partition_point(|piece| piece.0 < end), end);
        Span::new(from, to.max(from))
    }
}
