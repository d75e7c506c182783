//! The one type for errors and warnings, and how it reads.

use std::fmt;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::{Position, Source, Span};

/// Longer lines are left out of a message; the position is still given.
const LONGEST_QUOTED_LINE: usize = 2000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Plain,
    Colour,
}

#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    pub place: Option<(Source, Span)>,
    pub hint: Option<String>,
}

impl Diagnostic {
    pub fn error(message: impl Into<String>) -> Self {
        Self { severity: Severity::Error, message: message.into(), place: None, hint: None }
    }

    pub fn warning(message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(message) }
    }

    pub fn at(self, source: &Source, span: Span) -> Self {
        Self { place: Some((source.clone(), span)), ..self }
    }

    pub fn hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }

    /// Hints at the known name that `written` is most likely a misspelling of, if there is one.
    pub fn suggest<'a>(self, written: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        match closest(written, known) {
            Some(name) => self.hint(format!("did you mean `{name}`?")),
            None => self,
        }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    pub fn position(&self) -> Option<(&str, Position)> {
        self.place.as_ref().map(|(source, span)| (source.name(), source.position(*span)))
    }

    pub fn render(&self, style: Style) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let mut group = Group::with_title(level.primary_title(&self.message));
        if let Some((source, span)) = &self.place {
            let Position { line, column } = source.position(*span);
            let whole = source.line_span(line);
            let text = source.slice(whole);
            let within = |at: usize| at.clamp(whole.start, whole.end) - whole.start;
            let marked = within(span.start)..within(span.end.max(span.start));
            group = if text.is_empty() || text.len() > LONGEST_QUOTED_LINE || text.get(marked.clone()).is_none() {
                group.element(annotate_snippets::Origin::path(source.name()).line(line).char_column(column))
            } else {
                let snippet = Snippet::source(text).line_start(line).path(source.name());
                group.element(snippet.annotation(AnnotationKind::Primary.span(marked)))
            };
        }
        if let Some(hint) = &self.hint {
            group = group.element(Level::HELP.message(hint));
        }
        let renderer = match style {
            Style::Plain => Renderer::plain(),
            Style::Colour => Renderer::styled(),
        };
        renderer.render(&[group])
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.render(Style::Plain))
    }
}

impl std::error::Error for Diagnostic {}

/// The known name nearest to `written`, if it is near enough to be what was meant.
fn closest<'a>(written: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let written = written.to_lowercase();
    let tolerated = (written.len() / 3).clamp(1, 4);
    known
        .into_iter()
        .filter(|name| name.len() < 100 && name.len().abs_diff(written.len()) <= tolerated)
        .map(|name| (strsim::osa_distance(&written, &name.to_lowercase()), name))
        .filter(|&(distance, _)| distance <= tolerated && distance < written.len())
        .min()
        .map(|(_, name)| name)
}

/// White space, and the invisible marks that come along when text is pasted from a PDF.
pub fn is_blank(c: char) -> bool {
    c.is_whitespace()
        || matches!(c, '\u{ad}' | '\u{61c}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}' | '\u{2066}'..='\u{2069}' | '\u{feff}')
}

/// Names a character that does not belong in source text, with the ASCII one that was probably meant.
pub fn describe_char(c: char) -> (String, Option<char>) {
    let (name, meant) = match c {
        '\u{2212}' => ("typographic minus sign", Some('-')),
        '\u{2010}' | '\u{2011}' => ("typographic hyphen", Some('-')),
        '\u{2013}' => ("en dash", Some('-')),
        '\u{2014}' => ("em dash", Some('-')),
        '\u{201c}'..='\u{201e}' | '«' | '»' => ("typographic quotation mark", Some('"')),
        '\u{2018}' | '\u{2019}' => ("typographic quotation mark", Some('\'')),
        '×' | '\u{2217}' => ("multiplication sign", Some('*')),
        _ => ("character", None),
    };
    let code = c as u32;
    let shown = if c.is_control() { String::new() } else { format!(" `{c}`") };
    (format!("{name}{shown} (U+{code:04X})"), meant)
}
