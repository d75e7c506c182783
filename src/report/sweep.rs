//! The rows of a sweep, each of which can be printed as soon as it is known.

use serde::Serialize;
use serde_json::{Map, Value};

use super::annotations::defused_json;
use super::json::{OutcomeJson, RefusalJson, to_value};
use super::text::painted;
use super::{Outcome, Status, plain};
use crate::model::check::{Check, Kind};
use crate::source::{Diagnostic, Style};
use crate::verify::Verdict;

const VERDICT_WIDTH: usize = "undecided".len();
const COUNT_WIDTH: usize = 9;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Text,
    Csv,
    Json,
}

pub struct Columns {
    /// Each with the length of its longest value.
    constants: Vec<(String, usize)>,
    checks: Vec<String>,
    format: Format,
    style: Style,
}

pub struct Row<'r> {
    /// Its place in the whole sweep, from 1.
    pub number: u64,
    pub setting: &'r [(String, String)],
    pub checked: &'r Result<Outcome, Vec<Diagnostic>>,
}

impl Row<'_> {
    pub fn status(&self) -> Status {
        self.checked.as_ref().map_or(Status::BadInput, Outcome::status)
    }

    fn json(&self) -> Value {
        let result = match self.checked {
            Ok(outcome) => {
                let mut outcome = OutcomeJson::new(outcome);
                // To see a trace, verify that setting alone.
                outcome.checks.iter_mut().for_each(|check| check.trace = None);
                outcome.measures.iter_mut().for_each(|measure| measure.trace = None);
                ResultJson::Checked(outcome)
            }
            Err(errors) => ResultJson::Refused(RefusalJson::new("", errors)),
        };
        let setting = self.setting.iter().map(|(name, text)| (name.clone(), value(text))).collect();
        to_value(RowJson { result, number: self.number, setting })
    }
}

#[derive(Serialize)]
struct RowJson<'a> {
    #[serde(flatten)]
    result: ResultJson<'a>,
    number: u64,
    setting: Map<String, Value>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum ResultJson<'a> {
    Checked(OutcomeJson<'a>),
    Refused(RefusalJson<'a>),
}

/// A spreadsheet would run a cell that starts like a formula.
fn inert(cell: &str) -> String {
    let is_formula = cell.trim_start().starts_with(['=', '+', '-', '@']) && cell.parse::<f64>().is_err();
    if is_formula { format!("'{cell}") } else { cell.to_owned() }
}

pub(super) fn csv_line<'c>(cells: impl Iterator<Item = &'c String>) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    // Writing to memory does not fail.
    _ = writer.write_record(cells.map(|cell| inert(cell)));
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
}

/// A number or a boolean as itself, and anything else as a string.
pub(super) fn value(text: &str) -> Value {
    serde_json::from_str(text)
        .ok()
        .filter(|it: &Value| it.is_number() || it.is_boolean())
        .unwrap_or_else(|| text.into())
}

impl Columns {
    pub fn new(constants: Vec<(String, usize)>, checks: &[Check], format: Format, style: Style) -> Self {
        let title = |check: &Check| {
            if let Kind::Safety(_) = check.kind { check.kind.as_str().to_owned() } else { plain(&check.name) }
        };
        let (measures, checks): (Vec<_>, Vec<_>) = checks.iter().partition(|check| check.kind == Kind::Measure);
        Self { constants, checks: checks.into_iter().chain(measures).map(title).collect(), format, style }
    }

    fn line(&self, cells: Vec<(String, Option<Status>)>) -> String {
        if self.format == Format::Csv {
            return csv_line(cells.iter().map(|(cell, _)| cell));
        }
        let of_constants = self.constants.iter().map(|(name, width)| name.chars().count().max(*width));
        let widths = of_constants
            .chain(self.checks.iter().map(|name| name.chars().count().max(VERDICT_WIDTH)))
            .chain([COUNT_WIDTH, 0]);
        let padded = cells.iter().zip(widths).map(|((cell, status), width)| {
            let cell = format!("{:width$}", plain(cell));
            status.map_or(cell.clone(), |status| painted(&cell, status, self.style))
        });
        padded.collect::<Vec<_>>().join("  ").trim_end().to_owned() + "\n"
    }

    pub fn header(&self) -> String {
        let titles = self
            .constants
            .iter()
            .map(|(name, _)| name)
            .chain(&self.checks)
            .cloned()
            .chain(["states", "note"].map(Into::into));
        self.line(titles.map(|title| (title, None)).collect())
    }

    pub fn row(&self, row: &Row) -> String {
        if self.format == Format::Json {
            return defused_json(&row.json().to_string());
        }
        let value_of = |name: &String| {
            row.setting.iter().find(|(own, _)| own == name).map_or(String::new(), |(_, value)| value.clone())
        };
        let mut cells: Vec<_> = self.constants.iter().map(|(name, _)| (value_of(name), None)).collect();
        let (states, note) = match row.checked {
            Ok(outcome) => {
                cells.extend(outcome.entries().map(|check| (check.answer(), Some(check.status()))));
                let undecided = outcome.entries().find(|check| check.verdict == Verdict::Undecided);
                (outcome.states.map(|states| states.to_string()), undecided.and_then(|check| check.reason.clone()))
            }
            Err(errors) => {
                cells
                    .extend(self.checks.iter().map(|_| (Status::BadInput.as_str().to_owned(), Some(Status::BadInput))));
                (None, errors.first().map(|error| error.message.clone()))
            }
        };
        cells.extend([states, note].map(|cell| (cell.unwrap_or_default(), None)));
        self.line(cells)
    }
}
