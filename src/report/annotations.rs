//! Workflow commands that put results on a model's lines under GitHub Actions.

use super::{CheckOutcome, Checked, Status, plain};
use crate::source::{Diagnostic, Severity};

struct Annotation<'c> {
    severity: Severity,
    place: Option<(&'c str, usize)>,
    column: Option<usize>,
    title: String,
    lines: Vec<&'c str>,
}

/// `locate` gives the path that GitHub knows a source by, and nothing for one that is no file, such as a `-q`.
pub fn commands(checked: &Checked, locate: impl Fn(&str) -> Option<String>) -> String {
    let checks = checked.result.iter().flat_map(|outcome| &outcome.checks);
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
    let (first, names) = (checks[0], checks.iter().map(|check| check.name.as_str()).collect::<Vec<_>>());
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
        let lines: Vec<_> = self.lines.iter().map(|line| plain(line)).collect();
        format!("::{name} {place}title={}::{}\n", property(&plain(&self.title)), data(&lines.join("\n")))
    }
}

fn data(text: &str) -> String {
    text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A")
}

fn property(text: &str) -> String {
    data(text).replace(':', "%3A").replace(',', "%2C")
}

/// Ordinary output, with a space put into whatever a runner would obey: `::` first on a line, and `##[` anywhere.
pub fn defused(text: &str) -> String {
    let (mut safe, mut line) = (String::with_capacity(text.len()), String::new());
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
    fn only_commands_are_defused() {
        assert_eq!(defused("::error::a\n \t::b\r::c"), ": :error::a\n \t: :b\r: :c");
        assert_eq!(defused("a ###[error]b #\u{200b}#[c"), "a ### [error]b #\u{200b}# [c");
        assert_eq!(defused("a::b #[c] ## [d]\n: e"), "a::b #[c] ## [d]\n: e");
    }
}
