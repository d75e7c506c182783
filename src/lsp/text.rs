//! The protocol counts a column in UTF-16 units, and a [`Span`] counts bytes. Only this module converts them.
//!
//! Any position has an offset: one past the end of its line means that end, and one within a character its start.

use lsp_types::{Position, Range};

use crate::source::{Source, Span};

/// The end of a character that is not ASCII, counted from the start of the text.
#[derive(Clone, Copy, Default)]
struct Wide {
    bytes: usize,
    units: usize,
}

pub struct Text {
    pub source: Source,
    /// With these a position costs the same on a line of any length.
    wide: Vec<Wide>,
}

impl Text {
    pub fn new(source: Source) -> Self {
        let mut wide: Vec<Wide> = Vec::new();
        for (at, c) in source.text().char_indices().filter(|(_, c)| !c.is_ascii()) {
            let last = wide.last().copied().unwrap_or_default();
            wide.push(Wide { bytes: at + c.len_utf8(), units: last.units + (at - last.bytes) + c.len_utf16() });
        }
        Self { source, wide }
    }

    fn last_wide(&self, is_before: impl Fn(&Wide) -> bool) -> Wide {
        self.wide[..self.wide.partition_point(is_before)].last().copied().unwrap_or_default()
    }

    fn units_before(&self, offset: usize) -> usize {
        let last = self.last_wide(|wide| wide.bytes <= offset);
        last.units + (offset - last.bytes)
    }

    pub fn position(&self, offset: usize) -> Position {
        let offset = offset.min(self.source.text().len());
        let line = self.source.line_of(Span::new(offset, offset));
        let column = self.units_before(offset) - self.units_before(self.source.line_span(line).start);
        Position::new((line - 1) as u32, column as u32)
    }

    pub fn range(&self, span: Span) -> Range {
        Range::new(self.position(span.start), self.position(span.end))
    }

    pub fn offset(&self, position: Position) -> usize {
        let line = self.source.line_span((position.line as usize).saturating_add(1));
        let units = self.units_before(line.start).saturating_add(position.character as usize);
        let last = self.last_wide(|wide| wide.units <= units);
        let offset = last.bytes.saturating_add(units - last.units).min(line.end);
        (0..=offset).rfind(|&at| self.source.text().is_char_boundary(at)).unwrap_or(0)
    }

    /// A line, counted from 1, without the blanks around it.
    pub fn line(&self, line: usize) -> Range {
        let whole = self.source.line_span(line);
        let text = self.source.slice(whole).trim_start();
        let start = whole.end - text.len();
        self.range(Span::new(start, start + text.trim_end().len()))
    }

    pub fn edited(&self, range: Range, replacement: &str) -> String {
        let (text, start) = (self.source.text(), self.offset(range.start));
        [&text[..start], replacement, &text[self.offset(range.end).max(start)..]].concat()
    }
}
