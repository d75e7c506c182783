//! Workflow commands that put results on a model's lines under GitHub Actions.
//!
//! A runner obeys any command that it sees in the log. So text from a model is escaped inside our commands, and defused
//! everywhere else.

use super::{CheckOutcome, Checked, Status, plain};
use crate::source::{Diagnostic, Severity};

/// GitHub's Checks API takes a title of 255 characters and a message of 64 KB. Both are counted here in bytes, which
/// is safe however GitHub counts a character.
const LONGEST_TITLE: usize = 255;
const LONGEST_MESSAGE: usize = 64_000;

struct Annotation<'c> {
    severity: Severity,
    place: Option<(&'c str, usize)>,
    column: Option<usize>,
    title: String,
    lines: Vec<&'c str>,
}

/// `locate` gives the path that GitHub knows a source by, and nothing for one that is no file, such as a `-q`.
pub fn commands(checked: &Checked, locate: impl Fn(&str) -> Option<String>) -> String {
    let checks = checked.result.iter().flat_map(|outcome| outcome.entries());
    let (undecided, decided): (Vec<_>, Vec<_>) = checks.partition(|check| check.status() == Status::Undecided);
    let violated = decided.into_iter().filter(|check| check.status() == Status::Violated);
    // GitHub shows ten warnings a step, and one limit leaves many checks undecided for the same reason.
    let alike = undecided.chunk_by(|a, b| (&a.reason, &a.place) == (&b.reason, &b.place));
    let annotations = (checked.diagnostics().map(of_diagnostic))
        .chain(violated.map(|check| of_checks(Severity::Error, &[check])))
        .chain(alike.map(|checks| of_checks(Severity::Warning, checks)));
    annotations.map(|annotation| annotation.command(&checked.file, &locate)).collect()
}

fn of_diagnostic(diagnostic: &Diagnostic) -> Annotation<'_> {
    Annotation {
        severity: diagnostic.severity,
        place: diagnostic.position().map(|(file, at)| (file, at.line)),
        column: diagnostic.position().map(|(_, at)| at.column),
        title: if diagnostic.is_error() { Status::BadInput.as_str() } else { "warning" }.into(),
        lines: std::iter::once(&diagnostic.message).chain(&diagnostic.hint).map(String::as_str).collect(),
    }
}

/// There is at least one check, and they differ only in their names.
fn of_checks<'c>(severity: Severity, checks: &[&'c CheckOutcome]) -> Annotation<'c> {
    let first = checks[0];
    let names: Vec<_> = checks.iter().map(|check| check.name.as_str()).collect();
    let reason = first.reason.as_deref().unwrap_or(&first.name);
    Annotation {
        severity,
        place: first.place.as_ref().map(|place| (place.file.as_str(), place.line)),
        column: None,
        title: format!("{}: {}", first.verdict.as_str(), names.join(", ")),
        lines: std::iter::once(reason).chain(first.details.iter().map(String::as_str)).collect(),
    }
}

impl Annotation<'_> {
    fn command(&self, model: &str, locate: impl Fn(&str) -> Option<String>) -> String {
        let place = match self.place.and_then(|(file, line)| Some((locate(file)?, line))) {
            Some((file, line)) => {
                let column = self.column.map_or(String::new(), |column| format!("col={column},"));
                format!("file={},line={line},{column}", property(&file))
            }
            None => locate(model).map_or(String::new(), |file| format!("file={},", property(&file))),
        };
        let name = match self.severity {
            Severity::Error => "error",
            Severity::Warning => "warning",
        };
        let title = plain(&self.title);
        let mut lines: Vec<_> = self.lines.iter().map(|line| plain(line)).collect();
        if title.len() > LONGEST_TITLE {
            // The message has room for the names that the title loses.
            lines.push(title.clone());
        }
        let title = property(&clipped(&title, LONGEST_TITLE));
        let message = data(&clipped(&lines.join("\n"), LONGEST_MESSAGE));
        format!("::{name} {place}title={title}::{message}\n")
    }
}

/// At most so many bytes. Text is clipped before it is escaped, so that no escape is cut in two.
fn clipped(text: &str, longest: usize) -> String {
    const MARK: &str = "...";
    if text.len() <= longest {
        return text.to_owned();
    }
    let kept = (0..=longest.saturating_sub(MARK.len())).rev().find_map(|end| text.get(..end));
    format!("{}{MARK}", kept.unwrap_or_default())
}

fn data(text: &str) -> String {
    text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A")
}

fn property(text: &str) -> String {
    data(text).replace(':', "%3A").replace(',', "%2C")
}

/// Ordinary output, with a space put into whatever a runner would obey: `::` first on a line, and `##[` anywhere.
pub fn defused(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    // The current line, as far as the runner would look at it.
    let mut line = String::new();
    for c in text.chars() {
        if c == ':' && line == ":" || c == '[' && line.ends_with("##") {
            safe.push(' ');
        }
        safe.push(c);
        match c {
            '\n' | '\r' => line.clear(),
            // The runner trims the line, and .NET's comparisons may skip invisible characters.
            _ if c.is_ascii_graphic() || c == ' ' && !line.is_empty() => line.push(c),
            _ => {}
        }
    }
    safe
}

/// JSON with the same value, in which [`defused`] finds no `##[` to alter.
pub fn defused_json(json: &str) -> String {
    json.replace("##[", "##\\u005b")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clipping_keeps_whole_characters() {
        assert_eq!(["abcdef", "abcdefg", "ééé€"].map(|text| clipped(text, 6)), ["abcdef", "abc...", "é..."]);
    }

    #[test]
    fn only_commands_are_defused() {
        assert_eq!(defused("::error::a\n \t::b\r::c"), ": :error::a\n \t: :b\r: :c");
        assert_eq!(defused("a ###[error]b #\u{200b}#[c"), "a ### [error]b #\u{200b}# [c");
        assert_eq!(defused("a::b #[c] ## [d]\n: e"), "a::b #[c] ## [d]\n: e");
    }
}
