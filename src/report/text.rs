//! Results for people.

use anstyle::AnsiColor;
use unicode_width::UnicodeWidthStr;

use super::evidence::evidence;
use super::tables::Tables;
use super::{Outcome, Status, counted, plain};
use crate::source::Style;
use crate::verify::Verdict;

const MOST_BAGS: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Length {
    Short,
    Full,
}

#[derive(Clone, Copy)]
pub enum Align {
    Left,
    Right,
}

pub type Row = Vec<String>;

/// Rows in columns, indented by two.
pub fn table(aligns: &[Align], rows: &[Row]) -> String {
    let rows: Vec<Row> = rows.iter().map(|row| row.iter().map(|cell| plain(cell)).collect()).collect();
    let width =
        |column: usize| rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.width()).max().unwrap_or(0);
    let widths: Vec<_> = (0..aligns.len()).map(width).collect();
    let line = |row: &Row| {
        let cells = row.iter().zip(&widths).zip(aligns).map(|((cell, width), align)| {
            match (align, " ".repeat(width - cell.width())) {
                (Align::Left, padding) => format!("  {cell}{padding}"),
                (Align::Right, padding) => format!("  {padding}{cell}"),
            }
        });
        cells.collect::<String>().trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

pub fn row<const N: usize>(cells: [&dyn ToString; N]) -> Row {
    cells.iter().map(|cell| cell.to_string()).collect()
}

pub fn painted(text: &str, status: Status, style: Style) -> String {
    let colour = match status {
        Status::Holds => AnsiColor::Green,
        Status::Undecided => AnsiColor::Yellow,
        Status::Violated | Status::BadInput => AnsiColor::Red,
    };
    let paint = colour.on_default().bold();
    if style == Style::Colour { format!("{paint}{text}{paint:#}") } else { text.to_owned() }
}

/// The size of the search, and who made it.
pub fn facts(outcome: &Outcome) -> String {
    let counts = outcome
        .states
        .map(|states| counted(states, "state"))
        .into_iter()
        .chain(outcome.transitions.map(|it| counted(it, "transition")));
    let names: Vec<_> = outcome.reductions.iter().map(|reduction| reduction.as_str()).collect();
    let reduced = (!names.is_empty()).then(|| format!("reduced by {}", names.join(", ")));
    counts.chain([format!("engine {}", outcome.engine.as_str())]).chain(reduced).collect::<Vec<_>>().join(", ")
}

pub fn outcome(outcome: &Outcome, style: Style, length: Length) -> String {
    let mut text = format!("{}: {}\n\n", plain(outcome.source.name()), facts(outcome));
    let mut last_reason = None;
    let width = outcome.entries().map(|check| check.answer().len()).fold("undecided".len(), usize::max);
    for check in outcome.entries() {
        let status =
            if check.verdict == Verdict::Violated && check.is_allowed { Status::Undecided } else { check.status() };
        let verdict = painted(&format!("{:width$}", check.answer()), status, style);
        let allowed = if check.is_allowed && check.verdict != Verdict::Holds { " (allowed)" } else { "" };
        let provisos = check.provisos().map_or(String::new(), |provisos| format!(" ({})", plain(&provisos)));
        text += &format!("  {verdict}  {}{allowed}{provisos}\n", plain(&check.name));
        if let Some(reason) = &check.reason {
            let is_repeated = check.verdict == Verdict::Undecided && last_reason == Some(reason);
            text += &format!(
                "  {:width$}  {}\n",
                "",
                if is_repeated { "for the same reason".to_owned() } else { plain(reason) }
            );
        }
        last_reason = check.reason.as_ref();
    }
    for check in outcome.entries().filter(|check| !check.is_allowed || length == Length::Full) {
        text += &evidence(check, length).map_or(String::new(), |evidence| format!("\n{evidence}"));
    }
    text + &outcome.tables.as_ref().map_or(String::new(), |it| tables(it, length))
}

fn tables(tables: &Tables, length: Length) -> String {
    let section = |title: &str, aligns: &[Align], header: Row, rows: Vec<Row>| match rows.is_empty() {
        true => String::new(),
        false => format!("\n{title}:\n{}", table(aligns, &[vec![header], rows].concat())),
    };
    let deadlines = tables.deadlines.iter().map(|it| {
        let lines: Vec<_> = it.lines.iter().map(usize::to_string).collect();
        let (wait, slack) = it.worst.map_or(("never taken".to_owned(), String::new()), |worst| {
            (worst.wait.to_string(), format!("{}{}", if worst.slack_is_bound { "at least " } else { "" }, worst.slack))
        });
        row([&lines.join(", "), &it.server, &wait, &slack])
    });
    let mut bags: Vec<_> = tables.bags.iter().collect();
    let is_cut = length == Length::Short && bags.len() > MOST_BAGS;
    if is_cut {
        bags.sort_by_key(|it| {
            (it.bound.map_or(usize::MAX, |bound| bound.saturating_sub(it.peak)), std::cmp::Reverse(it.peak))
        });
        bags.truncate(MOST_BAGS);
    }
    let bags = bags
        .iter()
        .map(|it| row([&it.rebec, &it.shown_peak(), &it.bound.map_or("none".to_owned(), |bound| bound.to_string())]));
    let never_run = tables.never_run.iter().map(|it| row([&it.line, &it.kind.as_str(), &it.name]));
    let (left, right) = (Align::Left, Align::Right);
    section(
        "Deadlines",
        &[right, left, right, right],
        row([&"line", &"message", &"worst wait", &"slack"]),
        deadlines.collect(),
    ) + &section(
        if is_cut { "The fullest bags" } else { "Bags" },
        &[left, right, right],
        row([&"rebec", &"peak", &"bound"]),
        bags.collect(),
    ) + &section("Never run", &[right, left, left], row([&"line", &"kind", &"name"]), never_run.collect())
}

/// One line for each of several files, and their count by status.
pub fn summary(files: &[(String, Status)], style: Style) -> String {
    let lines = files.iter().map(|(file, status)| {
        format!("  {}  {}\n", painted(&format!("{:9}", status.as_str()), *status, style), plain(file))
    });
    let counts =
        [Status::Holds, Status::Violated, Status::Undecided, Status::BadInput].into_iter().filter_map(|status| {
            let count = files.iter().filter(|(_, own)| *own == status).count();
            (count > 0).then(|| {
                format!("{count} {}", if status == Status::Holds && count > 1 { "hold" } else { status.as_str() })
            })
        });
    format!(
        "Summary:\n{}{}: {}\n",
        lines.collect::<String>(),
        counted(files.len(), "model"),
        counts.collect::<Vec<_>>().join(", ")
    )
}
