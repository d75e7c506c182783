//! For one setting of the other constants: the values of one constant for which all checks hold.

use serde_json::{Map, Value, json};

use super::annotations::defused_json;
use super::sweep::{Format, csv_line, value};
use super::{Status, plain};

const STATUSES: [Status; 4] = [Status::Holds, Status::Violated, Status::Undecided, Status::BadInput];
const RANGES_WIDTH: usize = 16;

/// Values that follow each other in the sweep, and have one status.
pub struct Stretch {
    pub first: String,
    pub last: String,
    pub status: Status,
}

pub struct Boundary {
    pub setting: Vec<(String, String)>,
    pub stretches: Vec<Stretch>,
    /// Whether the values inside a stretch were left untried.
    pub is_bisected: bool,
}

impl Boundary {
    /// Adds the next values.
    pub fn push(&mut self, next: Stretch) {
        match self.stretches.last_mut().filter(|last| last.status == next.status) {
            Some(last) => last.last = next.last,
            None => self.stretches.push(next),
        }
    }

    fn with(&self, status: Status) -> impl Iterator<Item = &Stretch> {
        self.stretches.iter().filter(move |stretch| stretch.status == status)
    }

    pub fn status(&self) -> Status {
        self.stretches.iter().map(|stretch| stretch.status).max().unwrap_or(Status::Undecided)
    }

    fn ranges(&self, status: Status) -> String {
        let range =
            |it: &Stretch| if it.first == it.last { it.first.clone() } else { format!("{}..{}", it.first, it.last) };
        self.with(status).map(range).collect::<Vec<_>>().join(", ")
    }
}

pub struct Table {
    pub name: String,
    /// The other constants, each with the length of its longest value.
    pub constants: Vec<(String, usize)>,
    pub format: Format,
}

impl Table {
    fn line(&self, cells: Vec<String>) -> String {
        if self.format == Format::Csv {
            return csv_line(cells.iter());
        }
        let widths = self.constants.iter().map(|(name, width)| name.chars().count().max(*width));
        let widths = widths.chain([RANGES_WIDTH.max(self.holds_title().chars().count())]).chain([RANGES_WIDTH; 3]);
        let padded: Vec<_> = cells.iter().zip(widths).map(|(cell, width)| format!("{:width$}", plain(cell))).collect();
        padded.join("  ").trim_end().to_owned() + "\n"
    }

    fn holds_title(&self) -> String {
        format!("holds for {}", self.name)
    }

    pub fn header(&self) -> String {
        let others = STATUSES[1..].iter().map(|status| status.as_str().to_owned());
        self.line(
            self.constants.iter().map(|(name, _)| name.clone()).chain([self.holds_title()]).chain(others).collect(),
        )
    }

    pub fn row(&self, boundary: &Boundary) -> String {
        if self.format == Format::Json {
            let setting: Map<_, _> = boundary.setting.iter().map(|(name, text)| (name.clone(), value(text))).collect();
            let mut row = json!({"setting": setting, "boundary": self.name, "bisected": boundary.is_bisected});
            for status in STATUSES {
                let ranges = boundary.with(status).map(|it| json!([value(&it.first), value(&it.last)]));
                row[status.as_str().replace(' ', "_")] = ranges.collect::<Value>();
            }
            return defused_json(&row.to_string());
        }
        let value_of =
            |name: &String| boundary.setting.iter().find(|(own, _)| own == name).map(|(_, value)| value.clone());
        let mut ranges = STATUSES.map(|status| boundary.ranges(status));
        if self.format == Format::Text && ranges[0].is_empty() {
            ranges[0] = "none".into();
        }
        self.line(self.constants.iter().map(|(name, _)| value_of(name).unwrap_or_default()).chain(ranges).collect())
    }
}
