//! Puts the results of a verification on lines. They are read from the JSON, whose fields stay as they are.

use std::rc::Rc;

use lsp_types::{Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, Location, MessageType, Range};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::analysis::Analysis;
use super::diagnostics::{Board, diagnostic};
use super::index::{FileId, Kind};
use super::verification::copy_name;
use crate::report::counted;

const MODEL: FileId = FileId(0);
/// So many steps at the end of a trace are listed under its mark.
const LAST_STEPS: usize = 20;

#[derive(Clone, Copy, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Holds,
    Violated,
    Undecided,
}

#[derive(Deserialize)]
struct Step {
    time: Value,
    rebec: Option<String>,
    text: String,
    line: Option<usize>,
}

#[derive(Deserialize)]
struct Line {
    file: Option<String>,
    line: Option<usize>,
}

#[derive(Deserialize)]
struct Check {
    name: String,
    verdict: Verdict,
    allowed: bool,
    vacuous: bool,
    reason: Option<String>,
    details: Vec<String>,
    assumptions: Vec<String>,
    #[serde(flatten)]
    place: Line,
    trace: Option<Vec<Step>>,
}

#[derive(Deserialize)]
struct Measure {
    name: String,
    value: Value,
    reason: Option<String>,
    assumptions: Vec<String>,
    #[serde(flatten)]
    place: Line,
}

#[derive(Deserialize)]
pub struct Results {
    verdict: Verdict,
    checks: Vec<Check>,
    #[serde(default)]
    measures: Vec<Measure>,
}

/// The answer to the command.
#[derive(Serialize)]
pub struct Summary {
    verdict: Verdict,
    pub message: String,
}

impl Summary {
    pub fn tone(&self) -> MessageType {
        match self.verdict {
            Verdict::Holds => MessageType::INFO,
            Verdict::Violated => MessageType::ERROR,
            Verdict::Undecided => MessageType::WARNING,
        }
    }
}

impl Results {
    fn with(&self, verdict: Verdict) -> Vec<&Check> {
        self.checks.iter().filter(|check| check.verdict == verdict && !check.allowed).collect()
    }

    pub fn summary(&self, analysis: &Analysis) -> Summary {
        let (violated, undecided) = (self.with(Verdict::Violated), self.with(Verdict::Undecided));
        let holding = self.with(Verdict::Holds);
        let mut parts = Vec::new();
        if !violated.is_empty() {
            let names: Vec<_> = violated.iter().map(|check| check.name.as_str()).collect();
            parts.push(format!("{} violated ({})", counted(violated.len(), "check"), names.join("; ")));
        }
        if let Some(first) = undecided.first() {
            let reason = first.reason.as_ref().map_or(String::new(), |reason| format!(" ({reason})"));
            parts.push(format!("{} undecided{reason}", counted(undecided.len(), "check")));
        }
        let has_proviso = holding.iter().any(|check| !check.assumptions.is_empty());
        let verb = if holding.len() == 1 { "holds" } else { "hold" };
        let proviso = if has_proviso { " under the marked assumptions" } else { "" };
        parts.push(format!("{} {verb}{proviso}", counted(holding.len(), "check")));
        if !self.measures.is_empty() {
            let open = self.measures.iter().filter(|measure| measure.value.is_null()).count();
            let undecided = if open > 0 { format!(" ({open} undecided)") } else { String::new() };
            parts.push(format!("{} marked{undecided}", counted(self.measures.len(), "measure")));
        }
        let message = format!("{}: {}", analysis.document(MODEL).address.short_name(), parts.join(", "));
        Summary { verdict: self.verdict, message }
    }
}

/// They are true of the texts of their analysis only.
pub struct Marks {
    pub analysis: Rc<Analysis>,
    marks: Vec<(FileId, Diagnostic)>,
}

impl Marks {
    pub fn new(analysis: Rc<Analysis>, results: &Results) -> Self {
        let mut marks = Self { analysis, marks: Vec::new() };
        // One limit leaves many checks undecided for the same reason.
        let is_alike = |a: &Check, b: &Check| {
            (a.verdict, &a.reason, &a.assumptions, a.allowed) == (b.verdict, &b.reason, &b.assumptions, b.allowed)
                && (a.place.line, b.place.line) == (None, None)
        };
        results.checks.chunk_by(is_alike).for_each(|checks| marks.add_checks(checks));
        results.measures.iter().for_each(|measure| marks.add_measure(measure));
        marks
    }

    fn on_line(&self, place: &Line) -> Option<(FileId, Range)> {
        let mut files = (0..self.analysis.project.documents.len()).map(FileId);
        let file = files.find(|&file| place.file == Some(copy_name(&self.analysis, file)))?;
        Some((file, self.analysis.document(file).text.line(place.line?)))
    }

    /// What has no line of its own is shown on `main`.
    fn locate(&self, place: &Line) -> (FileId, Range) {
        let index = &self.analysis.index;
        let main = index.named("main").find(|&id| index[id].kind == Kind::Main);
        let on_main = main.map_or(Range::default(), |id| self.analysis.location(MODEL, index[id].span).range);
        self.on_line(place).unwrap_or((MODEL, on_main))
    }

    fn step(&self, Step { time, rebec, text, line }: &Step) -> Option<DiagnosticRelatedInformation> {
        let model = self.analysis.document(MODEL);
        let location = Location::new(model.address.uri.clone(), model.text.line((*line)?));
        Some(DiagnosticRelatedInformation { location, message: format!("at {time}, {} {text}", rebec.as_ref()?) })
    }

    fn add_checks(&mut self, checks: &[Check]) {
        let Some(check) = checks.first().filter(|check| !check.allowed) else { return };
        let (severity, verdict) = match check.verdict {
            Verdict::Violated => (DiagnosticSeverity::ERROR, "violated".to_owned()),
            Verdict::Undecided => (DiagnosticSeverity::WARNING, "undecided".to_owned()),
            Verdict::Holds if check.vacuous => (DiagnosticSeverity::WARNING, "holds vacuously".to_owned()),
            Verdict::Holds if check.assumptions.is_empty() => return,
            Verdict::Holds => {
                (DiagnosticSeverity::INFORMATION, format!("holds if {}", check.assumptions.join(" and ")))
            }
        };
        let names: Vec<_> = checks.iter().map(|check| check.name.as_str()).collect();
        let heading = format!("{verdict}: {}", names.join("; "));
        let message = check.reason.iter().chain(&check.details).fold(heading, |message, line| message + "\n" + line);
        let steps: Vec<_> = check.trace.iter().flatten().filter_map(|step| self.step(step)).collect();
        let last_steps = steps[steps.len().saturating_sub(LAST_STEPS)..].to_vec();
        let (file, range) = self.locate(&check.place);
        let mark = Diagnostic { related_information: Some(last_steps), ..diagnostic(range, severity, message) };
        self.marks.push((file, mark));
    }

    fn add_measure(&mut self, Measure { name, value, reason, assumptions, place }: &Measure) {
        let (severity, value) = match value {
            Value::Null => (DiagnosticSeverity::WARNING, "undecided".to_owned()),
            Value::String(word) => (DiagnosticSeverity::INFORMATION, word.clone()),
            number => (DiagnosticSeverity::INFORMATION, number.to_string()),
        };
        let (file, range) = self.locate(place);
        let provisos = assumptions.iter().map(|assumption| format!("if {assumption}"));
        let message = reason
            .iter()
            .cloned()
            .chain(provisos)
            .fold(format!("{value}: {name}"), |message, line| message + "\n" + &line);
        self.marks.push((file, diagnostic(range, severity, message)));
    }

    pub fn show(&self, board: &mut Board) {
        self.marks.iter().for_each(|(file, mark)| board.add(&self.analysis.document(*file).address, mark.clone()));
    }
}
